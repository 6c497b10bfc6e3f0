"""A first feasible assignment: compact groups of UEs, and BSs where they hear most."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from ..arrays import Floats, Ints
from ..assignment import UNASSIGNED, Assignment
from ..limits import Limits
from .graph import Graph

_LANDMARKS = 5


def compact_start(graph: Graph, limits: Limits) -> Assignment:
    """Halve the UEs again and again, across the direction in which they spread most."""
    points, count = _pseudo_positions(graph), len(limits.max_ues)
    edges = np.minimum(np.r_[0, np.cumsum(limits.max_ues)], len(points))
    if edges[-2] == len(points):  # The BS limit has added subnetworks: each gets its part.
        edges = np.arange(count + 1) * len(points) // count
    order, pending = np.arange(len(points)), [(0, count)]
    while pending:
        first, last = pending.pop()
        ues = order[edges[first] : edges[last]]
        if last - first > 1 and len(ues) > 1:
            centred = points[ues] - points[ues].mean(axis=0)
            direction = np.linalg.eigh(centred.T @ centred)[1][:, -1]
            ues[:] = ues[np.argsort(centred @ direction, kind="stable")]
            pending += [(first, (first + last) // 2), ((first + last) // 2, last)]
    ue = np.empty(len(points), dtype=np.int64)
    ue[order] = np.repeat(np.arange(count), np.diff(edges))
    return Assignment(ue, place_bss(graph, ue, np.full(len(graph.total), UNASSIGNED), limits))


def _pseudo_positions(graph: Graph) -> Floats:
    """Each UE's distance through the graph from a few far-apart UEs, and its component's number.

    A link's length is what its share of the BS's power would imply under an exponent of four.
    """
    num_ues, size = len(graph.ue_start) - 1, len(graph.ue_start) - 1 + len(graph.total)
    starts = np.pad(graph.ue_start, (0, len(graph.total)), mode="edge")
    lengths = np.maximum(graph.ue_share, 1e-12) ** -0.25
    links = csr_array((lengths, graph.ue_bs.astype(np.int32) + num_ues, starts), (size, size))
    links = links + links.T
    component = connected_components(links, directed=True)[1][:num_ues]
    nearest, columns = np.full(num_ues, np.inf), []
    for _ in range(_LANDMARKS):
        order = np.lexsort((-nearest, component))
        landmarks = order[np.r_[True, np.diff(component[order]) > 0]]
        columns.append(dijkstra(links, indices=landmarks, min_only=True)[:num_ues])
        nearest = np.minimum(nearest, columns[-1])
    return np.column_stack([*columns, component * 10 * (1 + np.max(columns))])


def place_bss(graph: Graph, ue: Ints, bs: Ints, limits: Limits) -> Ints:
    """Complete the labels `bs` within the limits."""
    affinity = graph.shares().T @ membership(ue, len(limits.min_bs))
    return place(affinity.tocsr(), bs, limits.min_bs, limits.max_bs)


def membership(labels: Ints, count: int) -> csr_array:
    """Sites by subnetworks, with a one where a site belongs."""
    sites = np.flatnonzero(labels >= 0)
    return csr_array((np.ones(len(sites)), (sites, labels[sites])), shape=(len(labels), count))


def place(affinity: csr_array, labels: Ints, least: Ints, most: Ints) -> Ints:
    """Give every site a subnetwork so that each has between `least` and `most` sites.

    Sites keep the label they have where the bounds allow it. Overfull subnetworks shed their most
    loosely tied sites, and those that lack sites take the ones that lose least by moving.
    """
    pairs = affinity.tocoo()
    site, subnetwork, tie = pairs.row, pairs.col, pairs.data
    labels = labels.copy()
    held = _tie_to_own(labels, site, subnetwork, tie)
    counts = np.bincount(labels[labels >= 0], minlength=len(most))
    for full in np.flatnonzero(counts > most):
        members = np.flatnonzero(labels == full)
        labels[members[np.argsort(-held[members], kind="stable")[most[full] :]]] = UNASSIGNED
        counts[full] = most[full]

    free = np.flatnonzero(labels[site] < 0)
    order = free[np.argsort(-tie[free], kind="stable")]
    for index, target in zip(site[order].tolist(), subnetwork[order].tolist(), strict=True):
        if labels[index] < 0 and counts[target] < most[target]:
            labels[index] = target
            counts[target] += 1
    for index in np.flatnonzero(labels < 0):
        labels[index] = np.argmin(np.where(counts < most, counts - least, len(labels)))
        counts[labels[index]] += 1

    held = _tie_to_own(labels, site, subnetwork, tie)
    for lacking in np.flatnonzero(counts < least):
        loss, tied = held.copy(), subnetwork == lacking
        loss[site[tied]] -= tie[tied]
        while counts[lacking] < least[lacking]:
            index = np.argmin(np.where((counts > least)[labels], loss, np.inf))
            counts[labels[index]] -= 1
            labels[index] = lacking
            counts[lacking] += 1
    return labels


def _tie_to_own(labels: Ints, site: Ints, subnetwork: Ints, tie: Floats) -> Floats:
    return np.bincount(site, tie * (labels[site] == subnetwork), len(labels)).astype(np.float64)
