"""The whole assignment during a pass, while several of its regions are out being refined.

Each region is lent its own part of all that they share: the caps, and the closed subnetworks. So
their results fit together, whichever is found first.
"""

import heapq
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...model.arrays import Ints
from ...model.assignment import Assignment
from ...model.pools import PoolMap
from ..moves.homes import Homes
from ..workspace import Workspace


class Loan(NamedTuple):
    """A region's sites and subnetworks in the network's numbering; the rest is in its own."""

    ues: Ints
    bss: Ints
    subnetworks: Ints
    space: Workspace
    start: Assignment
    taken: Ints
    """Its subnetworks in each pool, at the start."""


class Ledger:
    def __init__(self, space: Workspace, whole: Assignment) -> None:
        self._space, self._whole = space, replace(whole)
        self._members = dict(zip(whole.numbers().tolist(), whole.members(), strict=True))
        self._closed = [each for each in range(space.num_subnetworks) if each not in self._members]
        self._in_pools = space.pool_map.count_by_pool(space.pool_map.of_subnetworks(whole.bs))
        self._handovers_left = space.ue_homes.left(whole.ue)
        self._bs_moves_left = space.bs_homes.left(whole.bs)

    def assignment(self) -> Assignment:
        return replace(self._whole)

    def lend(self, group: Ints, sharers: int, with_spares: bool) -> Loan | None:
        """Those of the group that are still open, with one in `sharers` of what the caps leave."""
        space, whole = self._space, self._whole
        if not (numbers := [each for each in group.tolist() if each in self._members]):
            return None
        members = [self._members.pop(each) for each in numbers]
        ues, bss = (np.sort(np.concatenate(side)) for side in zip(*members, strict=True))
        spare = min(len(numbers), len(self._closed)) if with_spares and space.count_is_free else 0
        subnetworks = np.sort(numbers + [heapq.heappop(self._closed) for _ in range(spare)])
        start = Assignment(whole.ue[ues], whole.bs[bss]).among(subnetworks)
        ue_homes = _lent(space.ue_homes, ues, subnetworks, start.ue, self._handovers_left, sharers)
        bs_homes = _lent(space.bs_homes, bss, subnetworks, start.bs, self._bs_moves_left, sharers)
        self._count_left(ue_homes, bs_homes, start, -1)
        pool_map = space.pool_map
        taken = pool_map.count_by_pool(pool_map.of_bs[[each[0] for _, each in members]])
        room = pool_map.caps - self._in_pools + taken
        own = replace(
            space.forked(),
            bounds=space.bounds.of(subnetworks),
            pool_map=PoolMap(pool_map.of_bs[bss], room, pool_map.min_bs, pool_map.max_bs),
            ue_homes=ue_homes,
            bs_homes=bs_homes,
        )
        return Loan(ues, bss, subnetworks, own, start, taken)

    def settle(self, loan: Loan, found: Assignment) -> None:
        """Take `found`, unless another region has meanwhile used the room in a pool."""
        space, own = self._space, loan.space
        taken = own.pool_map.count_by_pool(own.pool_map.of_subnetworks(found.bs))
        in_pools = self._in_pools - loan.taken + taken
        if (in_pools <= space.pool_map.caps).all():
            self._in_pools = in_pools
        else:
            found = loan.start
        self._count_left(own.ue_homes, own.bs_homes, found, 1)
        self._whole.ue[loan.ues] = loan.subnetworks[found.ue]
        self._whole.bs[loan.bss] = loan.subnetworks[found.bs]
        for place, number in enumerate(loan.subnetworks.tolist()):
            if len(bss := loan.bss[found.bs == place]):
                self._members[number] = loan.ues[found.ue == place], bss
            else:
                heapq.heappush(self._closed, number)

    def _count_left(self, ue_homes: Homes, bs_homes: Homes, labels: Assignment, sign: int) -> None:
        """Take away, or get back, what a region has left of the caps."""
        if self._space.ue_homes.are_capped:
            self._handovers_left += sign * ue_homes.left(labels.ue)
        if self._space.bs_homes.are_capped:
            self._bs_moves_left += sign * bs_homes.left(labels.bs)


def _lent(
    homes: Homes, sites: Ints, subnetworks: Ints, labels: Ints, left: int, sharers: int
) -> Homes:
    part = Homes(homes.subnetwork[sites], homes.locked[sites], len(sites)).among(subnetworks)
    if not homes.are_capped:
        return part
    return part._replace(max_away=part.away(labels) + -(-left // sharers))
