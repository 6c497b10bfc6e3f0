"""Groups neighbouring subnetworks, into regions and into parts that are searched separately."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from ..graph.placement import membership
from ..graph.strong_links import Graph
from ..kernels.compilation import kernel
from ..model.arrays import Floats, Ints
from ..model.assignment import Assignment
from .context import SearchContext

# Every move costs time in proportion to a region's UEs, and only borders inside it can shift.
_REGION_UES = 96
# Under a scheduler, those that it serves at once count.
_REGION_LAYERS = 60
# Three, so that UEs can go round in a circle; and few enough that a drawn target is a neighbour.
_FEWEST_SUBNETWORKS, _MOST_SUBNETWORKS = 3, 16
# Couplings are scaled at random between this and one, so that regions differ from pass to pass.
_LEAST_COUPLING_FACTOR = 0.3
# Couplings to a subnetwork that is already in a region count this much, so regions overlap little.
_COVERED_FACTOR = 0.25


def coupling(graph: Graph, labels: Assignment, count: int) -> csr_array:
    """Subnetworks by subnetworks: the shares of their BSs' power that come from each other."""
    one_way = membership(labels.ue, count).T @ graph.shares() @ membership(labels.bs, count)
    return (one_way + one_way.T).tocsr()


def regions(context: SearchContext, whole: Assignment) -> list[Ints]:
    """Groups of strongly coupled subnetworks that cover all open ones."""
    in_use = np.flatnonzero(np.bincount(whole.bs))
    if context.is_small:
        return [in_use]
    max_ues = min(context.problem.limits.max_ues, context.bounds.max_ues[0])
    ues = _REGION_UES if context.snapshots is None else _REGION_LAYERS
    size, count = round(ues / max_ues), len(in_use)
    size = min(count, int(np.clip(size, _FEWEST_SUBNETWORKS, _MOST_SUBNETWORKS)))
    couplings = coupling(context.graph, whole.among(in_use), count)
    strength = couplings.data * context.rng.uniform(_LEAST_COUPLING_FACTOR, 1.0, couplings.nnz)
    start, other = couplings.indptr.astype(np.int64), couplings.indices.astype(np.int64)
    return list(
        in_use[np.sort(_grown(start, other, strength, context.rng.permutation(count), size))]
    )


@kernel
def _grown(start: Ints, other: Ints, strength: Floats, order: Ints, size: int) -> Ints:
    """One group a row, each grown from the next in `order` that is not yet covered.

    A group with no neighbour left takes the ones that follow in `order`.
    """
    count, num_groups = len(order), 0
    groups, covered = np.empty((count, size), np.int64), np.zeros(count, np.bool_)
    attraction = np.zeros(count)  # -inf for the members of the current group.
    for index in range(count):
        if covered[order[index]]:
            continue
        group, best, filler = groups[num_groups], order[index], index
        for filled in range(size):
            group[filled], attraction[best] = best, -np.inf
            for tie in range(start[best], start[best + 1]):
                attraction[other[tie]] += strength[tie] * (
                    _COVERED_FACTOR if covered[other[tie]] else 1.0
                )
            while attraction[order[filler % count]] < 0 and filled + 1 < count:
                filler += 1
            best = order[filler % count]
            for member in group[: filled + 1]:
                for tie in range(start[member], start[member + 1]):
                    if attraction[other[tie]] > attraction[best]:
                        best = other[tie]
        for member in group:
            covered[member], attraction[member] = True, 0.0
            for tie in range(start[member], start[member + 1]):
                attraction[other[tie]] = 0.0
        num_groups += 1
    return groups[:num_groups]


def breadth_first_parts(couplings: csr_array, count: int, rng: np.random.Generator) -> Ints:
    """A part number for each subnetwork: `count` equal runs of a breadth-first order.

    The order starts from a random subnetwork, so the borders between parts differ each time.
    """
    total = couplings.shape[0]
    reached = breadth_first_order(couplings, rng.integers(total), return_predecessors=False)
    order = np.r_[reached, np.setdiff1d(np.arange(total), reached)]
    return np.argsort(order) * count // total
