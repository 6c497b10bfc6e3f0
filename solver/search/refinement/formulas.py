"""The objectives' formulas, compiled. Kernels pick one by number, so each is compiled only once."""

from collections.abc import Callable
from typing import Any

from ...kernels.compilation import subkernel
from ...kernels.simd import log
from ...model.objectives import UTILITIES
from ...model.objectives.of_capacities import CapacityUtility
from ...model.objectives.of_rates import RateUtility

CAPACITY_UTILITIES = [each for each in UTILITIES.values() if isinstance(each, CapacityUtility)]
RATE_UTILITIES = [each for each in UTILITIES.values() if isinstance(each, RateUtility)]


def _by_number(formulas: list[Callable[..., Any]]) -> Callable[..., Any]:
    """A subkernel of (number, *arguments) that returns `formulas[number](*arguments)`."""
    first = subkernel(formulas[0])
    if len(formulas) == 1:
        return subkernel(lambda number, *arguments: first(*arguments))
    rest = _by_number(formulas[1:])
    return subkernel(lambda n, *arguments: first(*arguments) if n == 0 else rest(n - 1, *arguments))


capacity_formula = _by_number([each.formula for each in CAPACITY_UTILITIES])
rate_formula = _by_number([each.formula_with(log) for each in RATE_UTILITIES])
