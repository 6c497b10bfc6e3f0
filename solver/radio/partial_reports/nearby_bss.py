"""Ranks the BSs that a UE did not report, by a short random walk over all UEs' reports.

A step goes from a BS to a UE that reports it, and on to another BS of that report. Stronger links
are taken more often. The BSs where a walk from a UE most often ends are taken to be its nearest.
"""

import numpy as np
from scipy.sparse import csr_array, vstack

from ...model.arrays import Floats
from .reports import Reports, strongest_first

# A UE's position is told by so many of its strongest links.
_LOCATING_LINKS = 8
# The longest walk, and the weight of a walk against one that is a step shorter.
_STEPS, _STEP_WEIGHT = 4, 0.3
# A step after the first goes to one of so many BSs.
_NEXT_BSS = 16
# Walks favour the BSs of crowded places. Visits are divided by this power of a BS's popularity.
_POPULARITY_EXPONENT = 0.3
# Products are made and pruned so many rows at a time, which bounds their memory.
_BLOCK_ROWS = 4_096


class ReportGraph:
    """`closeness` has a positive weight for each link of `reports.ranked_db`."""

    def __init__(self, reports: Reports, closeness: Floats) -> None:
        def by_ue(weights: Floats) -> csr_array:
            parts = weights, reports.ranked_bss, reports.levels.indptr
            return row_shares(csr_array(parts, shape=reports.levels.shape, copy=True))

        self._reports = reports
        self._all = by_ue(closeness)
        self._locating = by_ue(closeness * (reports.ranks <= _LOCATING_LINKS))

    def local_mean(self, values: Floats) -> Floats:
        """For each UE, the mean of the values of the UEs that report its BSs."""
        return np.asarray(self._locating @ (row_shares(self._all.T.tocsr()) @ values))

    def nearest_unreported(self, count: int) -> csr_array:
        """UEs by BSs: up to `count` BSs for each UE, stored with the nearest first."""
        counts = self._reports.counts
        reach = count + min(int(np.median(counts[counts > 0])), count)
        first = row_shares(_largest(self._locating.T.tocsr() @ self._all, reach))
        step, visits = _STEP_WEIGHT * _largest(first, _NEXT_BSS), first
        for _ in range(_STEPS - 1):
            blocks = (first[rows] + visits[rows] @ step for rows in _blocks(first))
            visits = vstack([_largest(block, reach) for block in blocks], format="csr")
        visits.data *= self._all.sum(axis=0)[visits.indices] ** -_POPULARITY_EXPONENT

        def unreported(rows: slice) -> csr_array:
            scores = self._locating[rows] @ visits
            return _largest(scores - scores.multiply(self._reports.levels[rows] > 0), count)

        return vstack([unreported(rows) for rows in _blocks(self._all)], format="csr")


def row_shares(matrix: csr_array) -> csr_array:
    """Each row divided by its sum."""
    sums = matrix @ np.ones(matrix.shape[1])
    shares = matrix.data / np.repeat(np.where(sums > 0, sums, 1), np.diff(matrix.indptr))
    return csr_array((shares, matrix.indices, matrix.indptr), shape=matrix.shape)


def _blocks(matrix: csr_array) -> list[slice]:
    return [slice(row, row + _BLOCK_ROWS) for row in range(0, matrix.shape[0], _BLOCK_ROWS)]


def _largest(matrix: csr_array, count: int) -> csr_array:
    """Up to `count` entries of each row, stored with the largest first."""
    lengths = np.diff(matrix.indptr)
    places = np.arange(matrix.nnz) - np.repeat(matrix.indptr[:-1], lengths)
    kept = strongest_first(matrix)[places < count]
    starts = np.r_[0, np.cumsum(np.minimum(lengths, count))].astype(matrix.indptr.dtype)
    return csr_array((matrix.data[kept], matrix.indices[kept], starts), shape=matrix.shape)
