"""Counts the UEs, BSs and locks that each previous subnetwork still has in today's network."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ..arrays import Ints, indices_in
from ..constraints import Constraints, member_limit
from ..errors import InputError
from ..network import Network
from ..previous import Previous


class KeptSubnetworks(NamedTuple):
    """The subnetworks that a re-plan starts with: their numbers, ascending, and their pools."""

    numbers: Ints
    pools: Ints


class PreviousSubnetworks:
    """Its arrays run over `numbers`, the previous subnetworks that have a UE or BS left."""

    def __init__(self, network: Network, limits: Constraints, previous: Previous) -> None:
        self.limits, self.previous, self.pool_map = limits, previous, limits.pool_map(network)
        self._max_ues_name, self.max_ues = member_limit(limits, network)
        self.numbers = previous.assignment.numbers()
        ue = indices_in(self.numbers, previous.assignment.ue)
        bs = indices_in(self.numbers, previous.assignment.bs)
        self._is_locked_ue, self._is_locked_bs = previous.locks(network)
        self.num_ues = self._count(ue)
        self.locked_ues = self._count(ue[self._is_locked_ue])
        self.locked_bss = self._count(bs[self._is_locked_bs])
        self.is_locked = self.locked_ues + self.locked_bss > 0

        of_bs, strongest_pools = self.pool_map.of_bs, self.pool_map.strongest_pools(network)
        self.bss = self._by_pool(bs, of_bs)
        """Subnetworks by pools: their BSs there."""
        locked = self._by_pool(bs[self._is_locked_bs], of_bs[self._is_locked_bs])
        self._check_locks(np.diff(locked.indptr))
        self.pools = _choose_pools(locked, self.bss, self._by_pool(ue, strongest_pools))
        """The pool that suits each subnetwork best."""
        self.demand = self.pool_map.count_by_pool(strongest_pools)
        self.fewest = limits.num_subnetworks(network)
        self.most = min(limits.max_subnetworks or network.num_bs, limits.most_subnetworks(network))

    def choice(self, kept: Ints, pools: Ints, new_pools: Ints) -> KeptSubnetworks:
        """The `kept` ones, by index in `numbers`, and new ones with the lowest free numbers."""
        numbers = np.r_[self.numbers[kept], self.free_numbers(len(new_pools))]
        order = np.argsort(numbers)
        return KeptSubnetworks(numbers[order], np.r_[pools, new_pools][order])

    def free_numbers(self, count: int) -> Ints:
        return np.setdiff1d(np.arange(len(self.numbers) + count), self.numbers)[:count]

    def moved_bss(self, choice: KeptSubnetworks) -> int:
        """The fewest BSs that must move for every subnetwork to be within the limits on BSs."""
        pool_map, staying_in = self.pool_map, self._indices_of_staying_bss(choice)
        may_stay = np.minimum(self._count(staying_in, len(choice.numbers)), pool_map.max_bs)
        lacking = pool_map.count_by_pool(choice.pools, np.maximum(pool_map.min_bs - may_stay, 0))
        staying = np.minimum(
            pool_map.count_by_pool(choice.pools, may_stay), pool_map.sizes - lacking
        )
        return int(self.bss.sum() - staying.sum())

    def keeps_hard_limits(self, choice: KeptSubnetworks) -> bool:
        pool_map, cap = self.pool_map, self.previous.max_moved_base_stations
        locked = self._indices_of_staying_bss(choice)[self._is_locked_bs]
        least = np.maximum(self._count(locked, len(choice.numbers)), pool_map.min_bs)
        return bool(
            np.isin(self.numbers[self.is_locked], choice.numbers).all()
            and (locked >= 0).all()
            and (pool_map.count_by_pool(choice.pools, least) <= pool_map.sizes).all()
            and (cap is None or self.moved_bss(choice) <= cap)
        )

    def _indices_of_staying_bss(self, choice: KeptSubnetworks) -> Ints:
        indices = indices_in(choice.numbers, self.previous.assignment.bs)
        return np.where(choice.pools[indices] == self.pool_map.of_bs, indices, -1)

    def _count(self, indices: Ints, count: int | None = None) -> Ints:
        return np.bincount(indices[indices >= 0], minlength=count or len(self.numbers))

    def _by_pool(self, indices: Ints, pools: Ints) -> csr_array:
        known, shape = (indices >= 0) & (pools >= 0), (len(self.numbers), len(self.pool_map.caps))
        return csr_array((np.ones(known.sum(), np.int64), (indices[known], pools[known])), shape)

    def _check_locks(self, num_pools: Ints) -> None:
        max_ues, max_bs = self.max_ues, self.pool_map.max_bs
        for name, kind, locked, limit_name, limit in (
            ("locked_ues", "UEs", self.locked_ues, self._max_ues_name, max_ues),
            ("locked_base_stations", "BSs", self.locked_bss, "max_base_stations", max_bs),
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


def _choose_pools(locked_bss: csr_array, bss: csr_array, ues: csr_array) -> Ints:
    """Prefer the pool with most locked BSs, then most BSs, then most UEs, then the first.

    The counts are subnetworks by pools. A UE counts in the pool of its strongest BS.
    """
    chosen, (rows, pools) = np.zeros(bss.shape[0], np.int64), (bss + ues).nonzero()
    if len(rows):
        best_first = np.lexsort([pools, *(-each[rows, pools] for each in (ues, bss, locked_bss))])
        found, first = np.unique(rows[best_first], return_index=True)
        chosen[found] = pools[best_first[first]]
    return chosen
