"""The best subnetwork for each UE under an objective of rates, once the BSs are partitioned.

A UE's rate depends on its subnetwork's BSs and on the pilots, and not on which subnetworks the
other UEs are in. So the association is a linear assignment problem.
"""

from collections.abc import Sequence

import numpy as np

from ..model.arrays import Floats, Ints
from ..model.problem import Problem
from .uplink import SubnetworkUplink

UNHEARD_PENALTY = 1e6
"""For each unheard UE, at a largest weight of 1: more than a few UEs' objective can make up for."""


def ue_utilities(problem: Problem, bss: Ints, pilots: Ints | None, seed: int, draws: int) -> Floats:
    """Each UE's term of the objective, if these BSs served it."""
    network, utility = problem.network, problem.options.utility
    uplink = SubnetworkUplink(network, np.arange(network.num_ues), bss, seed, pilots)
    weights = problem.ue_weights / problem.ue_weights.max()
    penalties = UNHEARD_PENALTY * ~network.is_heard_by(bss)
    return weights * utility.of_ues(uplink.after(draws)[0, :-1]) - penalties


def best_association(problem: Problem, utilities: Sequence[Floats]) -> tuple[float, Ints]:
    """The highest objective and each UE's subnetwork, from the `ue_utilities` of each."""
    from scipy.optimize import linear_sum_assignment  # Slow to import, and few jobs need it.

    room = problem.limits.max_ues_in(problem.network)
    by_slot = np.repeat(utilities, room, axis=0).T
    ues, slots = linear_sum_assignment(by_slot, maximize=True)
    return float(by_slot[ues, slots].sum()), slots // room
