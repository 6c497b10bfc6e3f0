"""The paper's objective: the sum over subnetworks m of their ergodic capacities C_m."""

from .utility import CapacityUtility, StrayPrices


def formula(capacity: float, num_ues: int, resolution: float) -> float:
    return capacity


UTILITY = CapacityUtility(
    formula=formula,
    capacity_per_utility=lambda capacity_per_ue: 1.0,
    concentrates=True,
    # Low, since the objective itself gains from parking a weak UE in a far-away free place.
    stray_prices=StrayPrices(annealing=0.4, chain=0.8),
    refinement_stray_price=0.04,
)
