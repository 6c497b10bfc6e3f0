"""The previous plan, changed only as far as the constraints require: the start of a re-plan."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ..graph.placement import Pools, place_bss, place_ues
from ..model.arrays import Ints, indices_in
from ..model.assignment import Assignment, relabelled
from ..model.carry_over import KeptSubnetworks, PreviousSubnetworks, carried_over, fullest
from ..model.columns import DEFAULT_LAYERS
from ..model.constraints import most_layers
from ..model.objectives.tuning import Tuning
from .context import SearchContext
from .coverage.repair import with_all_heard
from .moves.previous import PreviousLabels

# The previous plan replaces the coarse annealing, and needs only this part of the refinement.
_WORK_SHARE = 0.4
# With time for less work for each UE and BS, full passes would hardly cover their own cost.
_LEAST_UNHURRIED_WORK = 6_000
# Under a scheduler, the snapshots and the simulations take as long as this work. A re-plan that is
# cut short among them has made no handover yet.
_SCHEDULED_WORK_PER_UE = 80_000
# Each attempt at the minimum rates re-plans anew, with about this part of the time.
_ATTEMPT_SHARE = 1 / 8


class CarriedOver:
    """The search counts the subnetworks from 0: those that are kept, and closed ones to spare."""

    def __init__(self, context: SearchContext, before: Assignment) -> None:
        """`before` has the previous subnetworks, and the columns to start with."""
        problem, previous = context.problem, context.problem.previous
        assert previous is not None
        wanted = _WORK_SHARE * context.tuning.refinement.work
        share = _ATTEMPT_SHARE if problem.has_min_rates else 1.0
        work = share * context.timer.affordable(wanted / share, context.num_sites)
        self.is_hurried = work < min(wanted, _LEAST_UNHURRIED_WORK)
        if problem.network.activity is not None:
            needed = _SCHEDULED_WORK_PER_UE / share
            self.is_hurried |= context.timer.affordable(needed, problem.network.num_ues) < needed

        old = PreviousSubnetworks(problem.network, problem.limits, previous)
        # A hurried search opens no subnetwork. If it closed those that are idle for a moment, a
        # series of plans would have ever fewer.
        kept = carried_over(old, keeps_idle=self.is_hurried and context.count_is_free)
        room = max(problem.subnetwork_counts[-1] - len(kept.numbers), 0) * context.count_is_free
        spare = np.setdiff1d(old.free_numbers(len(kept.numbers) + room), kept.numbers)[:room]
        self._numbers = np.union1d(kept.numbers, spare)
        self._is_new = ~np.isin(self._numbers, before.numbers())

        locked_ues, locked_bss = previous.locks(problem.network)
        self._ues = PreviousLabels.of(before.ue, locked_ues, previous.max_handovers)
        self._bss = PreviousLabels.of(before.bs, locked_bss, previous.max_moved_base_stations)
        self.context = replace(
            context.with_count(len(self._numbers)),
            previous_ues=self._ues.among(self._numbers),
            previous_bss=self._bss.among(self._numbers),
        )
        self.plan = self._made_feasible(before, kept)
        self.with_fewest: Assignment | None = None
        """A second start where the number of subnetworks is fixed, and fewer would now do."""
        if len(kept.numbers) > old.fewest and not context.count_is_free and not self.is_hurried:
            fewest = fullest(old, old.fewest)
            if old.keeps_hard_limits(fewest) and np.isin(fewest.numbers, kept.numbers).all():
                plan = self._made_feasible(before, fewest)
                is_within_cap = self.context.previous_ues.num_moved(plan.ue) <= self._ues.max_moved
                self.with_fewest = plan if is_within_cap else None

    @cached_property
    def in_force(self) -> Assignment:
        """The plan with new UEs at their strongest BS, to tune powers and weights on.

        It need not keep `max_ues`. In `plan`, a new UE whose neighbours are all full is far away.
        """
        has_stayed = self.context.previous_ues.subnetwork == self.plan.ue
        nearest = self.plan.bs[self.context.problem.network.strongest_bss()]
        return replace(self.plan, ue=np.where(has_stayed, self.plan.ue, nearest))

    def work(self, tuning: Tuning) -> float:
        """For each UE and BS, in the refinement of each start."""
        return _WORK_SHARE * tuning.refinement.work / (1 if self.with_fewest is None else 2)

    def numbered(self, plan: Assignment) -> Assignment:
        """The plan in the caller's numbers. New subnetworks get the lowest of the free ones."""
        numbers = self._numbers.copy()
        is_opened = self._is_new & (np.bincount(plan.bs, minlength=len(numbers)) > 0)
        numbers[is_opened] = self._numbers[self._is_new][: is_opened.sum()]
        return relabelled(plan, numbers[plan.ue], numbers[plan.bs])

    def _made_feasible(self, before: Assignment, choice: KeptSubnetworks) -> Assignment:
        """In these subnetworks, with the fewest handovers. Those left go to unheard UEs."""
        (chosen, pools), context, count = choice, self.context, len(choice.numbers)
        ue, bs = self._ues.among(chosen).subnetwork, self._bss.among(chosen).subnetwork
        bounds, pools_of = context.with_count(count).bounds, Pools(context.pool_map.of_bs, pools)
        ue_penalty, bs_penalty = (
            self._ues.move_penalty(before.ue),
            self._bss.move_penalty(before.bs),
        )
        ue = place_ues(context.graph.ue_affinity(bs, count), ue, bounds, ue_penalty)
        bs = place_bss(context.graph.bs_affinity(ue, count), bs, bounds, pools_of, bs_penalty)
        feasible = replace(
            before, ue=chosen[ue], bs=chosen[bs], layers=self._layers(before, chosen)
        )
        return with_all_heard(context, feasible.among(self._numbers))

    def _layers(self, before: Assignment, numbers: Ints) -> Ints | None:
        """Under a scheduler: each subnetwork's previous layers, or else as many as it may have."""
        problem = self.context.problem
        if problem.network.activity is None:
            return None
        given = np.zeros_like(before.numbers()) if before.layers is None else before.layers
        layers = np.append(given, DEFAULT_LAYERS)[indices_in(before.numbers(), numbers)]
        return np.where(
            layers == DEFAULT_LAYERS, most_layers(problem.limits, problem.network), layers
        )
