"""The one owner of the best plan so far. The search ends with it, however it is stopped."""

from collections.abc import Callable

from ..model.assignment import Assignment
from ..runtime.control import Control

Judge = Callable[[Assignment], tuple[float, ...]]


class BestPlan:
    """Its plan is always feasible, and has all the decisions that the request asks for."""

    def __init__(
        self, start: Assignment, control: Control, numbered: Callable[[Assignment], Assignment]
    ) -> None:
        """`numbered` turns the search's subnetwork numbers into the caller's."""
        self._control, self._numbered = control, numbered
        self._hold(start)

    def offer(self, plan: Assignment, judge: Judge) -> None:
        """Take the plan if it ranks higher."""
        if plan is not self.plan and judge(plan) > judge(self.plan):
            self._hold(plan)

    def take_improved(self, plan: Assignment) -> None:
        """For what a step has made of the best plan, if that step keeps the best that it sees.

        Such a step has compared the two itself. In a large network, judging them again would take
        as long as the step.
        """
        if plan is not self.plan:
            self._hold(plan)

    def _hold(self, plan: Assignment) -> None:
        self.plan = plan
        self.published = self._control.best = self._numbered(plan)
