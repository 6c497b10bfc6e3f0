"""The paper's objective: the sum over subnetworks m of their ergodic capacities C_m."""

from .utility import StrayPrices, Utility


def formula(capacity: float, num_ues: int, resolution: float) -> float:
    return capacity


UTILITY = Utility(
    formula,
    capacity_per_utility=lambda capacity_per_ue: 1.0,
    may_starve=True,
    # Low, since the objective itself gains from parking a weak UE in a far-away free place.
    stray_prices=StrayPrices(coarse_nats=0.4, chain_nats=0.8, refinement=0.04),
)
