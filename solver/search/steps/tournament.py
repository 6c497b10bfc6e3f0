"""The step that finds the subnetworks of a small network."""

from dataclasses import dataclass, replace
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np

from ...model.arrays import Ints
from ...model.assignment import Assignment
from ...model.bounds import arbitrary_assignment
from ...model.objectives.tuning import Temperatures, Tuning
from ...runtime.threads import in_parallel
from ..coarse.run import coarsely_annealed
from ..context import SearchContext, plans_pilots
from ..coverage.repair import with_all_heard
from ..finalists import best_by_monte_carlo
from ..refinement.region import Region, Valued, whole_region
from ..refinement.restructuring import restructured
from ..start.concentrated import concentrated_starts
from ..start.cuts import cut_starts
from ..start.randomised import random_starts
from ..state import Search
from .step import Step


class _Selection(NamedTuple):
    """The best `entrants` so far are refined, and split `share` of the work between them."""

    entrants: int
    share: float
    temperatures: Temperatures


@dataclass(frozen=True, kw_only=True)
class Tournament(Step):
    """New subnetworks from several starts, of which the better ones get more work.

    The starts, the work and the temperatures are those of the objective's `Tuning`.
    """

    share: float = 1.0
    coarse_share: float = 0.2
    bisection_share: float = 0.1
    """The refinement has the rest of the time."""
    count_factors: tuple[float, ...] = (1.2, 1.0, 1.4)
    """Where their number is free, successive starts have this many times the fewest subnetworks."""
    pilot_effort: float = 0.15
    revalued: int = 4
    """So many of the best are valued again after the pilots have changed."""
    estimate_error: float = 0.5
    """The refinement's estimate can misrank plans this close, in `Refiner.site_value`."""

    def __call__(self, search: Search, plan: Assignment) -> Assignment:
        context = search.context(plan)
        starts = self._starts(context)
        reference = context.with_pilots(starts[0], self.pilot_effort)
        region, ranked = whole_region(context, reference), list[Valued]()
        for selection in _selections(context.tuning, len(starts)):
            if ranked and plans_pilots(context.problem):  # Compare all under the best one's pilots.
                leader = replace(ranked[0].assignment, pilots=reference.pilots)
                reference = context.with_pilots(leader, self.pilot_effort)
                region = whole_region(context, reference)
                ranked = _ranking([region.valued(each) for _, each in ranked[: self.revalued]])
            entrants = ([each for _, each in ranked] or starts)[: selection.entrants]
            ranked = self._ranked_after(selection, region, reference, ranked, entrants)
        best = self._best(region, ranked, reference.pilots) if ranked else starts[0]
        return replace(plan, ue=best.ue, bs=best.bs, pilots=reference.pilots)

    def _starts(self, context: SearchContext) -> list[Assignment]:
        counts, annealings = context.problem.subnetwork_counts, context.tuning.starts.annealed
        annealings += annealings > 1 and len(counts) > 1

        def annealed(own: SearchContext) -> Assignment:
            arbitrary = arbitrary_assignment(context.problem, own.num_subnetworks)
            return coarsely_annealed(own, arbitrary, self.coarse_share / annealings)

        contexts = [
            context.with_extra_count(factor).with_own_rng()
            for factor in islice(cycle(self.count_factors), annealings)
        ]
        starts = in_parallel(annealed, contexts, context.timer.control.threads)
        starts += cut_starts(context.with_count(counts[0]), self.bisection_share)
        spread = min(starts, key=lambda start: int(start.bs.max()))
        starts += concentrated_starts(context.with_count(int(spread.bs.max()) + 1), spread)
        starts += random_starts(context)
        return [with_all_heard(context, start) for start in starts]

    def _ranked_after(
        self,
        selection: _Selection,
        region: Region,
        base: Assignment,
        ranked: list[Valued],
        entrants: list[Assignment],
    ) -> list[Valued]:
        """Each entrant has its own copy of the region of `base`."""
        context = region.context
        work = selection.share * context.tuning.refinement.work * context.num_sites
        others = [context.with_own_rng() for _ in entrants[1:]]

        def refined(index: int) -> Valued:
            own = whole_region(others[index - 1], base) if index else region
            return own.refined(entrants[index], work / len(entrants), selection.temperatures)

        share = (1 - self.coarse_share - self.bisection_share) * selection.share
        ranked = _ranking(
            [*ranked, *context.timer.in_parallel(refined, range(len(entrants)), share)]
        )
        if ranked and context.restructures:
            ranked = _ranking([*ranked, restructured(region, ranked[0], work)])
        return ranked

    def _best(self, region: Region, ranked: list[Valued], pilots: Ints | None) -> Assignment:
        context = region.context
        least = ranked[0].value - self.estimate_error * region.refiner.site_value
        close = [each for value, each in ranked if value >= least]
        if not context.tuning.final.draws or context.timer.stopped():
            return close[0]
        return best_by_monte_carlo(context, close[: context.tuning.final.finalists], pilots)


def _selections(tuning: Tuning, num_starts: int) -> list[_Selection]:
    """Cool every start to rank it, reheat the better ones, then cool the best once more."""
    cool, reheating = tuning.refinement.temperatures, tuning.reheating
    if reheating is None:
        return [_Selection(entrants=num_starts, share=1.0, temperatures=cool)]
    return [
        _Selection(entrants=num_starts, share=0.35, temperatures=cool),
        _Selection(entrants=reheating.starts, share=0.45, temperatures=reheating.temperatures),
        _Selection(entrants=1, share=0.2, temperatures=cool),
    ]


def _ranking(entries: list[Valued]) -> list[Valued]:
    """The best first, and each assignment only once."""
    distinct = {_identity(entry.assignment): entry for entry in entries}
    return sorted(distinct.values(), key=lambda entry: -entry.value)


def _identity(assignment: Assignment) -> bytes:
    """A key that ignores the subnetworks' numbering: the first BS in each site's subnetwork."""
    first = (assignment.bs == np.arange(assignment.bs.max() + 1)[:, None]).argmax(axis=1)
    return first[assignment.ue].tobytes() + first[assignment.bs].tobytes()
