"""Starts that give most BSs to a few subnetworks.

A subnetwork with about as many antennas as there are UEs in range can cancel all interference.
The sum capacity can gain much from that, and no sequence of small improving moves leads there.
"""

import numpy as np

from ...graph.placement import Pools, place_bss
from ...model.arrays import ranks_within
from ...model.assignment import UNASSIGNED, Assignment
from ...model.network import Network
from ..context import SearchContext

# With fewer, even all BSs together cannot cancel a useful part of the interference.
_FEWEST_ANTENNAS_PER_UE = 0.3
# Gains are flat if most UEs have less than this share of their power in their own subnetwork.
# Otherwise the other subnetworks' UEs lose far more in ln(rate) than the favoured ones' gain.
_MOST_OWN_GAIN_IF_FLAT = 0.7
# Lets a BS join a favoured subnetwork whose UEs it has no strong link to.
_LEAST_AFFINITY = 1e-3
# Far below that, so that any other subnetwork gets only the BSs that the bounds require.
_UNFAVOURED_BIAS = 1e-6
# How many more subnetworks than the likeliest number are favoured, in successive starts.
_OFFSETS = (0, 1, -1)


def concentrated_starts(context: SearchContext, spread: Assignment) -> list[Assignment]:
    """Variants of `spread` in which a few favoured subnetworks get all BSs that can be spared.

    The variants differ in how many are favoured. Pools share them by their numbers of antennas.
    """
    network, subnetworks = context.problem.network, context.num_subnetworks
    antennas_per_ue = network.num_antennas / network.num_ues
    when = context.utility.concentrates_bss
    if when == "never" or antennas_per_ue < _FEWEST_ANTENNAS_PER_UE:
        return []
    if when == "if_gains_are_flat" and not _gains_are_flat(network, spread):
        return []
    affinity = context.graph.bs_affinity(spread.ue, subnetworks).toarray() + _LEAST_AFFINITY
    likeliest = max(1, round(antennas_per_ue))
    pool_map, starts = context.pool_map, []
    pools = Pools(pool_map.of_bs, pool_map.of_subnetworks(spread.bs))
    pool_shares = pool_map.count_by_pool(pool_map.of_bs, network.antennas) / network.num_antennas
    for index in range(context.tuning.starts.concentrated):
        favoured = likeliest + _OFFSETS[index % len(_OFFSETS)]
        if favoured >= subnetworks > 2 * likeliest or favoured == 0:
            favoured = likeliest
        if favoured < subnetworks:
            order = np.argsort(context.rng.permutation(subnetworks))
            is_favoured = np.empty(subnetworks, bool)
            in_order = pools.of_subnetworks[order]
            is_favoured[order] = ranks_within(in_order) < favoured * pool_shares[in_order]
            bias = np.where(is_favoured, 1.0, _UNFAVOURED_BIAS)
            unplaced = np.full(network.num_bs, UNASSIGNED)
            bs = place_bss(affinity * bias, unplaced, context.bounds, pools)
            starts.append(Assignment(spread.ue, bs))
    return starts


def _gains_are_flat(network: Network, spread: Assignment) -> bool:
    """Whether much of a typical UE's power arrives outside its own subnetwork anyway."""
    is_own = spread.ue[network.link_ues] == spread.bs[network.snr.indices]
    own = np.bincount(network.link_ues, network.snr.data * is_own, network.num_ues)
    return bool(np.mean(own < _MOST_OWN_GAIN_IF_FLAT * network.snr.sum(axis=1)) > 0.5)
