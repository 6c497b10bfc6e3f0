"""An assignment as the kernels change it."""

from typing import NamedTuple

import numpy as np

from ...kernels.compilation import subkernel
from ...model.arrays import Ints
from ...model.assignment import UNASSIGNED, Assignment
from ...model.bounds import Bounds

NOBODY = -1
"""In place of a UE or BS that a move does not have."""
ELSEWHERE = -2
"""In place of a subnetwork that is not among those being searched."""


class Homes(NamedTuple):
    """The subnetwork of each UE and BS before re-planning: a number, UNASSIGNED or ELSEWHERE.

    A UE that is away from home is a handover.
    """

    ue: Ints
    bs: Ints
    max_handovers: int

    @classmethod
    def none(cls, num_ues: int, num_bs: int) -> "Homes":
        return cls(np.full(num_ues, UNASSIGNED), np.full(num_bs, UNASSIGNED), num_ues)

    @property
    def are_capped(self) -> bool:
        return self.max_handovers < len(self.ue)

    def handovers(self, ue: Ints) -> int:
        return int(np.count_nonzero((self.ue != UNASSIGNED) & (self.ue != ue)))

    def among(self, subnetworks: Ints) -> "Homes":
        """With the homes numbered by their place among these ascending subnetworks."""
        return Homes(
            _places(self.ue, subnetworks), _places(self.bs, subnetworks), self.max_handovers
        )

    def allow(self, ue: Ints, instead_of: Ints) -> bool:
        """Within the cap, or no further past it than constraints have already forced."""
        return self.handovers(ue) <= max(self.max_handovers, self.handovers(instead_of))

    def handovers_left(self, ue: Ints) -> int:
        return max(0, self.max_handovers - self.handovers(ue))


def _places(labels: Ints, subnetworks: Ints) -> Ints:
    places = np.searchsorted(subnetworks, labels)
    is_there = subnetworks[np.minimum(places, len(subnetworks) - 1)] == labels
    return np.where(is_there, places, np.where(labels == UNASSIGNED, UNASSIGNED, ELSEWHERE))


class Partition(NamedTuple):
    """`ue` and `bs` are the labels. `members[m, :num_ues[m]]` lists subnetwork m's UEs, and `slot`
    is each UE's place in that list. `handovers_left` has one cell, so that kernels can change it.
    """

    ue: Ints
    bs: Ints
    members: Ints
    slot: Ints
    num_ues: Ints
    num_bs: Ints
    bounds: Bounds
    homes: Homes
    handovers_left: Ints

    def assignment(self) -> Assignment:
        return Assignment(self.ue, self.bs)


def new_partition(start: Assignment, bounds: Bounds, homes: Homes) -> Partition:
    count = bounds.num_subnetworks
    num_ues = np.bincount(start.ue, minlength=count)
    order = np.argsort(start.ue, kind="stable")
    slot = np.empty_like(order)
    slot[order] = np.arange(len(order)) - (np.cumsum(num_ues) - num_ues)[start.ue[order]]
    members = np.zeros((count, bounds.max_ues.max()), dtype=np.int64)
    members[start.ue, slot] = np.arange(len(slot))
    return Partition(
        ue=start.ue.copy(),
        bs=start.bs.copy(),
        members=members,
        slot=slot,
        num_ues=num_ues,
        num_bs=np.bincount(start.bs, minlength=count),
        bounds=bounds,
        homes=homes,
        handovers_left=np.array([homes.handovers_left(start.ue)]),
    )


@subkernel
def copy_labels(state: Partition, labels: tuple[Ints, Ints]) -> None:
    for ue in range(len(state.ue)):
        labels[0][ue] = state.ue[ue]
    for bs in range(len(state.bs)):
        labels[1][bs] = state.bs[bs]


@subkernel
def price_of_changes(state: Partition, handover_price: float, bs_move_price: float) -> float:
    """Of all UEs and BSs that are away from home."""
    handovers = _count_away(state.homes.ue, state.ue)
    return handover_price * handovers + bs_move_price * _count_away(state.homes.bs, state.bs)


@subkernel
def _count_away(home: Ints, labels: Ints) -> int:
    count = 0
    for site in range(len(labels)):
        count += home[site] != UNASSIGNED and home[site] != labels[site]
    return count


@subkernel
def departures(home: Ints, site: int, source: int, target: int) -> int:
    """How a site's move changes the number of sites away from home."""
    if site == NOBODY:
        return 0
    return int(home[site] == source) - int(home[site] == target)


@subkernel
def added_handovers(state: Partition, ue: int, partner: int, a: int, b: int) -> int:
    """If `ue` goes from a to b, and `partner`, if any, from b to a."""
    return departures(state.homes.ue, ue, a, b) + departures(state.homes.ue, partner, b, a)


@subkernel
def move_ues(state: Partition, ue: int, partner: int, a: int, b: int) -> None:
    """Move `ue` from a to b, and `partner`, if any, from b to a."""
    state.handovers_left[0] -= added_handovers(state, ue, partner, a, b)
    vacated = state.slot[ue]
    if partner == NOBODY:
        state.num_ues[a] -= 1
        replacement, taken = state.members[a, state.num_ues[a]], state.num_ues[b]
        state.num_ues[b] += 1
    else:
        replacement, taken = partner, state.slot[partner]
        state.ue[partner] = a
    state.members[a, vacated], state.slot[replacement] = replacement, vacated
    state.members[b, taken], state.slot[ue], state.ue[ue] = ue, taken, b


@subkernel
def move_bs(state: Partition, bs: int, target: int) -> None:
    state.num_bs[state.bs[bs]] -= 1
    state.num_bs[target] += 1
    state.bs[bs] = target
