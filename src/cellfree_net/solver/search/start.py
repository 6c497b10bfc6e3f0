"""A first feasible assignment: subnetworks grown one by one, and BSs placed where they hear most."""

import numpy as np
from scipy.sparse import csr_array

from ..arrays import Ints
from ..assignment import UNASSIGNED, Assignment
from ..jit import kernel
from ..limits import Limits
from .graph import Graph


def grown_start(graph: Graph, limits: Limits, first_ue: int = 0) -> Assignment:
    num_ues = len(graph.ue_start) - 1
    sizes = np.diff(np.minimum(np.r_[0, np.cumsum(limits.max_ues)], num_ues))
    if sizes[-1] == 0:  # The BS limit has added subnetworks: give each its part of the UEs.
        sizes = np.diff(np.arange(len(sizes) + 1) * num_ues // len(sizes))
    ue = _grow(graph, sizes, first_ue)
    return Assignment(ue, place_bss(graph, ue, np.full(len(graph.total), UNASSIGNED), limits))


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


def _tie_to_own(labels: Ints, site: Ints, subnetwork: Ints, tie: np.ndarray) -> np.ndarray:
    return np.bincount(site, tie * (labels[site] == subnetwork), len(labels)).astype(np.float64)


@kernel
def _grow(graph: Graph, sizes: Ints, first_ue: int) -> Ints:
    """Fill each subnetwork with the free UEs that share most BSs with it, then start next door."""
    num_ues = len(graph.ue_start) - 1
    labels, tie = np.full(num_ues, UNASSIGNED), np.zeros(num_ues)
    border, length, scanned = np.empty(num_ues, np.int64), 0, 0
    for subnetwork in range(len(sizes)):
        for filled in range(sizes[subnetwork]):
            best = 0
            for place in range(length):
                if tie[border[place]] > tie[border[best]]:
                    best = place
            if length > 0:
                ue, length = border[best], length - 1
                border[best] = border[length]
            else:
                while labels[(first_ue + scanned) % num_ues] != UNASSIGNED:
                    scanned += 1
                ue = (first_ue + scanned) % num_ues
            labels[ue] = subnetwork
            if filled == 0:
                for place in range(length):
                    tie[border[place]] = 0.0
                length = 0
            for link in range(
                graph.ue_start[ue], min(graph.ue_start[ue + 1], graph.ue_start[ue] + 8)
            ):
                bs = graph.ue_bs[link]
                for back in range(graph.bs_start[bs], graph.bs_start[bs + 1]):
                    other = graph.bs_ue[back]
                    if labels[other] == UNASSIGNED:
                        if tie[other] == 0:
                            border[length] = other
                            length += 1
                        share = graph.bs_weight[back] / (1 + graph.total[bs])
                        tie[other] += 1e-300 + share * graph.ue_share[link]
    return labels
