"""The choice of a re-plan's subnetworks as an integer program, for when the limits conflict.

`stays[s, p]` is 1 if previous subnetwork s goes on in pool p with BSs of its own. `new[p]` counts
the subnetworks that start there with none. One of those can take over the number, and the UEs, of a
subnetwork that does not stay. Moved BSs are counted as in `PreviousSubnetworks.moved_bss`.
"""

from collections import defaultdict
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import quicksum

from ..errors import InputError
from .subnetworks import KeptSubnetworks, PreviousSubnetworks

# Minimise handovers first, then moved BSs, then the number of subnetworks.
_HANDOVER_COST, _BS_MOVE_COST = 1_000, 10
# The relaxation is nearly integral, so this only bounds the time on freak inputs.
_MOST_NODES_WITHOUT_GAIN = 1_000
# A caller waits for each check. The search can count on a choice, since the check has found one,
# and so has this limit only on improving it.
_TIME_LIMIT_S = 2.0


def is_feasible(old: PreviousSubnetworks) -> bool:
    program = _within_hard_limits(old)
    program.scip.setParam("limits/solutions", 1)
    return program.minimise(program.disruption) is not None


def least_disruptive(old: PreviousSubnetworks) -> KeptSubnetworks | None:
    """The choice with the fewest handovers within the hard limits, or None if there is none."""
    program = _within_hard_limits(old)
    return program.minimise(program.disruption, limit="limits/softtime")


def _within_hard_limits(old: PreviousSubnetworks) -> "_Program":
    program = _Program(old, old.most)
    if (cap := old.previous.max_moved_base_stations) is not None:
        program.scip.addCons(program.moved_bss <= cap)
    return program


def fewest_moved_bss(old: PreviousSubnetworks) -> KeptSubnetworks | None:
    """The choice that moves the fewest BSs within the locks, ignoring the cap on that."""
    program = _Program(old, old.most)
    return program.minimise(program.moved_bss)


def fewest_subnetworks(old: PreviousSubnetworks) -> KeptSubnetworks | None:
    """The smallest choice within the locks, ignoring the caps on moved BSs and subnetworks."""
    program = _Program(old, int(old.pool_map.most.sum()))
    return program.minimise(program.count)


class _Program:
    def __init__(self, old: PreviousSubnetworks, most: int) -> None:
        self._old, self.scip = old, pyscipopt.Model()
        self.scip.hideOutput()
        self.scip.setParam("misc/catchctrlc", False)
        self.scip.setParam("limits/stallnodes", _MOST_NODES_WITHOUT_GAIN)
        self._kept = [self.scip.addVar(vtype="B", lb=int(each)) for each in old.is_locked]
        self._new = [self.scip.addVar(vtype="I") for _ in old.pool_map.caps]
        self._stays: dict[int, list[tuple[int, int, Any]]] = defaultdict(list)
        """By pool: a subnetwork, the BSs that it may keep there, and its variable."""
        for subnetwork in range(len(old.numbers)):
            self._add_subnetwork(subnetwork)
        staying_bss = quicksum(self._add_pool(pool) for pool in range(len(self._new)))
        stays = quicksum(stays for each in self._stays.values() for _, _, stays in each)
        self.count = stays + quicksum(self._new)
        self.moved_bss = int(old.bss.sum()) - staying_bss
        fitting = np.minimum(old.num_ues, old.max_ues).tolist()
        staying_ues = quicksum(n * kept for n, kept in zip(fitting, self._kept, strict=True))
        self.disruption = _BS_MOVE_COST * self.moved_bss - _HANDOVER_COST * staying_ues + self.count
        self.scip.addCons(quicksum(self._kept) <= self.count)
        self.scip.addCons(self.count >= old.fewest)
        self.scip.addCons(self.count <= most)

    def _add_subnetwork(self, subnetwork: int) -> None:
        old, choices = self._old, []
        row = slice(*old.bss.indptr[subnetwork : subnetwork + 2])
        for pool, count in zip(old.bss.indices[row], old.bss.data[row], strict=True):
            is_forced = old.locked_bss[subnetwork] > 0 and pool == old.pools[subnetwork]
            choices.append(self.scip.addVar(vtype="B", lb=int(is_forced)))
            may_stay = min(int(count), old.pool_map.max_bs)
            self._stays[int(pool)].append((subnetwork, may_stay, choices[-1]))
        self.scip.addCons(quicksum(choices) <= self._kept[subnetwork])

    def _add_pool(self, pool: int) -> Any:
        """Returns the number of its BSs that need not move."""
        pool_map, stays, new = self._old.pool_map, self._stays[pool], self._new[pool]
        least, locked = pool_map.min_bs, self._old.locked_bss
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

    def minimise(self, cost: Any, limit: str = "limits/time") -> KeptSubnetworks | None:
        """The best choice found, or None if there is none."""
        self.scip.setParam(limit, _TIME_LIMIT_S)
        self.scip.setObjective(cost)
        self.scip.optimizeNogil()
        if self.scip.getNSols() == 0:
            if self.scip.getStatus() == "timelimit":
                raise InputError(
                    "previous",
                    f"in {_TIME_LIMIT_S:g} s, no plan was found that keeps the locks and "
                    "max_moved_base_stations; unlock some, or raise that cap",
                )
            return None
        best, old = self.scip.getBestSol(), self._old
        pools = {s: pool for pool, each in self._stays.items() for s, _, x in each if best[x] > 0.5}
        new = np.array([round(best[each]) for each in self._new])
        for subnetwork, kept in enumerate(self._kept):
            if best[kept] > 0.5 and subnetwork not in pools:
                nearest = old.pools[subnetwork]
                pools[subnetwork] = int(nearest if new[nearest] else new.argmax())
                new[pools[subnetwork]] -= 1
        indices, their_pools = np.array(list(pools.items()), dtype=np.int64).reshape(-1, 2).T
        return old.choice(indices, their_pools, np.repeat(np.arange(len(new)), new))
