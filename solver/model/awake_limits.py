"""The limits on which BSs are awake, as arrays."""

from typing import NamedTuple

import numpy as np

from .arrays import Bools, Floats, Ints, ranks_within
from .pools import PoolMap


class AwakeLimits(NamedTuple):
    always: Bools
    """By BS."""
    pool_map: PoolMap
    pool_caps: Ints
    cap: int
    """For the whole network. Where there is no cap, these two are the number of BSs."""

    def room_by_pool(self, awake: Bools) -> Ints:
        return self.pool_caps - self.pool_map.count_by_pool(self.pool_map.of_bs[awake])

    def admit(self, awake: Bools) -> bool:
        """Whether these keep the caps."""
        return bool(awake.sum() <= self.cap and self.room_by_pool(awake).min() >= 0)

    def extended(self, awake: Bools, wanted: Bools, priority: Floats | Ints) -> Bools:
        """`awake`, and as many of the `wanted` as the caps allow: the highest in priority."""
        bss = np.flatnonzero(wanted & ~awake)
        bss = bss[np.argsort(-priority[bss], kind="stable")]
        pools = self.pool_map.of_bs[bss]
        bss = bss[ranks_within(pools) < self.room_by_pool(awake)[pools]]
        extended = awake.copy()
        extended[bss[: max(self.cap - awake.sum(), 0)]] = True
        return extended
