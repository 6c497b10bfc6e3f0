"""The steps that choose which BSs are awake: within caps, and as few as the minimum rates allow."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...model.arrays import Bools
from ...model.assignment import Assignment, awake_bss
from ...model.columns import HIGHEST_MIN_RATE_BPS_HZ
from ...model.covering import feasible_awake
from ...model.steadiness import explained_db
from ...prediction.comparison import MIN_RATE_WORTH
from ..moves.previous import PreviousLabels
from ..sleep.choice import AwakeChoice, Cost
from ..sleep.homes import with_sleepers_at_home
from ..sleep.missed_minimums import woken_and_all_awake
from ..sleep.reception import Reception
from ..state import Search
from .clusters import Clusters
from .step import Step
from .subnetworks import Partition

# A cost that follows the UEs nearest to their aims, and one that only keeps the aims.
_NEAREST_FIRST, _OBJECTIVE_FIRST = (1_000.0, 8.0), (1_000.0, 200.0)


@dataclass(frozen=True, kw_only=True)
class SleepersGoHome(Step):
    runs_late: bool = True

    def __call__(self, search: Search, plan: Assignment) -> Assignment:
        previous = PreviousLabels.none(len(plan.bs))
        if search.problem.previous is not None:
            previous = search.carried_over.context.previous_bss
        return with_sleepers_at_home(search.problem, plan, previous)


@dataclass(frozen=True, kw_only=True)
class BestAwake(Step):
    """Under caps: swaps awake and sleeping BSs for the objective."""

    share: float = 0.3
    swaps: int
    ignores_borders: bool = False
    """For a step that is followed by new subnetworks."""
    shifted_share: float = 0.1
    """Of the subnetworks, so many try for a BS more at the others' cost."""
    switching_price: float = 0.3
    """In a re-plan, a swap must gain this in ln(rate) summed, and more for each dB of error."""

    def __call__(self, search: Search, plan: Assignment) -> Assignment:
        problem = search.problem
        cost = Cost(problem.min_rates_bps_hz, MIN_RATE_WORTH / 2, _NEAREST_FIRST[1])
        choice, price = _choice(search, plan, cost, self.ignores_borders), 0.0
        if problem.previous is not None:
            price = self.switching_price + float(explained_db(problem.network).mean())
        choice.fit_caps()
        choice.fill_caps()
        for number in range(self.swaps):
            if search.timer.part_is_over():
                break
            if number % 2 and len(plan.numbers()) > 1:
                choice.shift(self.shifted_share, price)
            else:
                choice.swap(least_gain=price)
        return _with_awake(plan, feasible_awake(problem, choice.now.awake))


@dataclass(frozen=True, kw_only=True)
class NewAwake(BestAwake):
    """Starts from a quick plan with all BSs awake, and keeps nothing of it but the choice."""

    def __call__(self, search: Search, plan: Assignment) -> Assignment:
        quick = _with_awake(plan, np.ones(len(plan.bs), dtype=bool))
        if search.problem.network.activity is not None:
            quick = Clusters()(search, quick)
        elif search.problem.subnetwork_counts[0] > 1:
            quick = Partition()(search, quick)
        return _with_awake(plan, awake_bss(super().__call__(search, quick)))


class OtherAwake(Step):
    """Swaps two BSs of one pool at random. No estimate sees what new subnetworks make of that."""

    def __call__(self, search: Search, plan: Assignment) -> Assignment:
        problem, awake, rng = search.problem, awake_bss(plan), np.random.default_rng(search.seed)
        pools, is_free = problem.pool_map.of_bs, awake & ~problem._awake_limits.always
        if not (may_wake := ~awake & np.isin(pools, pools[is_free])).any():
            return plan
        woken = rng.choice(np.flatnonzero(may_wake))
        awake[[woken, rng.choice(np.flatnonzero(is_free & (pools == pools[woken])))]] ^= True
        return _with_awake(plan, feasible_awake(problem, awake))


@dataclass(frozen=True, kw_only=True)
class FindNeeds(Step):
    """Learns what each UE gets with all BSs awake. In a re-plan that is only estimated."""

    runs_late: bool = True

    def __call__(self, search: Search, plan: Assignment) -> Assignment:
        problem, needs = search.problem, search.needs
        rates = needs.checked(plan).bps_hz
        if problem.previous is not None:
            known = np.maximum(rates, _calibrated(search, plan).rates_with_all_awake())
            needs.kept_awake, rates = woken_and_all_awake(problem, plan, known)
            shortfall = np.bincount(plan.ue, problem.min_rates_bps_hz - rates, plan.bs.max() + 1)
            limits, awake = problem._awake_limits, awake_bss(plan)
            plan = _with_awake(plan, limits.extended(awake, needs.kept_awake, shortfall[plan.bs]))
        needs.begin(rates)
        search.priorities.aim_at(needs.least_bps_hz)
        return plan


@dataclass(frozen=True, kw_only=True)
class NoteKeptRates(Step):
    """For the result, and so for the next re-plan."""

    runs_late: bool = True

    def __call__(self, search: Search, plan: Assignment) -> Assignment:
        kept = np.minimum(search.needs.least_bps_hz, HIGHEST_MIN_RATE_BPS_HZ)
        return replace(plan, kept_rates_bps_hz=kept)


@dataclass(frozen=True, kw_only=True)
class SleepMore(Step):
    """Puts BSs to sleep while the estimate, corrected by the prediction, keeps the aims."""

    share: float = 0.3
    swaps: int
    ignores_borders: bool = False
    """For a step that is followed by new subnetworks."""
    factor: float = 1.0
    """On the aims. It is lower if later steps win rates back, and higher against flapping."""
    tolerated_loss: float = 0.01
    """A UE that is already below that may lose this part of its rate, down to its aim."""
    backoff_shares: tuple[float, ...] = ()
    """Under power control, it also tries these parts of each UE's back-off in dB."""
    polishing_swaps: int = 0
    """For the objective, at the end."""

    def __call__(self, search: Search, plan: Assignment) -> Assignment:
        first = _calibrated(search, plan, self.ignores_borders)
        low, high = (search.needs.aims_bps_hz(plan, f) for f in (min(self.factor, 1), self.factor))
        aims = np.clip((1 - self.tolerated_loss) * first.rates_bps_hz, low, high)
        first.cost, choices = Cost(aims, *_NEAREST_FIRST), [(first, plan)]
        if (backoff_db := plan.power_backoff_db) is not None:
            for share in self.backoff_shares:
                louder = replace(plan, power_backoff_db=np.round(share * backoff_db))
                choices.append((_choice(search, louder, first.cost, self.ignores_borders), louder))
                choices[-1][0].factor = first.factor
        goes_on = partial(_has_time, search)
        for choice, _ in choices:
            choice.sleep_while_met(lambda: not search.timer.stopped())
        choice, plan = min(choices, key=lambda each: each[0].likely_awake())
        choice.sleep_by_swaps(self.swaps, goes_on)
        choice.cost = Cost(aims, *_OBJECTIVE_FIRST)
        for _ in range(self.polishing_swaps):
            if goes_on():
                choice.swap()
        return _with_awake(plan, choice.now.awake)


@dataclass(frozen=True, kw_only=True)
class WakeUntilMet(Step):
    """Checks the plan by the prediction, and wakes BSs for the UEs that fall short."""

    share: float = 0.3
    runs_late: bool = True
    checks: int = 5
    factor: float = 1.0
    """On the least rates."""
    first_growth: float = 0.15
    """The estimate is only trusted near the plan that was checked, so at first a subnetwork wakes
    only this part more BSs. It doubles with each check."""
    first_margin: float = 0.01
    """Those UEs are to get this part more than they need. It doubles with each check."""

    def __call__(self, search: Search, plan: Assignment) -> Assignment:
        needs, checked = search.needs, [plan]
        for check in range(self.checks):
            if search.timer.control.is_overdue:
                break
            is_short = needs.are_short(plan, self.factor)
            if not is_short.any() and needs.rank(plan).unheard_ues == 0:
                return plan
            choice = _calibrated(search, plan)
            aims = needs.aims_bps_hz(plan, self.factor) * (1 + self.first_margin * 2**check)
            now, most = choice.rates_bps_hz, choice.rates_with_all_awake()
            aims = np.where(aims < most, aims, (now + most) / 2)
            choice.cost = choice.cost._replace(aims_bps_hz=aims * is_short)
            choice.wake_until_met(self.first_growth * 2**check)
            if (choice.now.awake == awake_bss(plan)).all():
                break
            checked.append(plan := _with_awake(plan, choice.now.awake))
        if self.factor > 1 or search.timer.control.is_overdue:
            return plan
        return _failures_taken_back(search, max(checked, key=needs.rank))


def _failures_taken_back(search: Search, plan: Assignment) -> Assignment:
    """A subnetwork that misses more than in the best plan gets the awake BSs that it has there."""
    best = search.best.plan
    if search.timer.stopped() or (plan.ue != best.ue).any() or (plan.bs != best.bs).any():
        return plan
    now, before = (
        np.bincount(plan.ue, search.needs.shortfalls(each), plan.bs.max() + 1)
        for each in (plan, best)
    )
    awake = np.where((now > before)[plan.bs], awake_bss(best), awake_bss(plan))
    return _with_awake(plan, awake) if search.problem._awake_limits.admit(awake) else plan


def _has_time(search: Search) -> bool:
    return not search.timer.part_is_over()


def _with_awake(plan: Assignment, awake: Bools) -> Assignment:
    is_same = plan.sleeping_base_stations is not None and (awake == awake_bss(plan)).all()
    return plan if is_same else replace(plan, sleeping_base_stations=~awake)


def _choice(search: Search, plan: Assignment, cost: Cost, ignores_borders: bool) -> AwakeChoice:
    problem, rng = search.problem, np.random.default_rng(search.seed)
    limits = problem._awake_limits
    limits = limits._replace(always=limits.always | search.needs.kept_awake)
    reception = Reception(problem.network, plan, ignores_borders)
    return AwakeChoice(problem, plan, reception, limits, cost, rng)


def _calibrated(search: Search, plan: Assignment, ignores_borders: bool = False) -> AwakeChoice:
    """Its estimate starts at the checked rates."""
    cost = Cost(search.needs.aims_bps_hz(plan), *_NEAREST_FIRST)
    choice = _choice(search, plan, cost, ignores_borders)
    checked, estimated = search.needs.checked(plan).bps_hz, choice.now.rates_bps_hz
    np.divide(checked, estimated, out=choice.factor, where=checked * estimated > 0)
    return choice
