"""Simulated annealing of the deterministic equivalent, among the few subnetworks of one region.

A move takes UEs and BSs between two subnetworks, a and b. It is first estimated from their solved
state; only a promising one is solved in two spare rows, and only until its fate is clear.
"""

import numpy as np

from ....kernels.compilation import kernel, subkernel
from ....kernels.random_numbers import metropolis_threshold
from ....model.arrays import Ints
from ...moves.homes import NOBODY
from ...moves.partition import (
    Partition,
    added_bs_moves,
    added_handovers,
    copy_labels,
    move_bs,
    move_ues,
)
from .move import SPARE_ROWS, Move, Scratch, ue_counts_after
from .proposals import propose
from .receivers import UNHEARD_STRAYS, Receivers
from .trial import keep_trial, set_up_trial, solve_all, solve_trial
from .valuation import Valuation, utility_nats

# A proposal takes about as long as this many vector operations.
_PROPOSAL_WORK = 20
# What a first-order estimate may fall short by in each subnetwork, as a part of a typical site.
_ESTIMATE_MARGIN = 0.05


@kernel
def refine(
    net: Receivers,
    state: Partition,
    valuation: Valuation,
    rng: Ints,
    work: int,
    temperatures: tuple[float, float],
    best: tuple[Ints, Ints],
) -> float:
    """Anneal for `work`, leaving the best labels seen in `best`. Returns their value in nats."""
    count, num_ues, num_bs = len(state.num_ues), len(state.ue), len(state.bs)
    scratch = Scratch(
        np.arange(count + SPARE_ROWS), np.empty(num_bs + 1, np.int64), np.zeros(1, np.int64)
    )
    value = solve_all(net, state, valuation, scratch)
    top, (hot, cold) = -np.inf, temperatures
    start, site, temperature = scratch.work[0], 0, hot
    while True:
        if value > top:
            top = value
            copy_labels(state, best)
        if scratch.work[0] - start >= work or count == 1:
            return top
        site += 1
        if site == num_ues + num_bs:
            site, temperature = 0, hot * (cold / hot) ** ((scratch.work[0] - start) / work)
        scratch.work[0] += _PROPOSAL_WORK
        move = propose(net, state, scratch, rng, site)
        if move.is_allowed:
            threshold = metropolis_threshold(rng, valuation.site_nats * temperature)
            value += _try_move(net, state, valuation, scratch, move, threshold)


@subkernel
def _try_move(
    net: Receivers,
    state: Partition,
    valuation: Valuation,
    scratch: Scratch,
    move: Move,
    threshold: float,
) -> float:
    """Make the move if it gains more than `threshold`, and return the gain."""
    cost, num_ues = _cost(net, state, valuation, scratch, move), ue_counts_after(state, move)
    strays = net.strays[scratch.rows[move.a]] + net.strays[scratch.rows[move.b]]
    at_best = _optimistic_utility(net, valuation, scratch, move, num_ues)
    one_stray = UNHEARD_STRAYS if strays >= UNHEARD_STRAYS else min(strays, 1.0)
    if at_best < cost + threshold - valuation.stray_price * one_stray:
        return 0.0
    cost += valuation.stray_price * (set_up_trial(net, scratch, move) - strays)
    needed = cost + threshold
    value = solve_trial(net, valuation, scratch, num_ues, needed)
    if value <= needed:
        return 0.0
    _accept(state, scratch, move)
    return value - cost


@subkernel
def _cost(
    net: Receivers, state: Partition, valuation: Valuation, scratch: Scratch, move: Move
) -> float:
    """What a move gives up: the present utility of a and b, and the price of its changes."""
    a, b = move.a, move.b
    cost = utility_nats(valuation, net.nats[scratch.rows[a]], state.num_ues[a])
    cost += utility_nats(valuation, net.nats[scratch.rows[b]], state.num_ues[b])
    cost += valuation.handover_price * added_handovers(state, move.ue, move.partner, a, b)
    moved = added_bs_moves(state, a, b, scratch.bss, move.bss_to_b, move.num_bss)
    return cost + valuation.bs_move_price * moved


@subkernel
def _optimistic_utility(
    net: Receivers, valuation: Valuation, scratch: Scratch, move: Move, num_ues: tuple[int, int]
) -> float:
    """Of a and b after the move, from its first-order estimates."""
    margin = _ESTIMATE_MARGIN * valuation.site_nats
    nats_a = net.nats[scratch.rows[move.a]] + move.gain_a + margin
    nats_b = net.nats[scratch.rows[move.b]] + move.gain_b + margin
    return utility_nats(valuation, nats_a, num_ues[0]) + utility_nats(valuation, nats_b, num_ues[1])


@subkernel
def _accept(state: Partition, scratch: Scratch, move: Move) -> None:
    keep_trial(scratch, move)
    if move.ue != NOBODY:
        move_ues(state, move.ue, move.partner, move.a, move.b)
    for index in range(move.num_bss):
        move_bs(state, scratch.bss[index], move.b if index < move.bss_to_b else move.a)
