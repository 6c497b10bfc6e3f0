"""What the search and brute force maximise. Each objective is one file, listed here."""

from ..kernels.compilation import subkernel
from ..kernels.simd import log
from ..model.options import DEFAULT_OBJECTIVE, Objective
from ..model.problem import Problem
from . import fair_rates, proportional_fair, sum_capacity
from .utility import CapacityUtility, RateUtility, Utility

__all__ = [
    "CAPACITY_UTILITIES",
    "UTILITIES",
    "CapacityUtility",
    "RateUtility",
    "Utility",
    "capacity_formula",
    "rate_formula",
    "utility_of",
]

UTILITIES: dict[Objective, Utility] = {
    "sum_capacity": sum_capacity.UTILITY,
    "proportional_fair": proportional_fair.UTILITY,
    "fair_rates": fair_rates.UTILITY,
}
CAPACITY_UTILITIES = [each for each in UTILITIES.values() if isinstance(each, CapacityUtility)]

_sum_capacity, _proportional_fair = (subkernel(each.formula) for each in CAPACITY_UTILITIES)

rate_formula = subkernel(fair_rates.formula_with(log))
"""On vector lanes. A second objective of rates would be picked by number, as those below are."""


@subkernel
def capacity_formula(number: int, capacity: float, num_ues: int, resolution: float) -> float:
    """By place in `CAPACITY_UTILITIES`, so that one compiled search serves them all."""
    if number == 0:
        return _sum_capacity(capacity, num_ues, resolution)
    return _proportional_fair(capacity, num_ues, resolution)


def utility_of(problem: Problem) -> Utility:
    return UTILITIES[problem.options.objective or DEFAULT_OBJECTIVE]
