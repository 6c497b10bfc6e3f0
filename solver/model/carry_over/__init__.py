"""Which previous subnetworks a re-plan keeps, and in which pools."""

import numpy as np

from ..arrays import ranks_within
from ..errors import InputError, quoted
from . import program
from .census import Census, Skeleton

__all__ = ["Census", "Skeleton", "carried_over", "fullest"]


def carried_over(census: Census) -> Skeleton:
    """The fullest subnetworks if the limits allow. Refuses hard limits that nothing keeps."""
    skeleton, cap = fullest(census, census.most), census.previous.max_handovers
    homeless = census.num_ues[~np.isin(census.numbers, skeleton.numbers)].sum()
    # In another pool, a subnetwork that is dropped from its own might keep its UEs.
    may_do_better = census.pool_map.is_divided and cap is not None and homeless > cap
    if census.keeps_hard_limits(skeleton) and not may_do_better:
        return skeleton
    if (found := program.least_disruptive(census)) is None:
        raise _conflict(census)
    return found


def fullest(census: Census, most: int) -> Skeleton:
    """Up to `most` of those that have UEs or locks, and as many more as the limits need.

    Under a cap on moved BSs, those that have only BSs are kept too.
    """
    pool_map, is_wanted = census.pool_map, (census.num_ues > 0) | census.is_locked
    is_wanted |= census.previous.max_moved_base_stations is not None
    ranked = np.lexsort([-census.num_ues, ~census.is_locked])
    pools = census.pools[ranked]
    ranks = ranks_within(pools)
    quotas = np.clip(
        pool_map.count_by_pool(census.pools[is_wanted]), pool_map.fewest, pool_map.most
    )
    dispensable = pools[(pool_map.fewest[pools] <= ranks) & (ranks < quotas[pools])]
    quotas -= pool_map.count_by_pool(dispensable[::-1][: max(quotas.sum() - most, 0)])
    count = max(int(quotas.sum()), census.fewest)
    quotas = pool_map.shared_out(count, census.demand, census.limits.max_ues, quotas)
    is_kept = ranks < quotas[pools]
    new_pools = np.repeat(np.arange(len(quotas)), quotas - pool_map.count_by_pool(pools[is_kept]))
    return census.skeleton(ranked[is_kept], pools[is_kept], new_pools)


def _conflict(census: Census) -> InputError:
    """Names the nearest value that works."""
    if (skeleton := program.fewest_moved_bss(census)) is not None:
        least = census.moved_bss(skeleton)
        return InputError(
            "previous.max_moved_base_stations",
            f"the constraints cannot be kept unless {least} BS(s) move; "
            f"the smallest feasible max_moved_base_stations is {least}",
        )
    if (skeleton := program.fewest_subnetworks(census)) is not None:
        return InputError(
            "constraints.max_subnetworks",
            "the locks keep more subnetworks open; "
            f"the smallest feasible max_subnetworks is {len(skeleton.numbers)}",
        )
    pool_map = census.pool_map
    tied = pool_map.count_by_pool(census.pools[census.locked_bss > 0])
    for number, pool in enumerate(census.limits.pools or ()):
        if tied[number] > pool_map.caps[number]:
            return InputError(
                f"constraints.pools[{number}].max_subnetworks",
                f"locked BSs keep {tied[number]} subnetworks open in pool {quoted(pool.id)}; "
                f"the smallest feasible max_subnetworks is {tied[number]}",
            )
    if (count := np.count_nonzero(census.is_locked)) > (most := pool_map.most.sum()):
        return InputError(
            "previous.locked_ues" if census.locked_ues.any() else "previous.locked_base_stations",
            f"the locks keep {count} subnetworks open, but there are BSs and room for {most}; "
            f"unlock all in {count - most} of them",
        )
    return InputError(
        "previous.locked_base_stations",
        f"the locked BSs leave too few for {max(count, census.fewest)} or more subnetworks of at "
        f"least {pool_map.min_bs} BS(s) each; unlock some",
    )
