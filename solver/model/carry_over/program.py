"""The choice of a re-plan's subnetworks as an integer program, for when the limits conflict.

`stays[s, p]` is 1 if previous subnetwork s goes on in pool p with BSs of its own. `new[p]` counts
the subnetworks that start there with none. One of those can take over the number, and the UEs, of a
subnetwork that does not stay. The BSs that need not move are counted as in `Census.moved_bss`.
"""

from collections import defaultdict
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import quicksum

from .census import Census, Skeleton

# A handover is felt by a user, a moved BS by the operator, and one more subnetwork by nobody.
_HANDOVER_COST, _BS_MOVE_COST = 1_000, 10
# The relaxation is nearly integral, so this only bounds the time on freak inputs.
_MOST_NODES_WITHOUT_GAIN = 1_000


def least_disruptive(census: Census) -> Skeleton | None:
    """Within the hard limits, if any choice is."""
    program = _Program(census, census.most)
    if (cap := census.previous.max_moved_base_stations) is not None:
        program.scip.addCons(program.moved_bss <= cap)
    cost = _BS_MOVE_COST * program.moved_bss - _HANDOVER_COST * program.staying_ues
    return program.minimise(cost + program.count)


def fewest_moved_bss(census: Census) -> Skeleton | None:
    """Within the locks, whatever `max_moved_base_stations` is."""
    program = _Program(census, census.most)
    return program.minimise(program.moved_bss)


def fewest_subnetworks(census: Census) -> Skeleton | None:
    """Within the locks, whatever `max_moved_base_stations` and `max_subnetworks` are."""
    program = _Program(census, int(census.pool_map.most.sum()))
    return program.minimise(program.count)


class _Program:
    def __init__(self, census: Census, most: int) -> None:
        self._census, self.scip = census, pyscipopt.Model()
        self.scip.hideOutput()
        self.scip.setParam("misc/catchctrlc", False)
        self.scip.setParam("limits/stallnodes", _MOST_NODES_WITHOUT_GAIN)
        self._kept = [self.scip.addVar(vtype="B", lb=int(each)) for each in census.is_locked]
        self._new = [self.scip.addVar(vtype="I") for _ in census.pool_map.caps]
        self._stays: dict[int, list[tuple[int, int, Any]]] = defaultdict(list)
        """By pool: a subnetwork, the BSs that it may keep there, and its variable."""
        for subnetwork in range(len(census.numbers)):
            self._add_subnetwork(subnetwork)
        staying_bss = quicksum(self._add_pool(pool) for pool in range(len(self._new)))
        stays = quicksum(stays for each in self._stays.values() for _, _, stays in each)
        self.count = stays + quicksum(self._new)
        self.moved_bss = int(census.bss.sum()) - staying_bss
        fitting = np.minimum(census.num_ues, census.limits.max_ues).tolist()
        self.staying_ues = quicksum(n * kept for n, kept in zip(fitting, self._kept, strict=True))
        self.scip.addCons(quicksum(self._kept) <= self.count)
        self.scip.addCons(self.count >= census.fewest)
        self.scip.addCons(self.count <= most)

    def _add_subnetwork(self, subnetwork: int) -> None:
        census, choices = self._census, []
        row = slice(*census.bss.indptr[subnetwork : subnetwork + 2])
        for pool, count in zip(census.bss.indices[row], census.bss.data[row], strict=True):
            is_tied = census.locked_bss[subnetwork] > 0 and pool == census.pools[subnetwork]
            choices.append(self.scip.addVar(vtype="B", lb=int(is_tied)))
            may_stay = min(int(count), census.pool_map.max_bs)
            self._stays[int(pool)].append((subnetwork, may_stay, choices[-1]))
        self.scip.addCons(quicksum(choices) <= self._kept[subnetwork])

    def _add_pool(self, pool: int) -> Any:
        """Returns the number of its BSs that need not move."""
        pool_map, stays, new = self._census.pool_map, self._stays[pool], self._new[pool]
        least, locked = pool_map.min_bs, self._census.locked_bss
        count = new + quicksum(x for _, _, x in stays)
        spare, staying = int(pool_map.sizes[pool]) - least * new, self.scip.addVar()
        for condition in (
            count >= int(pool_map.fewest[pool]),
            count <= int(pool_map.most[pool]),
            quicksum(max(int(locked[s]), least) * x for s, _, x in stays) <= spare,
            staying <= quicksum(bss * x for _, bss, x in stays),
            staying <= spare - quicksum(max(least - bss, 0) * x for _, bss, x in stays),
        ):
            self.scip.addCons(condition)
        return staying

    def minimise(self, cost: Any) -> Skeleton | None:
        self.scip.setObjective(cost)
        self.scip.optimizeNogil()
        if self.scip.getNSols() == 0:
            return None
        best, census = self.scip.getBestSol(), self._census
        pools = {s: pool for pool, each in self._stays.items() for s, _, x in each if best[x] > 0.5}
        new = np.array([round(best[each]) for each in self._new])
        for subnetwork, kept in enumerate(self._kept):
            if best[kept] > 0.5 and subnetwork not in pools:
                nearest = census.pools[subnetwork]
                pools[subnetwork] = int(nearest if new[nearest] else new.argmax())
                new[pools[subnetwork]] -= 1
        places, their_pools = np.array(list(pools.items()), dtype=np.int64).reshape(-1, 2).T
        return census.skeleton(places, their_pools, np.repeat(np.arange(len(new)), new))
