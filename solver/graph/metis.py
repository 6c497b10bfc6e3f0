"""Divides the sites into parts with equally many UEs, with METIS."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pymetis
from scipy.sparse import csr_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from ..model.arrays import Ints
from .strong_links import Graph

# METIS takes whole weights, so they are counted in hundredths of a nat.
_WEIGHT_PER_NAT = 100
# METIS holds the GIL and cannot be interrupted. So that no call takes long, a huge network is first
# cut into a few districts, in one k-way step, and each is then divided on its own.
_UES_PER_DISTRICT, _FEWEST_PARTS_PER_DISTRICT, _FEWEST_DISTRICTS = 1_500, 50, 4
# METIS's refinement rounds in a district. Its usual ten gain 0.3% for a third more time.
_ROUNDS_IN_DISTRICTS = 1


class MetisRun(NamedTuple):
    """Each bisection is the best of `tries`. Once `stopped`, districts are divided roughly."""

    tries: int = 1
    seed: int = 0
    stopped: Callable[[], bool] = bool


def metis_labels(graph: Graph, parts: int, run: MetisRun) -> Ints:
    """A part for each UE and then each BS. Parts with near numbers are mostly neighbours."""
    num_ues, links = len(graph.ue_start) - 1, _weighted(graph)
    is_ue = (np.arange(links.shape[0]) < num_ues).astype(np.int64)
    options = pymetis.Options(ncuts=run.tries, seed=run.seed)
    count = min(num_ues // _UES_PER_DISTRICT, parts // _FEWEST_PARTS_PER_DISTRICT)
    if count < _FEWEST_DISTRICTS:
        return _divided(links, is_ue, parts, options)
    district = _divided(links, is_ue, count, options, recursive=False)
    ues_before = np.r_[0, np.cumsum(np.bincount(district, is_ue, count))]
    firsts, labels = np.rint(ues_before * parts / num_ues).astype(np.int64), np.empty_like(district)
    options.niter = _ROUNDS_IN_DISTRICTS
    for number, (first, end) in enumerate(pairwise(firsts.tolist())):
        sites = np.flatnonzero(district == number)
        part = links[sites][:, sites], is_ue[sites], end - first
        own = _roughly_divided(*part) if run.stopped() else _divided(*part, options)
        labels[sites] = min(first, parts - 1) + own
    return labels


def _weighted(graph: Graph) -> csr_array:
    """The symmetric matrix of link weights, sites by sites, with the UEs first.

    A link weighs ln(1 + SNR / median SNR), which predicts capacity far better than the SNR itself.
    """
    num_ues, num_bs = len(graph.ue_start) - 1, len(graph.total)
    bs_of_link = np.repeat(np.arange(num_bs), np.diff(graph.bs_start))
    snr = np.r_[graph.ue_weight * graph.base[graph.ue_bs], graph.bs_weight * graph.base[bs_of_link]]
    nats = np.log1p(snr / max(np.median(snr), 1e-200))
    others = np.r_[graph.ue_bs.astype(np.int64) + num_ues, graph.bs_ue]
    starts = np.r_[graph.ue_start, graph.ue_start[-1] + graph.bs_start[1:]]
    weights = 1 + (_WEIGHT_PER_NAT * nats).astype(np.int64)
    return csr_array((weights, others, starts), shape=(num_ues + num_bs,) * 2)


def _divided(
    links: csr_array, is_ue: Ints, parts: int, options: pymetis.Options, recursive: bool = True
) -> Ints:
    if parts < 2 or not links.nnz:
        return _roughly_divided(links, is_ue, parts)
    starts, others = (each.astype(np.int64) for each in (links.indptr, links.indices))
    partition = pymetis.part_graph(
        parts,
        pymetis.CSRAdjacency(starts, others),
        vweights=is_ue,
        eweights=links.data,
        recursive=recursive,
        options=options,
    )
    return np.array(partition.vertex_part, dtype=np.int64)


def _roughly_divided(links: csr_array, is_ue: Ints, parts: int) -> Ints:
    """The BSs in breadth-first order, each with the UEs that it hears best, cut into equal runs."""
    if parts < 2 or not links.nnz:
        return np.arange(len(is_ue)) % max(parts, 1)
    anchor = np.where(is_ue, _strongest_neighbours(links), np.arange(len(is_ue)))
    rank = np.argsort(reverse_cuthill_mckee(links, symmetric_mode=True))
    order, labels = np.argsort(rank[anchor], kind="stable"), np.empty_like(is_ue)
    labels[order] = np.maximum(np.cumsum(is_ue[order]) - 1, 0) * parts // is_ue.sum()
    return labels


def _strongest_neighbours(links: csr_array) -> Ints:
    """Each site's strongest neighbour, or 0. SciPy's `argmax` would loop over rows in Python."""
    count = links.shape[0]
    ranked = csr_array(
        (links.data * count + links.indices, links.indices, links.indptr), links.shape
    )
    return np.asarray(ranked.max(axis=1).toarray().ravel() % count)
