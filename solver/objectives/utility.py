"""What the solver needs to know about an objective."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from ..model.assignment import Assignment

# Monte Carlo resolves any capacity. This only keeps a logarithm of none finite.
_EXACT_RESOLUTION = 1e-300


class StrayPrices(NamedTuple):
    """What the search gives up to keep one UE within reach of its subnetwork's BSs."""

    coarse_nats: float
    """In the coarse annealing, in nats of the diagonal form."""
    chain_nats: float
    """The most that a chain of handovers may lose to bring the UE back, in the same nats."""
    refinement: float
    """In the refinement, as a part of a typical site's capacity."""


@dataclass(frozen=True)
class Utility:
    """An objective: the sum over the subnetworks of `formula`."""

    formula: Callable[[float, int, float], float]
    """From a subnetwork's capacity, its number of UEs, and the smallest capacity per UE that the
    estimate can tell from none. It is also compiled, so it may use `math` only."""
    capacity_per_utility: Callable[[float], float]
    """The inverse of the formula's slope at a given capacity per UE. It puts temperatures and
    prices on one scale for all objectives."""
    may_starve: bool
    """Whether starving some UEs can pay. The search then also tries starts that do."""
    stray_prices: StrayPrices

    def of_subnetwork(self, capacity: float, num_ues: int) -> float:
        return self.formula(float(capacity), num_ues, _EXACT_RESOLUTION)

    def of_assignment(self, assignment: Assignment, capacities: Iterable[float]) -> float:
        """`capacities` has one for each subnetwork, in the order of their numbers."""
        sizes = (len(ues) for ues, _ in assignment.members())
        return sum(self.of_subnetwork(*pair) for pair in zip(capacities, sizes, strict=True))
