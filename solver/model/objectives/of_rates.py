"""Objectives of single UEs' rates, and tunings tuned on testbed/networks.py."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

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

Elementwise = Callable[[Any], Any]

# The refinement moves UEs almost for free, so the coarse annealing is short. There are no bisected
# starts, since their subnetworks are full and rates do better with some room.
_SMALL = {
    "fast": Tuning(
        starts=Starts(concentrated=1),
        coarse=CoarseAnnealing(sweeps=60, hot=2.0, cold=0.1),
        refinement=Refinement(work=1_500, hot=0.1, cold=0.01),
    ),
    "balanced": Tuning(
        starts=Starts(annealed=2, concentrated=3),
        coarse=CoarseAnnealing(sweeps=100, hot=2.2, cold=0.1),
        refinement=Refinement(work=16_000, hot=0.07, cold=0.01),
        reheating=Reheating(starts=2, hot=0.6, cold=0.04),
    ),
    "thorough": Tuning(
        starts=Starts(annealed=8, concentrated=12),
        coarse=CoarseAnnealing(sweeps=500, hot=2.2, cold=0.08),
        refinement=Refinement(work=300_000, hot=0.07, cold=0.01),
        reheating=Reheating(starts=8, hot=0.6, cold=0.04),
        final=FinalChoice(draws=8_192, finalists=8),
    ),
}
_LARGE = {
    "fast": Tuning(
        coarse=CoarseAnnealing(sweeps=50, hot=0.4, cold=0.03),
        refinement=Refinement(work=2_500, hot=0.05, cold=0.01),
    ),
    "balanced": Tuning(
        starts=Starts(concentrated=2),
        coarse=CoarseAnnealing(sweeps=400, hot=1.0, cold=0.08),
        refinement=Refinement(work=30_000, hot=0.2, cold=0.025, passes=6),
    ),
    "thorough": Tuning(
        starts=Starts(concentrated=2),
        coarse=CoarseAnnealing(sweeps=5_000, hot=1.8, cold=0.08),
        refinement=Refinement(work=500_000, hot=0.25, cold=0.02, passes=24),
    ),
}
_TINY = for_tiny(_SMALL, reassociates_ues=True)
_TUNINGS = Tunings(tiny=_TINY, tiny_crowded=_TINY, small=_SMALL, small_crowded=_SMALL, large=_LARGE)
# Each move is valued on many snapshots, and those are drawn anew for each pass. There is no coarse
# annealing, since the diagonal form knows no turns.
_NO_COARSE = CoarseAnnealing(sweeps=0, hot=1.0, cold=1.0)
_SCHEDULED = {
    effort: Tuning(coarse=_NO_COARSE, refinement=refinement)
    for effort, refinement in {
        "fast": Refinement(work=6_000, hot=0.1, cold=0.01, passes=1),
        "balanced": Refinement(work=20_000, hot=0.1, cold=0.01, passes=2, turns=12),
        "thorough": Refinement(work=100_000, hot=0.3, cold=0.01, passes=3, turns=24),
    }.items()
}
SCHEDULED_TUNINGS = Tunings(**dict.fromkeys(vars(_TUNINGS), _SCHEDULED))


@dataclass(frozen=True, kw_only=True, eq=False)
class RateUtility(Utility):
    refiner, brute_force = "belief_propagation", "bs_partitions"
    takes_ue_weights = sums_over_ues = depends_on_pilots = depends_on_modem = True

    formula_with: Callable[[Elementwise], Elementwise]
    """Given a logarithm, NumPy's or the SIMD one, returns one UE's term as a function of its rate
    in bit/s/Hz. That may use the logarithm and + - * / only."""
    tunings: Tunings = _TUNINGS
    frees_subnetwork_count: bool = True

    def of_ues(self, rates: Floats) -> Floats:
        return self.formula_with(np.log)(rates)

    def of_subnetwork(self, capacity: float, rates: Floats, weights: Floats) -> float:
        return float(weights @ self.of_ues(rates))
