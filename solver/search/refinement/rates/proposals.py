"""Proposes which BSs change subnetwork. The UEs are then associated anew."""

from typing import NamedTuple

import numpy as np

from ....kernels.compilation import subkernel
from ....kernels.random_numbers import random_index, random_low_index, uniform
from ....model.arrays import Floats, Ints
from ...moves.previous import NO_SITE
from ...moves.rules import bs_may_follow, bs_may_move, has_room
from ...moves.working_plan import WorkingPlan
from .beliefs import Beliefs

# A BS follows a UE that has more than a threshold of its power. That is drawn from this range, low
# values most often, so that a UE is tried with many of its BSs and with few.
_LEAST_THRESHOLD, _THRESHOLD_SPAN = 0.1, 0.7
# The site that goes the other way in a swap is the best of so many drawn.
_PARTNER_TRIES = 3
# A UE with less gets no rate to speak of.
_LEAST_SINR = 1e-3


class Neighbours(NamedTuple):
    """For each of the region's own sites, its most strongly linked ones, strongest first."""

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
def nearby_subnetwork(near: Neighbours, plan: WorkingPlan, rng: Ints, ue: int) -> int:
    """Draw a target: the subnetwork of a BS close to the UE, or of another UE close to that BS."""
    bs = near.bss_of_ue[ue, random_low_index(rng, 0, near.bss_of_ue.shape[1])]
    if plan.bs[bs] != plan.ue[ue]:
        return int(plan.bs[bs])
    return int(plan.ue[near.ues_of_bs[bs, random_low_index(rng, 0, near.ues_of_bs.shape[1])]])


@subkernel
def bs_move(
    bp: Beliefs, near: Neighbours, plan: WorkingPlan, rows: Ints, rng: Ints, bss: Ints, bs: int
) -> Move:
    """A BS goes to the subnetwork of a UE close to it, alone or for a BS that is little used."""
    ue = near.ues_of_bs[bs, random_low_index(rng, 0, near.ues_of_bs.shape[1])]
    a, b, count = plan.bs[bs], plan.ue[ue], 1
    bss[0] = bs
    if a != b and (not bs_may_move(plan, bs, NO_SITE, b) or uniform(rng) < near.swap_share):
        bss[1], count = _least_used_bs(bp, plan, rng, rows[b], b), 2
    return Move(a, b, 1, count)


@subkernel
def _least_used_bs(bp: Beliefs, plan: WorkingPlan, rng: Ints, row: int, subnetwork: int) -> int:
    """Draw a few of the subnetwork's BSs, and return the one that adds least to its UEs' SINRs."""
    best, least = NO_SITE, np.inf
    for _ in range(_PARTNER_TRIES):
        bs, part = bp.bss[row, random_index(rng, bp.size[row])], 0.0
        for slot in range(plan.num_ues[subnetwork]):
            copy = bp.copy_of_ue[plan.members[subnetwork, slot]]
            part += bp.e[bp.kept[bs], copy] / (bp.x[row, copy] + np.float32(_LEAST_SINR))
        part *= bp.antennas[bs]
        if part < least:
            best, least = bs, part
    return best


@subkernel
def ue_move(
    bp: Beliefs, near: Neighbours, plan: WorkingPlan, rows: Ints, rng: Ints, bss: Ints, ue: int
) -> Move:
    """The BSs that a UE dominates go to a nearby subnetwork. If it is full, another UE's return."""
    a, b = plan.ue[ue], nearby_subnetwork(near, plan, rng, ue)
    to_b = count = 0
    if a != b:
        threshold = _LEAST_THRESHOLD + _THRESHOLD_SPAN * uniform(rng) ** 2
        to_b = count = _list_followers(bp, near, plan, rows, bss, 0, ue, b, threshold)
        if to_b and not has_room(plan, b):
            partner = _partner(bp, plan, rows, rng, a, b)
            count = _list_followers(bp, near, plan, rows, bss, to_b, partner, a, threshold)
    return Move(a, b, to_b, count)


@subkernel
def _partner(bp: Beliefs, plan: WorkingPlan, rows: Ints, rng: Ints, a: int, b: int) -> int:
    best, top = NO_SITE, -1.0
    for _ in range(_PARTNER_TRIES):
        ue = plan.members[b, random_index(rng, plan.num_ues[b])]
        if bp.x[rows[a], bp.copy_of_ue[ue]] > top:
            best, top = ue, bp.x[rows[a], bp.copy_of_ue[ue]]
    return best


@subkernel
def _list_followers(
    bp: Beliefs,
    near: Neighbours,
    plan: WorkingPlan,
    rows: Ints,
    bss: Ints,
    count: int,
    ue: int,
    b: int,
    threshold: float,
) -> int:
    """List the BSs that go along with the UE to b, after the first `count`. Returns the total."""
    row, copy = rows[plan.ue[ue]], bp.copy_of_ue[ue]
    for index in range(bp.size[row]):
        bs = bp.bss[row, index]
        if bp.snr[bs, copy] > threshold * near.received[bs] and bs_may_follow(plan, bs, b):
            bss[count] = bs
            count += 1
    return count
