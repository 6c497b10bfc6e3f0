"""How evenly capacity is spread. Each UE counts with an equal share of its subnetwork's."""

import numpy as np

from ..model.arrays import Floats, Ints
from ..model.assignment import Assignment

_SMALLEST_SHARE = 1e-300


def jain_index(per_ue: Floats) -> float:
    """From 1 / K, when one UE has everything, to 1 when all have the same."""
    if per_ue.max() == 0:
        return 1.0
    shares = per_ue / per_ue.max()
    return min(1.0, float(shares.sum() ** 2 / (len(shares) * (shares**2).sum())))


def utilities(capacity: Floats, num_ues: Ints, fair: bool) -> Floats:
    """Each subnetwork's term of the objective: C_m, or K_m ln(C_m / K_m) if `fair`."""
    if not fair:
        return capacity
    return np.log(np.maximum(capacity / np.maximum(num_ues, 1), _SMALLEST_SHARE)) * num_ues


def objective(capacity: Floats, assignment: Assignment, fair: bool) -> float:
    """The objective's value, from each subnetwork's capacity."""
    sizes = np.array([len(ues) for ues, _ in assignment.members()])
    return float(utilities(capacity, sizes, fair).sum())
