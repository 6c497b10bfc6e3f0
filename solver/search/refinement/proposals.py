"""Picks promising moves for the refinement, by first-order estimates from the solved state."""

from ...kernels.compilation import subkernel
from ...kernels.random_numbers import below, uniform
from ...model.arrays import Ints
from ..moves.partition import NOBODY, Partition
from .equivalent import ALL, OTHERS, Receivers, level_at
from .trial import Scratch


@subkernel
def sinr(net: Receivers, row: int, ue: int) -> float:
    """What a UE would be worth in the row, to first order, as one plus its SINR."""
    return float(1 + net.x[2 * row + OTHERS, ue])


@subkernel
def bs_ratio(net: Receivers, row: int, bs: int) -> float:
    """What a BS antenna would be worth in the row, to first order, as one plus its SINR."""
    return level_at(net, row, ALL, bs) / level_at(net, row, OTHERS, bs)


@subkernel
def pick_target(net: Receivers, state: Partition, scratch: Scratch, dice: Ints, site: int) -> int:
    """Of two other subnetworks drawn at random, the one where the site is worth more."""
    count, bs = len(state.num_ues), site - len(state.ue)
    own, best, top = state.ue[site] if bs < 0 else state.bs[bs], 0, -1.0
    for _ in range(max(1, count // 2)):
        other = below(dice, count - 1)
        other += other >= own
        row = scratch.rows[other]
        promise = sinr(net, row, site) if bs < 0 else bs_ratio(net, row, bs)
        if promise > top:
            best, top = other, promise
    return best


@subkernel
def ue_partner(net: Receivers, state: Partition, rows: Ints, dice: Ints, a: int, b: int) -> int:
    """Nobody if b has room, or the best of a few UEs of b to send to a."""
    size = state.num_ues[b]
    if size < state.max_ues[b] and (size == 0 or uniform(dice) < 0.6):
        return NOBODY
    best, top = NOBODY, -1.0
    for _ in range(1 + below(dice, 1 + size // 2)):
        ue = state.ues[b, below(dice, size)]
        promise = sinr(net, rows[a], ue) / sinr(net, rows[b], ue)
        if promise > top:
            best, top = ue, promise
    return best


@subkernel
def bs_partner(net: Receivers, rows: Ints, dice: Ints, a: int, b: int) -> int:
    """The better of two BSs of b to send to a."""
    best, top = NOBODY, -1.0
    for _ in range(2):
        bs = net.bss[rows[b], below(dice, net.size[rows[b]])]
        promise = bs_ratio(net, rows[a], bs) / bs_ratio(net, rows[b], bs)
        if promise > top:
            best, top = bs, promise
    return best


@subkernel
def take_followers(
    net: Receivers, scratch: Scratch, moved: int, ue: int, source: int, target: int, bar: float
) -> tuple[int, float, float]:
    """List the BSs of row `source` at which this UE's part of the signal exceeds `bar`.

    Returns the new length of the list, and the worth of the UE here and, with those BSs, there.
    """
    here, there = sinr(net, source, ue), sinr(net, target, ue)
    if here < 1.5 or bar > 1:
        return moved, here, there
    shrinkage = net.s[2 * source + ALL, ue] * net.antennas
    for place in range(net.size[source]):
        bs = net.bss[source, place]
        snr = net.snr[bs, ue]
        if snr > bar * net.received[bs] or snr * shrinkage * net.t[2 * source + ALL, place] > bar:
            scratch.moved[moved] = bs
            moved += 1
            level = level_at(net, target, OTHERS, bs) - snr * net.s[2 * target + OTHERS, ue]
            there += net.antennas * snr / max(level, 1e-6 * snr)
    return moved, here, there
