"""Simulated annealing of the diagonal form."""

import math
from typing import NamedTuple

import numpy as np

from ...graph.strong_links import Graph
from ...kernels.compilation import kernel, subkernel
from ...kernels.random_numbers import metropolis_threshold, random_index, random_low_index, uniform
from ...model.arrays import Floats, Ints
from ..moves.homes import NOBODY
from ..moves.partition import Partition, move_bs, move_ues
from ..moves.rules import bs_may_leave, bs_may_move, has_room, is_searched, ues_may_move
from .diagonal import cost, is_stray, noise_rise, relabel_ue

# A BS may follow a UE that gives it this part of its signal. It would rarely gain by less.
_FOLLOWING_SIGNAL = 0.3
# A UE's links are listed by their share of the BS's power. Below this one, none is looked at.
_FOLLOWING_SHARE = 0.05
# Most UEs of a subnetwork are not on a given border, so finding one takes a few tries.
_PARTNER_TRIES = 6
# Where there is room, a UE mostly moves alone. The other proposals are swaps, which keep the room.
_LONE_MOVES = 0.7
# While strays are free, this part of the proposals goes to any subnetwork, and fills empty ones.
_FAR_MOVES = 0.02


class _Followers(NamedTuple):
    """The BSs that have followed a move on trial, and what undoes that."""

    bs: Ints
    source: Ints
    rise: Floats


@kernel
def anneal(
    graph: Graph,
    state: Partition,
    rng: Ints,
    sweeps: int,
    temperatures: tuple[float, float],
    stray_price: float,
) -> float:
    """Offer each searched UE and BS `sweeps` moves while cooling, and return their final cost.

    The temperatures, the price of a stray and the cost are in nats.
    """
    num_ues, num_bs = len(state.ue), len(state.bs)
    rise = np.ones(num_bs)
    for bs in range(num_bs):
        if is_searched(state, state.bs[bs]):
            rise[bs] = noise_rise(graph, state, bs, state.bs[bs])
    most = 2 * num_bs  # A BS can follow one UE of a swap, and then the other.
    followers = _Followers(np.empty(most, np.int64), np.empty(most, np.int64), np.empty(most))
    hot, cold = temperatures
    for sweep in range(sweeps):
        temperature = hot * (cold / hot) ** ((sweep + 1) / sweeps)
        for ue in range(num_ues):
            if is_searched(state, state.ue[ue]):
                _try_ue(graph, state, rise, followers, rng, ue, temperature, stray_price)
        for bs in range(num_bs):
            if is_searched(state, state.bs[bs]):
                _try_bs(graph, state, rise, rng, bs, temperature)
    return cost(graph, state, stray_price)


@subkernel
def _nearby_subnetwork(graph: Graph, state: Partition, rng: Ints, ue: int) -> int:
    """That of a BS that hears the UE, or else of another UE which that BS hears."""
    start, end = graph.ue_start[ue], graph.ue_start[ue + 1]
    if start == end:
        return random_index(rng, len(state.num_ues))
    bs = graph.ue_bs[random_low_index(rng, start, end)]
    if state.bs[bs] != state.ue[ue]:
        return int(state.bs[bs])
    link = random_low_index(rng, graph.bs_start[bs], graph.bs_start[bs + 1])
    return int(state.ue[graph.bs_ue[link]])


@subkernel
def _partner(graph: Graph, state: Partition, rng: Ints, a: int, b: int) -> int:
    """A UE of b to send to a in exchange: one on their border if a few tries find one."""
    if has_room(state, b) and (state.num_ues[b] == 0 or uniform(rng) < _LONE_MOVES):
        return NOBODY
    partner = NOBODY
    for _ in range(_PARTNER_TRIES):
        partner = state.members[b, random_index(rng, state.num_ues[b])]
        if _nearby_subnetwork(graph, state, rng, partner) == a:
            break
    return partner


@subkernel
def _try_ue(
    graph: Graph,
    state: Partition,
    rise: Floats,
    followers: _Followers,
    rng: Ints,
    ue: int,
    temperature: float,
    stray_price: float,
) -> None:
    """Move or swap a UE, along with the BSs that then prefer its new subnetwork."""
    a, b = state.ue[ue], _nearby_subnetwork(graph, state, rng, ue)
    if stray_price == 0 and uniform(rng) < _FAR_MOVES:
        b = random_index(rng, len(state.num_ues))
    if a == b or not is_searched(state, b):
        return
    partner = _partner(graph, state, rng, a, b)
    if not ues_may_move(state, ue, partner, a, b):
        return
    movers = 1 if partner == NOBODY else 2
    moves = ((ue, a, b), (partner, b, a))
    ratio, strays, count = 1.0, 0, 0
    for index in range(movers):
        mover, source, target = moves[index]
        strays += is_stray(graph, state, mover, target) - is_stray(graph, state, mover, source)
        ratio *= relabel_ue(graph, state, rise, mover, source, target)
    for index in range(movers):
        mover, _, target = moves[index]
        count, factor = _pull_followers(graph, state, rise, followers, count, mover, target)
        ratio *= factor

    gain = -math.log(ratio) - stray_price * strays
    if gain > metropolis_threshold(rng, temperature) and ratio > 0:
        move_ues(state, ue, partner, a, b)
        return
    for index in range(count - 1, -1, -1):
        rise[followers.bs[index]] = followers.rise[index]
        move_bs(state, followers.bs[index], followers.source[index])
    for index in range(movers):
        mover, source, target = moves[index]
        relabel_ue(graph, state, rise, mover, target, source)


@subkernel
def _pull_followers(
    graph: Graph,
    state: Partition,
    rise: Floats,
    followers: _Followers,
    count: int,
    ue: int,
    target: int,
) -> tuple[int, float]:
    """Move the BSs that are better off with this UE, and list them after the first `count`.

    Returns the new length of the list, and the factor on the product of all noise rises.
    """
    ratio = 1.0
    for link in range(graph.ue_start[ue], graph.ue_start[ue + 1]):
        if graph.ue_share[link] < _FOLLOWING_SHARE:
            break
        bs = graph.ue_bs[link]
        source, signal = state.bs[bs], 1 + graph.total[bs] - rise[bs]
        if (
            source == target
            or not bs_may_leave(state, bs, target)
            or graph.ue_weight[link] < _FOLLOWING_SIGNAL * signal
        ):
            continue
        there = noise_rise(graph, state, bs, target)
        if there < rise[bs] and bs_may_move(state, bs, NOBODY, target):
            followers.bs[count], followers.source[count] = bs, source
            followers.rise[count] = rise[bs]
            count += 1
            ratio *= there / rise[bs]
            rise[bs] = there
            move_bs(state, bs, target)
    return count, ratio


@subkernel
def _try_bs(
    graph: Graph, state: Partition, rise: Floats, rng: Ints, bs: int, temperature: float
) -> None:
    """Move a BS to the subnetwork of a UE that it hears, or swap it if the rules forbid that."""
    start, end = graph.bs_start[bs], graph.bs_start[bs + 1]
    if start == end:
        return
    ue = graph.bs_ue[random_low_index(rng, start, end)]
    a, b = state.bs[bs], state.ue[ue]
    if a == b or not bs_may_leave(state, bs, b):
        return
    there = noise_rise(graph, state, bs, b)
    ratio = there / rise[bs]
    partner, back = NOBODY, 0.0
    if not bs_may_move(state, bs, NOBODY, b):
        partner = graph.ue_bs[random_low_index(rng, graph.ue_start[ue], graph.ue_start[ue + 1])]
        if state.bs[partner] != b or not bs_may_move(state, bs, partner, b):
            return
        back = noise_rise(graph, state, partner, a)
        ratio *= back / rise[partner]
    if -math.log(ratio) > metropolis_threshold(rng, temperature):
        move_bs(state, bs, b)
        rise[bs] = there
        if partner != NOBODY:
            move_bs(state, partner, a)
            rise[partner] = back
