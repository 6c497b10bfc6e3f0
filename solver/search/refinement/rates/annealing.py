"""Simulated annealing of single UEs' rates, among the few subnetworks of one region.

A move takes BSs between two subnetworks, a and b. These are solved in two spare rows, their UEs
choose between them anew after each step, and the trial ends as soon as its fate is clear.
"""

from typing import NamedTuple

import numpy as np

from ....kernels.compilation import kernel, subkernel
from ....kernels.random_numbers import metropolis_threshold, random_index
from ....model.arrays import Ints
from ...moves.homes import Prices
from ...moves.partition import Partition, added_bs_moves, copy_labels, move_bs, price_of_changes
from ...moves.rules import bss_may_move
from .association import reassociate, served_utility, try_ue, undo
from .beliefs import Beliefs, introduce, iterate, sum_sinrs
from .proposals import Move, Neighbours, bs_move, nearby_subnetwork, ue_move

SPARE_ROWS = 2

# A proposal takes about as long as this many vector operations.
_PROPOSAL_WORK = 6
# A warm start that needs more steps is a large change, and its move is dropped.
_MAX_TRIAL_STEPS = 16
_MAX_COLD_STEPS = 100
# In ln(rate) of a UE of weight 1: the change in a step at which a row counts as solved.
_TRIAL_TOLERANCE, _COLD_TOLERANCE = 0.01, 0.0005
# The steps to come are taken to gain at most this part of what the last one changed.
_OPTIMISM = 0.5
# After the first step there is no change to go by. It drops four trials in five at this margin.
_FIRST_STEP_MARGIN = 0.1


class _Scratch(NamedTuple):
    """`rows[m]` is subnetwork m's row, and the spare rows follow. `work` has one cell."""

    rows: Ints
    bss: Ints
    ue_log: Ints
    work: Ints


@kernel
def refine(
    net: Beliefs,
    near: Neighbours,
    state: Partition,
    prices: Prices,
    rng: Ints,
    work: int,
    temperatures: tuple[float, float],
    best: tuple[Ints, Ints],
) -> float:
    """Anneal for `work`, leaving the best labels seen in `best`. Returns their value."""
    count, num_ues, num_bs = len(state.num_ues), len(state.ue), len(state.bs)
    rows, ue_log = (
        np.arange(count + SPARE_ROWS),
        np.empty((2 * state.members.shape[1], 3), np.int64),
    )
    scratch = _Scratch(rows, np.empty(num_bs + 1, np.int64), ue_log, np.zeros(1, np.int64))
    value = top = _solve_all(net, state, prices, scratch)
    copy_labels(state, best)
    (hot, cold), start = temperatures, scratch.work[0]
    site, temperature = random_index(rng, num_ues + num_bs), hot
    while scratch.work[0] - start < work and count > 1 and num_ues > 0:
        site += 1
        if site == num_ues + num_bs:
            site, temperature = 0, hot * (cold / hot) ** ((scratch.work[0] - start) / work)
        value += _try_site(net, near, state, prices, scratch, rng, site, temperature)
        if value > top:
            top = value
            copy_labels(state, best)
    return top


@subkernel
def _solve_all(net: Beliefs, state: Partition, prices: Prices, scratch: _Scratch) -> float:
    """Solve every subnetwork from a cold start, and return the assignment's value."""
    value = 0.0
    for row in range(len(state.num_ues)):
        net.size[row] = 0
        sum_sinrs(net, row)
        for bs in range(len(state.bs)):
            if state.bs[bs] == row:
                _add_bs(net, row, bs)
        served = np.inf
        for _ in range(_MAX_COLD_STEPS):
            scratch.work[0] += iterate(net, row)
            served, before = served_utility(net.utility, row, state, row), served
            if abs(served - before) < _COLD_TOLERANCE:
                break
        _keep_messages(net, row)
        value += served
    return value - price_of_changes(state, prices.handover, prices.bs_move)


@subkernel
def _add_bs(net: Beliefs, row: int, bs: int) -> None:
    net.bss[row, net.size[row]] = bs
    net.size[row] += 1
    introduce(net, row, net.bss[row, net.size[row] - 1])


@subkernel
def _keep_messages(net: Beliefs, row: int) -> None:
    for place in range(net.size[row]):
        net.kept[net.bss[row, place]] = net.latest[net.bss[row, place]]


@subkernel
def _try_site(
    net: Beliefs,
    near: Neighbours,
    state: Partition,
    prices: Prices,
    scratch: _Scratch,
    rng: Ints,
    site: int,
    temperature: float,
) -> float:
    """Offer a BS a move, or a UE one alone and then one with its BSs. Returns the gain."""
    scratch.work[0] += _PROPOSAL_WORK
    gain = 0.0
    if site < len(state.ue):
        b = nearby_subnetwork(near, state, rng, site)
        if b != state.ue[site]:
            threshold = metropolis_threshold(rng, temperature)
            gain = try_ue(net.utility, scratch.rows, state, prices.handover, site, b, threshold)
        move = ue_move(net, near, state, scratch.rows, rng, scratch.bss, site)
    else:
        move = bs_move(net, near, state, scratch.rows, rng, scratch.bss, site - len(state.ue))
    if move.a == move.b or move.num_bss == 0:
        return gain
    if not bss_may_move(state, move.a, move.b, scratch.bss, move.to_b, move.num_bss):
        return gain
    threshold = metropolis_threshold(rng, temperature)
    return gain + _try_move(net, state, prices, scratch, move, threshold)


@subkernel
def _try_move(
    net: Beliefs, state: Partition, prices: Prices, scratch: _Scratch, move: Move, threshold: float
) -> float:
    """Make the move if it gains more than `threshold`, and return the gain."""
    rows, a, b = scratch.rows, move.a, move.b
    cost = _pair_value(net, state, prices, rows, move)
    cost += prices.bs_move * added_bs_moves(state, a, b, scratch.bss, move.to_b, move.num_bss)
    _exchange_rows(rows, move)
    _set_up(
        net, scratch.bss, rows[a], rows[len(rows) - 2], (0, move.to_b), (move.to_b, move.num_bss)
    )
    _set_up(
        net, scratch.bss, rows[b], rows[len(rows) - 1], (move.to_b, move.num_bss), (0, move.to_b)
    )
    value, ue_moves = _solve_trial(net, state, prices, scratch, move, cost + threshold)
    if value > cost + threshold:
        _keep_messages(net, rows[a])
        _keep_messages(net, rows[b])
        for index in range(move.num_bss):
            move_bs(state, scratch.bss[index], b if index < move.to_b else a)
        return value - cost
    undo(state, scratch.ue_log, ue_moves)
    _exchange_rows(rows, move)
    return 0.0


@subkernel
def _exchange_rows(rows: Ints, move: Move) -> None:
    """Between a and b, and the spare rows."""
    spare = len(rows) - SPARE_ROWS
    rows[move.a], rows[spare] = rows[spare], rows[move.a]
    rows[move.b], rows[spare + 1] = rows[spare + 1], rows[move.b]


@subkernel
def _set_up(
    net: Beliefs, bss: Ints, row: int, old: int, out: tuple[int, int], into: tuple[int, int]
) -> None:
    """Set up `row` as `old` with the BSs of two ranges of `bss` taken out and put in."""
    size = 0
    for place in range(net.size[old]):
        bs, stays = net.bss[old, place], True
        for index in range(out[0], out[1]):
            stays &= bss[index] != bs
        if stays:
            net.bss[row, size], net.latest[bs] = bs, net.kept[bs]
            size += 1
    net.size[row] = size
    sum_sinrs(net, row)
    for index in range(into[0], into[1]):
        _add_bs(net, row, bss[index])


@subkernel
def _pair_value(net: Beliefs, state: Partition, prices: Prices, rows: Ints, move: Move) -> float:
    """The utility of a and b, less the price of all handovers up to a constant."""
    value = served_utility(net.utility, rows[move.a], state, move.a)
    value += served_utility(net.utility, rows[move.b], state, move.b)
    return float(value + prices.handover * state.handovers_left[0])


@subkernel
def _solve_trial(
    net: Beliefs, state: Partition, prices: Prices, scratch: _Scratch, move: Move, needed: float
) -> tuple[float, int]:
    """The value of a and b, or `needed` if that is out of reach; and the count of UE moves."""
    rows, a, b = scratch.rows, move.a, move.b
    ue_moves, change_a, change_b = 0, np.inf, np.inf
    for step in range(_MAX_TRIAL_STEPS):
        if change_a > _TRIAL_TOLERANCE:
            change_a = _step(net, state, scratch, a, step == 0)
        if change_b > _TRIAL_TOLERANCE:
            change_b = _step(net, state, scratch, b, step == 0)
        ue_moves = reassociate(
            net.utility, rows, state, prices.handover, a, b, scratch.ue_log, ue_moves
        )
        value = _pair_value(net, state, prices, rows, move)
        if max(change_a, change_b) <= _TRIAL_TOLERANCE:
            return value, ue_moves
        margin = _FIRST_STEP_MARGIN if step == 0 else _OPTIMISM * (change_a + change_b)
        if value + margin < needed:
            break
    return needed, ue_moves


@subkernel
def _step(net: Beliefs, state: Partition, scratch: _Scratch, subnetwork: int, first: bool) -> float:
    """Iterate a subnetwork's row, and return by how much its utility changed."""
    row = scratch.rows[subnetwork]
    before = np.inf if first else served_utility(net.utility, row, state, subnetwork)
    scratch.work[0] += iterate(net, row)
    return abs(served_utility(net.utility, row, state, subnetwork) - before)
