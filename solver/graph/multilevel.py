"""A first feasible assignment: compact groups of UEs, and BSs where they hear most."""

import numpy as np

from ..model.arrays import Ints
from ..model.assignment import UNASSIGNED, Assignment
from ..model.bounds import Bounds
from ..model.problem import Problem
from .metis import MetisRun, metis_labels
from .placement import place_bss, place_ues
from .strong_links import FEWEST_LINKS_PER_BS, Graph, strong_links

# With fewer, METIS may be left with an empty graph to bisect, and complains on standard output.
_FEWEST_UES_PER_PART = 4


def quick_start(problem: Problem) -> Assignment:
    """A quick feasible assignment by METIS, to return if a slower algorithm is stopped."""
    graph = strong_links(problem.network, FEWEST_LINKS_PER_BS, noise=1.0)
    return start_in_pools(problem, graph, Bounds.of_problem(problem), MetisRun())


def start_in_pools(problem: Problem, graph: Graph, bounds: Bounds, run: MetisRun) -> Assignment:
    """Put UEs in their strongest BS's pool as far as it has room, then divide each pool."""
    pool_map, pools = problem.pool_map, problem.start_pools(bounds.num_subnetworks)
    if not pool_map.is_divided:
        return multilevel_start(graph, bounds, run)
    room = Bounds(*(pool_map.count_by_pool(pools, limit) for limit in bounds))
    affinity = graph.ue_affinity(pool_map.of_bs, room.num_subnetworks)
    ue, bs = place_ues(affinity, problem.strongest_pools, room), pool_map.of_bs.copy()
    for ues, bss, part in graph.parts(ue.copy(), pool_map.of_bs):
        numbers = np.flatnonzero(pools == pool_map.of_bs[bss[0]])
        start = multilevel_start(part, bounds.of(numbers), run)
        ue[ues], bs[bss] = numbers[start.ue], numbers[start.bs]
    return Assignment(ue, bs)


def multilevel_start(graph: Graph, bounds: Bounds, run: MetisRun) -> Assignment:
    """METIS's recursive bisection, repaired to fit the bounds."""
    num_ues, num_bs, count = len(graph.ue_start) - 1, len(graph.total), bounds.num_subnetworks
    parts = min(count, num_ues // _FEWEST_UES_PER_PART)
    labels: Ints = np.zeros(num_ues + num_bs, dtype=np.int64)
    if parts > 1 and graph.ue_bs.size:
        labels = metis_labels(graph, parts, run)
    ue, bs = np.split(labels, [num_ues])
    if parts == count:
        ue = place_ues(graph.ue_affinity(bs, count), ue, bounds)
    else:  # Parts with near numbers are near each other.
        ue[np.argsort(ue, kind="stable")] = np.arange(num_ues) * count // num_ues
    unplaced = np.full(num_bs, UNASSIGNED)
    return Assignment(ue, place_bss(graph.bs_affinity(ue, count), unplaced, bounds))
