"""The step that chooses the pilots."""

from dataclasses import dataclass

from ...model.assignment import Assignment
from ...prediction.pilots.assign import with_pilots
from ..context import plans_pilots
from ..state import Search
from .step import Step


@dataclass(frozen=True, kw_only=True)
class Pilots(Step):
    """Anneals the plan's pilots, if the objective depends on them."""

    effort: float = 1.0
    """The part of the annealing's sweeps. They are only needed in full for final subnetworks."""

    def __call__(self, search: Search, plan: Assignment) -> Assignment:
        if not plans_pilots(search.problem):
            return plan
        context = search.context(plan)
        return with_pilots(context.problem, plan, context.rng, search.timer.control, self.effort)
