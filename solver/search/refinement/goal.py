"""What the refinement maximises."""

import math
from typing import NamedTuple

from ...kernels.compilation import subkernel

_NO_CAPACITY_NATS = 1e-4


class Goal(NamedTuple):
    """The objective. `unit` is a typical site's worth in nats, and scales every tolerance.

    With a positive `fair_share`, a subnetwork is worth fair_share K ln(C / K) instead of C.
    """

    unit: float
    fair_share: float
    stray_price: float
    bs_price: float
    tolerance: float


@subkernel
def worth(goal: Goal, nats: float, num_ues: int) -> float:
    if goal.fair_share == 0:
        return nats
    if num_ues == 0:
        return 0.0
    return goal.fair_share * num_ues * math.log(max(nats / num_ues, 0.0) + _NO_CAPACITY_NATS)
