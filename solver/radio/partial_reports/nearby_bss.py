"""Ranks the BSs that a UE did not report, by a short random walk over all UEs' reports.

A step goes from a BS to a UE that reports it, and on to another BS of that report. Stronger links
are taken more often. The BSs where a walk from a UE most often ends are taken to be its nearest.
"""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array, eye_array, hstack, vstack

from ...model.arrays import Floats, runs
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
_ABOVE_ANY_SCORE = 1e300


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
            visits = _by_blocks(lambda a, b: _largest(a + b @ step, reach), first, visits)
        visits.data *= self._all.sum(axis=0)[visits.indices] ** -_POPULARITY_EXPONENT

        # One product scores the BSs for each UE, and makes those that it reported negative.
        starts = hstack([self._locating, self._reports.levels.sign()], format="csr")
        ends = vstack([visits, -_ABOVE_ANY_SCORE * eye_array(len(visits.indptr) - 1, format="csr")])

        def unreported(block: csr_array) -> csr_array:
            scores = block @ ends
            np.maximum(scores.data, 0, out=scores.data)
            scores.eliminate_zeros()
            return _largest(scores, count)

        return _by_blocks(unreported, starts)


def row_shares(matrix: csr_array) -> csr_array:
    """Each row divided by its sum."""
    sums = matrix @ np.ones(matrix.shape[1])
    shares = matrix.data / np.repeat(np.where(sums > 0, sums, 1), np.diff(matrix.indptr))
    return csr_array((shares, matrix.indices, matrix.indptr), shape=matrix.shape)


def _by_blocks(function: Callable[..., csr_array], *matrices: csr_array) -> csr_array:
    """`function` of the same rows of each matrix, block by block."""
    if (num_rows := matrices[0].shape[0]) <= _BLOCK_ROWS:
        return function(*matrices)
    blocks = (slice(row, row + _BLOCK_ROWS) for row in range(0, num_rows, _BLOCK_ROWS))
    return vstack([function(*(each[rows] for each in matrices)) for rows in blocks], format="csr")


def _largest(matrix: csr_array, count: int) -> csr_array:
    """Up to `count` entries of each row, stored with the largest first."""
    lengths = np.minimum(np.diff(matrix.indptr), count)
    kept = strongest_first(matrix)[runs(matrix.indptr[:-1], lengths)]
    starts = np.r_[0, np.cumsum(lengths)].astype(matrix.indptr.dtype)
    return csr_array((matrix.data[kept], matrix.indices[kept], starts), shape=matrix.shape)
