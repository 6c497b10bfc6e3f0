"""Annealing on the deterministic equivalent, among the few subnetworks of one region.

A move takes UEs and BSs between two subnetworks, a and b. It is first estimated from their solved
state; only a promising one is solved in two spare rows, and only until its fate is clear.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Ints
from ..dice import below, metropolis_threshold, uniform
from ..jit import kernel, subkernel
from .equivalent import ALL, OTHERS, Receivers, count_strays, iterate, level_at
from .partition import (
    NOBODY,
    Partition,
    bs_count_fits,
    departures,
    exchange_ues,
    handovers,
    move_bs,
)

SPARE_ROWS = 2

_PROPOSAL_WORK = 20
_MAX_ITERATIONS = 12
# What the first estimate of a move may fall short by, in each subnetwork.
_MARGIN = 0.05
_NO_CAPACITY_NATS = 1e-4


class Goal(NamedTuple):
    """The objective. `unit` is a typical site's worth in nats, and scales every tolerance.

    With a positive `fair_share`, a subnetwork is worth fair_share K ln(C / K) instead of C.
    """

    unit: float
    fair_share: float
    stray_price: float
    bs_price: float
    tolerance: float


class _Scratch(NamedTuple):
    """`rows[m]` is subnetwork m's row, and the spare rows follow. `moved` lists a move's BSs."""

    rows: Ints
    moved: Ints
    work: Ints


@kernel
def refine(
    net: Receivers,
    state: Partition,
    goal: Goal,
    dice: Ints,
    work: int,
    temperatures: tuple[float, float],
    best: tuple[Ints, Ints],
) -> tuple[float, float, int]:
    """Anneal for `work`, leaving the best labels seen in `best`.

    Returns the value of the start and of the best, handovers priced in, and the work done.
    """
    count, num_ues, num_bs = len(state.num_ues), len(state.ue), len(state.bs)
    scratch = _Scratch(
        np.arange(count + SPARE_ROWS), np.empty(num_bs + 1, np.int64), np.zeros(1, np.int64)
    )
    first = value = _solve_all(net, state, goal, scratch)
    top, (hot, cold) = -np.inf, temperatures
    start, site, temperature = scratch.work[0], 0, hot
    while True:
        if value > top:
            top = value
            for ue in range(num_ues):
                best[0][ue] = state.ue[ue]
            for bs in range(num_bs):
                best[1][bs] = state.bs[bs]
        if scratch.work[0] - start >= work or count == 1:
            return first, top, scratch.work[0]
        site += 1
        if site == num_ues + num_bs:
            site, temperature = 0, hot * (cold / hot) ** ((scratch.work[0] - start) / work)
        scratch.work[0] += _PROPOSAL_WORK
        value += _try_move(net, state, goal, scratch, dice, site, goal.unit * temperature)


@subkernel
def _solve_all(net: Receivers, state: Partition, goal: Goal, scratch: _Scratch) -> float:
    """Solve every subnetwork from a cold start, and return the objective."""
    value = 0.0
    for row in range(len(state.num_ues)):
        net.size[row] = 0
        for ue in range(net.others.shape[1]):
            others = ue >= len(state.ue) or state.ue[ue] != row
            net.others[row, ue] = net.s[2 * row + OTHERS, ue] = others
            net.s[2 * row + ALL, ue] = 1.0
        for bs in range(len(state.bs)):
            if state.bs[bs] == row:
                _add_bs(net, row, row, bs)
                value -= goal.bs_price * (state.bs_home[bs] != NOBODY and state.bs_home[bs] != row)
        for _ in range(10 * _MAX_ITERATIONS):
            scratch.work[0] += iterate(net, row)
            if net.slack[row] < 0.05 * goal.tolerance * goal.unit:
                break
        count_strays(net, row)
        value += _worth(goal, net.nats[row], state.num_ues[row])
        value -= goal.stray_price * net.strays[row]
    for ue in range(len(state.ue)):
        value -= state.price[0] * (state.home[ue] != NOBODY and state.home[ue] != state.ue[ue])
    return value


@subkernel
def _worth(goal: Goal, nats: float, num_ues: int) -> float:
    if goal.fair_share == 0:
        return nats
    if num_ues == 0:
        return 0.0
    return goal.fair_share * num_ues * math.log(max(nats / num_ues, 0.0) + _NO_CAPACITY_NATS)


@subkernel
def _add_bs(net: Receivers, row: int, like: int, bs: int) -> None:
    """Append a BS to a row, guessing its t from the solved row `like`."""
    place = net.size[row]
    net.size[row] += 1
    net.bss[row, place] = bs
    for side in range(2):
        net.t[2 * row + side, place] = 1 / level_at(net, like, side, bs)


@subkernel
def _sinr(net: Receivers, row: int, ue: int) -> float:
    """What a UE would be worth in the row, to first order, as one plus its SINR."""
    return float(1 + net.x[2 * row + OTHERS, ue])


@subkernel
def _bs_ratio(net: Receivers, row: int, bs: int) -> float:
    """What a BS antenna would be worth in the row, to first order, as one plus its SINR."""
    return level_at(net, row, ALL, bs) / level_at(net, row, OTHERS, bs)


@subkernel
def _target(net: Receivers, state: Partition, scratch: _Scratch, dice: Ints, site: int) -> int:
    """Of two other subnetworks drawn at random, the one where the site is worth more."""
    count, bs = len(state.num_ues), site - len(state.ue)
    own, best, top = state.ue[site] if bs < 0 else state.bs[bs], 0, -1.0
    for _ in range(max(1, count // 2)):
        other = below(dice, count - 1)
        other += other >= own
        row = scratch.rows[other]
        worth = _sinr(net, row, site) if bs < 0 else _bs_ratio(net, row, bs)
        if worth > top:
            best, top = other, worth
    return best


@subkernel
def _ue_partner(net: Receivers, state: Partition, rows: Ints, dice: Ints, a: int, b: int) -> int:
    """Nobody if b has room, or the best of a few UEs of b to send to a."""
    size = state.num_ues[b]
    if size < state.max_ues[b] and (size == 0 or uniform(dice) < 0.6):
        return NOBODY
    best, top = NOBODY, -1.0
    for _ in range(1 + below(dice, 1 + size // 2)):
        ue = state.ues[b, below(dice, size)]
        worth = _sinr(net, rows[a], ue) / _sinr(net, rows[b], ue)
        if worth > top:
            best, top = ue, worth
    return best


@subkernel
def _bs_partner(net: Receivers, rows: Ints, dice: Ints, a: int, b: int) -> int:
    """The better of two BSs of b to send to a."""
    best, top = NOBODY, -1.0
    for _ in range(2):
        bs = net.bss[rows[b], below(dice, net.size[rows[b]])]
        worth = _bs_ratio(net, rows[a], bs) / _bs_ratio(net, rows[b], bs)
        if worth > top:
            best, top = bs, worth
    return best


@subkernel
def _take_followers(
    net: Receivers, scratch: _Scratch, moved: int, ue: int, source: int, target: int, bar: float
) -> tuple[int, float, float]:
    """List the BSs of row `source` at which this UE's part of the signal exceeds `bar`.

    Returns the new length of the list, and the worth of the UE here and, with those BSs, there.
    """
    sinr, gain = _sinr(net, source, ue), _sinr(net, target, ue)
    if sinr < 1.5 or bar > 1:
        return moved, sinr, gain
    shrinkage = net.s[2 * source + ALL, ue] * net.antennas
    for place in range(net.size[source]):
        bs = net.bss[source, place]
        snr = net.snr[bs, ue]
        if snr > bar * net.received[bs] or snr * shrinkage * net.t[2 * source + ALL, place] > bar:
            scratch.moved[moved] = bs
            moved += 1
            there = level_at(net, target, OTHERS, bs) - snr * net.s[2 * target + OTHERS, ue]
            gain += net.antennas * snr / max(there, 1e-6 * snr)
    return moved, sinr, gain


@subkernel
def _try_move(
    net: Receivers,
    state: Partition,
    goal: Goal,
    scratch: _Scratch,
    dice: Ints,
    site: int,
    temperature: float,
) -> float:
    """Offer one site a move, and return the objective's gain."""
    rows, bs = scratch.rows, site - len(state.ue)
    a, b = state.ue[site] if bs < 0 else state.bs[bs], _target(net, state, scratch, dice, site)
    ue = partner = NOBODY
    moved, ratio_a, ratio_b, power = 0, 1.0, 1.0, 1.0
    if bs < 0:
        ue, partner = site, _ue_partner(net, state, rows, dice, a, b)
        if handovers(state, ue, partner, a, b) > state.spare[0]:
            return 0.0
        bar = 0.1 + 1.3 * uniform(dice) ** 2
        moved, lost, won = _take_followers(net, scratch, 0, ue, rows[a], rows[b], bar)
        ratio_a, ratio_b, leaving = 1 / lost, won, moved
        if partner != NOBODY:
            moved, lost, won = _take_followers(net, scratch, moved, partner, rows[b], rows[a], bar)
            ratio_a, ratio_b = ratio_a * won, ratio_b / lost
    else:
        scratch.moved[0], moved, leaving, power = bs, 1, 1, net.antennas
        ratio_a, ratio_b = 1 / _bs_ratio(net, rows[a], bs), _bs_ratio(net, rows[b], bs)
        if not _bs_counts_fit(state, a, b, 1) or uniform(dice) < 0.1:
            other = _bs_partner(net, rows, dice, a, b)
            scratch.moved[1], moved = other, 2
            ratio_a *= _bs_ratio(net, rows[a], other)
            ratio_b /= _bs_ratio(net, rows[b], other)
    if not _bs_counts_fit(state, a, b, 2 * leaving - moved):
        return 0.0

    shift = int(ue != NOBODY and partner == NOBODY)
    ues_a, ues_b = state.num_ues[a] - shift, state.num_ues[b] + shift
    nats_a, nats_b = net.nats[rows[a]], net.nats[rows[b]]
    cost = _worth(goal, nats_a, state.num_ues[a]) + _worth(goal, nats_b, state.num_ues[b])
    cost += state.price[0] * handovers(state, ue, partner, a, b)
    for index in range(moved):
        source, target = (a, b) if index < leaving else (b, a)
        cost += goal.bs_price * departures(state.bs_home, scratch.moved[index], source, target)
    strays = net.strays[rows[a]] + net.strays[rows[b]]
    chance = metropolis_threshold(dice, temperature)
    hope = _MARGIN * goal.unit
    if _worth(goal, nats_a + power * math.log(ratio_a) + hope, ues_a) + _worth(
        goal, nats_b + power * math.log(ratio_b) + hope, ues_b
    ) < cost + chance - goal.stray_price * min(strays, 1.0):
        return 0.0

    count = len(state.num_ues)
    _draft(net, scratch, rows[count], rows[a], ue, partner, (0, leaving), (leaving, moved))
    _draft(net, scratch, rows[count + 1], rows[b], partner, ue, (leaving, moved), (0, leaving))
    cost += goal.stray_price * (net.strays[rows[count]] + net.strays[rows[count + 1]] - strays)
    bar = cost + chance
    worth = _settle(net, goal, scratch, (ues_a, ues_b), bar)
    if worth <= bar:
        return 0.0
    rows[a], rows[b], rows[count], rows[count + 1] = rows[count], rows[count + 1], rows[a], rows[b]
    if ue != NOBODY:
        exchange_ues(state, ue, partner, a, b)
    for index in range(moved):
        move_bs(state, scratch.moved[index], b if index < leaving else a)
    return worth - cost


@subkernel
def _bs_counts_fit(state: Partition, a: int, b: int, flow: int) -> bool:
    return bs_count_fits(state, a, state.num_bs[a] - flow) and bs_count_fits(
        state, b, state.num_bs[b] + flow
    )


@subkernel
def _draft(
    net: Receivers,
    scratch: _Scratch,
    row: int,
    old: int,
    ue_out: int,
    ue_in: int,
    bss_out: tuple[int, int],
    bss_in: tuple[int, int],
) -> None:
    """Set up `row` as `old` after the move. The BSs are ranges of `scratch.moved`."""
    for ue in range(net.others.shape[1]):
        net.others[row, ue] = net.others[old, ue]
    size = 0
    for place in range(net.size[old]):
        bs, stays = net.bss[old, place], True
        for index in range(bss_out[0], bss_out[1]):
            stays &= scratch.moved[index] != bs
        if stays:
            net.bss[row, size] = bs
            net.t[2 * row + ALL, size] = net.t[2 * old + ALL, place]
            net.t[2 * row + OTHERS, size] = net.t[2 * old + OTHERS, place]
            size += 1
    net.size[row] = size
    if ue_out != NOBODY:
        net.others[row, ue_out] = 1.0
    shrinkage = net.s[2 * old + OTHERS, max(ue_in, 0)]
    if ue_in != NOBODY:
        net.others[row, ue_in] = net.s[2 * old + OTHERS, ue_in] = 0.0
    for index in range(bss_in[0], bss_in[1]):
        _add_bs(net, row, old, scratch.moved[index])
    net.s[2 * old + OTHERS, max(ue_in, 0)] = shrinkage
    count_strays(net, row)


@subkernel
def _settle(
    net: Receivers, goal: Goal, scratch: _Scratch, num_ues: tuple[int, int], bar: float
) -> float:
    """Solve the two spare rows and return their worth, or give up once `bar` is out of reach."""
    spare = len(scratch.rows) - SPARE_ROWS
    worth = 0.0
    for round_ in range(_MAX_ITERATIONS):
        worth, hope, settled = 0.0, 0.0, True
        for side in range(SPARE_ROWS):
            row = scratch.rows[spare + side]
            if round_ == 0 or net.slack[row] > goal.tolerance * goal.unit:
                scratch.work[0] += iterate(net, row)
            settled &= net.slack[row] <= goal.tolerance * goal.unit
            worth += _worth(goal, net.nats[row], num_ues[side])
            hope += _worth(goal, net.nats[row] + net.slack[row], num_ues[side])
        if settled:
            return worth
        if hope < bar:
            break
    return min(worth, bar)
