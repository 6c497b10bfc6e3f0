"""Chooses the UEs' powers for given subnetworks and pilots, by gradient ascent in dB."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ...model.arrays import Floats
from ...model.assignment import UNASSIGNED, Assignment
from ...model.problem import Problem
from ..timer import Timer
from .priorities import Priorities
from .rate_model import RateModel, Slopes

_DB_PER_NAT = 10 / np.log(10)
_TINY = np.finfo(float).tiny
_MOMENTUM = 0.5
# In a re-plan, a change of power must gain this much in ln(rate) for each dB.
_CHANGE_PRICE_PER_DB = 0.01
_MENDING_STEPS = 8


class PowerTuner:
    """Improves `backoff_db` from the plan's own. Without power control it only estimates rates."""

    def __init__(
        self, problem: Problem, plan: Assignment, priorities: Priorities, timer: Timer
    ) -> None:
        self._problem, self._plan, self._priorities, self._timer = problem, plan, priorities, timer
        given_db, network = plan.power_backoff_db, problem.network
        self._backoff_db = np.zeros(network.num_ues) if given_db is None else given_db
        self._most_db = np.floor(network.max_backoff_db)

    @cached_property
    def _model(self) -> RateModel:
        threads = self._timer.control.threads
        return RateModel(self._problem.network, self._plan, self._backoff_db, threads)

    @property
    def plan(self) -> Assignment:
        if not self._problem.options.power_control:
            return self._plan
        return replace(self._plan, power_backoff_db=self._backoff_db)

    def estimated_rates(self) -> Floats:
        return self._model.at(self._backoff_db, self._priorities.weights).rates_bps_hz

    def ascend(self, steps: int, untimed: bool = False) -> None:
        """Follow the objective's slopes, and round to whole dB. The priorities adapt meanwhile.

        Steps for which there is no time are skipped, unless they are `untimed`.
        """
        if not self._problem.options.power_control:
            return
        backoff_db, anchor_db = self._backoff_db, _anchors_db(self._problem)
        raise_db = np.zeros(len(backoff_db))
        for _ in range(steps) if untimed else self._timer.steps(range(steps), 1.0):
            slopes = self._model.at(backoff_db, self._priorities.weights)
            self._priorities.adapt(slopes.rates_bps_hz)
            net = slopes.total
            if anchor_db is not None:
                net = _less_price(net, anchor_db - backoff_db)
            raise_db = _MOMENTUM * raise_db + _step_db(net, slopes)
            wanted_db = np.clip(backoff_db - raise_db, 0, self._most_db)
            if anchor_db is None:  # Raising all powers alike raises every SINR.
                wanted_db -= wanted_db.min()
                raise_db = backoff_db - wanted_db
            else:  # A step ends at the anchor, where the price changes its sign.
                passes_anchor = (wanted_db - anchor_db) * (backoff_db - anchor_db) < 0
                wanted_db[passes_anchor] = anchor_db[passes_anchor]
                raise_db = (backoff_db - wanted_db) * ~passes_anchor
            backoff_db = wanted_db
        self._backoff_db = np.round(backoff_db)

    def mend(self) -> None:
        """Restore, a dB at a time, the minimum rates that rounding or the estimate has lost.

        A UE that falls short sends more. If it cannot, the UE that harms it most sends less.
        """
        for _ in range(_MENDING_STEPS if self._problem.options.power_control else 0):
            if self._timer.stopped():
                return
            rates = self.estimated_rates()
            if not (is_short := self._priorities.fall_short(rates)).any():
                return
            backoff_db, is_full = self._backoff_db.copy(), is_short & (self._backoff_db == 0)
            if is_full.any():
                harm = -self._model.at(backoff_db, 1.0 * is_full).total
                harm *= self._priorities.have_spare_rate(rates) & (backoff_db < self._most_db)
                worst = np.argsort(-harm)[: np.count_nonzero(is_full)]
                backoff_db[worst] += harm[worst] > 0
            self._backoff_db = backoff_db - (is_short & ~is_full)


def _anchors_db(problem: Problem) -> Floats | None:
    """The previous back-offs, which it costs to leave, with NaN for a new UE."""
    previous, backoff_db = problem.previous, problem.previous_backoff_db
    if previous is None or backoff_db is None or previous.assignment.power_backoff_db is None:
        return None
    return np.where(previous.assignment.ue == UNASSIGNED, np.nan, backoff_db)


def _less_price(slopes: Floats, above_anchor_db: Floats) -> Floats:
    """A UE at its anchor stays there unless its slope is above the price."""
    price = _CHANGE_PRICE_PER_DB * _DB_PER_NAT
    away = price * np.sign(np.nan_to_num(above_anchor_db))
    return slopes - np.where(above_anchor_db == 0, np.clip(slopes, -price, price), away)


def _step_db(net: Floats, slopes: Slopes) -> Floats:
    """The net slope over the larger of a UE's own gain and its harm to others: at most one nat.

    A slope changes with ln(power) by about its own size, which makes this near a Newton step.
    """
    larger = np.maximum(slopes.own, slopes.own - slopes.total)
    return _DB_PER_NAT * net / (np.maximum(larger, abs(net)) + _TINY)
