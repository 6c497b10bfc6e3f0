"""Shrinks the graph by merging vertices that any smaller cut must keep together."""

from dataclasses import dataclass

import numpy as np

from ..kernels.compilation import kernel, subkernel
from ..model.arrays import Floats, Ints
from ..model.assignment import Assignment
from ..model.pools import PoolMap

# Pairs whose own edge is under this part of the cut are seldom inseparable, and are not examined.
_LEAST_EDGE_SHARE = 0.02


@dataclass(frozen=True, eq=False)
class Reduced:
    """A graph of groups, heaviest first. `group` maps the UEs, then the BSs, to them."""

    weights: Floats
    num_ues: Ints
    num_bs: Ints
    group: Ints

    def contracted(self, assignment: Assignment) -> Ints:
        """A label for each group: that of its first UE, or else of its first BS."""
        first = np.unique(self.group, return_index=True)[1]
        labels: Ints = np.r_[assignment.ue, assignment.bs][first]
        return labels

    def pools(self, pool_map: PoolMap) -> Ints:
        """Rows of a group and of a pool that it has BSs in."""
        groups = self.group[self.num_ues.sum() :]
        return np.unique(np.column_stack([groups, pool_map.of_bs]), axis=0)

    def expanded(self, labels: Ints) -> Assignment:
        ue, bs = np.split(labels[self.group], [self.num_ues.sum()])
        return Assignment(ue, bs)


def cut_weight(weights: Floats, assignment: Assignment) -> float:
    """The weight of the links between subnetworks, each counted once."""
    return float(weights[assignment.ue[:, None] != assignment.bs].sum())


def reduce(weights: Floats, cut: float, free_bss: bool) -> Reduced:
    """Contract the UE-by-BS graph until neither rule applies.

    1. Two groups joined by `cut` or more, directly and through common neighbours, stay together.
    2. With `free_bss`, that is with no limits on BS counts, a group without UEs joins a neighbour
       that has at least half of its weight: it can be no better off anywhere else.
    """
    num_ues, num_bs = weights.shape
    graph = np.zeros((num_ues + num_bs, num_ues + num_bs))
    graph[:num_ues, num_ues:] = weights
    graph += graph.T
    root = _contract(graph, num_ues, cut, free_bss)
    roots = np.flatnonzero(root == np.arange(len(root)))
    roots = roots[np.argsort(-graph[roots].sum(axis=1), kind="stable")]
    rank = np.empty_like(root)
    rank[roots] = np.arange(len(roots))
    group = rank[root]
    return Reduced(
        weights=graph[np.ix_(roots, roots)],
        num_ues=np.bincount(group[:num_ues], minlength=len(roots)),
        num_bs=np.bincount(group[num_ues:], minlength=len(roots)),
        group=group,
    )


@kernel
def _contract(graph: Floats, num_ues: int, cut: float, free_bss: bool) -> Ints:
    """Merge vertices in place, each pair into the earlier one, and return where each ended up.

    UEs come first, so a group whose root is a BS has no UEs.
    """
    size = len(graph)
    root, changed = np.arange(size), True
    while changed:
        changed = False
        for vertex in range(size - 1, -1, -1):
            if root[vertex] != vertex:
                continue
            other = _merge_partner(graph, vertex, cut, free_bss and vertex >= num_ues)
            if other < 0:
                continue
            kept, gone, changed = min(vertex, other), max(vertex, other), True
            for third in range(size):
                graph[kept, third] = graph[third, kept] = graph[kept, third] + graph[gone, third]
                graph[gone, third] = graph[third, gone] = 0.0
                if root[third] == gone:
                    root[third] = kept
            graph[kept, kept] = graph[kept, gone] = graph[gone, kept] = 0.0
    return root


@subkernel
def _merge_partner(graph: Floats, vertex: int, cut: float, free: bool) -> int:
    """A vertex with which this one can be merged by the rules of `reduce`, or -1."""
    degree, nearest = 0.0, 0
    for other in range(len(graph)):
        degree += graph[vertex, other]
        if graph[vertex, other] > graph[vertex, nearest]:
            nearest = other
    if free and 2 * graph[vertex, nearest] >= degree:
        return nearest
    for other in range(len(graph) if degree >= cut else 0):
        if other == nearest or (other != vertex and graph[vertex, other] > _LEAST_EDGE_SHARE * cut):
            flow = graph[vertex, other]
            for third in range(len(graph)):
                flow += min(graph[vertex, third], graph[other, third])
            if flow >= cut:
                return other
    return -1
