"""Snapshots of who is served, on which the search's estimates take the place of the mean.

A UE has a *copy* in each snapshot that serves it. Its rate when served is the mean over its copies.
"""

from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats, Ints, ranks_within
from ...model.assignment import Assignment
from ...model.network import Network
from ...prediction.scheduled.airtime import airtimes

# However seldom it has data, a UE has so many copies.
_FEWEST_COPIES = 2
# A subnetwork is taken to serve at least so many UEs on average, which bounds the snapshots.
_LEAST_SERVED = 2.0
# The copies of all links together, up to which a network gets all the turns that are asked for.
_MOST_LINK_COPIES = 4_000_000


class Snapshots(NamedTuple):
    """`snapshot` and `pilot` are by copy. UE k has those from `start[k]` to `start[k + 1]`."""

    size: int
    start: Ints
    snapshot: Ints
    pilot: Ints | None
    airtime: Floats
    """By UE."""
    floor: Floats
    """The mean of each BS's unlisted links."""
    layers: Ints
    """By BS, those of its subnetwork."""

    @property
    def ue(self) -> Ints:
        return np.repeat(np.arange(len(self.airtime)), np.diff(self.start))


def draw_snapshots(
    network: Network, plan: Assignment, turns: float, rng: np.random.Generator
) -> Snapshots:
    """About `turns` copies of the average UE. Each has its fair number, in random snapshots."""
    assert network.activity is not None
    assert plan.layers is not None
    airtime, numbers = airtimes(network, plan), plan.numbers()
    duty, subnetwork = network.activity * airtime, numbers.searchsorted(plan.ue)
    turns = np.clip(_MOST_LINK_COPIES / max(network.snr.nnz, 1), _FEWEST_COPIES, turns)
    size = int(np.ceil(turns * network.num_ues / max(duty.sum(), _LEAST_SERVED * len(numbers))))
    counts = np.clip(size * duty + rng.random(len(duty)), _FEWEST_COPIES, size).astype(np.int64)
    ue = np.repeat(np.arange(len(duty)), counts)

    # A subnetwork's copies are dealt out to its snapshots. Where its UEs seldom wait, the number
    # that it serves varies, and the copies go to independent snapshots instead.
    turn = (ranks_within(ue) + rng.random(len(ue))) / counts[ue]
    order = np.argsort(subnetwork[ue] + turn)
    totals, position = np.bincount(subnetwork[ue]), np.empty(len(ue))
    position[order] = ranks_within(subnetwork[ue][order]) / totals[subnetwork[ue][order]]
    snapshot = (size * (airtime[ue] * turn + (1 - airtime[ue]) * position)).astype(np.int64)
    # Two copies of a UE must not meet, as it would then interfere with itself.
    is_first = np.diff(ue * size + snapshot, prepend=-1) != 0
    ue, snapshot, pilot = ue[is_first], snapshot[is_first], None
    if length := network.pilot_length:
        group, shuffled = snapshot * len(numbers) + subnetwork[ue], rng.permutation(len(ue))
        pilot = rng.integers(length, size=size * len(numbers))[group]
        pilot[shuffled] = (pilot[shuffled] + ranks_within(group[shuffled])) % length
    start = np.r_[0, np.cumsum(np.bincount(ue))]
    layers = plan.layers[numbers.searchsorted(plan.bs)]
    return Snapshots(size, start, snapshot, pilot, airtime, network.floor_at(duty), layers)
