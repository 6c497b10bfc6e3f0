"""The paper's objective: the sum over subnetworks m of their ergodic capacities C_m."""

from .of_capacities import CapacityUtility


def formula(capacity: float, num_ues: int, resolution: float) -> float:
    return capacity


UTILITY = CapacityUtility(
    formula=formula,
    capacity_per_utility=lambda capacity_per_ue: 1.0,
    concentrates_bss="always",
    # Low, since the objective itself gains from putting a weak UE in a far subnetwork with room.
    distant_ue_price=0.4,
    max_chain_loss=0.8,
    refinement_distant_ue_price=0.04,
)
