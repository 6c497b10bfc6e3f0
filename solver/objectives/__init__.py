"""What the search and brute force maximise. Each objective is one file, listed here."""

from ..kernels.compilation import subkernel
from ..model.options import DEFAULT_OBJECTIVE, Objective, Options
from . import proportional_fair, sum_capacity
from .utility import Utility

__all__ = ["UTILITIES", "Utility", "compiled_formula", "formula_number", "utility_of"]

UTILITIES: dict[Objective, Utility] = {
    "sum_capacity": sum_capacity.UTILITY,
    "proportional_fair": proportional_fair.UTILITY,
}

_sum_capacity, _proportional_fair = (subkernel(each.formula) for each in UTILITIES.values())


def utility_of(options: Options) -> Utility:
    return UTILITIES[options.objective or DEFAULT_OBJECTIVE]


def formula_number(utility: Utility) -> int:
    """How a kernel is told the objective, so that one compiled search serves them all."""
    return list(UTILITIES.values()).index(utility)


@subkernel
def compiled_formula(number: int, capacity: float, num_ues: int, resolution: float) -> float:
    if number == 0:
        return _sum_capacity(capacity, num_ues, resolution)
    return _proportional_fair(capacity, num_ues, resolution)
