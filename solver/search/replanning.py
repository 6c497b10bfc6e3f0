"""The search from a previous assignment, with a price and a cap on handovers."""

from dataclasses import dataclass, replace

import numpy as np

from ..graph.placement import place_bss, place_ues
from ..model.arrays import Ints
from ..model.assignment import Assignment, Previous
from ..prediction.comparison import merit, predicted
from .hearing.repair import with_all_heard
from .moves.partition import Homes
from .refinement.passes import refinement_pass
from .workspace import Workspace

# The previous assignment replaces the coarse annealing, and needs only this part of the refinement.
_WORK_SHARE = 0.17
# Cool enough to keep what is there. As parts of a typical site, like the prices.
_TEMPERATURES = (0.06, 0.005)
# What a handover must gain: at first under a cap, and always without one.
_FIRST_PRICE = 0.15
_UNCAPPED_PRICE = 0.03
# Under a cap, each pass sets the next one's price. With all of the cap used it rises by the first
# factor; that falls with the square of the part used, down to the second.
_PASSES = 3
_MOST_PRICE_FACTOR, _LEAST_PRICE_FACTOR = 1.5, 0.2
# Most pilots stay, so choosing them takes this part of the usual effort.
_PILOT_EFFORT = 0.3


def replan(space: Workspace, previous: Previous) -> Assignment:
    """Keep all subnetworks that have UEs. At a fixed count, also try with the fewest that do."""
    before, fewest, limits = previous.assignment, space.counts[0], space.problem.limits
    most = (
        space.counts[-1] if space.count_is_free else limits.most_subnetworks(space.problem.network)
    )
    numbers = before.numbers()
    sizes = np.array([len(ues) for ues, _ in before.members()])
    unused = np.setdiff1d(np.arange(len(numbers) + space.counts[-1]), numbers)
    ranked = numbers[np.argsort(-sizes, kind="stable")]
    kept = np.r_[ranked, unused][: np.clip(np.count_nonzero(sizes), fewest, most)]
    spare = np.setdiff1d(unused, kept)[: most - len(kept) if space.count_is_free else 0]

    starts = [_start(space, previous, kept, spare)]
    space.pace.control.best = starts[0].numbered(starts[0].assignment)
    if len(kept) > fewest and not space.count_is_free:
        leaner = _start(space, previous, ranked[:fewest], spare)
        if leaner.space.homes.handovers(leaner.assignment.ue) <= leaner.space.homes.max_handovers:
            starts.append(leaner)
    results = [_improved(start, previous, 1 / len(starts), start is starts[0]) for start in starts]
    if len(results) == 1 or space.pace.stopped():
        return results[0]
    problem = space.problem
    return max(results, key=lambda each: merit(problem, *predicted(problem, each, rough=True)))


@dataclass(frozen=True, eq=False)
class _Start:
    """A feasible assignment to the subnetworks `numbers`, which the search counts from 0."""

    space: Workspace
    numbers: Ints
    assignment: Assignment

    def numbered(self, found: Assignment) -> Assignment:
        return replace(found, ue=self.numbers[found.ue], bs=self.numbers[found.bs])


def _start(space: Workspace, previous: Previous, chosen: Ints, spare: Ints) -> _Start:
    """The previous assignment, mended with the fewest handovers that these subnetworks allow.

    The `spare` ones are closed. Serving unheard UEs has the first claim on the handovers left.
    """
    chosen, numbers, count = np.sort(chosen), np.union1d(chosen, spare), len(chosen)
    before, cap = previous.assignment, previous.max_handovers
    homes = Homes(before.ue, before.bs, len(before.ue) if cap is None else min(cap, len(before.ue)))
    bounds, staying = space.with_count(count).bounds, homes.among(chosen)
    ue = place_ues(space.graph.ue_affinity(staying.bs, count), staying.ue, bounds)
    bs = place_bss(space.graph.bs_affinity(ue, count), staying.bs, bounds)
    space = replace(space.with_count(len(numbers)), homes=homes.among(numbers))
    mended = Assignment(chosen[ue], chosen[bs]).among(numbers)
    return _Start(space, numbers, with_all_heard(space, mended))


def _improved(start: _Start, previous: Previous, share: float, publish: bool) -> Assignment:
    """Under a cap the price starts high, so that the handovers go where they gain most."""
    space = start.space
    best = space.with_pilots(start.assignment, _PILOT_EFFORT)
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
    return start.numbered(space.with_pilots(with_all_heard(space, best), _PILOT_EFFORT))
