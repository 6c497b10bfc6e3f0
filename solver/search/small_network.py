"""The search of a small network: several starts, of which the better ones get more work."""

import numpy as np

from ..graph.bisection import Bisector
from ..model.arrays import Floats
from ..model.assignment import Assignment
from ..model.tractability import MAX_SCIP_VERTICES
from ..prediction.capacity import Channel
from ..prediction.equal_shares import utilities
from . import plan
from .start.concentrated import concentrated_starts
from .workspace import Workspace

# The deterministic equivalent can misrank assignments that are this close, in typical sites.
_TOO_CLOSE_TO_CALL = 0.5
_PLENTIFUL_ANTENNAS = 2
_FINALISTS = 4
_FINAL_DRAWS = 64


def search_small(space: Workspace) -> Assignment:
    """The paper's bisection, by heuristic, takes part, so that the answer is hardly ever worse."""
    pace, network = space.pace, space.problem.network
    blind = space.limits.any_assignment(network.num_ues, network.num_bs)
    count = max(1, space.plan.starts)
    starts = [space.annealed(blind, 0.2 / count) for _ in range(count)]
    pace.control.best = starts[0]
    starts += _cut_starts(space) + concentrated_starts(space, starts[0], 3 * space.plan.starts // 2)

    region = space.region(blind)
    goal, work = space.goal(region, starts[0]), space.plan.work * space.num_sites
    rounds = [(len(starts), 1.0, space.plan.polish)]
    if space.plan.starts:
        rounds = [
            (len(starts), 0.35, space.plan.polish),
            (space.plan.starts, 0.45, plan.EXPLORE_TEMPERATURES),
            (1, 0.2, space.plan.polish),
        ]
    found: dict[frozenset[bytes], tuple[float, Assignment]] = {}
    ranked: list[tuple[float, Assignment]] = []
    for entrants, share, temperatures in rounds:
        field = [assignment for _, assignment in ranked[:entrants]] or starts[:entrants]
        for entrant in pace.steps(field, 0.7 * share):
            each = work * share / len(field)
            entry = region.refined(entrant, goal, 0.0, space.dice, each, temperatures, pace)
            found[_identity(entry[1], space.num_subnetworks)] = entry
            ranked = sorted(found.values(), key=lambda entry: -entry[0])
            pace.control.best = ranked[0][1]
    margin = _TOO_CLOSE_TO_CALL * goal.unit
    close = [assignment for value, assignment in ranked if value > ranked[0][0] - margin]
    if len(close) <= 1 or not space.plan.starts or pace.stopped():
        return (close or starts)[0]
    return _best_by_monte_carlo(space, close[: max(_FINALISTS, space.plan.starts)])


def _cut_starts(space: Workspace) -> list[Assignment]:
    """Where BSs are plentiful, a small cut is a better guide than the diagonal form: try more."""
    network, max_ues = space.problem.network, space.problem.limits.max_ues
    if space.num_sites > MAX_SCIP_VERTICES or network.num_ues <= max_ues:
        return []
    plentiful = network.num_bs * network.bs_antennas >= _PLENTIFUL_ANTENNAS * network.num_ues
    weights, starts = network.snr.toarray(), [space.multilevel_start()] if plentiful else []
    for _ in space.pace.steps(range(space.plan.starts * (4 if plentiful else 1) // 2), 0.1):
        bisector = Bisector(weights, max_ues, space.rng, space.pace.stopped)
        found = bisector.finish([bisector.whole])
        if found is not None and space.limits.admit(found):
            starts.append(found)
    return starts


def _identity(assignment: Assignment, count: int) -> frozenset[bytes]:
    """The same however the subnetworks are numbered."""
    labels = np.concatenate([assignment.ue, assignment.bs])
    return frozenset(map(bytes, labels == np.arange(count)[:, None]))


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
