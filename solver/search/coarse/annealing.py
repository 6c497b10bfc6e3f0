"""Simulated annealing of the paper's diagonal form, on sparse links.

The form is a constant minus the sum of ln(level) over the BSs, where a BS's level is its noise plus
its interference. A move changes the levels of a few BSs only.
"""

import math

import numpy as np

from ...graph.strong_links import Graph
from ...kernels.compilation import kernel, subkernel
from ...kernels.random_numbers import below, early, metropolis_threshold, uniform
from ...model.arrays import Floats, Ints
from ..moves.partition import NOBODY, Partition, bs_count_fits, exchange_ues, move_bs

# A BS may follow a UE that gives it at least this part of its signal.
_FOLLOWING_SHARE = 0.3
_PARTNER_TRIES = 6
_FAR_MOVES = 0.02


@kernel
def anneal(
    graph: Graph,
    state: Partition,
    dice: Ints,
    sweeps: int,
    temperatures: tuple[float, float],
    stray_price: float,
) -> float:
    """Offer each UE and BS `sweeps` moves while cooling, and return the final cost.

    A UE without a link into its own subnetwork costs `stray_price`.
    """
    num_ues, num_bs = len(state.ue), len(state.bs)
    level = np.empty(num_bs)
    for bs in range(num_bs):
        level[bs] = _level_in(graph, state, bs, state.bs[bs])
    journal = np.empty((2 * num_bs, 2), np.int64), np.empty(2 * num_bs)
    hot, cold = temperatures
    for sweep in range(sweeps):
        temperature = hot * (cold / hot) ** ((sweep + 1) / sweeps)
        for ue in range(num_ues):
            _try_ue(graph, state, level, journal, dice, ue, temperature, stray_price)
        for bs in range(num_bs):
            _try_bs(graph, state, level, dice, bs, temperature)
    cost = 0.0
    for bs in range(num_bs):
        cost += math.log(_level_in(graph, state, bs, state.bs[bs]))
    for ue in range(num_ues):
        cost += stray_price * _strays(graph, state, ue, state.ue[ue])
    return cost


@subkernel
def _level_in(graph: Graph, state: Partition, bs: int, subnetwork: int) -> float:
    """One plus the interference that the BS would have in this subnetwork."""
    level = 1.0
    for link in range(np.uint64(graph.bs_start[bs]), np.uint64(graph.bs_start[bs + 1])):
        level += graph.bs_weight[link] * (state.ue[graph.bs_ue[link]] != subnetwork)
    return level


@subkernel
def _strays(graph: Graph, state: Partition, ue: int, subnetwork: int) -> int:
    for link in range(np.uint64(graph.ue_start[ue]), np.uint64(graph.ue_start[ue + 1])):
        if state.bs[graph.ue_bs[link]] == subnetwork:
            return 0
    return 1


@subkernel
def _nearby_subnetwork(graph: Graph, state: Partition, dice: Ints, ue: int) -> int:
    """That of a BS that hears the UE, or else of another UE which that BS hears."""
    start, end = graph.ue_start[ue], graph.ue_start[ue + 1]
    if start == end:
        return below(dice, len(state.num_ues))
    bs = graph.ue_bs[early(dice, start, end)]
    if state.bs[bs] != state.ue[ue]:
        return int(state.bs[bs])
    return int(state.ue[graph.bs_ue[early(dice, graph.bs_start[bs], graph.bs_start[bs + 1])]])


@subkernel
def _partner(graph: Graph, state: Partition, dice: Ints, a: int, b: int) -> int:
    """A UE of b to send to a in exchange: one on their border if a few tries find one."""
    if state.num_ues[b] < state.max_ues[b] and (state.num_ues[b] == 0 or uniform(dice) < 0.7):
        return NOBODY
    partner = NOBODY
    for _ in range(_PARTNER_TRIES):
        partner = state.ues[b, below(dice, state.num_ues[b])]
        if _nearby_subnetwork(graph, state, dice, partner) == a:
            break
    return partner


@subkernel
def _shift(
    graph: Graph, state: Partition, level: Floats, ue: int, source: int, target: int
) -> float:
    """Relabel a UE and update its BSs' levels. Returns the factor by which their product rose."""
    state.ue[ue] = target
    ratio = 1.0
    for link in range(np.uint64(graph.ue_start[ue]), np.uint64(graph.ue_start[ue + 1])):
        bs = graph.ue_bs[link]
        step = graph.ue_weight[link] * (int(state.bs[bs] == source) - int(state.bs[bs] == target))
        ratio *= (level[bs] + step) / level[bs]
        level[bs] += step
    return ratio


@subkernel
def _try_ue(
    graph: Graph,
    state: Partition,
    level: Floats,
    journal: tuple[Ints, Floats],
    dice: Ints,
    ue: int,
    temperature: float,
    stray_price: float,
) -> None:
    """Move or swap a UE, along with the BSs that then prefer its new subnetwork."""
    a, b = state.ue[ue], _nearby_subnetwork(graph, state, dice, ue)
    if stray_price == 0 and uniform(dice) < _FAR_MOVES:
        b = below(dice, len(state.num_ues))
    if a == b:
        return
    partner = _partner(graph, state, dice, a, b)
    movers = 1 if partner == NOBODY else 2
    moves = ((ue, a, b), (partner, b, a))
    ratio, strays = 1.0, 0
    for index in range(movers):
        mover, source, target = moves[index]
        strays += _strays(graph, state, mover, target) - _strays(graph, state, mover, source)
        ratio *= _shift(graph, state, level, mover, source, target)

    followed, old_levels = journal
    followers = 0
    for index in range(movers):
        mover, _, target = moves[index]
        for link in range(graph.ue_start[mover], graph.ue_start[mover + 1]):
            if graph.ue_share[link] < 0.05:
                break
            bs = graph.ue_bs[link]
            source, signal = state.bs[bs], 1 + graph.total[bs] - level[bs]
            if source == target or graph.ue_weight[link] < _FOLLOWING_SHARE * signal:
                continue
            there = _level_in(graph, state, bs, target)
            if there < level[bs] and _may_move(state, source, target):
                followed[followers, 0], followed[followers, 1] = bs, source
                old_levels[followers] = level[bs]
                followers += 1
                ratio *= there / level[bs]
                level[bs] = there
                move_bs(state, bs, target)

    gain = -math.log(ratio) - stray_price * strays
    if gain > metropolis_threshold(dice, temperature) and ratio > 0:
        exchange_ues(state, ue, partner, a, b)
        return
    for index in range(followers - 1, -1, -1):
        level[followed[index, 0]] = old_levels[index]
        move_bs(state, followed[index, 0], followed[index, 1])
    for index in range(movers):
        mover, source, target = moves[index]
        _shift(graph, state, level, mover, target, source)


@subkernel
def _may_move(state: Partition, source: int, target: int) -> bool:
    return bs_count_fits(state, source, state.num_bs[source] - 1) and bs_count_fits(
        state, target, state.num_bs[target] + 1
    )


@subkernel
def _try_bs(
    graph: Graph, state: Partition, level: Floats, dice: Ints, bs: int, temperature: float
) -> None:
    """Move a BS to the subnetwork of a UE that it hears, or swap it if the limits forbid that."""
    start, end = graph.bs_start[bs], graph.bs_start[bs + 1]
    if start == end:
        return
    ue = graph.bs_ue[early(dice, start, end)]
    a, b = state.bs[bs], state.ue[ue]
    if a == b:
        return
    there = _level_in(graph, state, bs, b)
    ratio = there / level[bs]
    partner, back = NOBODY, 0.0
    if not _may_move(state, a, b):
        partner = graph.ue_bs[early(dice, graph.ue_start[ue], graph.ue_start[ue + 1])]
        if state.bs[partner] != b:
            return
        back = _level_in(graph, state, partner, a)
        ratio *= back / level[partner]
    if -math.log(ratio) > metropolis_threshold(dice, temperature):
        move_bs(state, bs, b)
        level[bs] = there
        if partner != NOBODY:
            move_bs(state, partner, a)
            level[partner] = back
