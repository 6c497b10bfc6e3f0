"""The search from a previous assignment, with prices and caps on what changes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..graph.placement import Pools, place_bss, place_ues
from ..model.arrays import Bools, Ints
from ..model.assignment import Assignment
from ..model.carry_over import KeptSubnetworks, PreviousSubnetworks, carried_over, fullest
from ..model.objectives.schedule import Temperatures
from ..model.previous import Previous
from ..prediction.comparison import predicted, ranking_key
from ..prediction.pilots.assign import with_pilots
from .association.handovers import Handovers
from .context import SearchContext
from .coverage.repair import with_all_heard, with_distant_ues_returned
from .moves.previous import PreviousLabels
from .pricing import first_prices, next_prices
from .refinement.passes import Pass, refinement_pass

# The previous assignment replaces the coarse annealing, and needs only this part of the refinement.
_WORK_SHARE = 0.4
_PASSES = 6
# Prices pull every site back, so the annealing can be this much hotter than for a fresh plan, and
# finds changes that no single move leads to. The last pass is cooler.
_HEAT = 1.6
# Most pilots stay, so choosing them takes this part of the usual effort.
_PILOT_EFFORT = 0.3
# With time for less work per site, the passes would hardly cover their own cost. They are then
# greedy: this is their work per site, and its growth from pass to pass.
_LEAST_UNHURRIED_WORK = 6_000
_FIRST_HURRIED_WORK, _HURRIED_GROWTH = 250.0, 1.5
_HURRIED_TEMPERATURES = Temperatures(hot=0.02, cold=0.005)


def replan(context: SearchContext, previous: Previous) -> Assignment:
    """Re-plan with the subnetworks that carry over; at a fixed count, also with the fewest."""
    problem, control = context.problem, context.timer.control
    wanted = _WORK_SHARE * context.schedule.refinement.work
    work = context.timer.affordable(wanted, context.num_sites)
    is_hurried = work < min(wanted, _LEAST_UNHURRIED_WORK)

    old = PreviousSubnetworks(problem.network, problem.limits, previous)
    # A hurried search opens no subnetwork. If it closed those that are idle for a moment, a series
    # of plans would have ever fewer.
    kept = carried_over(old, keeps_idle=is_hurried and context.count_is_free)
    room = max(problem.subnetwork_counts[-1] - len(kept.numbers), 0) * context.count_is_free
    spare = np.setdiff1d(old.free_numbers(len(kept.numbers) + room), kept.numbers)[:room]

    by_auction = is_hurried and context.utility.sums_over_ues and not control.is_overdue
    starts = [_start(context, previous, kept, spare, by_auction)]
    control.best = starts[0].numbered(starts[0].assignment)
    if len(kept.numbers) > old.fewest and not context.count_is_free and not is_hurried:
        fewest = fullest(old, old.fewest)
        if old.keeps_hard_limits(fewest):
            fewer = _start(context, previous, fewest, spare, by_auction)
            previous_ues = fewer.context.previous_ues
            if previous_ues.num_moved(fewer.assignment.ue) <= previous_ues.max_moved:
                starts.append(fewer)
    share = 1 / len(starts)
    results = [
        _improved(start, None if is_hurried else work * share, share, start is starts[0])
        for start in starts
    ]
    if len(results) == 1 or context.timer.stopped():
        return results[0]
    return max(results, key=lambda each: ranking_key(predicted(problem, each, True, control)))


@dataclass(frozen=True, eq=False)
class _Start:
    """A feasible assignment to the subnetworks `numbers`, which the search counts from 0."""

    context: SearchContext
    numbers: Ints
    is_new: Bools
    assignment: Assignment

    def numbered(self, found: Assignment) -> Assignment:
        """`found` in the caller's numbers. New subnetworks get the lowest of the free ones."""
        numbers, is_open = self.numbers.copy(), np.bincount(found.bs, None, len(self.numbers)) > 0
        numbers[self.is_new & is_open] = self.numbers[self.is_new][: np.sum(self.is_new & is_open)]
        return replace(found, ue=numbers[found.ue], bs=numbers[found.bs])


def _start(
    context: SearchContext,
    previous: Previous,
    choice: KeptSubnetworks,
    spare: Ints,
    by_auction: bool,
) -> _Start:
    """The previous assignment, made feasible in these subnetworks with the fewest handovers.

    The `spare` subnetworks are closed. The handovers that are left go first to unheard UEs, then to
    distant ones: a new UE whose neighbours are all full starts far away, beyond any region's reach.
    The auction reaches it.
    """
    (chosen, pools), before, graph = choice, previous.assignment, context.graph
    numbers, count = np.union1d(chosen, spare), len(chosen)
    locked_ues, locked_bss = previous.locks(context.problem.network)
    previous_ues = PreviousLabels.of(before.ue, locked_ues, previous.max_handovers)
    previous_bss = PreviousLabels.of(before.bs, locked_bss, previous.max_moved_base_stations)
    ue, bs = previous_ues.among(chosen).subnetwork, previous_bss.among(chosen).subnetwork
    bounds, site_pools = context.with_count(count).bounds, Pools(context.pool_map.of_bs, pools)
    ue = place_ues(graph.ue_affinity(bs, count), ue, bounds, previous_ues.move_penalty(before.ue))
    bs = place_bss(
        graph.bs_affinity(ue, count), bs, bounds, site_pools, previous_bss.move_penalty(before.bs)
    )
    context = context.with_count(len(numbers))
    context = replace(
        context, previous_ues=previous_ues.among(numbers), previous_bss=previous_bss.among(numbers)
    )
    feasible = Assignment(chosen[ue], chosen[bs]).among(numbers)
    feasible = with_all_heard(context, feasible)
    if by_auction:
        feasible = _with_auction(context, feasible)
    elif not context.is_small:
        feasible = with_distant_ues_returned(context, feasible)
    return _Start(context, numbers, ~np.isin(numbers, before.numbers()), feasible)


def _improved(start: _Start, work: float | None, share: float, publish: bool) -> Assignment:
    """Refine a start with `work` per site, or greedily until time is up if that is None."""
    context, is_hurried = start.context, work is None
    best = start.assignment if is_hurried else context.with_pilots(start.assignment, _PILOT_EFFORT)
    prices = first_prices(context, is_hurried)
    passes = _hurried_passes(context) if work is None else _full_passes(context, work, share)
    for settings, is_next_last in passes:
        for whole in refinement_pass(context, best, settings._replace(prices=prices)):
            best = whole
            if publish:
                context.timer.control.best = start.numbered(best)
        prices = next_prices(context, prices, best, is_next_last)
    best = with_all_heard(context, best)
    return start.numbered(best if is_hurried else context.with_pilots(best, _PILOT_EFFORT))


def _with_auction(context: SearchContext, whole: Assignment) -> Assignment:
    """The best handovers and new pilots, for an objective of rates.

    The first handovers are those for known channels, since the pilots can then be fitted to them.
    The second take back those that do not pay under the pilots that were found.

    The first handovers and the pilots may make the job a little late: without them, a series of
    plans loses half of its rates within some tens of rounds.
    """
    handovers = Handovers(context, whole)
    whole = handovers.best(whole)
    if not context.plans_pilots:
        return whole
    whole = with_pilots(context.problem, whole, context.rng, context.timer.control, effort=0)
    return whole if context.timer.stopped() else handovers.best(whole)


def _full_passes(context: SearchContext, work: float, share: float) -> Iterator[tuple[Pass, bool]]:
    """Yield each pass, and whether the next one is the last."""
    hot, cold = context.schedule.refinement.temperatures
    hotter, cooler = Temperatures(_HEAT * hot, cold), Temperatures(hot / _HEAT**2, cold / _HEAT**2)
    for left in reversed(range(_PASSES)):
        temperatures = hotter if left else cooler
        settings = Pass(work / _PASSES, temperatures, share / _PASSES, restructures=left % 2 == 1)
        yield settings, left == 1


def _hurried_passes(context: SearchContext) -> Iterator[tuple[Pass, bool]]:
    """Yield nearly greedy passes for as long as there is time. The first gains most."""
    work = _FIRST_HURRIED_WORK
    while not context.timer.part_is_over():
        yield Pass(work, _HURRIED_TEMPERATURES, 1.0, restructures=False), False
        work *= _HURRIED_GROWTH
