"""The search from a previous assignment, with a price and a cap on handovers."""

from dataclasses import dataclass, replace

import numpy as np

from ..graph.placement import place_bss, place_ues
from ..model.arrays import Ints
from ..model.assignment import UNASSIGNED, Assignment, Previous
from ..model.bounds import Bounds
from ..prediction.capacity import ergodic_capacity
from .moves.partition import ELSEWHERE, Homes
from .refinement.passes import refinement_pass
from .workspace import Workspace

# The previous assignment replaces the coarse annealing, and needs only this part of the refinement.
_WORK_SHARE = 0.17
# Cool enough to keep what is there. As parts of a typical site's capacity, like the prices.
_TEMPERATURES = (0.06, 0.005)
# What a handover must gain: at first under a cap, and always without one.
_FIRST_PRICE = 0.15
_UNCAPPED_PRICE = 0.03
# Under a cap, each pass sets the next one's price. With all of the cap used it rises by the first
# factor; that falls with the square of the part used, down to the second.
_PASSES = 3
_MOST_PRICE_FACTOR, _LEAST_PRICE_FACTOR = 1.5, 0.2


def replan(space: Workspace, previous: Previous) -> Assignment:
    """Keep all subnetworks that have UEs; if fewer would do, also try without the smallest."""
    network, before = space.problem.network, previous.assignment
    numbers = before.numbers()
    sizes = np.array([len(ues) for ues, _ in before.members()])
    fewest, most = space.num_subnetworks, space.problem.limits.most_subnetworks(network)
    ranked = numbers[np.argsort(-sizes, kind="stable")]
    unused = np.setdiff1d(np.arange(len(numbers) + fewest), numbers)
    kept = int(np.clip(np.count_nonzero(sizes), fewest, most))

    starts = [_start(space, previous, np.r_[ranked, unused][:kept])]
    space.pace.control.best = starts[0].numbered(starts[0].assignment)
    if kept > fewest:
        leaner = _start(space, previous, ranked[:fewest])
        if leaner.space.homes.handovers(leaner.assignment.ue) <= leaner.space.homes.max_handovers:
            starts.append(leaner)
    results = [_improved(start, previous, 1 / len(starts), start is starts[0]) for start in starts]
    if len(results) == 1 or space.pace.stopped():
        return results[0]
    return max(results, key=lambda result: _objective(space, result))


@dataclass(frozen=True, eq=False)
class _Start:
    """A feasible assignment to the subnetworks `numbers`, which the kernels count from 0."""

    space: Workspace
    numbers: Ints
    assignment: Assignment

    def numbered(self, assignment: Assignment) -> Assignment:
        return Assignment(self.numbers[assignment.ue], self.numbers[assignment.bs])


def _start(space: Workspace, previous: Previous, chosen: Ints) -> _Start:
    """The previous assignment, mended with the fewest handovers that these subnetworks allow."""
    numbers, count = np.sort(chosen), len(chosen)

    def home(labels: Ints) -> Ints:
        gone = np.where(labels == UNASSIGNED, UNASSIGNED, ELSEWHERE)
        return np.where(np.isin(labels, numbers), np.searchsorted(numbers, labels), gone)

    before, cap = previous.assignment, previous.max_handovers
    max_handovers = len(before.ue) if cap is None else min(cap, len(before.ue))
    homes = Homes(home(before.ue), home(before.bs), max_handovers)
    bounds = Bounds.of_problem(space.problem, count)
    ue = place_ues(space.graph.ue_affinity(homes.bs, count), homes.ue, bounds)
    bs = place_bss(space.graph.bs_affinity(ue, count), homes.bs, bounds)
    return _Start(replace(space, bounds=bounds, homes=homes), numbers, Assignment(ue, bs))


def _improved(start: _Start, previous: Previous, share: float, publish: bool) -> Assignment:
    """Under a cap the price starts high, so that the handovers go where they gain most."""
    space, best = start.space, start.assignment
    work = _WORK_SHARE * space.schedule.work * share / _PASSES
    price = _UNCAPPED_PRICE if previous.max_handovers is None else _FIRST_PRICE
    for _ in range(_PASSES):
        for whole in refinement_pass(space, best, work, _TEMPERATURES, share / _PASSES, price):
            best = whole
            if publish:
                space.pace.control.best = start.numbered(best)
        if previous.max_handovers is not None:
            used = space.homes.handovers(best.ue) / max(space.homes.max_handovers, 1)
            price *= max(_MOST_PRICE_FACTOR * min(used, 1.0) ** 2, _LEAST_PRICE_FACTOR)
    return start.numbered(best)


def _objective(space: Workspace, assignment: Assignment) -> float:
    capacity = ergodic_capacity(space.problem.network, assignment, sum_only=True)
    return space.utility.of_assignment(assignment, capacity.bps_hz)
