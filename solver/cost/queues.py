"""Which jobs would delay others, and which must not be delayed."""

from ..model.options import DEFAULT_EFFORT
from ..model.problem import Problem
from .estimates import WORK_PER_S, SampleWork

_QUICK_S = 5.0
# Up to this many UEs and BS antennas, a job takes no more than that.
_QUICK_VERTICES = {"fast": 25_000, "balanced": 3_000, "thorough": 300}
_QUICK_SAMPLE_WORK = 3 * WORK_PER_S
_SLOW_ALGORITHMS = ("p4", "bc2f", "brute_force")
_SEARCHES_FOR_MIN_RATES, _PREDICTIONS_FOR_MIN_RATES = 3, 15
_SEARCHES_FOR_SLEEP = 4


def is_urgent(problem: Problem) -> bool:
    """Whether it has a deadline of a few seconds at most, and is small enough for that."""
    return _has_short_deadline(problem) and not may_run_long(problem)


def may_run_long(problem: Problem) -> bool:
    """Whether it can take more than a few seconds, and so should not delay quick jobs."""
    network, options = problem.network, problem.options
    vertices = network.num_ues + network.num_antennas
    if problem.compared_methods or problem.least_time_s > _QUICK_S:
        return True
    if _has_short_deadline(problem):
        return vertices > _QUICK_VERTICES["fast"]
    if problem.algorithm in _SLOW_ALGORITHMS:
        return True
    if samples := network.num_samples:
        predictions = 1 + _PREDICTIONS_FOR_MIN_RATES * problem.has_min_rates
        if predictions * SampleWork.of_problem(problem).total(samples) > _QUICK_SAMPLE_WORK:
            return True
    searches = 1 + options.power_control + _SEARCHES_FOR_MIN_RATES * problem.has_min_rates
    searches += _SEARCHES_FOR_SLEEP * problem._chooses_awake_bss
    return searches * vertices > _QUICK_VERTICES[options.effort or DEFAULT_EFFORT]


def _has_short_deadline(problem: Problem) -> bool:
    return problem.options.deadline_s is not None and problem.options.deadline_s <= _QUICK_S
