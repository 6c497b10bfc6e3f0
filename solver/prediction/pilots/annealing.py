"""Simulated annealing of pilot numbers, to minimise the summed loss of UE pairs that share one."""

from typing import NamedTuple

import numpy as np

from ...kernels.compilation import kernel, subkernel
from ...kernels.random_numbers import metropolis_threshold, random_index
from ...model.arrays import Floats, Ints


class Pairs(NamedTuple):
    """Sharing a pilot with `partner[j]` costs UE k `loss[j]`; j runs from `start[k]` on."""

    start: Ints
    partner: Ints
    loss: Floats


@kernel
def anneal_pilots(
    pairs: Pairs, cost: Floats, pilots: Ints, rng: Ints, temperatures: Floats
) -> Ints:
    """Sweep over the UEs once at each temperature, and return the best pilots seen.

    `cost`, UEs by pilots, has the cost of each choice before any sharing, and is overwritten. UEs
    whose pilot is negative first take their cheapest. Temperatures are relative to the mean cost of
    a UE after that.
    """
    num_ues, count = cost.shape
    for ue in range(num_ues):
        if pilots[ue] >= 0:
            _add_pair_losses(pairs, cost, ue, pilots[ue], 1.0)
    for ue in range(num_ues):
        if pilots[ue] < 0:
            pilots[ue] = _cheapest(cost, ue, ue % count)
            _add_pair_losses(pairs, cost, ue, pilots[ue], 1.0)
    best, gain, best_gain = pilots.copy(), 0.0, 0.0
    scale = 0.0
    for ue in range(num_ues):
        scale += cost[ue, pilots[ue]] / num_ues
    for part in temperatures:
        temperature = part * scale
        for ue in range(num_ues):
            gain += _try_change(pairs, cost, pilots, rng, ue, temperature)
            gain += _try_swap(pairs, cost, pilots, rng, ue, temperature)
        if gain > best_gain:
            best, best_gain = pilots.copy(), gain
    return best


@subkernel
def _add_pair_losses(pairs: Pairs, cost: Floats, ue: int, pilot: int, sign: float) -> None:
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
    _add_pair_losses(pairs, cost, ue, pilots[ue], -1.0)
    _add_pair_losses(pairs, cost, ue, pilot, 1.0)
    pilots[ue] = pilot


@subkernel
def _try_change(
    pairs: Pairs, cost: Floats, pilots: Ints, rng: Ints, ue: int, temperature: float
) -> float:
    pilot = random_index(rng, cost.shape[1]) if temperature > 0 else _cheapest(cost, ue, pilots[ue])
    gain = cost[ue, pilots[ue]] - cost[ue, pilot]
    if pilot == pilots[ue] or gain <= metropolis_threshold(rng, temperature):
        return 0.0
    _change(pairs, cost, pilots, ue, pilot)
    return gain


@subkernel
def _try_swap(
    pairs: Pairs, cost: Floats, pilots: Ints, rng: Ints, ue: int, temperature: float
) -> float:
    """Try to swap pilots with a neighbour: the only useful move where all are in use nearby."""
    if pairs.start[ue] == pairs.start[ue + 1]:
        return 0.0
    pair = pairs.start[ue] + random_index(rng, pairs.start[ue + 1] - pairs.start[ue])
    other = pairs.partner[pair]
    pilot, other_pilot = pilots[ue], pilots[other]
    gain = cost[ue, pilot] - cost[ue, other_pilot] + cost[other, other_pilot] - cost[other, pilot]
    gain += 2 * pairs.loss[pair]
    if pilot == other_pilot or gain <= metropolis_threshold(rng, temperature):
        return 0.0
    _change(pairs, cost, pilots, ue, other_pilot)
    _change(pairs, cost, pilots, other, pilot)
    return gain
