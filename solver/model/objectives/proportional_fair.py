"""Proportional fairness between equal shares: the sum over subnetworks of K_m ln(C_m / K_m)."""

import math

from .of_capacities import CapacityUtility


def formula(capacity: float, num_ues: int, resolution: float) -> float:
    if num_ues == 0:
        return 0.0
    return num_ues * math.log(max(capacity / num_ues, 0.0) + resolution)


UTILITY = CapacityUtility(
    formula=formula,
    capacity_per_utility=lambda capacity_per_ue: capacity_per_ue,
    concentrates_bss="never",
    # High, since the formula credits even a UE that is barely heard with an equal share.
    distant_ue_price=3.0,
    max_chain_loss=20.0,
    refinement_distant_ue_price=0.5,
)
