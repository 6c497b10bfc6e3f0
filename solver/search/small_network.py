"""The search of a small network: several starts, of which the better ones get more work."""

from typing import NamedTuple

import numpy as np

from ..model.assignment import Assignment
from ..prediction.capacity import Channel
from .coarse.cooling import coarsely_annealed
from .refinement.region import cut_out
from .schedule import Schedule, Temperatures
from .start.concentrated import concentrated_starts
from .start.cuts import bisection_starts
from .workspace import Workspace

# The phases' parts of the time.
_COARSE_SHARE, _BISECTION_SHARE, _REFINEMENT_SHARE = 0.2, 0.1, 0.7
# For each of the schedule's starts.
_CONCENTRATED_STARTS = 1.5
# Hot enough to leave a start's local optimum. As parts of a typical site's capacity.
_EXPLORATION = (0.18, 0.02)

# The deterministic equivalent can misrank assignments that are this close, in typical sites.
_TOO_CLOSE_TO_CALL = 0.5
_FINALISTS = 4
# Fading states for each of the schedule's starts. A larger subnetwork varies less and costs more,
# so beyond this square of its antennas it gets fewer in proportion.
_FINAL_DRAWS = 64
_ANTENNAS_SQUARED_FOR_ALL_DRAWS = 200
_FEWEST_DRAWS = 8


class _Round(NamedTuple):
    """The best `entrants` so far are refined, and split `share` of the work between them."""

    entrants: int
    share: float
    temperatures: Temperatures


def search_small(space: Workspace) -> Assignment:
    pace, schedule, starts = space.pace, space.schedule, _starts(space)
    region = cut_out(space, starts[0])
    valuation, work = region.valuation(starts[0]), schedule.work * space.num_sites
    found: dict[frozenset[bytes], tuple[float, Assignment]] = {}
    ranked: list[tuple[float, Assignment]] = []
    for entrants, share, temperatures in _rounds(schedule, len(starts)):
        field = [assignment for _, assignment in ranked[:entrants]] or starts[:entrants]
        for entrant in pace.steps(field, _REFINEMENT_SHARE * share):
            entry = region.refined(entrant, valuation, work * share / len(field), temperatures)
            found[_identity(entry[1], space.num_subnetworks)] = entry
            ranked = sorted(found.values(), key=lambda entry: -entry[0])
            pace.control.best = ranked[0][1]
    margin = _TOO_CLOSE_TO_CALL * valuation.site_nats
    close = [assignment for value, assignment in ranked if value > ranked[0][0] - margin]
    if len(close) <= 1 or not schedule.starts or pace.stopped():
        return (close or starts)[0]
    return _best_by_monte_carlo(space, close[: max(_FINALISTS, schedule.starts)])


def _starts(space: Workspace) -> list[Assignment]:
    network, count = space.problem.network, max(1, space.schedule.starts)
    blind = space.bounds.any_assignment(network.num_ues, network.num_bs)
    starts = [coarsely_annealed(space, blind, _COARSE_SHARE / count) for _ in range(count)]
    space.pace.control.best = starts[0]
    starts += bisection_starts(space, _BISECTION_SHARE)
    concentrated = int(_CONCENTRATED_STARTS * space.schedule.starts)
    return starts + concentrated_starts(space, starts[0], concentrated)


def _rounds(schedule: Schedule, num_starts: int) -> list[_Round]:
    """Cool every start to rank it, reheat the better ones, then cool the best once more."""
    if not schedule.starts:
        return [_Round(num_starts, share=1.0, temperatures=schedule.refinement)]
    return [
        _Round(num_starts, share=0.35, temperatures=schedule.refinement),
        _Round(schedule.starts, share=0.45, temperatures=_EXPLORATION),
        _Round(1, share=0.2, temperatures=schedule.refinement),
    ]


def _identity(assignment: Assignment, count: int) -> frozenset[bytes]:
    """The same however the subnetworks are numbered."""
    labels = np.concatenate([assignment.ue, assignment.bs])
    return frozenset(map(bytes, labels == np.arange(count)[:, None]))


def _best_by_monte_carlo(space: Workspace, finalists: list[Assignment]) -> Assignment:
    """Under the same fading states, and other ones than the prediction will use."""
    network = space.problem.network
    seed, most = int(space.rng.integers(2**62)), _FINAL_DRAWS * space.schedule.starts
    known: dict[tuple[bytes, bytes], float] = {}

    def objective(assignment: Assignment) -> float:
        total = 0.0
        for ues, bss in assignment.members():
            key = ues.tobytes(), bss.tobytes()
            if key not in known:
                antennas = len(bss) * network.bs_antennas
                draws = min(most, most * _ANTENNAS_SQUARED_FOR_ALL_DRAWS // antennas**2)
                draws = max(_FEWEST_DRAWS, draws)
                capacity = Channel(network, ues, bss).draws_bps_hz(seed, 0, draws).mean()
                known[key] = space.utility.of_subnetwork(capacity, len(ues))
            total += known[key]
        return total

    return max(finalists, key=objective)
