"""Every feasible assignment, judged by Monte Carlo under the same fading states."""

from ...model.problem import Problem
from ...runtime.control import Control, Outcome
from .capacities import best_by_capacities
from .rates import best_by_rates

_METHODS = {"assignments": best_by_capacities, "bs_partitions": best_by_rates}


def brute_force(problem: Problem, control: Control) -> Outcome:
    """The best of the assignments that leave the fewest UEs unheard."""
    return _METHODS[problem.options.utility.brute_force](problem, control)
