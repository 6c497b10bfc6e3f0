"""Measurement reports: each UE's links, strongest first, and where they were cut off."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ...model.arrays import Bools, Floats, Ints

# Shorter reports were cut at a count of their own if their next link is expected this far above
# the weakest level of all, since a threshold would then have let it through.
_ABOVE_THRESHOLD_DB = 6.0
# Levels are compared by so many of their bits: the exponent and seven digits.
_MOST_VALUE_BITS = 32


@dataclass(frozen=True, eq=False)
class Reports:
    """`levels` is UEs by BSs, linear and positive, as the UEs compared them. It is not empty."""

    levels: csr_array

    @cached_property
    def counts(self) -> Ints:
        """The number of each UE's links."""
        return np.diff(self.levels.indptr)

    @cached_property
    def ues(self) -> Ints:
        """The UE of each link, both in `levels.data` and in `ranked_db`."""
        return np.repeat(np.arange(len(self.counts)), self.counts)

    @cached_property
    def ranks(self) -> Ints:
        """The rank of each link of `ranked_db` in its UE's report, from 1."""
        return np.arange(1, self.levels.nnz + 1) - self.levels.indptr[self.ues]

    @cached_property
    def _order(self) -> Ints:
        return strongest_first(self.levels)

    @cached_property
    def ranked_db(self) -> Floats:
        """The levels UE by UE, each UE's strongest first."""
        return np.asarray(10 * np.log10(self.levels.data[self._order]))

    @cached_property
    def ranked_bss(self) -> Ints:
        """The BS of each link of `ranked_db`."""
        return np.asarray(self.levels.indices[self._order])

    def at_rank_db(self, ranks: Ints | int) -> Floats:
        """Each UE's level at this rank. It has no meaning for a UE without links."""
        return self.ranked_db.take(self.levels.indptr[:-1] + ranks - 1, mode="clip")

    @cached_property
    def connected_bs_counts(self) -> Ints:
        """For each UE, the number of BSs that some chain of reports joins it to."""
        # UEs come first among the vertices, and each link is an edge from its UE.
        levels, size = self.levels, sum(self.levels.shape)
        starts = np.pad(levels.indptr, (0, levels.shape[1]), "edge")
        graph = csr_array((levels.data, levels.indices + levels.shape[0], starts), (size, size))
        count, labels = connected_components(graph, directed=False)
        of_ues, of_bss = np.split(labels, [len(self.counts)])
        return np.bincount(of_bss, minlength=count)[of_ues]

    @cached_property
    def is_full(self) -> Bools:
        """Whether each UE's report ends at a count, and not at the reporting threshold.

        The longest reports do. For a shorter length n, longer reports with the same strongest BS
        show the usual drop from rank n to n + 1, and so where the next link would be.
        """
        counts, lengths = self.counts, int(self.counts.max()) + 1
        cells = self.ranked_bss.take(self.levels.indptr[:-1], mode="clip").astype(np.int64)
        has_next = np.flatnonzero(self.ranks < counts[self.ues])
        keys = cells[self.ues[has_next]] * lengths + self.ranks[has_next]
        links = has_next[np.isin(keys, cells * lengths + counts)]
        drops_db = self.ranked_db[links] - self.ranked_db[links + 1]
        weakest_db = _means(counts, self.at_rank_db(counts), lengths)
        next_db = weakest_db - _means(self.ranks[links], drops_db, lengths)
        is_limit = next_db > self.ranked_db.min() + _ABOVE_THRESHOLD_DB
        is_limit[-1] = True
        return is_limit[counts]

    @cached_property
    def cutoff_db(self) -> Floats:
        """For each UE, the level that no unreported link exceeds."""
        return np.where(self.is_full, self.at_rank_db(self.counts), self.ranked_db.min())


def strongest_first(matrix: csr_array) -> Ints:
    """The order of the entries that keeps the rows, and puts each row's largest values first."""
    lengths = np.diff(matrix.indptr)
    starts = np.repeat(matrix.indptr[:-1].astype(np.int64), lengths)
    # One integer holds the row, the value and the place in the row, since plain integers sort
    # fastest. Positive floats are ordered as their leading bits are.
    place_bits, row_bits = int(lengths.max()).bit_length(), len(lengths).bit_length()
    value_bits = min(_MOST_VALUE_BITS, 63 - place_bits - row_bits)
    keys = np.repeat(np.arange(1, len(lengths) + 1, dtype=np.int64) << value_bits, lengths)
    keys -= (matrix.data.view(np.int64) >> (63 - value_bits)) + 1
    keys <<= place_bits
    keys += np.arange(matrix.nnz) - starts
    keys.sort()
    return np.asarray(starts + (keys & ((1 << place_bits) - 1)))


def _means(groups: Ints, values: Floats, count: int) -> Floats:
    """NaN for a group without values."""
    with np.errstate(invalid="ignore"):
        return np.bincount(groups, values, count) / np.bincount(groups, minlength=count)
