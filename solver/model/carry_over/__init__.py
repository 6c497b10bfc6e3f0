"""Which previous subnetworks a re-plan keeps, and in which pools."""

import numpy as np

from ..arrays import ranks_within
from ..errors import InputError, quoted
from .subnetworks import KeptSubnetworks, PreviousSubnetworks

__all__ = ["KeptSubnetworks", "PreviousSubnetworks", "carried_over", "check_hard_limits", "fullest"]


def carried_over(old: PreviousSubnetworks, *, keeps_idle: bool = False) -> KeptSubnetworks:
    """Choose the subnetworks to keep: the fullest if the limits allow, else by integer program.

    Raises InputError if no choice keeps the locks and the cap on moved BSs.
    """
    choice, cap = fullest(old, old.most, keeps_idle=keeps_idle), old.previous.max_handovers
    may_stay = np.minimum(old.num_ues, old.max_ues) * np.isin(old.numbers, choice.numbers)
    displaced_ues = old.num_ues.sum() - may_stay.sum()
    # In another pool, a subnetwork that is dropped from its own might keep its UEs.
    drops_ues = (old.num_ues > 0)[may_stay == 0].any()
    may_do_better = (
        old.pool_map.is_divided and cap is not None and displaced_ues > cap and drops_ues
    )
    if old.keeps_hard_limits(choice) and not may_do_better:
        return choice
    from . import integer_program  # SCIP is slow to import, and few requests need it.

    if (found := integer_program.least_disruptive(old)) is None:
        raise _conflict(old)
    return found


def check_hard_limits(old: PreviousSubnetworks) -> None:
    """Raises InputError unless a choice that keeps the locks and the cap on moved BSs is found."""
    if old.keeps_hard_limits(fullest(old, old.most)):
        return
    from . import integer_program

    if not integer_program.is_feasible(old):
        raise _conflict(old)


def fullest(old: PreviousSubnetworks, most: int, *, keeps_idle: bool = False) -> KeptSubnetworks:
    """Keep up to `most` subnetworks with UEs or locks, and add new ones as the limits need.

    With `keeps_idle` or a cap on moved BSs, those that have only BSs are kept too.
    """
    pool_map, is_wanted = old.pool_map, (old.num_ues > 0) | old.is_locked
    is_wanted |= keeps_idle or old.previous.max_moved_base_stations is not None
    ranked = np.lexsort([-old.num_ues, ~old.is_locked])
    pools = old.pools[ranked]
    ranks = ranks_within(pools)
    quotas = np.clip(pool_map.count_by_pool(old.pools[is_wanted]), pool_map.fewest, pool_map.most)
    dispensable = pools[(pool_map.fewest[pools] <= ranks) & (ranks < quotas[pools])]
    quotas -= pool_map.count_by_pool(dispensable[::-1][: max(quotas.sum() - most, 0)])
    count = max(int(quotas.sum()), old.fewest)
    quotas = pool_map.subnetworks_per_pool(count, old.demand, old.max_ues, quotas)
    is_kept = ranks < quotas[pools]
    new_pools = np.repeat(np.arange(len(quotas)), quotas - pool_map.count_by_pool(pools[is_kept]))
    return old.choice(ranked[is_kept], pools[is_kept], new_pools)


def _conflict(old: PreviousSubnetworks) -> InputError:
    """The error for limits that no choice keeps, naming the nearest value that works."""
    from . import integer_program

    if (choice := integer_program.fewest_moved_bss(old)) is not None:
        least = old.moved_bss(choice)
        return InputError(
            "previous.max_moved_base_stations",
            f"the constraints cannot be kept unless {least} BS(s) move; "
            f"the smallest feasible max_moved_base_stations is {least}",
        )
    if (choice := integer_program.fewest_subnetworks(old)) is not None:
        return InputError(
            "constraints.max_subnetworks",
            "the locks keep more subnetworks open; "
            f"the smallest feasible max_subnetworks is {len(choice.numbers)}",
        )
    pool_map = old.pool_map
    num_locked = pool_map.count_by_pool(old.pools[old.locked_bss > 0])
    for number, pool in enumerate(old.limits.pools or ()):
        if num_locked[number] > pool_map.caps[number]:
            return InputError(
                f"constraints.pools[{number}].max_subnetworks",
                f"locked BSs keep {num_locked[number]} subnetworks open in pool {quoted(pool.id)}; "
                f"the smallest feasible max_subnetworks is {num_locked[number]}",
            )
    if (count := np.count_nonzero(old.is_locked)) > (most := pool_map.most.sum()):
        return InputError(
            "previous.locked_ues" if old.locked_ues.any() else "previous.locked_base_stations",
            f"the locks keep {count} subnetworks open, but there are BSs and room for {most}; "
            f"unlock all in {count - most} of them",
        )
    return InputError(
        "previous.locked_base_stations",
        f"the locked BSs leave too few for {max(count, old.fewest)} or more subnetworks of at "
        f"least {pool_map.min_bs} BS(s) each; unlock some",
    )
