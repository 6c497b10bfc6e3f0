"""What waiting for their turns costs a subnetwork's UEs, in the sum of weight times ln(airtime)."""

from typing import NamedTuple

import numpy as np

from ....kernels.compilation import subkernel
from ....model.arrays import Floats, Ints
from ....prediction.scheduled.airtime import of_equals
from ...moves.previous import NO_SITE
from ...moves.working_plan import WorkingPlan

_LEAST_ACTIVITY = 1e-3


class Airtime(NamedTuple):
    """A subnetwork counts as so many UEs of one typical activity as have its load.

    That activity gives the number of UEs with data its true variance. No arrays have rows if there
    is no scheduler.
    """

    load: Floats
    """Each UE's activity, over the typical one."""
    weights: Floats
    log_airtime: Floats
    """Subnetworks by that number of UEs."""

    @classmethod
    def none(cls) -> "Airtime":
        return cls(np.zeros(0), np.zeros(0), np.zeros((0, 0)))

    @classmethod
    def of(cls, activity: Floats, weights: Floats, layers: Ints) -> "Airtime":
        typical = max(float(activity @ activity / (activity.sum() or 1.0)), _LEAST_ACTIVITY)
        counts = np.maximum(np.arange(int(activity.sum() / typical) + 3), 1)
        distinct, index = np.unique(layers, return_inverse=True)
        table = np.log([of_equals(counts, typical, each) for each in distinct.tolist()])
        return cls(activity / typical, weights, table[index])


@subkernel
def totals(airtime: Airtime, plan: WorkingPlan, subnetwork: int) -> tuple[float, float]:
    """The load and the weight of its UEs."""
    load = weight = 0.0
    for slot in range(plan.num_ues[subnetwork] if len(airtime.load) else 0):
        load += airtime.load[plan.members[subnetwork, slot]]
        weight += airtime.weights[plan.members[subnetwork, slot]]
    return load, weight


@subkernel
def airtime_utility(airtime: Airtime, subnetwork: int, load: float, weight: float) -> float:
    if not len(airtime.load):
        return 0.0
    below, table = int(max(load, 0.0)), airtime.log_airtime
    slope = table[subnetwork, below + 1] - table[subnetwork, below]
    return float(weight * (table[subnetwork, below] + slope * (load - below)))


@subkernel
def airtime_gain(
    airtime: Airtime,
    a: int,
    b: int,
    in_a: tuple[float, float],
    in_b: tuple[float, float],
    ue: int,
    partner: int,
) -> float:
    """If `ue` goes from a to b, and `partner`, if any, from b to a. These have those `totals`."""
    if not len(airtime.load):
        return 0.0
    load, weight = airtime.load[ue], airtime.weights[ue]
    if partner != NO_SITE:
        load, weight = load - airtime.load[partner], weight - airtime.weights[partner]
    return (
        airtime_utility(airtime, a, in_a[0] - load, in_a[1] - weight)
        + airtime_utility(airtime, b, in_b[0] + load, in_b[1] + weight)
        - airtime_utility(airtime, a, in_a[0], in_a[1])
        - airtime_utility(airtime, b, in_b[0], in_b[1])
    )
