"""Simulated annealing of pilot numbers, on the sum of the losses of the pairs that share one."""

from typing import NamedTuple

import numpy as np

from ...kernels.compilation import kernel, subkernel
from ...kernels.random_numbers import below, metropolis_threshold
from ...model.arrays import Floats, Ints


class Pairs(NamedTuple):
    """UE k loses `loss[j]` with `partner[j]`, for j from `start[k]` to `start[k + 1]`."""

    start: Ints
    partner: Ints
    loss: Floats


@kernel
def anneal_pilots(
    pairs: Pairs, cost: Floats, pilots: Ints, stream: Ints, temperatures: Floats
) -> Ints:
    """The best pilots seen in one sweep at each temperature, starting from `pilots`.

    `cost`, UEs by pilots, has what each choice costs by itself, and is used up. UEs whose pilot is
    negative first take their cheapest, in order. Temperatures are parts of a UE's mean cost then.
    """
    num_ues, count = cost.shape
    for ue in range(num_ues):
        if pilots[ue] >= 0:
            _share(pairs, cost, ue, pilots[ue], 1.0)
    for ue in range(num_ues):
        if pilots[ue] < 0:
            pilots[ue] = _cheapest(cost, ue, ue % count)
            _share(pairs, cost, ue, pilots[ue], 1.0)
    best, gain, top = pilots.copy(), 0.0, 0.0
    scale = 0.0
    for ue in range(num_ues):
        scale += cost[ue, pilots[ue]] / num_ues
    for part in temperatures:
        temperature = part * scale
        for ue in range(num_ues):
            gain += _try_change(pairs, cost, pilots, stream, ue, temperature)
            gain += _try_swap(pairs, cost, pilots, stream, ue, temperature)
        if gain > top:
            best, top = pilots.copy(), gain
    return best


@subkernel
def _share(pairs: Pairs, cost: Floats, ue: int, pilot: int, sign: float) -> None:
    for pair in range(np.uint64(pairs.start[ue]), np.uint64(pairs.start[ue + 1])):
        cost[pairs.partner[pair], pilot] += sign * pairs.loss[pair]


@subkernel
def _cheapest(cost: Floats, ue: int, preferred: int) -> int:
    for pilot in range(cost.shape[1]):
        if cost[ue, pilot] < cost[ue, preferred]:
            preferred = pilot
    return preferred


@subkernel
def _change(pairs: Pairs, cost: Floats, pilots: Ints, ue: int, pilot: int) -> None:
    _share(pairs, cost, ue, pilots[ue], -1.0)
    _share(pairs, cost, ue, pilot, 1.0)
    pilots[ue] = pilot


@subkernel
def _try_change(
    pairs: Pairs, cost: Floats, pilots: Ints, stream: Ints, ue: int, temperature: float
) -> float:
    pilot = below(stream, cost.shape[1]) if temperature > 0 else _cheapest(cost, ue, pilots[ue])
    gain = cost[ue, pilots[ue]] - cost[ue, pilot]
    if pilot == pilots[ue] or gain <= metropolis_threshold(stream, temperature):
        return 0.0
    _change(pairs, cost, pilots, ue, pilot)
    return gain


@subkernel
def _try_swap(
    pairs: Pairs, cost: Floats, pilots: Ints, stream: Ints, ue: int, temperature: float
) -> float:
    """Where every pilot is taken nearby, a UE can only change by trading with a neighbour."""
    if pairs.start[ue] == pairs.start[ue + 1]:
        return 0.0
    pair = pairs.start[ue] + below(stream, pairs.start[ue + 1] - pairs.start[ue])
    other = pairs.partner[pair]
    mine, theirs = pilots[ue], pilots[other]
    gain = cost[ue, mine] - cost[ue, theirs] + cost[other, theirs] - cost[other, mine]
    gain += 2 * pairs.loss[pair]
    if mine == theirs or gain <= metropolis_threshold(stream, temperature):
        return 0.0
    _change(pairs, cost, pilots, ue, theirs)
    _change(pairs, cost, pilots, other, mine)
    return gain
