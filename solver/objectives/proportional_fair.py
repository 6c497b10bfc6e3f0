"""Proportional fairness between equal shares: the sum over subnetworks of K_m ln(C_m / K_m)."""

import math

from .utility import StrayPrices, Utility


def formula(capacity: float, num_ues: int, resolution: float) -> float:
    if num_ues == 0:
        return 0.0
    return num_ues * math.log(max(capacity / num_ues, 0.0) + resolution)


UTILITY = Utility(
    formula,
    capacity_per_utility=lambda capacity_per_ue: capacity_per_ue,
    may_starve=False,
    # High, since the formula credits even an unheard UE with an equal share.
    stray_prices=StrayPrices(coarse_nats=3.0, chain_nats=20.0, refinement=0.5),
)
