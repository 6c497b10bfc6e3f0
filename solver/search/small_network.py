"""The search of a small network: several starts, of which the better ones get more work."""

from dataclasses import replace
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np

from ..model.arrays import Ints
from ..model.assignment import Assignment
from ..model.bounds import arbitrary_assignment
from ..model.objectives.schedule import Schedule, Temperatures
from ..runtime.threads import in_parallel
from .coarse.run import coarsely_annealed
from .context import SearchContext
from .coverage.repair import with_all_heard
from .finalists import best_by_monte_carlo
from .refinement.region import Region, Valued, whole_region
from .refinement.restructuring import restructured
from .start.concentrated import concentrated_starts
from .start.cuts import cut_starts, metis_start
from .start.randomised import random_starts

# The phases' parts of the time.
_COARSE_SHARE, _BISECTION_SHARE, _REFINEMENT_SHARE = 0.2, 0.1, 0.7
# Where their number is free, successive starts have this many times the fewest subnetworks.
_COUNT_FACTORS = (1.2, 1.0, 1.4)
# The refinement's estimate can misrank assignments this close, in units of `Refiner.site_value`.
_ESTIMATE_ERROR = 0.5
# So many of the best are valued again after the pilots have changed.
_REVALUED = 4
# Pilots are chosen in full only at the end, and with this part of that effort before.
_FIRST_PILOT_EFFORT = 0.15


class _Round(NamedTuple):
    """The best `entrants` so far are refined, and split `share` of the work between them."""

    entrants: int
    share: float
    temperatures: Temperatures


def search_small(context: SearchContext) -> Assignment:
    if context.timer.stopped():
        return metis_start(context.with_count(context.problem.subnetwork_counts[0]))
    starts = _starts(context)
    reference = context.with_pilots(starts[0], _FIRST_PILOT_EFFORT)
    region, ranked = whole_region(context, reference), list[Valued]()
    for round_ in _rounds(context.schedule, len(starts)):
        if ranked and context.plans_pilots:  # Compare all under the best one's pilots.
            leader = replace(ranked[0].assignment, pilots=reference.pilots)
            reference = context.with_pilots(leader, _FIRST_PILOT_EFFORT)
            region = whole_region(context, reference)
            ranked = _ranking([region.valued(each.assignment) for each in ranked[:_REVALUED]])
        entrants = [each.assignment for each in ranked] or starts
        ranked = _after_round(region, reference, ranked, entrants[: round_.entrants], round_)
    best = _best(region, ranked, reference.pilots) if ranked else starts[0]
    return context.with_pilots(with_all_heard(context, replace(best, pilots=reference.pilots)), 1.0)


def _starts(context: SearchContext) -> list[Assignment]:
    counts, annealings = context.problem.subnetwork_counts, context.schedule.starts.annealed
    annealings += annealings > 1 and len(counts) > 1

    def annealed(own: SearchContext) -> Assignment:
        arbitrary = arbitrary_assignment(context.problem, own.num_subnetworks)
        return coarsely_annealed(own, arbitrary, _COARSE_SHARE / annealings)

    contexts = [
        context.with_extra_count(factor).with_own_rng()
        for factor in islice(cycle(_COUNT_FACTORS), annealings)
    ]
    starts = in_parallel(annealed, contexts, context.timer.control.threads)
    context.timer.control.best = starts[0]
    fewest = context.with_count(counts[0])
    starts += cut_starts(fewest, _BISECTION_SHARE)
    spread = min(starts, key=lambda start: int(start.bs.max()))
    starts += concentrated_starts(context.with_count(int(spread.bs.max()) + 1), spread)
    starts += random_starts(context)
    return [with_all_heard(context, start) for start in starts]


def _rounds(schedule: Schedule, num_starts: int) -> list[_Round]:
    """Cool every start to rank it, reheat the better ones, then cool the best once more."""
    cool, reheating = schedule.refinement.temperatures, schedule.reheating
    if reheating is None:
        return [_Round(entrants=num_starts, share=1.0, temperatures=cool)]
    return [
        _Round(entrants=num_starts, share=0.35, temperatures=cool),
        _Round(entrants=reheating.starts, share=0.45, temperatures=reheating.temperatures),
        _Round(entrants=1, share=0.2, temperatures=cool),
    ]


def _after_round(
    region: Region,
    base: Assignment,
    ranked: list[Valued],
    entrants: list[Assignment],
    round_: _Round,
) -> list[Valued]:
    """The ranking after this round. Each entrant has its own copy of the region of `base`."""
    context = region.context
    work = round_.share * context.schedule.refinement.work * context.num_sites
    others = [context.with_own_rng() for _ in entrants[1:]]

    def refined(index: int) -> Valued:
        own = whole_region(others[index - 1], base) if index else region
        return own.refined(entrants[index], work / len(entrants), round_.temperatures)

    share = _REFINEMENT_SHARE * round_.share
    for found in context.timer.in_parallel(refined, range(len(entrants)), share):
        ranked = _ranking([*ranked, found])
        context.timer.control.best = ranked[0].assignment
    if ranked and context.restructures:
        ranked = _ranking([*ranked, restructured(region, ranked[0], work)])
    return ranked


def _ranking(entries: list[Valued]) -> list[Valued]:
    """The best first, and each assignment only once."""
    distinct = {_identity(entry.assignment): entry for entry in entries}
    return sorted(distinct.values(), key=lambda entry: -entry.value)


def _identity(assignment: Assignment) -> bytes:
    """A key that ignores the subnetworks' numbering: the first BS in each site's subnetwork."""
    first = (assignment.bs == np.arange(assignment.bs.max() + 1)[:, None]).argmax(axis=1)
    return first[assignment.ue].tobytes() + first[assignment.bs].tobytes()


def _best(region: Region, ranked: list[Valued], pilots: Ints | None) -> Assignment:
    context, least = region.context, ranked[0].value - _ESTIMATE_ERROR * region.refiner.site_value
    close = [each.assignment for each in ranked if each.value >= least]
    if not context.schedule.final.draws or context.timer.stopped():
        return close[0]
    return best_by_monte_carlo(context, close[: context.schedule.final.finalists], pilots)
