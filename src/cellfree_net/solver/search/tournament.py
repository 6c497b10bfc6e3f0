"""The search of a small network: several starts, of which the better ones get more work."""

import numpy as np

from ..arrays import Floats
from ..assignment import Assignment
from ..capacity.ergodic import Channel
from ..capacity.fairness import utilities
from ..cut.heuristic import small_cut
from . import plan
from .concentrate import concentrated_starts
from .workspace import Workspace

# The deterministic equivalent can misrank assignments that are this close, in typical sites.
_TOO_CLOSE_TO_CALL = 0.5
_FINALISTS = 4
_FINAL_DRAWS = 64


def search_small(space: Workspace, start: Assignment) -> Assignment:
    region, pace = space.region(start), space.pace
    starts = _starts(space, start)
    goal, work = space.goal(region, starts[0]), space.plan.work * space.num_sites
    rounds = [(1, 1.0, plan.POLISH_TEMPERATURES)]
    if len(starts) > 1:
        rounds = [
            (len(starts), 0.35, plan.POLISH_TEMPERATURES),
            (space.plan.starts, 0.45, plan.EXPLORE_TEMPERATURES),
            (1, 0.2, plan.POLISH_TEMPERATURES),
        ]
    found: list[tuple[float, Assignment]] = []
    for entrants, share, temperatures in rounds:
        field = [assignment for _, assignment in found[:entrants]] or starts[:entrants]
        for entrant in pace.steps(field, 0.7 * share):
            each = work * share / len(field)
            found.append(region.refined(entrant, goal, 0.0, space.dice, each, temperatures, pace))
            found = _ranked(found)
            pace.control.best = found[0][1]
    close = [
        entry for value, entry in found if value > found[0][0] - _TOO_CLOSE_TO_CALL * goal.unit
    ]
    if len(close) <= 1 or pace.stopped():
        return close[0] if close else starts[0]
    return _best_by_monte_carlo(space, close[: max(_FINALISTS, space.plan.starts)])


def _starts(space: Workspace, start: Assignment) -> list[Assignment]:
    count = max(1, space.plan.starts)
    starts = [space.annealed(start, 0.2 / count) for _ in range(count)]
    space.pace.control.best = starts[0]
    weights = space.problem.network.snr.toarray()
    for index in space.pace.steps(range(space.plan.starts // 2), 0.1):
        starts.append(
            small_cut(weights, space.limits, starts[index], space.rng, 2, space.pace.stopped)
        )
    return starts + concentrated_starts(space, starts[0], 3 * space.plan.starts // 2)


def _ranked(found: list[tuple[float, Assignment]]) -> list[tuple[float, Assignment]]:
    """Best first, and each distinct assignment once."""
    distinct: dict[bytes, tuple[float, Assignment]] = {}
    for entry in sorted(found, key=lambda entry: -entry[0]):
        labels = entry[1].renumbered()
        distinct.setdefault(labels.ue.tobytes() + labels.bs.tobytes(), entry)
    return list(distinct.values())


def _best_by_monte_carlo(space: Workspace, finalists: list[Assignment]) -> Assignment:
    """Under the same fading states, and other ones than the prediction will use."""
    network, options = space.problem.network, space.problem.options
    seed, draws = int(space.rng.integers(2**62)), _FINAL_DRAWS * space.plan.starts
    known: dict[tuple[bytes, bytes], Floats] = {}

    def objective(assignment: Assignment) -> float:
        total = 0.0
        for ues, bss in assignment.members():
            key = ues.tobytes(), bss.tobytes()
            if key not in known:
                antennas = len(bss) * network.bs_antennas
                count = max(8, min(draws, draws * 200 // antennas**2))
                capacity = Channel(network, ues, bss).draws_bps_hz(seed, 0, count).mean()
                known[key] = utilities(capacity, np.array(len(ues)), options.fair)
            total += float(known[key])
        return total

    return max(finalists, key=objective)
