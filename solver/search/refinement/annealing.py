"""Annealing on the deterministic equivalent, among the few subnetworks of one region.

A move takes UEs and BSs between two subnetworks, a and b. It is first estimated from their solved
state; only a promising one is solved in two spare rows, and only until its fate is clear.
"""

import math

import numpy as np

from ...kernels.compilation import kernel, subkernel
from ...kernels.random_numbers import metropolis_threshold, uniform
from ...model.arrays import Ints
from ..moves.partition import (
    NOBODY,
    Partition,
    bs_count_fits,
    departures,
    exchange_ues,
    handovers,
    move_bs,
)
from .equivalent import Receivers
from .goal import Goal, worth
from .proposals import bs_partner, bs_ratio, pick_target, take_followers, ue_partner
from .trial import SPARE_ROWS, Scratch, draft, settle, solve_all

_PROPOSAL_WORK = 20
# What the first estimate of a move may fall short by, in each subnetwork.
_MARGIN = 0.05


@kernel
def refine(
    net: Receivers,
    state: Partition,
    goal: Goal,
    dice: Ints,
    work: int,
    temperatures: tuple[float, float],
    best: tuple[Ints, Ints],
) -> float:
    """Anneal for `work`, leaving the best labels seen in `best`.

    Returns their value, with handovers and strays priced in.
    """
    count, num_ues, num_bs = len(state.num_ues), len(state.ue), len(state.bs)
    scratch = Scratch(
        np.arange(count + SPARE_ROWS), np.empty(num_bs + 1, np.int64), np.zeros(1, np.int64)
    )
    value = solve_all(net, state, goal, scratch)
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
            return top
        site += 1
        if site == num_ues + num_bs:
            site, temperature = 0, hot * (cold / hot) ** ((scratch.work[0] - start) / work)
        scratch.work[0] += _PROPOSAL_WORK
        value += _try_move(net, state, goal, scratch, dice, site, goal.unit * temperature)


@subkernel
def _try_move(
    net: Receivers,
    state: Partition,
    goal: Goal,
    scratch: Scratch,
    dice: Ints,
    site: int,
    temperature: float,
) -> float:
    """Offer one site a move, and return the objective's gain."""
    rows, bs = scratch.rows, site - len(state.ue)
    a, b = state.ue[site] if bs < 0 else state.bs[bs], pick_target(net, state, scratch, dice, site)
    ue = partner = NOBODY
    moved, ratio_a, ratio_b, power = 0, 1.0, 1.0, 1.0
    if bs < 0:
        ue, partner = site, ue_partner(net, state, rows, dice, a, b)
        if handovers(state, ue, partner, a, b) > state.spare[0]:
            return 0.0
        bar = 0.1 + 1.3 * uniform(dice) ** 2
        moved, lost, won = take_followers(net, scratch, 0, ue, rows[a], rows[b], bar)
        ratio_a, ratio_b, leaving = 1 / lost, won, moved
        if partner != NOBODY:
            moved, lost, won = take_followers(net, scratch, moved, partner, rows[b], rows[a], bar)
            ratio_a, ratio_b = ratio_a * won, ratio_b / lost
    else:
        scratch.moved[0], moved, leaving, power = bs, 1, 1, net.antennas
        ratio_a, ratio_b = 1 / bs_ratio(net, rows[a], bs), bs_ratio(net, rows[b], bs)
        if not _bs_counts_fit(state, a, b, 1) or uniform(dice) < 0.1:
            other = bs_partner(net, rows, dice, a, b)
            scratch.moved[1], moved = other, 2
            ratio_a *= bs_ratio(net, rows[a], other)
            ratio_b /= bs_ratio(net, rows[b], other)
    if not _bs_counts_fit(state, a, b, 2 * leaving - moved):
        return 0.0

    shift = int(ue != NOBODY and partner == NOBODY)
    ues_a, ues_b = state.num_ues[a] - shift, state.num_ues[b] + shift
    nats_a, nats_b = net.nats[rows[a]], net.nats[rows[b]]
    cost = worth(goal, nats_a, state.num_ues[a]) + worth(goal, nats_b, state.num_ues[b])
    cost += state.price[0] * handovers(state, ue, partner, a, b)
    for index in range(moved):
        source, target = (a, b) if index < leaving else (b, a)
        cost += goal.bs_price * departures(state.bs_home, scratch.moved[index], source, target)
    strays = net.strays[rows[a]] + net.strays[rows[b]]
    chance = metropolis_threshold(dice, temperature)
    hope = _MARGIN * goal.unit
    if worth(goal, nats_a + power * math.log(ratio_a) + hope, ues_a) + worth(
        goal, nats_b + power * math.log(ratio_b) + hope, ues_b
    ) < cost + chance - goal.stray_price * min(strays, 1.0):
        return 0.0

    count = len(state.num_ues)
    draft(net, scratch, rows[count], rows[a], ue, partner, (0, leaving), (leaving, moved))
    draft(net, scratch, rows[count + 1], rows[b], partner, ue, (leaving, moved), (0, leaving))
    cost += goal.stray_price * (net.strays[rows[count]] + net.strays[rows[count + 1]] - strays)
    bar = cost + chance
    value = settle(net, goal, scratch, (ues_a, ues_b), bar)
    if value <= bar:
        return 0.0
    rows[a], rows[b], rows[count], rows[count + 1] = rows[count], rows[count + 1], rows[a], rows[b]
    if ue != NOBODY:
        exchange_ues(state, ue, partner, a, b)
    for index in range(moved):
        move_bs(state, scratch.moved[index], b if index < leaving else a)
    return value - cost


@subkernel
def _bs_counts_fit(state: Partition, a: int, b: int, flow: int) -> bool:
    return bs_count_fits(state, a, state.num_bs[a] - flow) and bs_count_fits(
        state, b, state.num_bs[b] + flow
    )
