"""What the solver needs to know about an objective. There are two kinds."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ..model.arrays import Floats
from ..model.assignment import Assignment

Elementwise = Callable[[Any], Any]

# Monte Carlo resolves any capacity. This only keeps a logarithm of none finite.
_EXACT_RESOLUTION = 1e-300


class StrayPrices(NamedTuple):
    """What the coarse phase gives up to keep one UE near its BSs, in nats of the diagonal form."""

    annealing: float
    chain: float
    """The most that a chain of handovers may lose to bring the UE back."""


@dataclass(frozen=True, kw_only=True)
class Utility(ABC):
    """An objective: a sum of one term for each subnetwork."""

    needs_rates: ClassVar[bool]
    """Whether it is of single UEs' rates, and so depends on their pilots."""
    stray_prices: StrayPrices
    concentrates: bool
    """Whether giving a few subnetworks most BSs can pay, so that such starts are worth trying."""

    @abstractmethod
    def of_subnetwork(self, capacity: float, rates: Floats, weights: Floats) -> float:
        """From its capacity and its UEs' rates, in bit/s/Hz, and their weights."""

    def of_assignment(
        self, assignment: Assignment, capacities: Floats, rates: Floats, weights: Floats
    ) -> float:
        """`capacities` has one for each subnetwork, in the order of their numbers."""
        parts = zip(capacities, assignment.members(), strict=True)
        return sum(self.of_subnetwork(each, rates[ues], weights[ues]) for each, (ues, _) in parts)


@dataclass(frozen=True, kw_only=True)
class CapacityUtility(Utility):
    needs_rates = False
    formula: Callable[[float, int, float], float]
    """From a subnetwork's capacity, its number of UEs, and the smallest capacity per UE that the
    estimate can tell from none. It is also compiled, so it may use `math` only."""
    capacity_per_utility: Callable[[float], float]
    """The inverse of the formula's slope at a given capacity per UE. It puts temperatures and
    prices on one scale for all objectives."""
    refinement_stray_price: float
    """As a part of a typical site's capacity."""

    def of_subnetwork(self, capacity: float, rates: Floats, weights: Floats) -> float:
        return self.formula(float(capacity), len(rates), _EXACT_RESOLUTION)


@dataclass(frozen=True, kw_only=True)
class RateUtility(Utility):
    needs_rates = True
    formula_with: Callable[[Elementwise], Elementwise]
    """Given a logarithm, NumPy's or the vector lanes', the formula of one UE's rate in bit/s/Hz."""

    def of_ues(self, rates: Floats) -> Floats:
        return self.formula_with(np.log)(rates)

    def of_subnetwork(self, capacity: float, rates: Floats, weights: Floats) -> float:
        return float(weights @ self.of_ues(rates))
