"""Completes and mends labels, so that every subnetwork is within its bounds."""

import numpy as np
from scipy.sparse import csr_array

from ..model.arrays import Floats, Ints
from ..model.assignment import UNASSIGNED
from ..model.bounds import Bounds


def membership(labels: Ints, count: int) -> csr_array:
    """Sites by subnetworks, with a one where a site belongs."""
    sites = np.flatnonzero(labels >= 0)
    return csr_array((np.ones(len(sites)), (sites, labels[sites])), shape=(len(labels), count))


def place_ues(affinity: csr_array | Floats, labels: Ints, bounds: Bounds) -> Ints:
    """`affinity` is UEs by subnetworks. A negative label is a UE that has no place yet."""
    return _place(affinity, labels, *bounds.ue_range)


def place_bss(affinity: csr_array | Floats, labels: Ints, bounds: Bounds) -> Ints:
    """`affinity` is BSs by subnetworks. A negative label is a BS that has no place yet."""
    return _place(affinity, labels, *bounds.bs_range)


def _place(affinity: csr_array | Floats, labels: Ints, least: Ints, most: Ints) -> Ints:
    """Give every site a subnetwork so that each has between `least` and `most` sites.

    Sites keep the label they have where the bounds allow it. Overfull subnetworks shed their most
    loosely tied sites, and those that lack sites take the ones that lose least by moving.
    """
    labels, counts = labels.copy(), np.bincount(labels[labels >= 0], minlength=len(most))
    if counts.sum() == len(labels) and ((least <= counts) & (counts <= most)).all():
        return labels
    site, subnetwork, tie = _entries(affinity)
    held = _tie_to_own(labels, site, subnetwork, tie)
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


def _entries(matrix: csr_array | Floats) -> tuple[Ints, Ints, Floats]:
    if isinstance(matrix, np.ndarray):
        row, column = matrix.nonzero()
        return row, column, matrix[row, column]
    return (
        np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr)),
        matrix.indices,
        matrix.data,
    )


def _tie_to_own(labels: Ints, site: Ints, subnetwork: Ints, tie: Floats) -> Floats:
    return np.bincount(site, tie * (labels[site] == subnetwork), len(labels)).astype(np.float64)
