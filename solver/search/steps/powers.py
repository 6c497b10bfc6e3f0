"""The steps that choose the UEs' powers for given subnetworks and pilots."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ...model.arrays import Bools, Floats
from ...model.assignment import UNASSIGNED, Assignment
from ...model.power_limits import most_backoff_db
from ...model.previous import power_changes_left, within_cap
from ...model.problem import Problem
from ...model.steadiness import PER_DB, explained_db
from ..power.rate_model import Slopes
from ..state import Search, at_full_power
from .step import Step

_DB_PER_NAT = 10 / np.log(10)
_TINY = np.finfo(float).tiny
# No step is longer than a nat, so one of nearly that length always counts.
_CLEAR_STEP_DB = 0.8 * _DB_PER_NAT


@dataclass(frozen=True, kw_only=True)
class Powers(Step):
    """Follows the objective's slopes in dB, and rounds to whole dB. The weights adapt meanwhile."""

    share: float = 0.5
    steps: int = 8
    momentum: float = 0.5
    change_price_per_db: float = 0.01
    """In a re-plan, a change of power must gain this much in ln(rate)."""

    def __call__(self, search: Search, plan: Assignment) -> Assignment:
        return self._ascended(search, plan, search.timer.steps(range(self.steps), 1.0))

    def _ascended(self, search: Search, plan: Assignment, steps: Iterable[int]) -> Assignment:
        assert plan.power_backoff_db is not None
        backoff_db, anchor_db = plan.power_backoff_db, _anchors_db(search.problem)
        raise_db, most_db = np.zeros(len(backoff_db)), most_backoff_db(search.problem.network)
        model, priorities = search.rate_model(plan), search.priorities
        held = _HeldPowers(search.problem, plan, anchor_db)
        for _ in steps:
            slopes = model.at(backoff_db, priorities.weights)
            priorities.adapt(slopes.rates_bps_hz)
            net = slopes.total
            if anchor_db is not None:
                net = self._less_price(net, anchor_db - backoff_db)
                is_at_limit = backoff_db == np.where(net > 0, 0, most_db)
                net *= held.let_go(net * ~is_at_limit, _step_db(slopes.total, slopes))
            raise_db = self.momentum * raise_db + _step_db(net, slopes)
            wanted_db = np.clip(backoff_db - raise_db, 0, most_db)
            if anchor_db is None:  # Raising all powers alike raises every SINR.
                wanted_db -= wanted_db.min()
                raise_db = backoff_db - wanted_db
            else:  # A step ends at the anchor, where the price changes its sign.
                passes_anchor = (wanted_db - anchor_db) * (backoff_db - anchor_db) < 0
                wanted_db[passes_anchor] = anchor_db[passes_anchor]
                raise_db = (backoff_db - wanted_db) * ~passes_anchor
            backoff_db = wanted_db
        return replace(plan, power_backoff_db=np.round(backoff_db))

    def _less_price(self, slopes: Floats, above_anchor_db: Floats) -> Floats:
        """A UE at its anchor stays there unless its slope is above the price."""
        price = self.change_price_per_db * _DB_PER_NAT
        away = price * np.sign(np.nan_to_num(above_anchor_db))
        return slopes - np.where(above_anchor_db == 0, np.clip(slopes, -price, price), away)


@dataclass(frozen=True, kw_only=True)
class FirstPowers(Powers):
    """Starts from full power, and notes whether power control pays."""

    steps: int = 10
    clear_gain: float = 0.03
    """In ln(rate) for each UE. A smaller gain is within the spread between searches and the error
    of the estimate, so the plan must then be shown to beat that without power control."""

    def __call__(self, search: Search, plan: Assignment) -> Assignment:
        problem, rates = search.problem, search.estimated_rates(plan)
        tuned = super().__call__(search, plan)
        of_ues = problem.options.utility.of_ues
        gains = of_ues(search.estimated_rates(tuned)) - of_ues(rates)
        search.full_power_plan = plan
        search.powers_pay = bool(np.average(gains, weights=problem.ue_weights) > self.clear_gain)
        return tuned


@dataclass(frozen=True, kw_only=True)
class PowersInForce(Powers):
    """Starts from the previous powers. Those soon cost much, so it may make a job a little late."""

    share: float = 0.1
    runs_late: bool = True
    steps: int = 10
    fewest_steps: int = 4
    step_work: int = 20
    """A step takes as long as this work of the annealing, for each UE and BS."""

    def __call__(self, search: Search, plan: Assignment) -> Assignment:
        if search.timer.control.is_overdue:
            return plan
        work = search.timer.affordable(self.steps * self.step_work, len(plan.ue) + len(plan.bs))
        steps = max(math.ceil(work / self.step_work), self.fewest_steps)
        tuned = self._ascended(search, search.carried_over.in_force, range(steps))
        return replace(plan, power_backoff_db=tuned.power_backoff_db)


class FullPower(Step):
    def __call__(self, search: Search, plan: Assignment) -> Assignment:
        return at_full_power(search.problem, plan)


class BackToFullPower(Step):
    """Returns to the plan that `FirstPowers` started from."""

    def __call__(self, search: Search, plan: Assignment) -> Assignment:
        return search.full_power_plan


class _HeldPowers:
    """A previous power stays until it is clearly off its best, and the cap has room for it."""

    def __init__(self, problem: Problem, plan: Assignment, anchor_db: Floats | None) -> None:
        self._is_free, self._room = power_changes_left(problem.previous, plan)
        self._is_free |= plan.power_backoff_db != anchor_db
        self._least_db = np.minimum(PER_DB.power_db * explained_db(problem.network), _CLEAR_STEP_DB)

    def let_go(self, net: Floats, step_db: Floats) -> Bools:
        """Which powers may change from now on."""
        wanted = ~self._is_free & (net != 0) & (abs(step_db) > self._least_db)
        chosen = within_cap(wanted, abs(net), self._room)
        self._is_free, self._room = self._is_free | chosen, self._room - np.count_nonzero(chosen)
        return self._is_free


def _anchors_db(problem: Problem) -> Floats | None:
    """The previous back-offs, which it costs to leave, with NaN for a new UE."""
    previous, backoff_db = problem.previous, problem.previous_backoff_db
    if previous is None or backoff_db is None:
        return None
    if previous.assignment.power_backoff_db is None and previous.max_power_changes is None:
        return None
    return np.where(previous.assignment.ue == UNASSIGNED, np.nan, backoff_db)


def _step_db(net: Floats, slopes: Slopes) -> Floats:
    """The net slope over the larger of a UE's own gain and its harm to others: at most one nat.

    A slope changes with ln(power) by about its own size, which makes this near a Newton step.
    """
    larger = np.maximum(slopes.own, slopes.own - slopes.total)
    return _DB_PER_NAT * net / (np.maximum(larger, abs(net)) + _TINY)
