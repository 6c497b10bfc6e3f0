"""The steps that the rounds are made of: each searches at a plan's powers, and keeps them."""

from dataclasses import replace

import numpy as np

from ...model.assignment import Assignment
from ...model.objectives.schedule import Temperatures
from ...model.options import Effort
from ...model.problem import Problem
from ..context import SearchContext, new_context
from ..coverage.repair import with_all_heard
from ..refinement.passes import Pass, refinement_pass
from ..subnetworks import search_subnetworks
from ..timer import Timer
from .priorities import Priorities
from .tuning import PowerTuner

# A small network is reheated to leave its local optimum. A large one keeps its schedule's heat.
_SMALL_TEMPERATURES = Temperatures(hot=0.3, cold=0.02)
_SMALL_PILOT_EFFORT, _LARGE_PILOT_EFFORT = 1.0, 0.4


class Searches:
    """A `share` is a step's part of the time."""

    def __init__(self, problem: Problem, timer: Timer) -> None:
        self.problem, self.timer, self.priorities = problem, timer, Priorities(problem)
        self._rng = np.random.default_rng(problem.options.seed)

    def usual(self, share: float, effort: Effort | None = None) -> Assignment:
        """What the search finds without power control and minimum rates."""
        options = replace(self.problem.options, effort=effort or self.problem.options.effort)
        problem = self.problem.for_search(self.problem.relative_weights, options)
        with self.timer.part(share):
            return search_subnetworks(new_context(problem, self.timer))

    def anew(
        self, plan: Assignment, share: float, effort: Effort | None = None, work: float = 1.0
    ) -> Assignment:
        """A whole search from new starts, or in a re-plan from the previous assignment."""
        with self.timer.part(share):
            found = search_subnetworks(replace(self._context(plan, effort), work_share=work))
        return replace(found, power_backoff_db=plan.power_backoff_db)

    def refined(self, plan: Assignment, share: float, work: float) -> Assignment:
        """One pass of the refinement with this part of its usual work, and then new pilots."""
        context, found = self._context(plan), plan
        usual = context.schedule.refinement
        temperatures = _SMALL_TEMPERATURES if context.is_small else usual.temperatures
        if self.problem.subnetwork_counts[0] > 1:
            for each in refinement_pass(
                context, plan, Pass(work * usual.work, temperatures, share)
            ):
                found = each
        effort = _SMALL_PILOT_EFFORT if context.is_small else _LARGE_PILOT_EFFORT
        found = context.with_pilots(with_all_heard(context, found), effort)
        return replace(found, power_backoff_db=plan.power_backoff_db)

    def tuner(self, plan: Assignment, share: float = 0.0, steps: int = 0) -> PowerTuner:
        """With the plan's powers improved by so many steps."""
        tuner = PowerTuner(self.problem, plan, self.priorities, self.timer)
        with self.timer.part(share):
            tuner.ascend(steps)
        return tuner

    def _context(self, plan: Assignment, effort: Effort | None = None) -> SearchContext:
        given, seed = self.problem.options, int(self._rng.integers(2**62))
        options = replace(given, effort=effort or given.effort, seed=seed)
        problem = self.problem.at_powers_of(plan).for_search(self.priorities.weights, options)
        return new_context(problem, self.timer)
