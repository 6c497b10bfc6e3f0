"""The rate that each UE must keep while BSs sleep, and the check of a plan against that."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...model.arrays import Bools, Floats
from ...model.assignment import Assignment, awake_bss
from ...model.problem import Problem
from ...prediction.comparison import predicted, rank
from ...prediction.time_budget import has_time_to_compare
from ...prediction.uplink import Uplink
from ...runtime.control import Control
from ..timer import Timer
from .reception import Reception

# A UE that misses its minimum with all BSs awake keeps this part of that rate.
KEPT_SHARE = 0.9
# A minimum counts as kept so many standard errors above it. The choice of BSs aims higher, so that
# most of its plans pass.
_KEPT_ERRORS, _AIMED_ERRORS = 2.0, 3.0
# Two predictions of one rate differ by less than so many standard errors, 49 times in 50.
_LOST_ERRORS = 2.9
# A UE that is below its least rate by less than that costs this part of its subnetwork's BSs.
_SHARE_FOR_A_UE = 0.3
# No aim takes more than this part of what a UE has to spare with all BSs awake.
_MOST_OF_SPARE = 0.5
# The relative standard error of a rate that is estimated, and corrected for its subnetwork only.
_ESTIMATE_ERROR = 0.06
_REMEMBERED_PLANS = 8
_NO_RATE = 1e-9


class Checked(NamedTuple):
    bps_hz: Floats
    relative_errors: Floats


class SleepRank(NamedTuple):
    """A higher one is a better plan, so the first three are negated."""

    unheard_ues: int
    shortfall: float
    awake_bss: float
    """With a price for each UE that is predicted below its least rate, if only by the error."""
    objective: float


class Needs:
    def __init__(
        self, problem: Problem, timer: Timer, predict: Callable[[Assignment], Uplink]
    ) -> None:
        """`predict` gives the rates that a result with that plan would have."""
        self._problem, self._timer, self._predict = problem, timer, predict
        self.least_bps_hz = self._all_awake = problem.min_rates_bps_hz
        self.kept_awake: Bools = np.zeros(problem.network.num_bs, dtype=bool)
        """Besides those of `always_awake`."""
        self.checked = lru_cache(_REMEMBERED_PLANS)(self._checked)

    def begin(self, all_awake_bps_hz: Floats) -> None:
        minimums, self._all_awake = self._problem.min_rates_bps_hz, all_awake_bps_hz
        is_met = all_awake_bps_hz >= minimums
        self.least_bps_hz = np.where(is_met, minimums, KEPT_SHARE * all_awake_bps_hz)

    def aims_bps_hz(self, plan: Assignment, factor: float = 1.0) -> Floats:
        """With a margin for the error, and then this factor."""
        least, spare = self.least_bps_hz, self._all_awake - self.least_bps_hz
        wanted = factor * (least + _AIMED_ERRORS * self._errors(plan))
        return np.minimum(wanted, min(factor, 1) * (least + _MOST_OF_SPARE * spare))

    def shortfalls(self, plan: Assignment) -> Floats:
        """By UE: ln(what it must get / its rate), or 0.

        A UE with little to spare must only stay within the error of its rate with all BSs awake.
        That may have been predicted too high, and would then fail every plan.
        """
        checked = self.checked(plan)
        needed = np.minimum(
            self.least_bps_hz + _KEPT_ERRORS * self._errors(plan),
            self._all_awake * (1 - _LOST_ERRORS * checked.relative_errors).clip(KEPT_SHARE**2),
        )
        return np.log((needed + _NO_RATE) / (checked.bps_hz + _NO_RATE)).clip(0)

    def are_short(self, plan: Assignment, factor: float = 1.0) -> Bools:
        """Which UEs have a shortfall, or are predicted below the factor times their least rate."""
        wanted = np.minimum(factor * self.least_bps_hz, self.aims_bps_hz(plan, factor))
        return (self.shortfalls(plan) > 0) | (self.checked(plan).bps_hz < wanted)

    def rank(self, plan: Assignment) -> SleepRank:
        rates, awake = self.checked(plan).bps_hz, awake_bss(plan)
        heard, _, objective = rank(self._problem, plan, rates)
        prices = _SHARE_FOR_A_UE * np.bincount(plan.bs)[plan.ue]
        cost = awake.sum() + prices @ (rates < self.least_bps_hz)
        return SleepRank(heard, -self.shortfalls(plan).sum(), -cost, objective)

    def _errors(self, plan: Assignment) -> Floats:
        return self.checked(plan).relative_errors * self.least_bps_hz

    def _checked(self, plan: Assignment) -> Checked:
        """The result's rates. In a hurry, the estimate is scaled to each subnetwork's sum in the
        roughest prediction, whose single rates say less than it does."""
        problem, numbers, control = self._problem, plan.numbers(), self._timer.control
        if not self._timer.stopped() and has_time_to_compare(
            problem.network, len(numbers), control
        ):
            found = self._predict(plan).rates
            return Checked(found.bps_hz, found.std_error_bps_hz / (found.bps_hz + _NO_RATE))
        hurried, groups = Control(control.threads), numbers.searchsorted(plan.ue)
        hurried.start_clock(0.0, deadline_s=0.0)
        rough = predicted(problem, plan, True, hurried).uplink.rates.bps_hz
        estimated = Reception(problem.network, plan).first().rates_bps_hz
        factors = np.bincount(groups, rough) / (np.bincount(groups, estimated) + _NO_RATE)
        return Checked(factors[groups] * estimated, np.full(len(groups), _ESTIMATE_ERROR))
