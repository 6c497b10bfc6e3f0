"""Random starts, for a network so small that they reach most of its local optima.

They also differ in what moves hardly change: the number of subnetworks, each pool's share of them,
and whether a few of them have most BSs.
"""

from collections.abc import Iterator

import numpy as np

from ...graph.placement import Pools, place_bss
from ...model.assignment import UNASSIGNED, Assignment
from ...model.bounds import Bounds
from ..context import SearchContext

# Where it is free, the number of subnetworks is drawn from this many of the lowest.
_NUM_COUNTS = 3


def random_starts(context: SearchContext) -> Iterator[Assignment]:
    problem, pool_map, rng = context.problem, context.pool_map, context.rng
    num_ues, num_bs = problem.network.num_ues, problem.network.num_bs
    # The pool of each subnetwork that there must be, and of each further one that there may be.
    each_pool = np.arange(len(pool_map.caps))
    needed = each_pool.repeat(pool_map.fewest)
    spare = each_pool.repeat(pool_map.most - pool_map.fewest)
    for _ in range(context.tuning.starts.random):
        count = int(rng.choice(problem.subnetwork_counts[:_NUM_COUNTS]))
        bounds = Bounds.of_problem(problem, count)
        pools = Pools(pool_map.of_bs, np.r_[needed, rng.permutation(spare)][:count])
        affinity = rng.random((num_bs, count)) * rng.random(count)
        bs = place_bss(affinity, np.full(num_bs, UNASSIGNED), bounds, pools)
        yield Assignment(rng.permutation(np.arange(count).repeat(bounds.max_ues))[:num_ues], bs)
