"""Proposes promising moves, by first-order estimates from the solved state.

A site's gain factor in a subnetwork is the factor that it puts on det(I + H H*) / det(I + G G*)
there, while all else stays fixed. Its logarithm is the capacity that the site adds.
"""

import math

import numpy as np

from ....kernels.compilation import subkernel
from ....kernels.random_numbers import random_index, uniform
from ....model.arrays import Ints
from ...moves import rules
from ...moves.previous import NO_SITE
from ...moves.working_plan import WorkingPlan
from .move import Move, Scratch
from .receivers import ALL, INTERFERERS, Receivers, residual_power

# Where there is room, a UE mostly moves alone. The other proposals are swaps, which keep the room.
_SINGLE_MOVE_SHARE = 0.6
# A BS that may move alone is still swapped now and then, for subnetworks that need their size.
_BS_SWAPS = 0.1
# A BS follows a UE whose part of its signal is over a threshold. That is drawn from here to past 1,
# low values most often, so that a UE is tried with many of its BSs, with few, and with none.
_LEAST_THRESHOLD, _THRESHOLD_SPAN = 0.1, 1.3
# A UE with a lower gain factor is too weak to matter to any BS.
_MIN_FACTOR_FOR_FOLLOWERS = 1.5
# Subtracting a dominant UE from a BS's power leaves rounding errors of this part of it.
_ROUNDING = 1e-6


@subkernel
def propose(rx: Receivers, plan: WorkingPlan, scratch: Scratch, rng: Ints, site: int) -> Move:
    """A move for a site. Sites are numbered UEs first, then BSs."""
    bs = site - len(plan.ue)
    b = _pick_target(rx, plan, scratch, rng, site)
    if bs < 0:
        return _ue_move(rx, plan, scratch, rng, site, b)
    return _bs_move(rx, plan, scratch, rng, bs, b)


@subkernel
def _ue_factor(rx: Receivers, row: int, ue: int) -> float:
    """One plus the UE's SINR against the interferers."""
    return float(1 + rx.x[2 * row + INTERFERERS, ue])


@subkernel
def _antenna_factor(rx: Receivers, row: int, bs: int) -> float:
    """One plus the SINR of the row's own UEs together, at one antenna of the BS."""
    return residual_power(rx, row, ALL, bs) / residual_power(rx, row, INTERFERERS, bs)


@subkernel
def _bs_nats(rx: Receivers, row: int, bs: int) -> float:
    """The capacity that all antennas of the BS add to the row."""
    return float(rx.antennas[bs] * math.log(_antenna_factor(rx, row, bs)))


@subkernel
def _pick_target(rx: Receivers, plan: WorkingPlan, scratch: Scratch, rng: Ints, site: int) -> int:
    """Draw half as many other subnetworks as there are, and take the one of most gain."""
    count, bs = len(plan.num_ues), site - len(plan.ue)
    own, best, top = plan.ue[site] if bs < 0 else plan.bs[bs], 0, -np.inf
    for _ in range(max(1, count // 2)):
        other = random_index(rng, count - 1)
        other += other >= own
        row, factor = scratch.rows[other], -1.0
        if bs < 0:
            factor = _ue_factor(rx, row, site)
        elif rules.bs_may_leave(plan, bs, other):
            factor = _antenna_factor(rx, row, bs)
        if factor > top:
            best, top = other, factor
    return best


@subkernel
def _ue_move(
    rx: Receivers, plan: WorkingPlan, scratch: Scratch, rng: Ints, ue: int, b: int
) -> Move:
    """Move or swap a UE. Each UE takes along the BSs that it dominates."""
    a = plan.ue[ue]
    partner = _ue_partner(rx, plan, scratch.rows, rng, a, b)
    to_b, count, gain_a, gain_b = 0, 0, 0.0, 0.0
    is_allowed = rules.ues_may_move(plan, ue, partner, a, b)
    if is_allowed:
        threshold = _LEAST_THRESHOLD + _THRESHOLD_SPAN * uniform(rng) ** 2
        count, lost, won = _list_followers(rx, plan, scratch, count, ue, b, threshold)
        factor_a, factor_b, to_b = 1 / lost, won, count
        if partner != NO_SITE:
            count, lost, won = _list_followers(rx, plan, scratch, count, partner, a, threshold)
            factor_a, factor_b = factor_a * won, factor_b / lost
        is_allowed = rules.bss_may_move(plan, a, b, scratch.bss, to_b, count)
        gain_a, gain_b = math.log(factor_a), math.log(factor_b)
    return Move(is_allowed, a, b, ue, partner, to_b, count, gain_a, gain_b)


@subkernel
def _bs_move(
    rx: Receivers, plan: WorkingPlan, scratch: Scratch, rng: Ints, bs: int, b: int
) -> Move:
    """Move or swap a BS."""
    a = plan.bs[bs]
    row_a, row_b = scratch.rows[a], scratch.rows[b]
    scratch.bss[0], count, gain_a, gain_b = bs, 1, 0.0, 0.0
    if not rules.bs_may_move(plan, bs, NO_SITE, b) or uniform(rng) < _BS_SWAPS:
        scratch.bss[1], count = _bs_partner(rx, rng, row_a, row_b), 2
    is_allowed = rules.bss_may_move(plan, a, b, scratch.bss, 1, count)
    for index in range(count if is_allowed else 0):
        direction = 1 - 2 * index
        gain_a -= direction * _bs_nats(rx, row_a, scratch.bss[index])
        gain_b += direction * _bs_nats(rx, row_b, scratch.bss[index])
    return Move(is_allowed, a, b, NO_SITE, NO_SITE, 1, count, gain_a, gain_b)


@subkernel
def _ue_partner(rx: Receivers, plan: WorkingPlan, rows: Ints, rng: Ints, a: int, b: int) -> int:
    """NO_SITE, or the best UE to send to a out of a sample of up to half of b's."""
    size = plan.num_ues[b]
    if rules.has_room(plan, b) and (size == 0 or uniform(rng) < _SINGLE_MOVE_SHARE):
        return NO_SITE
    best, top = NO_SITE, -1.0
    for _ in range(1 + random_index(rng, 1 + size // 2)):
        ue = plan.members[b, random_index(rng, size)]
        factor = _ue_factor(rx, rows[a], ue) / _ue_factor(rx, rows[b], ue)
        factor *= rules.ue_may_leave(plan, ue)
        if factor > top:
            best, top = ue, factor
    return best


@subkernel
def _bs_partner(rx: Receivers, rng: Ints, row_a: int, row_b: int) -> int:
    """The better of two BSs of b to send to a."""
    best, top = NO_SITE, -1.0
    for _ in range(2):
        bs = rx.bss[row_b, random_index(rng, rx.size[row_b])]
        factor = _antenna_factor(rx, row_a, bs) / _antenna_factor(rx, row_b, bs)
        if factor > top:
            best, top = bs, factor
    return best


@subkernel
def _list_followers(
    rx: Receivers,
    plan: WorkingPlan,
    scratch: Scratch,
    count: int,
    ue: int,
    b: int,
    threshold: float,
) -> tuple[int, float, float]:
    """List the BSs of its subnetwork at which the UE's part of the power exceeds `threshold`.

    That is its part of either the received power or the unsuppressed one. Returns the new length of
    the list, and the UE's gain factor here and, with those BSs, in subnetwork b.
    """
    source, target = scratch.rows[plan.ue[ue]], scratch.rows[b]
    here, there = _ue_factor(rx, source, ue), _ue_factor(rx, target, ue)
    if here < _MIN_FACTOR_FOR_FOLLOWERS or threshold > 1:
        return count, here, there
    unsuppressed = rx.s[2 * source + ALL, ue]
    for index in range(rx.size[source]):
        bs = rx.bss[source, index]
        snr, t = rx.snr[bs, ue], rx.t[2 * source + ALL, index]
        part = snr * unsuppressed * rx.antennas[bs] * t
        if (snr > threshold * rx.received[bs] or part > threshold) and rules.bs_may_follow(
            plan, bs, b
        ):
            scratch.bss[count] = bs
            count += 1
            own = snr * rx.s[2 * target + INTERFERERS, ue]
            rest = residual_power(rx, target, INTERFERERS, bs) - own
            there += rx.antennas[bs] * snr / max(rest, _ROUNDING * snr)
    return count, here, there
