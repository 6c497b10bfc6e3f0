"""Draws the slots of one subnetwork: which of its UEs are served, and which others that it hears.

A UE that seldom has data would seldom be drawn. So the subnetwork's UEs take turns at being served
for certain, and weights undo that (importance sampling). With n UEs, of which the set D has data
and the set S is served, a slot's weight is its true probability over that of drawing it so:

    weight = n |S| / (|D| sum over S of 1 / activity).
"""

from typing import NamedTuple

import numpy as np

from ...kernels.compilation import kernel, subkernel
from ...kernels.random_numbers import random_index, uniform
from ...model.arrays import Floats, Ints

NOBODY = -1
# A UE with an activity of 0 gets the rate that it would have if it had data once.
_LEAST_ACTIVITY = 1e-9


class Schedulers(NamedTuple):
    """Of the whole network. Subnetwork m has `ues[start[m]:start[m + 1]]`."""

    start: Ints
    ues: Ints
    subnetwork: Ints
    """By UE."""
    activity: Floats
    """By UE."""
    duty: Floats
    """By UE: the part of all slots in which it is served."""
    layers: Ints
    pilot_length: int
    """0 if the channels are known."""


class Slots(NamedTuple):
    """Each array has a row for each slot. Lists are padded with NOBODY."""

    own: Ints
    """The served UEs, by their place in the subnetwork. Each one's pilot is its column."""
    others: Ints
    """The UEs that other subnetworks serve, by their place among those that are heard."""
    other_pilots: Ints
    weight: Floats


@kernel
def draw_slots(
    schedulers: Schedulers, subnetwork: int, heard: Ints, first: int, count: int, rng: Ints
) -> Slots:
    """`count` slots from number `first` on. `heard` are the UEs that matter to it, ascending."""
    start, layers = schedulers.start, schedulers.layers
    neighbours, num_neighbours = np.empty(len(heard), np.int64), 0
    is_listed, width, num_members = np.zeros(len(layers), np.bool_), 0, 0
    is_listed[subnetwork] = True
    for ue in heard:
        other = schedulers.subnetwork[ue]
        if not is_listed[other]:
            is_listed[other], neighbours[num_neighbours] = True, other
            num_neighbours += 1
            width += layers[other]
            num_members += start[other + 1] - start[other]
    rows, activity, filled = np.empty(num_members, np.int64), np.empty(num_members), 0
    for other in neighbours[:num_neighbours]:
        for ue in schedulers.ues[start[other] : start[other + 1]]:
            row = np.searchsorted(heard, ue)
            rows[filled] = row if row < len(heard) and heard[row] == ue else NOBODY
            activity[filled] = schedulers.activity[ue]
            filled += 1

    members = schedulers.ues[start[subnetwork] : start[subnetwork + 1]]
    slots = Slots(
        np.full((count, layers[subnetwork]), NOBODY),
        np.full((count, width), NOBODY),
        np.full((count, width), NOBODY),
        np.empty(count),
    )
    order, pilots = np.arange(num_members), np.arange(schedulers.pilot_length)
    for slot in range(count):
        _serve_own(schedulers.activity, members, (first + slot) % len(members), slots, slot, rng)
        begin = filled = 0
        for other in neighbours[:num_neighbours]:
            end, served = begin + start[other + 1] - start[other], 0
            # The first UEs with data, in a random order, are a fair choice among all that have.
            for place in range(begin, end):
                if served == layers[other]:
                    break
                member = _next_at_random(order, place, end, rng)
                if uniform(rng) < activity[member]:
                    if len(pilots):
                        pilot = _next_at_random(pilots, served, len(pilots), rng)
                        slots.other_pilots[slot, filled] = pilot
                    slots.others[slot, filled] = rows[member]
                    served += 1
                    filled += rows[member] != NOBODY
            begin = end
    return slots


@subkernel
def _next_at_random(items: Ints, place: int, end: int, rng: Ints) -> int:
    """One step of Fisher and Yates's shuffle."""
    other = place + random_index(rng, end - place)
    items[place], items[other] = items[other], items[place]
    return int(items[place])


@subkernel
def _serve_own(
    activity: Floats, members: Ints, certain: int, slots: Slots, slot: int, rng: Ints
) -> None:
    """The other layers go to a fair choice of the UEs with data, by reservoir sampling."""
    layers, with_data = slots.own.shape[1], 1
    slots.own[slot, 0] = certain
    for member in range(len(members)):
        if member != certain and uniform(rng) < activity[members[member]]:
            layer = with_data if with_data < layers else 1 + random_index(rng, with_data)
            if layer < layers:
                slots.own[slot, layer] = member
            with_data += 1
    served, inverse = min(with_data, layers), 0.0
    for layer in range(served):
        inverse += 1 / max(activity[members[slots.own[slot, layer]]], _LEAST_ACTIVITY)
    slots.weight[slot] = len(members) * served / (with_data * inverse)
