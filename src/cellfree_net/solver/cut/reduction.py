"""Merges vertices that a better cut than the one in hand keeps together."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ..arrays import Floats, Ints
from ..assignment import Assignment

_MAX_FLOW_VERTICES = 200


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

    def expanded(self, labels: Ints) -> Assignment:
        return Assignment(*np.split(labels[self.group], [self.num_ues.sum()]))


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
    is_ue = np.arange(len(graph)) < num_ues
    group, ues = np.arange(len(graph)), is_ue.astype(float)
    while True:
        join = graph >= cut
        if free_bss:
            top = graph.argmax(axis=1)
            follows = np.flatnonzero((ues == 0) & (2 * graph.max(axis=1) >= graph.sum(axis=1)))
            join[follows, top[follows]] = True
        count, merged = connected_components(csr_array(join), directed=False)
        if count == len(graph) <= _MAX_FLOW_VERTICES:
            count, merged = connected_components(csr_array(_two_hop_flow(graph) >= cut), False)
        if count == len(graph):
            break
        member = csr_array((np.ones(len(graph)), (merged, np.arange(len(graph)))))
        graph, ues, group = member @ (member @ graph).T, member @ ues, merged[group]
        np.fill_diagonal(graph, 0.0)
    order = np.argsort(-graph.sum(axis=1), kind="stable")
    group = np.argsort(order)[group]
    return Reduced(
        weights=graph[np.ix_(order, order)],
        num_ues=np.bincount(group[is_ue], minlength=count),
        num_bs=np.bincount(group[~is_ue], minlength=count),
        group=group,
    )


def _two_hop_flow(graph: Floats) -> Floats:
    """A lower bound on every pair's minimum cut: the flow along paths of one and two edges."""
    return graph + np.array([np.minimum(row, graph).sum(axis=1) for row in graph])
