"""Starts that give most BSs to a few subnetworks.

A subnetwork with about as many antennas as there are UEs in earshot can cancel all interference.
The sum capacity can gain much from that, and no sequence of small improving moves leads there.
"""

import numpy as np
from scipy.sparse import csr_array

from ...graph.multilevel import membership, place
from ...model.assignment import UNASSIGNED, Assignment
from ..workspace import Workspace

_FEWEST_ANTENNAS_PER_UE = 0.3


def concentrated_starts(space: Workspace, spread: Assignment, count: int) -> list[Assignment]:
    """Up to `count` variants of `spread`, with different numbers of rich subnetworks."""
    network, subnetworks = space.problem.network, space.num_subnetworks
    antennas_per_ue = network.num_bs * network.bs_antennas / network.num_ues
    if space.problem.options.fair or antennas_per_ue < _FEWEST_ANTENNAS_PER_UE:
        return []
    tie = (space.graph.shares().T @ membership(spread.ue, subnetworks)).toarray() + 1e-3
    likeliest = max(1, round(antennas_per_ue))
    starts = []
    for index in range(count):
        rich = likeliest + (0, 1, -1)[index % 3]
        if rich >= subnetworks > 2 * likeliest or rich == 0:
            rich = likeliest
        if rich < subnetworks:
            bias = np.where(space.rng.permutation(subnetworks) < rich, 1.0, 1e-6)
            unplaced = np.full(network.num_bs, UNASSIGNED)
            bs = place(csr_array(tie * bias), unplaced, space.limits.min_bs, space.limits.max_bs)
            starts.append(Assignment(spread.ue, bs))
    return starts
