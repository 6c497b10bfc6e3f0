"""The paper's minimum-cut program as a compact linear model in SCIP.

The paper minimises the sum over sides m of x_m' L x_m. At integer points that is twice the weight
of the cut edges. Here each edge belongs to its heavier end i. With W_i the weight of i's edges and
p_ij their normalised weights, the cut is the sum of W_i z_i, where

    z_i >= x[i, m] - sum_j p_ij x[j, m]    for every side m.

This is exact once x[i] is integer, so SCIP branches on the vertices in order of weight.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyscipopt

from ..graph.reduction import Reduced
from ..model.arrays import Floats, Ints
from ..model.bounds import Bounds
from ..model.pools import PoolMap

# SCIP's tolerances are absolute, so the cut to beat is scaled to this.
SCALED_CUT = 100.0

_SYMMETRY_DEPTH = 16
_PARAMETERS = {
    "misc/catchctrlc": False,
    "misc/usesymmetry": 0,
    "conflict/enable": False,
    "branching/pscost/priority": 100_000,
    "timing/clocktype": 2,
    "limits/memory": 1024,
}


class CutModel:
    """Feasible exactly if some cut is smaller than `cut`. A bisection has one binary a vertex."""

    def __init__(
        self, graph: Reduced, bounds: Bounds, cut: float, pool_map: PoolMap | None
    ) -> None:
        self.scip = pyscipopt.Model()
        self.scip.hideOutput()
        for switch in (self.scip.setSeparating, self.scip.setHeuristics, self.scip.setPresolve):
            switch(pyscipopt.SCIP_PARAMSETTING.OFF)
        self.scip.setParams(_PARAMETERS)
        self._weights = graph.weights * (SCALED_CUT / cut)
        self._bisection = bounds.num_subnetworks == 2 and pool_map is None
        self._x = self._add_vertices(len(graph.weights), bounds.num_subnetworks)
        self._add_counts(graph.num_ues, np.zeros_like(bounds.max_ues), bounds.max_ues)
        self._add_counts(graph.num_bs, bounds.min_bs, bounds.max_bs)
        if pool_map:
            self._add_pools(graph.pools(pool_map), pool_map)
        if all((limit == limit[0]).all() for limit in bounds):
            self._order_sides()

    def add_objective(self, stopped: Callable[[], bool]) -> None:
        """The bulk of the model. It is left incomplete if `stopped` says so."""
        for vertex, x in enumerate(self._x):
            if stopped():
                return
            later = vertex + 1 + np.flatnonzero(self._weights[vertex, vertex + 1 :])
            if later.size == 0:
                continue
            weights = self._weights[vertex, later]
            z, shares = self.scip.addVar(obj=weights.sum()), (weights / weights.sum()).tolist()
            for side, own in enumerate(x):
                if own.getUbOriginal() > 0 or self._bisection:
                    variables = [z, own, *(self._x[other][side] for other in later)]
                    self._add_row(variables, [1, -1, *shares], 0, None)
            if self._bisection:
                self._add_row(variables, [-1, -1, *shares], None, 0)
        self.scip.setObjlimit(SCALED_CUT * (1 - 1e-8))

    def best_labels(self) -> Ints | None:
        if self.scip.getNSols() == 0:
            return None
        solution = self.scip.getBestSol()
        values: Floats = np.array([[solution[v] for v in x] for x in self._x])
        return (values[:, 0] < 0.5).astype(np.int64) if self._bisection else values.argmax(axis=1)

    def _add_vertices(self, size: int, sides: int) -> list[list[Any]]:
        vertices = []
        for vertex in range(size):
            x = [self.scip.addVar(vtype="B") for _ in range(1 if self._bisection else sides)]
            for variable in x:
                self.scip.chgVarBranchPriority(variable, size - vertex)
            if not self._bisection:
                self._add_row(x, [1] * sides, 1, 1)
            vertices.append(x)
        return vertices

    def _add_counts(self, counts: Ints, least: Ints, most: Ints) -> None:
        """Bound each side's count, also by what the other sides can take."""
        total = counts.sum()
        low = np.maximum(least, total - (most.sum() - most))
        high = np.minimum(most, total - (least.sum() - least))
        for side in range(len(self._x[0])):
            if low[side] > 0 or high[side] < total:
                variables = [x[side] for x in self._x]
                self._add_row(variables, counts.tolist(), int(low[side]), int(high[side]))

    def _add_pools(self, memberships: Ints, pool_map: PoolMap) -> None:
        """Each side chooses one pool, and takes only vertices whose BSs are wired to that."""
        sides = range(len(self._x[0]))
        hosts = [[self.scip.addVar(vtype="B") for _ in sides] for _ in pool_map.caps]
        for side in sides:
            self._add_row([host[side] for host in hosts], [1] * len(hosts), 1, 1)
        for host, fewest, most in zip(hosts, pool_map.fewest, pool_map.most, strict=True):
            self._add_row(host, [1] * len(host), int(fewest), int(most))
        for vertex, pool in memberships:
            for side in sides:
                self._add_row([hosts[pool][side], self._x[vertex][side]], [1, -1], 0, None)

    def _order_sides(self) -> None:
        """Alike sides are numbered in the order of their heaviest vertex."""
        self.scip.chgVarLb(self._x[0][0], 1)
        for vertex, x in enumerate(self._x):
            for variable in x[vertex + 1 :]:
                self.scip.chgVarUb(variable, 0)
            for side in range(2, min(len(x), vertex + 1) if vertex < _SYMMETRY_DEPTH else 0):
                earlier = [other[side - 1] for other in self._x[:vertex]]
                signs = [-1] * len(x[side:]) + [1] * vertex
                self._add_row(x[side:] + earlier, signs, 0, None)

    def _add_row(
        self, variables: Sequence[Any], factors: Sequence[float], low: int | None, high: int | None
    ) -> None:
        """Coefficient by coefficient, which is much quicker than building an expression."""
        row = self.scip.addCons(pyscipopt.scip.ExprCons(pyscipopt.Expr(), lhs=low, rhs=high))
        for variable, factor in zip(variables, factors, strict=True):
            if factor:
                self.scip.addConsCoeff(row, variable, factor)
