"""Simulated annealing of single UEs' rates, among the few subnetworks of one region.

A move takes BSs between two subnetworks, a and b. These are solved in two spare rows, their UEs
choose between them anew after each step, and the trial ends once it is clearly good or bad.
"""

from typing import NamedTuple

import numpy as np

from ....kernels.compilation import kernel, subkernel
from ....kernels.random_numbers import metropolis_threshold, random_index
from ....model.arrays import Ints
from ...moves.previous import Prices
from ...moves.rules import bss_may_move
from ...moves.working_plan import (
    WorkingPlan,
    added_bs_moves,
    copy_labels,
    move_bss,
    price_of_changes,
)
from ..spare_rows import SPARE_ROWS, exchange_rows
from .association import reassociate, served_utility, try_ue, undo
from .beliefs import Beliefs, initialise_bs, iterate, sum_sinrs
from .proposals import Move, Neighbours, bs_move, nearby_subnetwork, ue_move

# A proposal takes about as long as this many vector operations.
_PROPOSAL_WORK = 6
# A warm start that needs more steps is a large change, and its move is dropped.
_MAX_TRIAL_STEPS = 16
_MAX_COLD_STEPS = 100
# In ln(rate) of a UE of weight 1: the change in a step at which a row counts as solved.
_TRIAL_TOLERANCE, _COLD_TOLERANCE = 0.01, 0.0005
# The steps to come are taken to gain at most this part of what the last one changed.
_REMAINING_GAIN_SHARE = 0.5
# After the first step there is no change to go by. It drops four trials in five at this margin.
_FIRST_STEP_MARGIN = 0.1
# Under a scheduler, a BS's move costs as much as all the UEs' moves together. So those come first.
_PLACING_SWEEPS = 8


class _Scratch(NamedTuple):
    """`rows[m]` is subnetwork m's row, and the spare rows follow. `work` has one cell."""

    rows: Ints
    bss: Ints
    ue_log: Ints
    work: Ints


@kernel
def refine(
    bp: Beliefs,
    near: Neighbours,
    plan: WorkingPlan,
    prices: Prices,
    rng: Ints,
    work: int,
    temperatures: tuple[float, float],
    best: tuple[Ints, Ints],
) -> float:
    """Anneal for `work`, leaving the best labels seen in `best`. Returns their value."""
    count, num_ues, num_bs = len(plan.num_ues), len(plan.ue), len(plan.bs)
    rows = np.arange(count + SPARE_ROWS)
    ue_log = np.empty((2 * plan.members.shape[1], 3), np.int64)
    scratch = _Scratch(rows, np.empty(num_bs + 1, np.int64), ue_log, np.zeros(1, np.int64))
    value = top = _solve_all(bp, plan, prices, scratch)
    for ue in range(_PLACING_SWEEPS * len(bp.airtime.load) * (work > 0)):
        value = top = value + _offer_ue(bp, near, plan, prices, scratch, rng, ue % num_ues, 0.0)
    copy_labels(plan, best)
    (hot, cold), start = temperatures, scratch.work[0]
    site, temperature = random_index(rng, num_ues + num_bs), hot
    while scratch.work[0] - start < work and count > 1 and num_ues > 0:
        site += 1
        if site == num_ues + num_bs:
            site, temperature = 0, hot * (cold / hot) ** ((scratch.work[0] - start) / work)
        value += _try_site(bp, near, plan, prices, scratch, rng, site, temperature)
        if value > top:
            top = value
            copy_labels(plan, best)
    return top


@subkernel
def _solve_all(bp: Beliefs, plan: WorkingPlan, prices: Prices, scratch: _Scratch) -> float:
    """Solve every subnetwork from a cold start, and return the assignment's value."""
    value = 0.0
    for row in range(len(plan.num_ues)):
        bp.size[row] = 0
        sum_sinrs(bp, row)
        for bs in range(len(plan.bs)):
            if plan.bs[bs] == row:
                _add_bs(bp, row, bs)
        served = np.inf
        for _ in range(_MAX_COLD_STEPS):
            scratch.work[0] += iterate(bp, row)
            served, before = served_utility(bp, row, plan, row), served
            if abs(served - before) < _COLD_TOLERANCE:
                break
        _keep_messages(bp, row)
        value += served
    return value - price_of_changes(plan, prices.handover, prices.bs_move)


@subkernel
def _add_bs(bp: Beliefs, row: int, bs: int) -> None:
    bp.bss[row, bp.size[row]] = bs
    bp.size[row] += 1
    initialise_bs(bp, row, bp.bss[row, bp.size[row] - 1])


@subkernel
def _keep_messages(bp: Beliefs, row: int) -> None:
    for index in range(bp.size[row]):
        bp.kept[bp.bss[row, index]] = bp.latest[bp.bss[row, index]]


@subkernel
def _try_site(
    bp: Beliefs,
    near: Neighbours,
    plan: WorkingPlan,
    prices: Prices,
    scratch: _Scratch,
    rng: Ints,
    site: int,
    temperature: float,
) -> float:
    """Offer a BS a move, or a UE one alone and then one with its BSs. Returns the gain."""
    scratch.work[0] += _PROPOSAL_WORK
    gain = 0.0
    if site < len(plan.ue):
        gain = _offer_ue(bp, near, plan, prices, scratch, rng, site, temperature)
        move = ue_move(bp, near, plan, scratch.rows, rng, scratch.bss, site)
    else:
        move = bs_move(bp, near, plan, scratch.rows, rng, scratch.bss, site - len(plan.ue))
    if move.a == move.b or move.num_bss == 0:
        return gain
    if not bss_may_move(plan, move.a, move.b, scratch.bss, move.to_b, move.num_bss):
        return gain
    threshold = metropolis_threshold(rng, temperature)
    return gain + _try_move(bp, plan, prices, scratch, move, threshold)


@subkernel
def _offer_ue(
    bp: Beliefs,
    near: Neighbours,
    plan: WorkingPlan,
    prices: Prices,
    scratch: _Scratch,
    rng: Ints,
    ue: int,
    temperature: float,
) -> float:
    b = nearby_subnetwork(near, plan, rng, ue)
    if b == plan.ue[ue]:
        return 0.0
    threshold = metropolis_threshold(rng, temperature)
    return try_ue(bp, scratch.rows, plan, prices.handover, ue, b, threshold)


@subkernel
def _try_move(
    bp: Beliefs, plan: WorkingPlan, prices: Prices, scratch: _Scratch, move: Move, threshold: float
) -> float:
    """Make the move if it gains more than `threshold`, and return the gain."""
    rows, a, b = scratch.rows, move.a, move.b
    cost = _pair_value(bp, plan, prices, rows, move)
    cost += prices.bs_move * added_bs_moves(plan, a, b, scratch.bss, move.to_b, move.num_bss)
    exchange_rows(rows, a, b)
    to_b, to_a = (0, move.to_b), (move.to_b, move.num_bss)
    _set_up(bp, scratch.bss, rows[a], rows[len(rows) - 2], to_b, to_a)
    _set_up(bp, scratch.bss, rows[b], rows[len(rows) - 1], to_a, to_b)
    value, ue_moves = _solve_trial(bp, plan, prices, scratch, move, cost + threshold)
    if value > cost + threshold:
        _keep_messages(bp, rows[a])
        _keep_messages(bp, rows[b])
        move_bss(plan, a, b, scratch.bss, move.to_b, move.num_bss)
        return value - cost
    undo(plan, scratch.ue_log, ue_moves)
    exchange_rows(rows, a, b)
    return 0.0


@subkernel
def _set_up(
    bp: Beliefs, bss: Ints, row: int, old: int, out: tuple[int, int], into: tuple[int, int]
) -> None:
    """Set up `row` as `old` with the BSs of two ranges of `bss` taken out and put in."""
    size = 0
    for slot in range(bp.size[old]):
        bs, stays = bp.bss[old, slot], True
        for index in range(out[0], out[1]):
            stays &= bss[index] != bs
        if stays:
            bp.bss[row, size], bp.latest[bs] = bs, bp.kept[bs]
            size += 1
    bp.size[row] = size
    sum_sinrs(bp, row)
    for index in range(into[0], into[1]):
        _add_bs(bp, row, bss[index])


@subkernel
def _pair_value(bp: Beliefs, plan: WorkingPlan, prices: Prices, rows: Ints, move: Move) -> float:
    """The utility of a and b, less the price of all handovers up to a constant."""
    value = served_utility(bp, rows[move.a], plan, move.a)
    value += served_utility(bp, rows[move.b], plan, move.b)
    return float(value + prices.handover * plan.handovers_left[0])


@subkernel
def _solve_trial(
    bp: Beliefs, plan: WorkingPlan, prices: Prices, scratch: _Scratch, move: Move, needed: float
) -> tuple[float, int]:
    """The value of a and b, or `needed` if that is out of reach; and the count of UE moves."""
    rows, a, b = scratch.rows, move.a, move.b
    ue_moves, change_a, change_b = 0, np.inf, np.inf
    for step in range(_MAX_TRIAL_STEPS):
        if change_a > _TRIAL_TOLERANCE:
            change_a = _step(bp, plan, scratch, a, step == 0)
        if change_b > _TRIAL_TOLERANCE:
            change_b = _step(bp, plan, scratch, b, step == 0)
        ue_moves = reassociate(bp, rows, plan, prices.handover, a, b, scratch.ue_log, ue_moves)
        value = _pair_value(bp, plan, prices, rows, move)
        if max(change_a, change_b) <= _TRIAL_TOLERANCE:
            return value, ue_moves
        margin = _FIRST_STEP_MARGIN if step == 0 else _REMAINING_GAIN_SHARE * (change_a + change_b)
        if value + margin < needed:
            break
    return needed, ue_moves


@subkernel
def _step(bp: Beliefs, plan: WorkingPlan, scratch: _Scratch, subnetwork: int, first: bool) -> float:
    """Iterate a subnetwork's row, and return by how much its utility changed."""
    row = scratch.rows[subnetwork]
    before = np.inf if first else served_utility(bp, row, plan, subnetwork)
    scratch.work[0] += iterate(bp, row)
    return abs(served_utility(bp, row, plan, subnetwork) - before)
