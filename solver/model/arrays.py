"""The array types of the solver, and index arithmetic on them."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Complexes: TypeAlias = NDArray[np.complexfloating[Any, Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]


def indices_in(ascending: Ints, wanted: Ints) -> Ints:
    """The index of each wanted value in `ascending`, or -1."""
    if not len(ascending):
        return np.full(len(wanted), -1)
    indices = ascending.searchsorted(wanted)
    indices[ascending.take(indices, mode="clip") != wanted] = -1
    return indices


def runs(starts: Ints, counts: Ints) -> Ints:
    """`counts[i]` successive numbers from each `starts[i]`, in one array."""
    return np.repeat(starts - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())


def ranks_within(groups: Ints) -> Ints:
    """For each entry, how many earlier ones are of its group. Groups are numbered from 0."""
    order, ranks = groups.argsort(kind="stable"), np.empty(len(groups), dtype=np.int64)
    in_order = groups[order]
    ranks[order] = np.arange(len(groups)) - in_order.searchsorted(in_order)
    return ranks
