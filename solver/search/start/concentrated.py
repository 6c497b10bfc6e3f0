"""Starts that give most BSs to a few subnetworks.

A subnetwork with about as many antennas as there are UEs in earshot can cancel all interference.
The sum capacity can gain much from that, and no sequence of small improving moves leads there.
"""

import numpy as np

from ...graph.placement import Pools, place_bss
from ...model.arrays import ranks_within
from ...model.assignment import UNASSIGNED, Assignment
from ...model.network import Network
from ..workspace import Workspace

# With fewer, even all BSs together cannot cancel a useful part of the interference.
_FEWEST_ANTENNAS_PER_UE = 0.3
# Otherwise the poor subnetworks' UEs lose far more in ln(rate) than the rich ones' gain.
_MOST_OWN_GAIN_IF_FLAT = 0.7
# Lets a BS join a rich subnetwork whose UEs it has no strong link to.
_LEAST_AFFINITY = 1e-3
# Far below that, so that a poor subnetwork gets only the BSs that the bounds require.
_POOR_BIAS = 1e-6
# How many more subnetworks than the likeliest number are rich, in successive starts.
_OFFSETS = (0, 1, -1)


def concentrated_starts(space: Workspace, spread: Assignment) -> list[Assignment]:
    """Up to `count` variants of `spread`, with different numbers of rich subnetworks.

    Each pool has its part of those, by its antennas.
    """
    network, subnetworks = space.problem.network, space.num_subnetworks
    antennas_per_ue = network.num_antennas / network.num_ues
    when = space.utility.concentrates_bss
    if when == "never" or antennas_per_ue < _FEWEST_ANTENNAS_PER_UE:
        return []
    if when == "if_gains_are_flat" and not _gains_are_flat(network, spread):
        return []
    affinity = space.graph.bs_affinity(spread.ue, subnetworks).toarray() + _LEAST_AFFINITY
    likeliest = max(1, round(antennas_per_ue))
    pool_map, starts = space.pool_map, []
    pools = Pools(pool_map.of_bs, pool_map.of_subnetworks(spread.bs))
    pool_shares = pool_map.count_by_pool(pool_map.of_bs, network.antennas) / network.num_antennas
    for index in range(space.schedule.starts.concentrated):
        rich = likeliest + _OFFSETS[index % len(_OFFSETS)]
        if rich >= subnetworks > 2 * likeliest or rich == 0:
            rich = likeliest
        if rich < subnetworks:
            order, is_rich = (
                np.argsort(space.rng.permutation(subnetworks)),
                np.empty(subnetworks, bool),
            )
            in_order = pools.of_subnetworks[order]
            is_rich[order] = ranks_within(in_order) < rich * pool_shares[in_order]
            bias = np.where(is_rich, 1.0, _POOR_BIAS)
            unplaced = np.full(network.num_bs, UNASSIGNED)
            bs = place_bss(affinity * bias, unplaced, space.bounds, pools)
            starts.append(Assignment(spread.ue, bs))
    return starts


def _gains_are_flat(network: Network, spread: Assignment) -> bool:
    """Whether much of a typical UE's power arrives outside its own subnetwork anyway."""
    is_own = spread.ue[network.link_ues] == spread.bs[network.snr.indices]
    own = np.bincount(network.link_ues, network.snr.data * is_own, network.num_ues)
    return bool(np.mean(own < _MOST_OWN_GAIN_IF_FLAT * network.snr.sum(axis=1)) > 0.5)
