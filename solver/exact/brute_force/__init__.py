"""Every feasible assignment, judged by Monte Carlo under the same fading states."""

from ...model.control import Control, Outcome
from ...model.problem import Problem
from ...objectives import RateUtility, utility_of
from .capacities import best_by_capacities
from .rates import best_by_rates


def brute_force(problem: Problem, control: Control) -> Outcome:
    """Of the assignments that leave the fewest UEs unheard, the best."""
    if isinstance(utility := utility_of(problem), RateUtility):
        return best_by_rates(problem, utility, control)
    return best_by_capacities(problem, control)
