"""Power control: subnetworks, pilots and powers, chosen in turns."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...model.arrays import Floats
from ...model.assignment import UNASSIGNED, Assignment
from ...model.objectives.schedule import SMALL_UES
from ...model.options import DEFAULT_EFFORT
from ...model.problem import Problem
from ...prediction.comparison import predicted, ranking_key
from ...prediction.pilots.assign import with_greedy_pilots
from ..refinement.region import Valued
from ..timer import Timer
from .min_rates import with_min_rates
from .searches import Searches


@dataclass(frozen=True, kw_only=True)
class _Rounds:
    """Each search or pass is followed by a tuning of the powers. Together they take up to twice the
    time of the usual search. Work is a part of that one's."""

    quick_searches: int
    """At effort `fast`, from new starts: the best subnetworks at full power are a poor one."""
    search_work: float = 0.0
    passes: int = 0
    pass_work: float = 0.0


_SMALL = {
    "fast": _Rounds(quick_searches=1),
    "balanced": _Rounds(quick_searches=2, search_work=0.1, passes=2, pass_work=0.04),
    "thorough": _Rounds(quick_searches=10, search_work=0.7, passes=10, pass_work=0.04),
}
_LARGE = {
    "fast": _Rounds(quick_searches=0, passes=1, pass_work=0.6),
    "balanced": _Rounds(quick_searches=0, search_work=0.7, passes=3, pass_work=0.12),
    "thorough": _Rounds(quick_searches=1, search_work=1.0, passes=6, pass_work=0.08),
}
_FIRST_STEPS, _STEPS, _FEWEST_STEPS = 10, 8, 4
# A step of the tuning takes as long as this work per site of the annealing.
_STEP_WORK = 20
# In ln(rate) for each UE. A smaller gain from the powers is within the spread between searches, and
# the error of its estimates. The result must then be shown to beat that without power control.
_CLEAR_GAIN = 0.03
# By this factor, to be beyond the error of the two predictions.
_ROUGH_ERROR = 1.002
# Parts of the time: of one tuning, of the first search at an effort above `fast`, and of meeting
# minimum rates.
_TUNING_SHARE, _FIRST_SHARE, _MIN_RATES_SHARE = 0.05, 0.2, 0.6


def search_in_rounds(problem: Problem, timer: Timer) -> Assignment:
    searches = Searches(problem, timer)
    if problem.previous is not None and problem.has_min_rates and not timer.stopped():
        return with_min_rates(searches, _in_force(problem), is_feasible=False)
    with timer.part(1 - _MIN_RATES_SHARE * problem.has_min_rates):
        if not problem.options.power_control:
            plan = searches.usual(1.0)
        elif problem.previous is None:
            plan = _planned(searches)
        else:
            plan = _replanned(searches)
    if not problem.has_min_rates or timer.stopped():
        return plan
    with timer.part(_MIN_RATES_SHARE):
        return with_min_rates(searches, plan, is_feasible=True)


def _planned(searches: Searches) -> Assignment:
    problem, timer = searches.problem, searches.timer
    effort, num_ues = problem.options.effort or DEFAULT_EFFORT, problem.network.num_ues
    rounds = (_SMALL if num_ues <= SMALL_UES else _LARGE)[effort]
    first_share = _FIRST_SHARE if rounds.search_work else 1 / 2
    plain = replace(searches.usual(first_share, "fast"), power_backoff_db=np.zeros(num_ues))
    if timer.stopped():
        return plain
    tuner = searches.tuner(plain)
    at_full_power = _value(problem, tuner.estimated_rates())
    with timer.part(_TUNING_SHARE):
        tuner.ascend(_FIRST_STEPS)
    best = Valued(_value(problem, tuner.estimated_rates()), tuner.plan)
    is_clear = best.value - at_full_power > _CLEAR_GAIN * problem.relative_weights.sum()

    def consider(plan: Assignment) -> None:
        nonlocal best
        if not timer.stopped():
            tuner = searches.tuner(plan, _TUNING_SHARE, _STEPS)
            found = Valued(_value(problem, tuner.estimated_rates()), tuner.plan)
            best = max(best, found, key=lambda each: _rank(problem, each))
        timer.control.best = best.assignment

    quick_searches = rounds.quick_searches * is_clear
    count = quick_searches + bool(rounds.search_work) + rounds.passes
    share = max(1 - first_share - _TUNING_SHARE * (1 + count), _TUNING_SHARE) / max(count, 1)
    for _ in range(quick_searches):
        if not timer.stopped():
            consider(searches.anew(best.assignment, share, "fast"))
    if rounds.search_work and not timer.stopped():
        if is_clear:
            consider(searches.anew(best.assignment, share, work=rounds.search_work))
        else:
            plain = replace(searches.usual(share), power_backoff_db=plain.power_backoff_db)
            consider(replace(plain, power_backoff_db=best.assignment.power_backoff_db))
    for _ in range(rounds.passes if is_clear else min(rounds.passes, 1)):
        if not timer.stopped():
            consider(searches.refined(best.assignment, share, rounds.pass_work))
    if is_clear or timer.stopped():
        return best.assignment
    without, controlled = (
        predicted(problem, plan, True, timer.control) for plan in (plain, best.assignment)
    )
    return (
        plain if ranking_key(without, _ROUGH_ERROR) >= ranking_key(controlled) else best.assignment
    )


def _replanned(searches: Searches) -> Assignment:
    """Powers come first: they cost no handovers, and a deadline may leave no time after.

    A few steps are taken even if the job is then a little late, since old powers soon cost much.
    """
    problem, timer = searches.problem, searches.timer
    tuner = searches.tuner(_in_force(problem))
    with timer.part(2 * _TUNING_SHARE):
        num_sites = problem.network.num_ues + problem.network.num_bs
        steps = math.ceil(timer.affordable(_FIRST_STEPS * _STEP_WORK, num_sites) / _STEP_WORK)
        is_hurried = steps < _FIRST_STEPS and not timer.control.is_overdue
        tuner.ascend(max(steps, _FEWEST_STEPS), untimed=is_hurried)
    plan = searches.anew(tuner.plan, 1 - 4 * _TUNING_SHARE)
    return searches.tuner(plan, 2 * _TUNING_SHARE, _STEPS).plan


def _in_force(problem: Problem) -> Assignment:
    """The previous plan with new UEs at their strongest BS. It need not keep the constraints."""
    assert problem.previous is not None
    before, network = problem.previous.assignment, problem.network
    bs = np.where(before.bs == UNASSIGNED, before.numbers().max() + 1, before.bs)
    has_bss = np.isin(before.ue, bs)
    ue = before.ue if has_bss.all() else np.where(has_bss, before.ue, bs[network.strongest_bss()])
    plan = Assignment(ue, bs, None, problem.previous_backoff_db)
    return plan if network.pilot_length is None else with_greedy_pilots(problem, plan)


def _value(problem: Problem, rates_bps_hz: Floats) -> float:
    return float(problem.relative_weights @ problem.options.utility.of_ues(rates_bps_hz))


def _rank(problem: Problem, found: Valued) -> tuple[int, float]:
    plan = found.assignment
    return -len(problem.network.unheard_ues(plan.ue, plan.bs)), found.value
