"""Proportional fairness between equal shares: the sum over subnetworks of K_m ln(C_m / K_m)."""

import math

from .utility import CapacityUtility, StrayPrices


def formula(capacity: float, num_ues: int, resolution: float) -> float:
    if num_ues == 0:
        return 0.0
    return num_ues * math.log(max(capacity / num_ues, 0.0) + resolution)


UTILITY = CapacityUtility(
    formula=formula,
    capacity_per_utility=lambda capacity_per_ue: capacity_per_ue,
    concentrates=False,
    # High, since the formula credits even a UE that is barely heard with an equal share.
    stray_prices=StrayPrices(annealing=3.0, chain=20.0),
    refinement_stray_price=0.5,
)
