"""Objectives of the subnetworks' capacities, and tunings tuned on testbed/networks.py."""

from collections.abc import Callable
from dataclasses import dataclass

from ..arrays import Floats
from .tuning import (
    CoarseAnnealing,
    FinalChoice,
    Refinement,
    Reheating,
    Starts,
    Tuning,
    Tunings,
    for_tiny,
)
from .utility import Utility

# Monte Carlo resolves any capacity. This only keeps the logarithm of zero finite.
_EXACT_RESOLUTION = 1e-300

_SMALL = {
    "fast": Tuning(
        coarse=CoarseAnnealing(sweeps=100, hot=2.0, cold=0.1),
        refinement=Refinement(work=1_200, hot=0.04, cold=0.003),
    ),
    "balanced": Tuning(
        starts=Starts(annealed=2, bisected=4, concentrated=3),
        coarse=CoarseAnnealing(sweeps=250, hot=2.2, cold=0.1),
        refinement=Refinement(work=26_000, hot=0.04, cold=0.003),
        reheating=Reheating(starts=2, hot=0.18, cold=0.02),
        final=FinalChoice(draws=128),
    ),
    "thorough": Tuning(
        starts=Starts(annealed=8, bisected=16, concentrated=12),
        coarse=CoarseAnnealing(sweeps=1_000, hot=2.2, cold=0.08),
        refinement=Refinement(work=500_000, hot=0.04, cold=0.003),
        reheating=Reheating(starts=8, hot=0.18, cold=0.02),
        final=FinalChoice(draws=512, finalists=8),
    ),
}
# Where UEs outnumber BSs there are many local optima, so the default effort has more starts.
_CROWDED = _SMALL | {
    "balanced": Tuning(
        starts=Starts(annealed=5, bisected=10, concentrated=7),
        coarse=CoarseAnnealing(sweeps=250, hot=1.2, cold=0.1),
        refinement=Refinement(work=45_000, hot=0.04, cold=0.003),
        reheating=Reheating(starts=5, hot=0.18, cold=0.02),
        final=FinalChoice(draws=320, finalists=5),
    )
}
# A short annealing stays cool, since it has no time to rebuild what METIS found.
_LARGE = {
    "fast": Tuning(
        coarse=CoarseAnnealing(sweeps=70, hot=0.4, cold=0.03),
        refinement=Refinement(work=2_500, hot=0.02, cold=0.003),
    ),
    "balanced": Tuning(
        starts=Starts(concentrated=2),
        coarse=CoarseAnnealing(sweeps=1_500, hot=1.0, cold=0.08),
        refinement=Refinement(work=65_000, hot=0.1, cold=0.01, passes=4),
    ),
    "thorough": Tuning(
        starts=Starts(concentrated=2),
        coarse=CoarseAnnealing(sweeps=20_000, hot=1.8, cold=0.08),
        refinement=Refinement(work=700_000, hot=0.12, cold=0.01, passes=12),
    ),
}
_TUNINGS = Tunings(
    tiny=for_tiny(_SMALL, reassociates_ues=False),
    tiny_crowded=for_tiny(_CROWDED, reassociates_ues=False),
    small=_SMALL,
    small_crowded=_CROWDED,
    large=_LARGE,
)


@dataclass(frozen=True, kw_only=True, eq=False)
class CapacityUtility(Utility):
    refiner, brute_force = "deterministic_equivalent", "assignments"
    takes_ue_weights = sums_over_ues = depends_on_pilots = depends_on_modem = False

    formula: Callable[[float, int, float], float]
    """A subnetwork's term, from its capacity, its number of UEs, and the smallest capacity per UE
    that the estimate can tell from zero. It is also compiled, so it may use `math` only."""
    capacity_per_utility: Callable[[float], float]
    """The inverse of the formula's slope at a given capacity per UE. It puts temperatures and
    prices on one scale for all objectives."""
    refinement_distant_ue_price: float
    """As `distant_ue_price`, for the refinement, in units of `Refiner.site_value`."""
    tunings: Tunings = _TUNINGS
    frees_subnetwork_count: bool = False
    advice: str = " The objective fair_rates plans for every UE's own rate."

    def of_ues(self, rates: Floats) -> Floats:
        """To first order, a UE adds its rate to the capacity."""
        return rates

    def of_subnetwork(self, capacity: float, rates: Floats, weights: Floats) -> float:
        return self.formula(float(capacity), len(rates), _EXACT_RESOLUTION)
