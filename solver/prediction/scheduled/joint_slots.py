"""Draws slots of the whole network, since a UE's downlink depends on all that is sent near it."""

from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats, Ints
from .slots import NOBODY, Schedulers, Slots

# A UE with an activity of 0 has data only where it is served for certain.
_LEAST_ACTIVITY = 1e-300


class JointSlots(NamedTuple):
    """A row for each slot, and a column for each layer of each subnetwork in turn."""

    served: Ints
    """UEs. A subnetwork's idle layers come last, and have NOBODY."""
    pilots: Ints
    weight: Floats
    """How much each turn counts for its UE."""


def first_columns(schedulers: Schedulers) -> Ints:
    """Of each subnetwork, and last the number of columns."""
    return np.r_[0, np.cumsum(schedulers.layers)]


def draw_joint_slots(
    schedulers: Schedulers, count: int, rng: np.random.Generator, certain: Ints | None = None
) -> JointSlots:
    """`certain` names, by slot and subnetwork, a UE that is served in any case, or NOBODY.

    Only the turns of those count then, each by the chance that the scheduler would have served it.
    """
    first = first_columns(schedulers)
    served, pilots = np.full((count, first[-1]), NOBODY), np.zeros((count, first[-1]), np.int64)
    weight = np.zeros(served.shape)
    for number, layers in enumerate(schedulers.layers.tolist()):
        ues = schedulers.ues[schedulers.start[number] : schedulers.start[number + 1]]
        if not len(ues):
            continue
        # A UE has data if its place is under 1, and is then equally likely to be anywhere there.
        place = rng.random((count, len(ues))) / np.maximum(
            schedulers.activity[ues], _LEAST_ACTIVITY
        )
        if certain is not None:
            place[certain[:, number, None] == ues] = -1
            chance = np.minimum(1, layers / np.maximum((place < 1).sum(axis=1), 1))
            weight[:, first[number]] = chance * (certain[:, number] != NOBODY)
        chosen, columns = place.argsort(axis=1)[:, :layers], slice(*first[number : number + 2])
        served[:, columns] = np.where(np.take_along_axis(place, chosen, 1) < 1, ues[chosen], NOBODY)
        if schedulers.pilot_length:
            pilots[:, columns] = rng.random((count, schedulers.pilot_length)).argsort(1)[:, :layers]
    return JointSlots(served, pilots, 1.0 * (served != NOBODY) if certain is None else weight)


def as_seen_by(
    schedulers: Schedulers, joint: JointSlots, subnetwork: int, heard: Ints, other_columns: Ints
) -> tuple[Slots, Ints]:
    """The slots in which the subnetwork serves any UE, and each target's place in `joint`.

    A place is an index into a flattened array, or NOBODY. `other_columns` are those of the
    subnetworks that have `heard` UEs.
    """
    first, layers = int(schedulers.layers[:subnetwork].sum()), schedulers.layers[subnetwork]
    starts = np.flatnonzero(joint.served[:, first] != NOBODY)[:, None] * joint.served.shape[1]
    own_places, places = starts + first + np.arange(layers), starts + other_columns
    ues = schedulers.ues[schedulers.start[subnetwork] : schedulers.start[subnetwork + 1]]
    index = np.full(len(schedulers.ues) + 1, NOBODY, np.int32)
    index[heard] = np.arange(len(heard))
    index[ues] = np.arange(len(ues))
    own, others = (index[joint.served.take(each)] for each in (own_places, places))

    is_heard, slot = others != NOBODY, np.arange(len(starts))[:, None]
    order = np.argsort(~is_heard, axis=1, kind="stable")[:, : is_heard.sum(1).max(initial=0)]
    others, places = others[slot, order], places[slot, order]
    # In `Slots`, the pilots of the subnetwork's own layers come first.
    is_free = np.ones((len(starts), max(schedulers.pilot_length, 1)), np.int64)
    own_pilots = joint.pilots.take(own_places)
    is_free[slot, own_pilots] = 0
    renamed = layers - 1 + is_free.cumsum(axis=1)
    renamed[slot, own_pilots] = np.arange(layers)
    pilots = renamed[slot, joint.pilots.take(places)] * (schedulers.pilot_length > 0)
    slots = Slots(own.astype(np.int64), others.astype(np.int64), pilots, np.ones(len(starts)))
    return slots, np.where(
        np.hstack([own, others]) == NOBODY, NOBODY, np.hstack([own_places, places])
    )
