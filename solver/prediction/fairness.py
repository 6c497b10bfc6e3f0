"""Jain's fairness index."""

from ..model.arrays import Floats


def jain_index(per_ue: Floats) -> float:
    """(sum x)^2 / (K sum x^2): from 1 / K, when one UE has all, to 1 when all have the same."""
    if per_ue.max() == 0:
        return 1.0
    shares = per_ue / per_ue.max()
    return min(1.0, float(shares.sum() ** 2 / (len(shares) * (shares**2).sum())))
