"""The paper's diagonal form of the capacity, on the strong links.

In nats, it is the sum over BSs l of ln(1 + all power at l) - ln(r_l). The noise rise r_l is one
plus the power at l from the UEs outside its subnetwork, over its noise. Only the second term
depends on the assignment, and a move changes it at a few BSs only.
"""

import math

import numpy as np

from ...graph.strong_links import Graph
from ...kernels.compilation import subkernel
from ...model.arrays import Floats
from ..moves.rules import is_searched
from ..moves.working_plan import WorkingPlan


@subkernel
def noise_rise(graph: Graph, plan: WorkingPlan, bs: int, subnetwork: int) -> float:
    """The r that the BS would have in this subnetwork, as a linear ratio."""
    rise = 1.0
    for link in range(np.uint64(graph.bs_start[bs]), np.uint64(graph.bs_start[bs + 1])):
        rise += graph.bs_weight[link] * (plan.ue[graph.bs_ue[link]] != subnetwork)
    return rise


@subkernel
def is_distant(graph: Graph, plan: WorkingPlan, ue: int, subnetwork: int) -> int:
    """1 if the UE has no strong link into this subnetwork, or else 0."""
    for link in range(np.uint64(graph.ue_start[ue]), np.uint64(graph.ue_start[ue + 1])):
        if plan.bs[graph.ue_bs[link]] == subnetwork:
            return 0
    return 1


@subkernel
def cost(graph: Graph, plan: WorkingPlan, distant_price: float) -> float:
    """The sum of ln r over the searched BSs, plus the price of distant UEs, in nats."""
    nats = 0.0
    for bs in range(len(plan.bs)):
        if is_searched(plan, plan.bs[bs]):
            nats += math.log(noise_rise(graph, plan, bs, plan.bs[bs]))
    for ue in range(len(plan.ue)):
        if is_searched(plan, plan.ue[ue]):
            nats += distant_price * is_distant(graph, plan, ue, plan.ue[ue])
    return nats


@subkernel
def relabel_ue(
    graph: Graph, plan: WorkingPlan, rise: Floats, ue: int, source: int, target: int
) -> float:
    """Change a UE's label, and `rise` at its BSs. Returns the factor on the product of all r."""
    plan.ue[ue] = target
    ratio = 1.0
    for link in range(np.uint64(graph.ue_start[ue]), np.uint64(graph.ue_start[ue + 1])):
        bs = graph.ue_bs[link]
        step = graph.ue_weight[link] * (int(plan.bs[bs] == source) - int(plan.bs[bs] == target))
        ratio *= (rise[bs] + step) / rise[bs]
        rise[bs] += step
    return ratio
