"""What the refinement maximises: the objective, less the prices of distant UEs and of changes."""

from typing import NamedTuple

from ....kernels.compilation import subkernel
from ....model.objectives import sum_capacity
from ....model.objectives.of_capacities import CapacityUtility
from ...moves.previous import Prices
from ..formulas import CAPACITY_UTILITIES, capacity_formula

# Per UE, in nats: single precision cannot tell less from no capacity at all.
_RESOLUTION_NATS = 1e-4
# Keeps the scale positive in a region that has no capacity.
_LEAST_REGION_NATS = 1e-3
# As a part of a typical site: the lowest temperature. The annealing ignores smaller differences.
_TOLERANCE = 0.003


class Valuation(NamedTuple):
    """All figures are in nats. Temperatures are given as parts of `site_nats`."""

    formula: int
    nats_per_utility: float
    site_nats: float
    tolerance: float
    distant_price: float = 0.0
    handover_price: float = 0.0
    bs_move_price: float = 0.0


ROUGH_CAPACITY = Valuation(
    formula=CAPACITY_UTILITIES.index(sum_capacity.UTILITY),
    nats_per_utility=1.0,
    site_nats=1.0,
    tolerance=0.1,
)
"""The sum capacity to about a percent, which sets the scale of the real valuation."""


def valuation_for(
    utility: CapacityUtility, nats: float, num_ues: int, antennas: int, prices: Prices
) -> Valuation:
    """The valuation of a region with this sum capacity. A typical site is one spatial stream."""
    nats, num_ues = max(nats, _LEAST_REGION_NATS), max(num_ues, 1)
    site_nats = nats / min(num_ues, antennas)
    return Valuation(
        formula=CAPACITY_UTILITIES.index(utility),
        nats_per_utility=utility.capacity_per_utility(nats / num_ues),
        site_nats=site_nats,
        tolerance=_TOLERANCE * site_nats,
        distant_price=utility.refinement_distant_ue_price * site_nats,
        handover_price=prices.handover * site_nats,
        bs_move_price=prices.bs_move * site_nats,
    )


@subkernel
def utility_nats(valuation: Valuation, capacity_nats: float, num_ues: int) -> float:
    """One subnetwork's term of the objective."""
    utility = capacity_formula(valuation.formula, capacity_nats, num_ues, _RESOLUTION_NATS)
    return valuation.nats_per_utility * utility
