"""A first feasible assignment: compact groups of UEs, and BSs where they hear most."""

import numpy as np
import pymetis
from scipy.sparse import csr_array

from ..model.arrays import Floats, Ints
from ..model.assignment import UNASSIGNED, Assignment
from ..model.bounds import Limits
from .strong_links import Graph

# With fewer, METIS may be left with an empty graph to bisect, and complains on standard output.
_FEWEST_UES_PER_PART = 4


def multilevel_start(graph: Graph, limits: Limits, tries: int = 1, seed: int = 0) -> Assignment:
    """METIS's recursive bisection, the best of `tries` at each step, mended to fit the limits.

    A link weighs ln(1 + SNR / median SNR), which predicts capacity far better than the SNR itself.
    """
    num_ues, num_bs, count = len(graph.ue_start) - 1, len(graph.total), len(limits.max_ues)
    parts = min(count, num_ues // _FEWEST_UES_PER_PART)
    labels: Ints = np.zeros(num_ues + num_bs, dtype=np.int64)
    if parts > 1 and graph.ue_bs.size:
        labels = _metis(graph, parts, tries, seed)
    ue, bs = np.split(labels, [num_ues])
    if parts == count:
        tie = (graph.shares() @ membership(bs, count)).tocsr()
        ue = place(tie, ue, np.zeros_like(limits.max_ues), limits.max_ues)
    else:  # Parts with near numbers are near each other.
        ue[np.argsort(ue, kind="stable")] = np.arange(num_ues) * count // num_ues
    return Assignment(ue, place_bss(graph, ue, np.full(num_bs, UNASSIGNED), limits))


def _metis(graph: Graph, parts: int, tries: int, seed: int) -> Ints:
    num_ues, num_bs = len(graph.ue_start) - 1, len(graph.total)
    bs_of_link = np.repeat(np.arange(num_bs), np.diff(graph.bs_start))
    snr = np.r_[graph.ue_weight * graph.base[graph.ue_bs], graph.bs_weight * graph.base[bs_of_link]]
    adjacency = pymetis.CSRAdjacency(
        np.r_[graph.ue_start, graph.ue_start[-1] + graph.bs_start[1:]],
        np.r_[graph.ue_bs.astype(np.int64) + num_ues, graph.bs_ue],
    )
    partition = pymetis.part_graph(
        parts,
        adjacency,
        vweights=np.repeat([1, 0], [num_ues, num_bs]),
        eweights=1 + (100 * np.log1p(snr / max(np.median(snr), 1e-200))).astype(np.int64),
        recursive=True,
        options=pymetis.Options(ncuts=tries, seed=seed),
    )
    return np.array(partition.vertex_part, dtype=np.int64)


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
