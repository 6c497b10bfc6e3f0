"""The whole assignment during a pass, while several threads refine regions of it.

A region is checked out with its own share of the caps and of the closed subnetworks. So the
regions' results fit together, whichever finishes first.
"""

import heapq
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...model.arrays import Ints
from ...model.assignment import Assignment
from ...model.constraints import ceil_div
from ...model.pools import PoolMap
from ..context import SearchContext
from ..moves.previous import PreviousLabels


class RegionTask(NamedTuple):
    """A region's sites and subnetworks in the network's numbering; the rest is in its own."""

    ues: Ints
    bss: Ints
    subnetworks: Ints
    context: SearchContext
    start: Assignment
    per_pool: Ints
    """The number of its subnetworks in each pool, at the start."""


class SharedAssignment:
    def __init__(self, context: SearchContext, whole: Assignment) -> None:
        self._context, self.whole = context, replace(whole)
        self._members = dict(zip(whole.numbers().tolist(), whole.members(), strict=True))
        self._closed = [
            each for each in range(context.num_subnetworks) if each not in self._members
        ]
        self._in_pools = context.pool_map.count_by_pool(context.pool_map.of_subnetworks(whole.bs))
        self._handovers_left = context.previous_ues.moves_left(whole.ue)
        self._bs_moves_left = context.previous_bss.moves_left(whole.bs)

    def check_out(self, group: Ints, num_regions: int, with_spares: bool) -> RegionTask | None:
        """A task for the group's open subnetworks, with 1 / `num_regions` of the unused caps."""
        context, whole = self._context, self.whole
        if not (numbers := [each for each in group.tolist() if each in self._members]):
            return None
        members = [self._members.pop(each) for each in numbers]
        ues, bss = (np.sort(np.concatenate(side)) for side in zip(*members, strict=True))
        spare = min(len(numbers), len(self._closed)) if with_spares and context.count_is_free else 0
        subnetworks = np.sort(numbers + [heapq.heappop(self._closed) for _ in range(spare)])
        start = Assignment(whole.ue[ues], whole.bs[bss]).among(subnetworks)
        pool_map = context.pool_map
        per_pool = pool_map.count_by_pool(pool_map.of_bs[[each[0] for _, each in members]])
        room = pool_map.caps - self._in_pools + per_pool

        def share(of: PreviousLabels, sites: Ints, labels: Ints, left: int) -> PreviousLabels:
            part = PreviousLabels(of.subnetwork[sites], of.locked[sites], len(sites))
            part = part.among(subnetworks)
            cap = part.num_moved(labels) + ceil_div(left, num_regions)
            return part._replace(max_moved=cap) if of.are_capped else part

        own = replace(
            context.with_own_rng(),
            bounds=context.bounds.of(subnetworks),
            pool_map=PoolMap(pool_map.of_bs[bss], room, pool_map.min_bs, pool_map.max_bs),
            previous_ues=share(context.previous_ues, ues, start.ue, self._handovers_left),
            previous_bss=share(context.previous_bss, bss, start.bs, self._bs_moves_left),
        )
        self._count_left(own, start, -1)
        return RegionTask(ues, bss, subnetworks, own, start, per_pool)

    def check_in(self, task: RegionTask, found: Assignment) -> None:
        """Merge `found`, unless another region has meanwhile filled a pool that it needs."""
        context, own = self._context, task.context
        per_pool = own.pool_map.count_by_pool(own.pool_map.of_subnetworks(found.bs))
        in_pools = self._in_pools - task.per_pool + per_pool
        if (in_pools <= context.pool_map.caps).all():
            self._in_pools = in_pools
        else:
            found = task.start
        self._count_left(own, found, 1)
        self.whole.ue[task.ues] = task.subnetworks[found.ue]
        self.whole.bs[task.bss] = task.subnetworks[found.bs]
        for index, number in enumerate(task.subnetworks.tolist()):
            if len(bss := task.bss[found.bs == index]):
                self._members[number] = task.ues[found.ue == index], bss
            else:
                heapq.heappush(self._closed, number)

    def _count_left(self, region: SearchContext, labels: Assignment, sign: int) -> None:
        """Subtract (`sign` -1) or add (1) a region's unused share of the caps."""
        if self._context.previous_ues.are_capped:
            self._handovers_left += sign * region.previous_ues.moves_left(labels.ue)
        if self._context.previous_bss.are_capped:
            self._bs_moves_left += sign * region.previous_bss.moves_left(labels.bs)
