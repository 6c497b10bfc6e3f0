"""The search from a previous assignment, with prices and caps on what changes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..graph.placement import Pools, place_bss, place_ues
from ..model.arrays import Bools, Ints
from ..model.assignment import Assignment
from ..model.carry_over import Census, Skeleton, carried_over, fullest
from ..model.objectives.schedule import Temperatures
from ..model.previous import Previous
from ..prediction.comparison import predicted, ranking_key
from .hearing.repair import with_all_heard, with_strays_returned
from .moves.homes import Homes
from .pricing import first_prices, next_prices
from .refinement.passes import Pass, refinement_pass
from .workspace import Workspace

# The previous assignment replaces the coarse annealing, and needs only this part of the refinement.
_WORK_SHARE = 0.4
_PASSES = 6
# Prices pull every site home, so the annealing can be hotter than that of a fresh plan, and finds
# changes that no single move leads to. The last pass only settles.
_HEAT = 1.6
# Most pilots stay, so choosing them takes this part of the usual effort.
_PILOT_EFFORT = 0.3
# With time for less work per site, the passes would hardly cover their own cost. They are then
# greedy: this is their work per site, and its growth from pass to pass.
_LEAST_UNHURRIED_WORK = 6_000
_FIRST_HURRIED_WORK, _HURRIED_GROWTH = 250.0, 1.5
_HURRIED_TEMPERATURES = Temperatures(hot=0.02, cold=0.005)


def replan(space: Workspace, previous: Previous) -> Assignment:
    """Keep all subnetworks that have UEs. At a fixed count, also try with the fewest that do."""
    problem = space.problem
    census = Census(problem.network, problem.limits, previous)
    kept = carried_over(census)
    room = max(problem.subnetwork_counts[-1] - len(kept.numbers), 0) * space.count_is_free
    spare = np.setdiff1d(census.free_numbers(len(kept.numbers) + room), kept.numbers)[:room]

    starts = [_start(space, previous, kept, spare)]
    space.pace.control.best = starts[0].numbered(starts[0].assignment)
    wanted = _WORK_SHARE * space.schedule.refinement.work
    work = space.pace.affordable(wanted, space.num_sites)
    is_hurried = work < min(wanted, _LEAST_UNHURRIED_WORK)
    if len(kept.numbers) > census.fewest and not space.count_is_free and not is_hurried:
        fewest = fullest(census, census.fewest)
        if census.keeps_hard_limits(fewest):
            leaner = _start(space, previous, fewest, spare)
            if leaner.space.ue_homes.away(leaner.assignment.ue) <= leaner.space.ue_homes.max_away:
                starts.append(leaner)
    share = 1 / len(starts)
    results = [
        _improved(start, None if is_hurried else work * share, share, start is starts[0])
        for start in starts
    ]
    control = space.pace.control
    if len(results) == 1 or space.pace.stopped():
        return results[0]
    return max(
        results, key=lambda each: ranking_key(problem, *predicted(problem, each, True, control))
    )


@dataclass(frozen=True, eq=False)
class _Start:
    """A feasible assignment to the subnetworks `numbers`, which the search counts from 0."""

    space: Workspace
    numbers: Ints
    is_new: Bools
    assignment: Assignment

    def numbered(self, found: Assignment) -> Assignment:
        """New subnetworks get the lowest of the new numbers, whichever they were opened under."""
        numbers, is_open = self.numbers.copy(), np.bincount(found.bs, None, len(self.numbers)) > 0
        numbers[self.is_new & is_open] = self.numbers[self.is_new][: np.sum(self.is_new & is_open)]
        return replace(found, ue=numbers[found.ue], bs=numbers[found.bs])


def _start(space: Workspace, previous: Previous, skeleton: Skeleton, spare: Ints) -> _Start:
    """The previous assignment, mended with the fewest handovers that these subnetworks allow.

    The `spare` ones are closed. Unheard UEs have the first claim on the handovers left, and then
    strays: a newcomer whose neighbours are all full starts as one, and no region brings it back.
    """
    (chosen, pools), before, graph = skeleton, previous.assignment, space.graph
    numbers, count = np.union1d(chosen, spare), len(chosen)
    locked_ues, locked_bss = previous.locks(space.problem.network)
    ue_homes = Homes.of(before.ue, locked_ues, previous.max_handovers)
    bs_homes = Homes.of(before.bs, locked_bss, previous.max_moved_base_stations)
    ue, bs = ue_homes.among(chosen).subnetwork, bs_homes.among(chosen).subnetwork
    bounds, wired = space.with_count(count).bounds, Pools(space.pool_map.of_bs, pools)
    ue = place_ues(graph.ue_affinity(bs, count), ue, bounds, ue_homes.grip(before.ue))
    bs = place_bss(graph.bs_affinity(ue, count), bs, bounds, wired, bs_homes.grip(before.bs))
    space = space.with_count(len(numbers))
    space = replace(space, ue_homes=ue_homes.among(numbers), bs_homes=bs_homes.among(numbers))
    mended = Assignment(chosen[ue], chosen[bs]).among(numbers)
    mended = with_all_heard(space, mended)
    mended = mended if space.is_small else with_strays_returned(space, mended)
    return _Start(space, numbers, ~np.isin(numbers, before.numbers()), mended)


def _improved(start: _Start, work: float | None, share: float, publish: bool) -> Assignment:
    """`work` is for each site. Without it, the time is too short for a schedule."""
    space, is_hurried = start.space, work is None
    effort = 0.0 if is_hurried else _PILOT_EFFORT
    best, prices = space.with_pilots(start.assignment, effort), first_prices(space, is_hurried)
    passes = _hurried_passes(space) if work is None else _full_passes(space, work, share)
    for plan, is_next_last in passes:
        for whole in refinement_pass(space, best, plan._replace(prices=prices)):
            best = whole
            if publish:
                space.pace.control.best = start.numbered(best)
        prices = next_prices(space, prices, best, is_next_last)
    return start.numbered(space.with_pilots(with_all_heard(space, best), effort))


def _full_passes(space: Workspace, work: float, share: float) -> Iterator[tuple[Pass, bool]]:
    """Each with whether the next is the last."""
    hot, cold = space.schedule.refinement.temperatures
    hotter, cooler = Temperatures(_HEAT * hot, cold), Temperatures(hot / _HEAT**2, cold / _HEAT**2)
    for left in reversed(range(_PASSES)):
        temperatures = hotter if left else cooler
        plan = Pass(work / _PASSES, temperatures, share / _PASSES, restructures=left % 2 == 1)
        yield plan, left == 1


def _hurried_passes(space: Workspace) -> Iterator[tuple[Pass, bool]]:
    """Nearly greedy ones, for as long as there is time. The first takes most of the gain."""
    work = _FIRST_HURRIED_WORK
    while not space.pace.stopped():
        yield Pass(work, _HURRIED_TEMPERATURES, 1.0, restructures=False), False
        work *= _HURRIED_GROWTH
