"""The steps that meet minimum rates, in attempts under the weights of `power/priorities.py`."""

from dataclasses import dataclass, replace

import numpy as np

from ...model.arrays import Floats
from ...model.assignment import Assignment
from ...model.power_limits import most_backoff_db
from ...model.previous import power_changes_left, within_cap
from ...prediction.time_budget import has_time_to_compare
from ..state import Search
from .step import Step


@dataclass(frozen=True, kw_only=True)
class FirstWeights(Step):
    """Learns what the UEs get without regard to the minimums, and how many attempts are of use."""

    scheduled_attempts: int = 2
    """Under a scheduler, a start may meet them and so outrank every plan refined from it."""

    def __call__(self, search: Search, plan: Assignment) -> Assignment:
        start = plan if search.problem.previous is None else search.carried_over.in_force
        search.unaided_plan = search.latest_attempt = start
        search.checks_by_prediction = _has_time_to_predict(search, start)
        rates = _checked_rates(search, start)
        search.priorities.begin(rates)
        if search.problem.previous is None and search.priorities.are_met_by(rates):
            refines = plan.layers is not None and not search.problem.options.sleep
            search.most_attempts = self.scheduled_attempts * refines
        elif not search.checks_by_prediction:
            search.most_attempts = 1
            search.priorities.start_again(selectively=True)
        return plan


@dataclass(frozen=True, kw_only=True)
class Weights(Step):
    """Begins an attempt. It goes on from the last one's plan, which need not be the best.

    The first half of the attempts pursues the minimums at nearly any cost. If that fails, the
    second half starts again, and weighs each one's cost.
    """

    number: int
    count: int
    hopeless_share: float = 0.25
    """In the first half, this part of the UEs that no weight can help is given up at a time."""

    def __call__(self, search: Search, plan: Assignment) -> Assignment:
        plan, priorities = search.latest_attempt, search.priorities
        if self.number > 1 and not (priorities.is_selective or _best_meets_all(search)):
            is_second_half = self.number > self.count // 2
            rates = search.estimated_rates(plan)
            if is_second_half or priorities.give_up_worst(rates, self.hopeless_share):
                priorities.start_again(selectively=is_second_half)
                plan = search.unaided_plan
        if not search.problem.options.power_control:
            priorities.adapt(search.estimated_rates(plan))
        return plan


@dataclass(frozen=True, kw_only=True)
class CheckMinimums(Step):
    """Ends an attempt: mends the powers, and checks the plan by the prediction."""

    share: float = 0.2
    runs_late: bool = True
    number: int
    checks: int = 3
    """A plan that just misses is mended and predicted again."""
    mending_steps: int = 8
    replan_attempts: int = 2
    """A re-plan is soon followed by the next, and ends after so many if all minimums are met."""

    def __call__(self, search: Search, plan: Assignment) -> Assignment:
        if not search.checks_by_prediction:
            return self._mended(search, plan)
        priorities, checked, are_met = search.priorities, search.best.plan, False
        for _ in range(self.checks if search.problem.options.power_control else 1):
            if not are_met and _has_time_to_predict(search, plan):
                plan = checked = self._mended(search, plan)
                are_met = priorities.are_met_by(_checked_rates(search, plan))
        search.latest_attempt = plan
        may_end = search.problem.previous is not None and self.number >= self.replan_attempts
        if may_end and (are_met or _best_meets_all(search)):
            search.most_attempts = self.number
        # A plan that fails at any cost may have starved some UEs, and is not offered.
        return checked if are_met or priorities.is_selective else search.best.plan

    def _mended(self, search: Search, plan: Assignment) -> Assignment:
        """Restore, a dB at a time, the minimum rates that rounding or the estimate has lost.

        A UE that falls short sends more. If it cannot, the UE that harms it most sends less.
        """
        if (backoff_db := plan.power_backoff_db) is None or search.timer.stopped():
            return plan
        model, priorities = search.rate_model(plan), search.priorities
        for _ in range(self.mending_steps):
            rates = model.at(backoff_db, priorities.weights).rates_bps_hz
            if not (is_short := priorities.fall_short(rates)).any() or search.timer.stopped():
                break
            is_full = is_short & (backoff_db == 0)
            change_db = -1.0 * (is_short & ~is_full)
            if is_full.any():
                harm = -model.at(backoff_db, 1.0 * is_full).total * priorities.have_spare_rate(
                    rates
                )
                harm *= backoff_db + 1 <= most_backoff_db(search.problem.network)
                worst = np.argsort(-harm)[: np.count_nonzero(is_full)]
                change_db[worst] += harm[worst] > 0
            now = replace(plan, power_backoff_db=backoff_db)
            is_free, room = power_changes_left(search.problem.previous, now)
            is_free |= within_cap((change_db != 0) & ~is_free, -change_db, room)
            backoff_db = backoff_db + change_db * is_free
        return replace(plan, power_backoff_db=backoff_db)


def _has_time_to_predict(search: Search, plan: Assignment) -> bool:
    network, timer = search.problem.network, search.timer
    return not timer.stopped() and has_time_to_compare(network, len(plan.numbers()), timer.control)


def _checked_rates(search: Search, plan: Assignment) -> Floats:
    """The predicted rates, which also correct the estimates. In a hurry, only the estimates."""
    estimated = search.estimated_rates(plan)
    if not search.checks_by_prediction:
        return estimated
    rates = search.predicted_uplink(plan, False).rates.bps_hz
    search.priorities.calibrate(estimated, rates)
    return rates


def _best_meets_all(search: Search) -> bool:
    rates = search.predicted_uplink(search.best.plan, False).rates.bps_hz
    return search.priorities.are_met_by(rates)
