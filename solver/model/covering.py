"""Few awake BSs that still serve every UE: the set cover that a cap on them must allow.

Each UE that some BS hears needs an awake one that does, by a reported link. The UEs also need
enough subnetworks, and each of those an awake BS.
"""

from contextlib import suppress

import numpy as np
from scipy.sparse import block_array, csr_array, eye_array

from .arrays import Bools
from .awake_limits import AwakeLimits
from .constraints import ceil_div
from .errors import InputError, quoted
from .problem import Problem

# With more reported links the greedy cover counts, since a caller waits for the integer program.
_MOST_EXACT_LINKS, _TIME_LIMIT_S = 50_000, 2.0


def check_caps(problem: Problem) -> None:
    """Refuse a cap that leaves a UE unserved. A re-plan keeps the cap, and warns of that UE."""
    limits = problem._awake_limits
    if limits.admit(limits.always) and problem.previous is not None:
        return
    awake, cause = _fewest(problem), "to serve every UE that some BS hears"
    if problem.previous is not None:
        awake = limits.always
    if (awake == limits.always).all():
        cause = "by always_awake"
    field, count = "constraints", awake.sum()
    if (room := limits.room_by_pool(awake)).min() < 0:
        assert problem.limits.pools is not None
        pool = int(room.argmin())
        field, count = f"constraints.pools[{pool}]", limits.pool_caps[pool] - room[pool]
        cause = f"in pool {quoted(problem.limits.pools[pool].id)} {cause}"
    if not limits.admit(awake):
        raise InputError(
            f"{field}.max_awake_base_stations",
            f"{count} BS(s) must be awake {cause}; "
            f"the smallest feasible max_awake_base_stations is {count}",
        )


def feasible_awake(problem: Problem, wanted: Bools) -> Bools:
    """The `wanted` BSs, changed only as far as the limits and the UEs require."""
    limits, network = problem._awake_limits, problem.network
    if limits.admit(awake := _greedy(problem, wanted | limits.always, wanted)):
        return awake
    needed = _greedy(problem, limits.always, wanted)
    needed = needed if limits.admit(needed) else _fewest(problem)
    load = np.bincount(network.strongest_bss() + 1, minlength=network.num_bs + 1)[1:]
    return limits.extended(limits.extended(limits.always, needed, load), wanted, load)


def _fewest(problem: Problem) -> Bools:
    """Within the caps if that is possible, and else as near them as was found."""
    limits = problem._awake_limits
    awake = _greedy(problem, limits.always, limits.always)
    if not limits.admit(awake) and problem.network.reported.snr.nnz <= _MOST_EXACT_LINKS:
        with suppress(TimeoutError):
            return min(awake, _exact(problem), key=lambda each: _excess(limits, each))
    return awake


def _excess(limits: AwakeLimits, awake: Bools) -> tuple[int, int]:
    return -int(limits.room_by_pool(awake).clip(max=0).sum()), int(awake.sum())


def _greedy(problem: Problem, awake: Bools, preferred: Bools) -> Bools:
    """Adds the BSs that hear most of the unheard UEs. Those that share none are added together."""
    limits, network = problem._awake_limits, problem.network.reported
    ues, bss, count = network.link_ues, network.snr.indices, network.num_bs
    while True:
        is_unheard = np.bincount(ues, awake[bss], network.num_ues)[ues] == 0
        if not len(ues := ues[is_unheard]):
            return _with_enough_subnetworks(problem, awake, preferred)
        bss, has_room = bss[is_unheard], (limits.room_by_pool(awake) > 0)[limits.pool_map.of_bs]
        gains = np.bincount(bss, minlength=count)
        rank = np.lexsort((gains, preferred, has_room)).argsort()
        best_of_ue = np.zeros(network.num_ues, np.int64)
        np.maximum.at(best_of_ue, ues, rank[bss])
        is_best = (gains > 0) & (np.bincount(bss, best_of_ue[ues] > rank[bss], count) == 0)
        within_pools = limits._replace(cap=count).extended(awake, is_best, rank)
        awake = within_pools if (within_pools != awake).any() else awake | is_best


def _with_enough_subnetworks(problem: Problem, awake: Bools, preferred: Bools) -> Bools:
    """A pool has at most as many working subnetworks as it has awake BSs."""
    limits, pool_map = problem._awake_limits, problem.pool_map
    useful = np.minimum(pool_map.count_by_pool(pool_map.of_bs[awake]), pool_map.most).sum()
    if (lacking := _fewest_subnetworks(problem) - useful) <= 0:
        return awake
    heard_ues = np.diff(problem.network.snr_by_bs.indptr)
    priority = heard_ues + preferred * problem.network.num_ues
    cap, everyone = awake.sum() + lacking, np.ones(len(awake), dtype=bool)
    for pool_caps in (np.minimum(limits.pool_caps, pool_map.most), pool_map.most):
        awake = limits._replace(pool_caps=pool_caps, cap=cap).extended(awake, everyone, priority)
    return awake


def _fewest_subnetworks(problem: Problem) -> int:
    return ceil_div(int(problem._is_in_range.sum()), problem.limits.max_ues_in(problem.network))


def _exact(problem: Problem) -> Bools:
    """The variables are each BS's being awake, and each pool's excess and working subnetworks."""
    from scipy.optimize import Bounds, LinearConstraint, milp  # Slow to import, and seldom needed.

    limits, pool_map, num_bs = problem._awake_limits, problem.pool_map, problem.network.num_bs
    hears = problem.network.reported.snr[problem._is_in_range].sign()
    in_pool = csr_array((np.ones(num_bs), (pool_map.of_bs, np.arange(num_bs))))
    in_pool.resize(num_pools := len(pool_map.most), num_bs)
    each, zeros = eye_array(num_pools), np.zeros(num_pools)
    matrix = block_array(
        [
            [hears, None, None],
            [-in_pool, each, None],
            [in_pool, None, -each],
            [None, None, csr_array(np.ones((1, num_pools)))],
        ]
    )
    least = np.r_[np.ones(hears.shape[0]), -limits.pool_caps, zeros, _fewest_subnetworks(problem)]
    found = milp(
        np.r_[np.ones(num_bs), zeros + num_bs + 1, zeros],
        integrality=1,
        bounds=Bounds(
            np.r_[limits.always, zeros, zeros], np.r_[[1] * num_bs, zeros + num_bs, pool_map.most]
        ),
        constraints=LinearConstraint(matrix, least),
        options={"time_limit": _TIME_LIMIT_S},
    )
    if found.x is None:
        raise TimeoutError
    return np.asarray(found.x[:num_bs] > 0.5)
