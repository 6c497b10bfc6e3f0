"""Completes and repairs labels, so that every subnetwork is within its bounds."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ..model.arrays import Floats, Ints
from ..model.assignment import UNASSIGNED
from ..model.bounds import Bounds


def membership(labels: Ints, count: int) -> csr_array:
    """Sites by subnetworks, with a one where a site belongs."""
    sites = np.flatnonzero(labels >= 0)
    return csr_array((np.ones(len(sites)), (sites, labels[sites])), shape=(len(labels), count))


class Pools(NamedTuple):
    """A site goes only to a subnetwork of its own pool."""

    of_sites: Ints
    of_subnetworks: Ints


def place_ues(
    affinity: csr_array | Floats, labels: Ints, bounds: Bounds, move_penalty: Floats | float = 0.0
) -> Ints:
    """`affinity` is UEs by subnetworks. A negative label is a UE that is still unassigned."""
    return _place(affinity, labels, bounds.ue_range, None, move_penalty)


def place_bss(
    affinity: csr_array | Floats,
    labels: Ints,
    bounds: Bounds,
    pools: Pools | None = None,
    move_penalty: Floats | float = 0.0,
) -> Ints:
    """`affinity` is BSs by subnetworks. A negative label is a BS that is still unassigned."""
    return _place(affinity, labels, bounds.bs_range, pools, move_penalty)


def _place(
    affinity: csr_array | Floats,
    given: Ints,
    sizes: tuple[Ints, Ints],
    pools: Pools | None,
    move_penalty: Floats | float,
) -> Ints:
    """Give every site a subnetwork so that each has between the least and the most of `sizes`.

    Sites keep their label where the bounds allow it. Overfull subnetworks lose the sites of least
    affinity, and those that lack sites take the ones that lose least by moving. `move_penalty` adds
    to a site's affinity to its given subnetwork.
    """
    least, most = sizes
    of_sites, of_subnetworks = pools or (np.zeros_like(given), np.zeros_like(most))
    labels = np.where((given >= 0) & (of_subnetworks[given.clip(0)] == of_sites), given, UNASSIGNED)
    counts = np.bincount(labels[labels >= 0], minlength=len(most))
    if counts.sum() == len(labels) and ((least <= counts) & (counts <= most)).all():
        return labels
    site, subnetwork, weight = _entries(affinity)
    weight = weight[in_pool := of_sites[site] == of_subnetworks[subnetwork]]
    site, subnetwork = site[in_pool], subnetwork[in_pool]
    to_own = _affinity_to_own(labels, site, subnetwork, weight) + move_penalty
    by_label, ends = labels.argsort(kind="stable"), len(labels) - counts.sum() + counts.cumsum()
    for full in np.flatnonzero(counts > most):
        members = by_label[ends[full] - counts[full] : ends[full]]
        labels[members[np.argsort(-to_own[members], kind="stable")[most[full] :]]] = UNASSIGNED
        counts[full] = most[full]

    free = np.flatnonzero(labels[site] < 0)
    order = free[np.argsort(-weight[free], kind="stable")]
    for index, target in zip(site[order].tolist(), subnetwork[order].tolist(), strict=True):
        if labels[index] < 0 and counts[target] < most[target]:
            labels[index] = target
            counts[target] += 1
    for index in np.flatnonzero(labels < 0):
        is_open = (counts < most) & (of_subnetworks == of_sites[index])
        # In a start, near numbers are near each other, and a chain of handovers back is short.
        rank = counts - least if given[index] < 0 else np.abs(np.arange(len(most)) - given[index])
        labels[index] = np.argmin(np.where(is_open, rank, np.inf))
        counts[labels[index]] += 1

    to_own = _affinity_to_own(labels, site, subnetwork, weight) + move_penalty * (labels == given)
    for lacking in np.flatnonzero(counts < least):
        loss = np.where(of_sites == of_subnetworks[lacking], to_own, np.inf)
        linked = subnetwork == lacking
        loss[site[linked]] -= weight[linked]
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
    row = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
    return row, matrix.indices, matrix.data


def _affinity_to_own(labels: Ints, site: Ints, subnetwork: Ints, weight: Floats) -> Floats:
    return np.bincount(site, weight * (labels[site] == subnetwork), len(labels)).astype(np.float64)
