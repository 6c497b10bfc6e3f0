"""Simulated annealing of the diagonal form."""

import math
from typing import NamedTuple

import numpy as np

from ...graph.strong_links import Graph
from ...kernels.compilation import kernel, subkernel
from ...kernels.random_numbers import metropolis_threshold, random_index, random_low_index, uniform
from ...model.arrays import Floats, Ints
from ..moves.previous import NO_SITE
from ..moves.rules import bs_may_leave, bs_may_move, has_room, is_searched, ues_may_move
from ..moves.working_plan import WorkingPlan, move_bs, move_ues
from .diagonal import cost, is_distant, noise_rise, relabel_ue

# A BS may follow a UE that gives it this part of its signal. It would rarely gain by less.
_FOLLOWING_SIGNAL = 0.3
# A UE's links are listed by their share of the BS's power. Below this one, none is looked at.
_FOLLOWING_SHARE = 0.05
# Most UEs of a subnetwork are not on a given border, so finding one takes a few tries.
_PARTNER_TRIES = 6
# Where there is room, a UE mostly moves alone. The other proposals are swaps, which keep the room.
_SINGLE_MOVE_SHARE = 0.7
# Without a price on distant UEs, this part of the proposals goes anywhere, to fill empty ones.
_FAR_MOVES = 0.02


class _Followers(NamedTuple):
    """The BSs that have followed a move on trial, and what undoes that."""

    bs: Ints
    source: Ints
    rise: Floats


@kernel
def anneal(
    graph: Graph,
    plan: WorkingPlan,
    rng: Ints,
    sweeps: int,
    temperatures: tuple[float, float],
    distant_price: float,
) -> float:
    """Offer each searched UE and BS `sweeps` moves while cooling, and return their final cost.

    The temperatures, the price of a distant UE and the cost are in nats.
    """
    num_ues, num_bs = len(plan.ue), len(plan.bs)
    rise = np.ones(num_bs)
    for bs in range(num_bs):
        if is_searched(plan, plan.bs[bs]):
            rise[bs] = noise_rise(graph, plan, bs, plan.bs[bs])
    most = 2 * num_bs  # A BS can follow one UE of a swap, and then the other.
    followers = _Followers(np.empty(most, np.int64), np.empty(most, np.int64), np.empty(most))
    hot, cold = temperatures
    for sweep in range(sweeps):
        temperature = hot * (cold / hot) ** ((sweep + 1) / sweeps)
        for ue in range(num_ues):
            if is_searched(plan, plan.ue[ue]):
                _try_ue(graph, plan, rise, followers, rng, ue, temperature, distant_price)
        for bs in range(num_bs):
            if is_searched(plan, plan.bs[bs]):
                _try_bs(graph, plan, rise, rng, bs, temperature)
    return cost(graph, plan, distant_price)


@subkernel
def _nearby_subnetwork(graph: Graph, plan: WorkingPlan, rng: Ints, ue: int) -> int:
    """Draw a target: the subnetwork of a BS that hears the UE, or of another UE heard there."""
    start, end = graph.ue_start[ue], graph.ue_start[ue + 1]
    if start == end:
        return random_index(rng, len(plan.num_ues))
    bs = graph.ue_bs[random_low_index(rng, start, end)]
    if plan.bs[bs] != plan.ue[ue]:
        return int(plan.bs[bs])
    link = random_low_index(rng, graph.bs_start[bs], graph.bs_start[bs + 1])
    return int(plan.ue[graph.bs_ue[link]])


@subkernel
def _partner(graph: Graph, plan: WorkingPlan, rng: Ints, a: int, b: int) -> int:
    """A UE of b to send to a in exchange: one on their border if a few tries find one."""
    if has_room(plan, b) and (plan.num_ues[b] == 0 or uniform(rng) < _SINGLE_MOVE_SHARE):
        return NO_SITE
    partner = NO_SITE
    for _ in range(_PARTNER_TRIES):
        partner = plan.members[b, random_index(rng, plan.num_ues[b])]
        if _nearby_subnetwork(graph, plan, rng, partner) == a:
            break
    return partner


@subkernel
def _try_ue(
    graph: Graph,
    plan: WorkingPlan,
    rise: Floats,
    followers: _Followers,
    rng: Ints,
    ue: int,
    temperature: float,
    distant_price: float,
) -> None:
    """Move or swap a UE, along with the BSs that then prefer its new subnetwork."""
    a, b = plan.ue[ue], _nearby_subnetwork(graph, plan, rng, ue)
    if distant_price == 0 and uniform(rng) < _FAR_MOVES:
        b = random_index(rng, len(plan.num_ues))
    if a == b or not is_searched(plan, b):
        return
    partner = _partner(graph, plan, rng, a, b)
    if not ues_may_move(plan, ue, partner, a, b):
        return
    movers = 1 if partner == NO_SITE else 2
    moves = ((ue, a, b), (partner, b, a))
    ratio, distant, count = 1.0, 0, 0
    for index in range(movers):
        mover, source, target = moves[index]
        distant += is_distant(graph, plan, mover, target) - is_distant(graph, plan, mover, source)
        ratio *= relabel_ue(graph, plan, rise, mover, source, target)
    for index in range(movers):
        mover, _, target = moves[index]
        count, factor = _pull_followers(graph, plan, rise, followers, count, mover, target)
        ratio *= factor

    gain = -math.log(ratio) - distant_price * distant
    if gain > metropolis_threshold(rng, temperature) and ratio > 0:
        move_ues(plan, ue, partner, a, b)
        return
    for index in range(count - 1, -1, -1):
        rise[followers.bs[index]] = followers.rise[index]
        move_bs(plan, followers.bs[index], followers.source[index])
    for index in range(movers):
        mover, source, target = moves[index]
        relabel_ue(graph, plan, rise, mover, target, source)


@subkernel
def _pull_followers(
    graph: Graph,
    plan: WorkingPlan,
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
        source, signal = plan.bs[bs], 1 + graph.total[bs] - rise[bs]
        if (
            source == target
            or not bs_may_leave(plan, bs, target)
            or graph.ue_weight[link] < _FOLLOWING_SIGNAL * signal
        ):
            continue
        there = noise_rise(graph, plan, bs, target)
        if there < rise[bs] and bs_may_move(plan, bs, NO_SITE, target):
            followers.bs[count], followers.source[count] = bs, source
            followers.rise[count] = rise[bs]
            count += 1
            ratio *= there / rise[bs]
            rise[bs] = there
            move_bs(plan, bs, target)
    return count, ratio


@subkernel
def _try_bs(
    graph: Graph, plan: WorkingPlan, rise: Floats, rng: Ints, bs: int, temperature: float
) -> None:
    """Move a BS to the subnetwork of a UE that it hears, or swap it if the rules forbid that."""
    start, end = graph.bs_start[bs], graph.bs_start[bs + 1]
    if start == end:
        return
    ue = graph.bs_ue[random_low_index(rng, start, end)]
    a, b = plan.bs[bs], plan.ue[ue]
    if a == b or not bs_may_leave(plan, bs, b):
        return
    there = noise_rise(graph, plan, bs, b)
    ratio = there / rise[bs]
    partner, back = NO_SITE, 0.0
    if not bs_may_move(plan, bs, NO_SITE, b):
        partner = graph.ue_bs[random_low_index(rng, graph.ue_start[ue], graph.ue_start[ue + 1])]
        if plan.bs[partner] != b or not bs_may_move(plan, bs, partner, b):
            return
        back = noise_rise(graph, plan, partner, a)
        ratio *= back / rise[partner]
    if -math.log(ratio) > metropolis_threshold(rng, temperature):
        move_bs(plan, bs, b)
        rise[bs] = there
        if partner != NO_SITE:
            move_bs(plan, partner, a)
            rise[partner] = back
