"""Proposes which BSs change subnetwork. The UEs then follow by themselves."""

from typing import NamedTuple

import numpy as np

from ....kernels.compilation import subkernel
from ....kernels.random_numbers import random_index, random_low_index, uniform
from ....model.arrays import Floats, Ints
from ...moves.homes import NOBODY
from ...moves.partition import Partition
from ...moves.rules import bs_may_follow, bs_may_move, has_room
from .beliefs import Beliefs

# A BS follows a UE that has more than a threshold of its power. That is drawn from this range, low
# values most often, so that a UE is tried with many of its BSs and with few.
_LEAST_THRESHOLD, _THRESHOLD_SPAN = 0.1, 0.7
# The site that goes the other way in a swap is the best of so many drawn.
_PARTNER_TRIES = 3
# A UE with less gets no rate to speak of.
_LEAST_SINR = 1e-3


class Neighbours(NamedTuple):
    """Of the region's own sites, the closest first."""

    ues_of_bs: Ints
    bss_of_ue: Ints
    received: Floats
    """Each BS's power from all UEs."""
    swap_share: float
    """How often a BS that may move alone is swapped instead."""


class Move(NamedTuple):
    """Of the first `num_bss` listed BSs, the first `to_b` go from a to b, and the others to a."""

    a: int
    b: int
    to_b: int
    num_bss: int


@subkernel
def nearby_subnetwork(near: Neighbours, state: Partition, rng: Ints, ue: int) -> int:
    """That of a BS close to the UE, or else of another UE close to that BS."""
    bs = near.bss_of_ue[ue, random_low_index(rng, 0, near.bss_of_ue.shape[1])]
    if state.bs[bs] != state.ue[ue]:
        return int(state.bs[bs])
    return int(state.ue[near.ues_of_bs[bs, random_low_index(rng, 0, near.ues_of_bs.shape[1])]])


@subkernel
def bs_move(
    net: Beliefs, near: Neighbours, state: Partition, rows: Ints, rng: Ints, bss: Ints, bs: int
) -> Move:
    """A BS goes to the subnetwork of a UE close to it, alone or for a BS that is little used."""
    ue = near.ues_of_bs[bs, random_low_index(rng, 0, near.ues_of_bs.shape[1])]
    a, b, count = state.bs[bs], state.ue[ue], 1
    bss[0] = bs
    if a != b and (not bs_may_move(state, bs, NOBODY, b) or uniform(rng) < near.swap_share):
        bss[1], count = _spare_bs(net, state, rng, rows[b], b), 2
    return Move(a, b, 1, count)


@subkernel
def _spare_bs(net: Beliefs, state: Partition, rng: Ints, row: int, subnetwork: int) -> int:
    """Of a few of the subnetwork's BSs, the one with the least part in its UEs' SINRs."""
    best, least = NOBODY, np.inf
    for _ in range(_PARTNER_TRIES):
        bs, part = net.bss[row, random_index(rng, net.size[row])], 0.0
        for slot in range(state.num_ues[subnetwork]):
            ue = state.members[subnetwork, slot]
            part += net.e[net.kept[bs], ue] / (net.x[row, ue] + np.float32(_LEAST_SINR))
        part *= net.antennas[bs]
        if part < least:
            best, least = bs, part
    return best


@subkernel
def ue_move(
    net: Beliefs, near: Neighbours, state: Partition, rows: Ints, rng: Ints, bss: Ints, ue: int
) -> Move:
    """The BSs that a UE dominates go next door. If that is full, those of a UE there come back."""
    a, b = state.ue[ue], nearby_subnetwork(near, state, rng, ue)
    to_b = count = 0
    if a != b:
        threshold = _LEAST_THRESHOLD + _THRESHOLD_SPAN * uniform(rng) ** 2
        to_b = count = _list_followers(net, near, state, rows, bss, 0, ue, b, threshold)
        if to_b and not has_room(state, b):
            partner = _partner(net, state, rows, rng, a, b)
            count = _list_followers(net, near, state, rows, bss, to_b, partner, a, threshold)
    return Move(a, b, to_b, count)


@subkernel
def _partner(net: Beliefs, state: Partition, rows: Ints, rng: Ints, a: int, b: int) -> int:
    best, top = NOBODY, -1.0
    for _ in range(_PARTNER_TRIES):
        ue = state.members[b, random_index(rng, state.num_ues[b])]
        if net.x[rows[a], ue] > top:
            best, top = ue, net.x[rows[a], ue]
    return best


@subkernel
def _list_followers(
    net: Beliefs,
    near: Neighbours,
    state: Partition,
    rows: Ints,
    bss: Ints,
    count: int,
    ue: int,
    b: int,
    threshold: float,
) -> int:
    """List the BSs that go along with the UE to b, after the first `count`. Returns the total."""
    row = rows[state.ue[ue]]
    for place in range(net.size[row]):
        bs = net.bss[row, place]
        if net.snr[bs, ue] > threshold * near.received[bs] and bs_may_follow(state, bs, b):
            bss[count] = bs
            count += 1
    return count
