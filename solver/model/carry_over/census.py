"""What the previous subnetworks still have in today's network."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ..arrays import Ints, places_in
from ..constraints import Constraints
from ..errors import InputError
from ..network import Network
from ..previous import Previous


class Skeleton(NamedTuple):
    """The subnetworks that a re-plan starts with: their numbers, ascending, and their pools."""

    numbers: Ints
    pools: Ints


class Census:
    """Its tallies run over `numbers`, the previous subnetworks that have a UE or BS left."""

    def __init__(self, network: Network, limits: Constraints, previous: Previous) -> None:
        self.limits, self.previous, self.pool_map = limits, previous, limits.pool_map(network)
        self.numbers = previous.assignment.numbers()
        ue = places_in(self.numbers, previous.assignment.ue)
        bs = places_in(self.numbers, previous.assignment.bs)
        self._is_locked_ue, self._is_locked_bs = previous.locks(network)
        self.num_ues = self._tally(ue)
        self.locked_ues = self._tally(ue[self._is_locked_ue])
        self.locked_bss = self._tally(bs[self._is_locked_bs])
        self.is_locked = self.locked_ues + self.locked_bss > 0

        of_bs, favourites = self.pool_map.of_bs, self.pool_map.favourites(network)
        self.bss = self._by_pool(bs, of_bs)
        """Subnetworks by pools: their BSs there."""
        locked = self._by_pool(bs[self._is_locked_bs], of_bs[self._is_locked_bs])
        self._check_locks(np.diff(locked.indptr))
        votes = (locked * (len(bs) + 1) + self.bss) * (len(ue) + 1) + self._by_pool(ue, favourites)
        self.pools: Ints = (
            votes.argmax(axis=1) if self.pool_map.is_divided else np.zeros_like(self.numbers)
        )
        """Where each has its locked BSs, or else most BSs, or else its UEs' strongest ones."""
        self.demand = self.pool_map.count_by_pool(favourites)
        self.fewest = limits.num_subnetworks(network)
        self.most = min(limits.max_subnetworks or network.num_bs, limits.most_subnetworks(network))

    def skeleton(self, kept: Ints, pools: Ints, new_pools: Ints) -> Skeleton:
        """`kept` are places in `numbers`. New subnetworks take the lowest free numbers."""
        numbers = np.r_[self.numbers[kept], self.free_numbers(len(new_pools))]
        order = np.argsort(numbers)
        return Skeleton(numbers[order], np.r_[pools, new_pools][order])

    def free_numbers(self, count: int) -> Ints:
        return np.setdiff1d(np.arange(len(self.numbers) + count), self.numbers)[:count]

    def moved_bss(self, skeleton: Skeleton) -> int:
        """The fewest that must move, for every subnetwork to be within the limits on BSs."""
        pool_map, at_home = self.pool_map, self._places_of_staying_bss(skeleton)
        may_stay = np.minimum(self._tally(at_home, len(skeleton.numbers)), pool_map.max_bs)
        lacking = pool_map.count_by_pool(skeleton.pools, np.maximum(pool_map.min_bs - may_stay, 0))
        staying = np.minimum(
            pool_map.count_by_pool(skeleton.pools, may_stay), pool_map.sizes - lacking
        )
        return int(self.bss.sum() - staying.sum())

    def keeps_hard_limits(self, skeleton: Skeleton) -> bool:
        pool_map, cap = self.pool_map, self.previous.max_moved_base_stations
        locked = self._places_of_staying_bss(skeleton)[self._is_locked_bs]
        least = np.maximum(self._tally(locked, len(skeleton.numbers)), pool_map.min_bs)
        return bool(
            np.isin(self.numbers[self.is_locked], skeleton.numbers).all()
            and (locked >= 0).all()
            and (pool_map.count_by_pool(skeleton.pools, least) <= pool_map.sizes).all()
            and (cap is None or self.moved_bss(skeleton) <= cap)
        )

    def _places_of_staying_bss(self, skeleton: Skeleton) -> Ints:
        places = places_in(skeleton.numbers, self.previous.assignment.bs)
        return np.where(skeleton.pools[places] == self.pool_map.of_bs, places, -1)

    def _tally(self, places: Ints, count: int | None = None) -> Ints:
        return np.bincount(places[places >= 0], minlength=count or len(self.numbers))

    def _by_pool(self, places: Ints, pools: Ints) -> csr_array:
        known, shape = (places >= 0) & (pools >= 0), (len(self.numbers), len(self.pool_map.caps))
        return csr_array((np.ones(known.sum(), np.int64), (places[known], pools[known])), shape)

    def _check_locks(self, num_pools: Ints) -> None:
        for name, kind, locked, limit_name, limit in (
            ("locked_ues", "UEs", self.locked_ues, "max_ues", self.limits.max_ues),
            (
                "locked_base_stations",
                "BSs",
                self.locked_bss,
                "max_base_stations",
                self.pool_map.max_bs,
            ),
        ):
            if (most := locked.max()) > limit:
                raise InputError(
                    f"previous.{name}",
                    f"subnetwork {self.numbers[locked.argmax()]} has {most} locked {kind}, but "
                    f"{limit_name} is {limit}; unlock {most - limit}, or raise that to {most}",
                )
        if num_pools.max() > 1:
            raise InputError(
                "previous.locked_base_stations",
                f"subnetwork {self.numbers[num_pools.argmax()]} has locked BSs in "
                f"{num_pools.max()} pools, and cannot span them; lock those of one pool only",
            )
