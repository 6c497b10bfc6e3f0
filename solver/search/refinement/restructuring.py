"""Changes the number of subnetworks in a region, which single moves hardly ever do.

Merging two subnetworks never loses anything, but they may not fit into one. More subnetworks leave
room, so that fewer UEs are kept from the BSs that hear them best.
"""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from ...graph.placement import Pools, place_bss, place_ues
from ...model.arrays import Bools, Floats, Ints, indices_in
from ...model.assignment import UNASSIGNED, Assignment
from ...model.objectives.tuning import Temperatures
from ...model.pools import NO_POOL
from ..context import SearchContext
from .fiedler import weakest_split
from .region import Region, Valued

# A new subnetwork must gain this part of a typical site, and one fewer may lose as much.
_LEAST_GAIN = 0.02
# A candidate differs in one place, so a short and cool annealing shows what it is worth.
_WORK_SHARE = 0.05
_TEMPERATURES = Temperatures(hot=0.03, cold=0.01)
# A new subnetwork starts with this part of the mean number of BSs.
_NEW_SIZE = 0.6
# The UE to build it around is chosen with random factors from this to 1, so that tries differ.
_LEAST_DRAW = 0.5


def restructured(region: Region, best: Valued, work: float) -> Valued:
    """Try one subnetwork more or fewer while that raises the objective. `best` has had `work`."""
    for _ in range(region.context.num_subnetworks):
        for candidate in _candidates(region, best.assignment):
            if region.context.timer.stopped():
                return best
            found = region.refined(candidate, _WORK_SHARE * work, _TEMPERATURES)
            is_fewer = len(candidate.numbers()) < len(best.assignment.numbers())
            least = _LEAST_GAIN * region.refiner.site_value
            if found.value > best.value + (-least if is_fewer else least):
                best = found
                break
        else:
            break
    return best


def _candidates(region: Region, local: Assignment) -> Iterator[Assignment]:
    """Feasible assignments that open or close a subnetwork, or move one to another pool."""
    context = region.context
    pool_map = region.context.pool_map
    count = region.context.num_subnetworks
    pools = pool_map.of_subnetworks(local.bs, count)
    closed, in_pools = np.flatnonzero(pools == NO_POOL), pool_map.count_by_pool(pools)
    may_close = (pools != NO_POOL) & (in_pools > pool_map.fewest)[pools]
    may_close[local.ue[context.previous_ues.locked]] = may_close[
        local.bs[context.previous_bss.locked]
    ] = False
    may_leave = (in_pools < pool_map.most)[pool_map.of_bs] & ~context.previous_bss.locked
    share = region.snr / np.maximum(region.snr.sum(axis=1, keepdims=True), 1e-300)

    def new_bs_sets() -> Iterator[Bools]:
        if len(local.ue) and may_leave.any() and (closed.size or pool_map.is_divided):
            size = max(1, round(_NEW_SIZE * len(local.bs) / in_pools.sum()))
            yield _bss_of_poorly_served_ue(
                share * may_leave, local, pool_map.of_bs, size, context.rng
            )
            yield weakest_split(share, local.ue, np.where(may_leave, local.bs, UNASSIGNED))

    def changes() -> Iterator[Assignment]:
        for bss in filter(np.any, new_bs_sets()):
            if closed.size:
                yield _opened(share, local, bss, closed[0])
            elif (elsewhere := may_close & (pools != pool_map.of_bs[bss.argmax()])).any():
                smallest = _smallest(local, elsewhere)
                yield _opened(share, _dissolved(local, smallest), bss, smallest)
        if context.count_is_free and may_close.any():
            yield _dissolved(local, _smallest(local, may_close))

    for changed in changes():
        feasible = _made_feasible(context, share, changed)
        if feasible is not None and context.allows_changes(feasible, local):
            yield feasible


def _smallest(local: Assignment, among: Bools) -> int:
    """The subnetwork with the fewest UEs."""
    return int(np.where(among, np.bincount(local.ue, minlength=len(among)), np.inf).argmin())


def _dissolved(local: Assignment, number: int) -> Assignment:
    """The assignment with this subnetwork's sites unassigned."""
    ue, bs = (np.where(labels == number, UNASSIGNED, labels) for labels in (local.ue, local.bs))
    return Assignment(ue, bs)


def _opened(share: Floats, local: Assignment, bss: Bools, number: int) -> Assignment:
    """These BSs form a new subnetwork, with the UEs that they hear better than their own do."""
    bs = np.where(bss, number, local.bs)
    staying = (share * (local.ue[:, None] == bs)).sum(axis=1)
    follows = (share @ bss > staying) | ~np.isin(local.ue, bs)
    return Assignment(np.where(follows, number, local.ue), bs)


def _bss_of_poorly_served_ue(
    share: Floats, local: Assignment, pool_of_bs: Ints, size: int, rng: Generator
) -> Bools:
    """The best BSs, in one pool, of a UE that has much of its gain outside its own subnetwork."""
    outside = (share * (local.ue[:, None] != local.bs)).sum(axis=1)
    ue = (outside * rng.uniform(_LEAST_DRAW, 1, len(outside))).argmax()
    bss = np.zeros(len(local.bs), dtype=bool)
    in_pool = share[ue] * (pool_of_bs == pool_of_bs[share[ue].argmax()])
    bss[np.argsort(-in_pool)[:size]] = True
    return bss & (in_pool > 0)


def _made_feasible(context: SearchContext, share: Floats, changed: Assignment) -> Assignment | None:
    """Place every site within the limits, or return None if these subnetworks cannot hold them."""
    numbers, locked = np.unique(changed.bs[changed.bs >= 0]), context.previous_ues.locked
    ue = indices_in(numbers, np.where(locked, context.previous_ues.subnetwork, changed.ue))
    bs, bounds = indices_in(numbers, changed.bs), context.bounds.of(numbers)
    pools = Pools(context.pool_map.of_bs, context.pool_map.of_subnetworks(bs))
    if len(ue) > bounds.max_ues.sum() or not context.pool_map.fits(pools.of_subnetworks):
        return None
    ue_penalty = context.previous_ues.move_penalty(changed.ue)
    bs_penalty = context.previous_bss.move_penalty(changed.bs)
    indices = np.arange(len(numbers))
    bs = place_bss(share.T @ (ue[:, None] == indices), bs, bounds, pools, bs_penalty)
    ue = place_ues(share @ (bs[:, None] == indices), ue, bounds, ue_penalty)
    return Assignment(numbers[ue], numbers[bs])
