"""Simulated annealing of the deterministic equivalent, among the few subnetworks of one region.

A move takes UEs and BSs between two subnetworks, a and b. It is first estimated from their solved
state; only a promising one is solved in two spare rows, and only until it is clearly good or bad.
"""

import numpy as np

from ....kernels.compilation import kernel, subkernel
from ....kernels.random_numbers import metropolis_threshold
from ....model.arrays import Ints
from ...moves.previous import NO_SITE
from ...moves.working_plan import (
    WorkingPlan,
    added_bs_moves,
    added_handovers,
    copy_labels,
    move_bss,
    move_ues,
)
from ..spare_rows import SPARE_ROWS, exchange_rows
from .move import Move, Scratch, ue_counts_after
from .proposals import propose
from .receivers import UNHEARD_COUNT, Receivers
from .trial import set_up_trial, solve_all, solve_trial
from .valuation import Valuation, utility_nats

# A proposal takes about as long as this many vector operations.
_PROPOSAL_WORK = 20
# What a first-order estimate may fall short by in each subnetwork, as a part of a typical site.
_ESTIMATE_MARGIN = 0.05


@kernel
def refine(
    rx: Receivers,
    plan: WorkingPlan,
    valuation: Valuation,
    rng: Ints,
    work: int,
    temperatures: tuple[float, float],
    best: tuple[Ints, Ints],
) -> float:
    """Anneal for `work`, leaving the best labels seen in `best`. Returns their value in nats."""
    count, num_ues, num_bs = len(plan.num_ues), len(plan.ue), len(plan.bs)
    scratch = Scratch(
        np.arange(count + SPARE_ROWS), np.empty(num_bs + 1, np.int64), np.zeros(1, np.int64)
    )
    value = solve_all(rx, plan, valuation, scratch)
    top, (hot, cold) = -np.inf, temperatures
    start, site, temperature = scratch.work[0], 0, hot
    while True:
        if value > top:
            top = value
            copy_labels(plan, best)
        if scratch.work[0] - start >= work or count == 1:
            return top
        site += 1
        if site == num_ues + num_bs:
            site, temperature = 0, hot * (cold / hot) ** ((scratch.work[0] - start) / work)
        scratch.work[0] += _PROPOSAL_WORK
        move = propose(rx, plan, scratch, rng, site)
        if move.is_allowed:
            threshold = metropolis_threshold(rng, valuation.site_nats * temperature)
            value += _try_move(rx, plan, valuation, scratch, move, threshold)


@subkernel
def _try_move(
    rx: Receivers,
    plan: WorkingPlan,
    valuation: Valuation,
    scratch: Scratch,
    move: Move,
    threshold: float,
) -> float:
    """Make the move if it gains more than `threshold`, and return the gain."""
    cost, num_ues = _cost(rx, plan, valuation, scratch, move), ue_counts_after(plan, move)
    distant = rx.distant[scratch.rows[move.a]] + rx.distant[scratch.rows[move.b]]
    at_best = _optimistic_utility(rx, valuation, scratch, move, num_ues)
    one_distant = UNHEARD_COUNT if distant >= UNHEARD_COUNT else min(distant, 1.0)
    if at_best < cost + threshold - valuation.distant_price * one_distant:
        return 0.0
    cost += valuation.distant_price * (set_up_trial(rx, scratch, move) - distant)
    needed = cost + threshold
    value = solve_trial(rx, valuation, scratch, num_ues, needed)
    if value <= needed:
        return 0.0
    exchange_rows(scratch.rows, move.a, move.b)
    if move.ue != NO_SITE:
        move_ues(plan, move.ue, move.partner, move.a, move.b)
    move_bss(plan, move.a, move.b, scratch.bss, move.bss_to_b, move.num_bss)
    return value - cost


@subkernel
def _cost(
    rx: Receivers, plan: WorkingPlan, valuation: Valuation, scratch: Scratch, move: Move
) -> float:
    """What a move gives up: the present utility of a and b, and the price of its changes."""
    a, b = move.a, move.b
    cost = utility_nats(valuation, rx.nats[scratch.rows[a]], plan.num_ues[a])
    cost += utility_nats(valuation, rx.nats[scratch.rows[b]], plan.num_ues[b])
    cost += valuation.handover_price * added_handovers(plan, move.ue, move.partner, a, b)
    moved = added_bs_moves(plan, a, b, scratch.bss, move.bss_to_b, move.num_bss)
    return cost + valuation.bs_move_price * moved


@subkernel
def _optimistic_utility(
    rx: Receivers, valuation: Valuation, scratch: Scratch, move: Move, num_ues: tuple[int, int]
) -> float:
    """The utility of a and b after the move, by its first-order estimates plus a margin."""
    margin = _ESTIMATE_MARGIN * valuation.site_nats
    nats_a = rx.nats[scratch.rows[move.a]] + move.gain_a + margin
    nats_b = rx.nats[scratch.rows[move.b]] + move.gain_b + margin
    return utility_nats(valuation, nats_a, num_ues[0]) + utility_nats(valuation, nats_b, num_ues[1])
