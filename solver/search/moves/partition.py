"""An assignment as the kernels change it, with its limits and the price of handovers."""

from typing import NamedTuple

import numpy as np

from ...kernels.compilation import subkernel
from ...model.arrays import Floats, Ints
from ...model.assignment import UNASSIGNED, Assignment
from ...model.bounds import Limits


class Homes(NamedTuple):
    """Where each UE and BS was before re-planning: UNASSIGNED if nowhere, ELSEWHERE if in a
    subnetwork that is not among these. At most `max_away` UEs may be away from home."""

    ue: Ints
    bs: Ints
    max_away: int

    @classmethod
    def none(cls, num_ues: int, num_bs: int) -> "Homes":
        return cls(np.full(num_ues, UNASSIGNED), np.full(num_bs, UNASSIGNED), num_ues)

    def ues_away(self, ue: Ints) -> int:
        return int(np.count_nonzero((self.ue != UNASSIGNED) & (self.ue != ue)))


ELSEWHERE = -2


class Partition(NamedTuple):
    """`ues[m, :num_ues[m]]` lists subnetwork m's UEs, and `seat` is each UE's place there.

    `spare[0]` is how many more UEs may leave home, and `price[0]` what each one costs.
    """

    ue: Ints
    bs: Ints
    ues: Ints
    seat: Ints
    num_ues: Ints
    num_bs: Ints
    max_ues: Ints
    min_bs: Ints
    max_bs: Ints
    home: Ints
    bs_home: Ints
    spare: Ints
    price: Floats

    def assignment(self) -> Assignment:
        return Assignment(self.ue, self.bs)


def new_partition(start: Assignment, limits: Limits, homes: Homes, price: float = 0.0) -> Partition:
    count = len(limits.max_ues)
    num_ues = np.bincount(start.ue, minlength=count)
    order = np.argsort(start.ue, kind="stable")
    seat = np.empty_like(order)
    seat[order] = np.arange(len(order)) - (np.cumsum(num_ues) - num_ues)[start.ue[order]]
    ues = np.zeros((count, limits.max_ues.max()), dtype=np.int64)
    ues[start.ue, seat] = np.arange(len(seat))
    spare = max(0, homes.max_away - homes.ues_away(start.ue))
    num_bs = np.bincount(start.bs, minlength=count)
    return Partition(
        *(start.ue.copy(), start.bs.copy(), ues, seat, num_ues, num_bs),
        *(*limits, homes.ue, homes.bs, np.array([spare]), np.array([price])),
    )


NOBODY = -1


@subkernel
def departures(home: Ints, site: int, source: int, target: int) -> int:
    """How a move changes the number of sites away from home."""
    if site == NOBODY:
        return 0
    return int(home[site] == source) - int(home[site] == target)


@subkernel
def handovers(state: Partition, ue: int, partner: int, a: int, b: int) -> int:
    """The change in handovers if `ue` goes from a to b, and `partner`, if any, from b to a."""
    return departures(state.home, ue, a, b) + departures(state.home, partner, b, a)


@subkernel
def exchange_ues(state: Partition, ue: int, partner: int, a: int, b: int) -> None:
    """Move `ue` from a to b, and `partner`, if any, from b to a."""
    state.spare[0] -= handovers(state, ue, partner, a, b)
    vacated = state.seat[ue]
    if partner == NOBODY:
        state.num_ues[a] -= 1
        heir, taken = state.ues[a, state.num_ues[a]], state.num_ues[b]
        state.num_ues[b] += 1
    else:
        heir, taken = partner, state.seat[partner]
        state.ue[partner] = a
    state.ues[a, vacated], state.seat[heir] = heir, vacated
    state.ues[b, taken], state.seat[ue], state.ue[ue] = ue, taken, b


@subkernel
def move_bs(state: Partition, bs: int, target: int) -> None:
    state.num_bs[state.bs[bs]] -= 1
    state.num_bs[target] += 1
    state.bs[bs] = target


@subkernel
def bs_count_fits(state: Partition, subnetwork: int, count: int) -> bool:
    return bool(state.min_bs[subnetwork] <= count <= state.max_bs[subnetwork])
