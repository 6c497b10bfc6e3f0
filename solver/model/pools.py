"""Baseband pools: only the BSs that are wired to one pool can be processed jointly."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .arrays import Ints
from .errors import InputError, quoted, require_within, some_of
from .network import Network
from .values import Range, as_id, as_ids, check_numbers, set_field

NO_POOL = -1


@dataclass(frozen=True)
class Pool:
    """The BSs of one DU or baseband pool, by id.

    It has room for `max_subnetworks`, and fronthaul or licences for `max_awake_base_stations`.
    """

    id: str
    base_stations: Sequence[str]
    max_subnetworks: int | None = None
    max_awake_base_stations: int | None = None

    def __post_init__(self) -> None:
        set_field(self, "id", as_id("constraints.pools.id", self.id))
        names = as_ids("constraints.pools.base_stations", self.base_stations)
        set_field(self, "base_stations", names)
        # `map_pools` checks their ranges, since only that knows the pool's place in the request.
        counts = "max_subnetworks", "max_awake_base_stations"
        check_numbers(self, "constraints.pools", dict.fromkeys(counts, Range(is_whole=True)))


@dataclass(frozen=True, eq=False)
class PoolMap:
    """The pools as arrays, numbered in the order given. Without any, all BSs are in pool 0."""

    of_bs: Ints
    """Each BS's pool."""
    caps: Ints
    """Each pool's `max_subnetworks`."""
    min_bs: int
    max_bs: int

    @property
    def is_divided(self) -> bool:
        """Whether there are several pools."""
        return len(self.caps) > 1

    @cached_property
    def sizes(self) -> Ints:
        return self.count_by_pool(self.of_bs)

    @cached_property
    def fewest(self) -> Ints:
        """The subnetworks that each pool needs for its BSs."""
        return -(-self.sizes // self.max_bs)

    @cached_property
    def most(self) -> Ints:
        """The subnetworks that each pool has BSs and room for."""
        return np.minimum(self.sizes // self.min_bs, self.caps)

    def count_by_pool(self, pools: Ints, amounts: Ints | None = None) -> Ints:
        """For each pool: how often it is in `pools`, or the sum of those entries' `amounts`."""
        return np.bincount(pools + 1, amounts, len(self.caps) + 1)[1:].astype(np.int64)

    def of_subnetworks(self, bs: Ints, count: int | None = None) -> Ints:
        """Each subnetwork's pool under these labels of the BSs, or NO_POOL if it has no BS."""
        count = bs.max() + 1 if count is None else count
        pools = np.full(count + 1, NO_POOL)  # BSs labelled -1 write to the extra entry.
        pools[bs] = self.of_bs
        return pools[:-1]

    def fits(self, pools: Ints) -> bool:
        """Whether subnetworks in these pools can share out all BSs."""
        counts = self.count_by_pool(pools)
        return bool(((self.fewest <= counts) & (counts <= self.most)).all())

    def admits(self, bs: Ints) -> bool:
        pools = self.of_subnetworks(bs)
        return bool((pools[bs] == self.of_bs).all()) and self.fits(pools)

    def strongest_pools(self, network: Network) -> Ints:
        """The pool of each UE's strongest BS, or NO_POOL if it has none to choose by."""
        if not self.is_divided:
            return np.zeros(network.num_ues, dtype=np.int64)
        return np.append(self.of_bs, NO_POOL)[network.strongest_bss()]

    def subnetworks_per_pool(
        self, count: int, demand: Ints, max_ues: int, least: Ints | None = None
    ) -> Ints:
        """How many of `count` subnetworks each pool gets, where `demand` counts its UEs.

        From `least` on, each goes where it takes in most UEs, and then where the load is highest.
        """
        quotas = (self.fewest if least is None else least).copy()
        if not self.is_divided:
            return np.full(1, count)

        def priority(pool: int) -> tuple[int, float, int]:
            waiting = min(max(demand[pool] - max_ues * quotas[pool], 0), max_ues)
            return -waiting, -demand[pool] / quotas[pool], pool

        queue = sorted(priority(pool) for pool in np.flatnonzero(quotas < self.most).tolist())
        for _ in range(count - quotas.sum()):
            pool = heapq.heappop(queue)[-1]
            quotas[pool] += 1
            if quotas[pool] < self.most[pool]:
                heapq.heappush(queue, priority(pool))
        return quotas


def map_pools(pools: Sequence[Pool] | None, network: Network, min_bs: int, max_bs: int) -> PoolMap:
    """Build the map. Raises InputError unless each of the network's BSs is in exactly one pool."""
    if pools is None:
        one_pool = np.zeros(network.num_bs, dtype=np.int64)
        return PoolMap(one_pool, np.full(1, network.num_bs), min_bs, max_bs)
    of_bs: dict[str, int] = dict.fromkeys(network.bs_ids, NO_POOL)
    names: set[str] = set()
    for number, pool in enumerate(pools):
        field = f"constraints.pools[{number}]"
        require_within(f"{field}.max_subnetworks", pool.max_subnetworks, 1, 2**62)
        require_within(f"{field}.max_awake_base_stations", pool.max_awake_base_stations, 0, 2**62)
        if pool.id in names:
            raise InputError(f"{field}.id", f"two pools are named {quoted(pool.id)}")
        names.add(pool.id)
        for index, name in enumerate(pool.base_stations):
            if (found := of_bs.get(name)) != NO_POOL:
                raise InputError(
                    f"{field}.base_stations[{index}]",
                    f"the network has no BS {quoted(name)}"
                    if found is None
                    else f"BS {quoted(name)} is already in pool {quoted(pools[found].id)}",
                )
            of_bs[name] = number
    if loose := [quoted(name) for name, pool in of_bs.items() if pool == NO_POOL]:
        raise InputError("constraints.pools", f"these BSs are in no pool: {some_of(loose)}")
    caps = np.array([pool.max_subnetworks or network.num_bs for pool in pools], dtype=np.int64)
    return PoolMap(np.array(list(of_bs.values()), dtype=np.int64), caps, min_bs, max_bs)
