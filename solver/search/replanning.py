"""The search from a previous assignment, with a price and a cap on handovers."""

from dataclasses import dataclass, replace

import numpy as np

from ..graph.multilevel import membership, place, place_bss
from ..model.arrays import Ints
from ..model.assignment import UNASSIGNED, Assignment, Previous
from ..model.bounds import Limits
from ..prediction.capacity import ergodic_capacity
from ..prediction.equal_shares import objective
from . import plan
from .large_network import refinement_pass
from .moves.partition import ELSEWHERE, Homes
from .workspace import Workspace

# What a handover must gain, in units of a typical site's capacity.
_FIRST_PRICE = 0.15
_UNCAPPED_PRICE = 0.03
_PASSES = 3


def replan(space: Workspace, previous: Previous) -> Assignment:
    """Keep all subnetworks that have UEs; if fewer would do, also try without the smallest."""
    network, before = space.problem.network, previous.assignment
    numbers = before.numbers()
    sizes = np.array([len(ues) for ues, _ in before.members()])
    fewest, most = space.num_subnetworks, network.num_bs // space.problem.limits.min_bs
    ranked = numbers[np.argsort(-sizes, kind="stable")]
    unused = np.setdiff1d(np.arange(len(numbers) + fewest), numbers)
    kept = int(np.clip(np.count_nonzero(sizes), fewest, most))

    starts = [_start(space, previous, np.r_[ranked, unused][:kept])]
    space.pace.control.best = starts[0].numbered(starts[0].assignment)
    if kept > fewest:
        leaner = _start(space, previous, ranked[:fewest])
        if leaner.space.homes.ues_away(leaner.assignment.ue) <= leaner.space.homes.max_away:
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
    max_away = len(before.ue) if cap is None else min(cap, len(before.ue))
    homes = Homes(home(before.ue), home(before.bs), max_away)
    limits = Limits.of_problem(space.problem, count)
    tie = (space.graph.shares() @ membership(homes.bs, count)).tocsr()
    ue = place(tie, homes.ue, np.zeros(count, dtype=np.int64), limits.max_ues)
    assignment = Assignment(ue, place_bss(space.graph, ue, homes.bs, limits))
    return _Start(replace(space, limits=limits, homes=homes), numbers, assignment)


def _improved(start: _Start, previous: Previous, share: float, publish: bool) -> Assignment:
    """Under a cap the price starts high, so that the handovers go where they gain most."""
    space, best = start.space, start.assignment
    work = plan.REPLAN_SHARE * space.plan.work * share / _PASSES
    price = _UNCAPPED_PRICE if previous.max_handovers is None else _FIRST_PRICE
    for _ in range(_PASSES):
        temperatures = plan.REPLAN_TEMPERATURES
        for whole in refinement_pass(space, best, work, temperatures, share / _PASSES, price):
            best = whole
            if publish:
                space.pace.control.best = start.numbered(best)
        if previous.max_handovers is not None:
            used = space.homes.ues_away(best.ue) / max(space.homes.max_away, 1)
            price *= float(np.clip(1.5 * used**2, 0.2, 1.5))
    return start.numbered(best)


def _objective(space: Workspace, assignment: Assignment) -> float:
    problem = space.problem
    capacity = ergodic_capacity(problem.network, assignment, sum_only=True).bps_hz
    return objective(capacity, assignment, problem.options.fair)
