"""A small cut by simulated annealing on the reduced graph. Nothing is proven."""

from collections.abc import Callable

import numpy as np

from ..kernels.compilation import kernel, subkernel
from ..kernels.random_numbers import metropolis_threshold, new_kernel_rng, random_index, uniform
from ..model.arrays import Bools, Floats, Ints
from ..model.assignment import Assignment
from ..model.bounds import Bounds
from ..model.pools import PoolMap
from .reduction import cut_weight, reduce

# Temperatures, relative to the smallest cut so far per boundary between sides.
_HOT, _COLD = 0.8, 0.015
# The last part of each cooling falls much faster and further, to settle the light vertices.
_QUENCH = 0.2
_SWEEPS = 150
_COOLINGS = 4
_MAX_WORK = 3e8


def small_cut(
    weights: Floats,
    bounds: Bounds,
    start: Assignment,
    rng: np.random.Generator,
    rounds: int,
    stopped: Callable[[], bool],
    pool_map: PoolMap | None = None,
) -> Assignment:
    """Improve a feasible cut of a UE-by-BS matrix. A better cut shrinks the next round's graph.

    With `pool_map`, each side stays in the pool that it has in `start`.
    """
    best, cut = start, cut_weight(weights, start)
    free_bss = (
        weights.shape[1] >= 2 * bounds.min_bs.sum() and bounds.max_bs.min() >= weights.shape[1]
    )
    free_bss &= pool_map is None
    graph, reduced_at = None, np.inf
    for _ in range(rounds):
        if cut == 0 or stopped():
            break
        if graph is None or cut < 0.9 * reduced_at:
            graph, reduced_at = reduce(weights, cut, free_bss=bool(free_bss)), cut
        labels, size = graph.contracted(best), len(graph.weights)
        sweeps = int(np.clip(_MAX_WORK / (_COOLINGS * size**2), 10, _SWEEPS))
        sizes = graph.num_ues, graph.num_bs
        barred = np.zeros((size, bounds.num_subnetworks), dtype=bool)
        if pool_map:
            groups, pools = graph.pools(pool_map).T
            np.logical_or.at(barred, groups, pools[:, None] != pool_map.of_subnetworks(start.bs))
        relative = np.minimum(graph.weights / cut, 10)
        _anneal(relative, sizes, bounds, barred, labels, new_kernel_rng(rng), sweeps)
        found = graph.expanded(labels)
        if not bounds.admit(found) or (pool_map and not pool_map.admits(found.bs)):
            graph, free_bss = None, False
        elif (found_cut := cut_weight(weights, found)) < cut:
            best, cut = found, found_cut
    return best


@subkernel
def _excess(bounds: Bounds, side: int, ues: int, bss: int) -> int:
    """The penalty of a side with these counts: 0 within its limits."""
    over = max(ues - bounds.max_ues[side], 0)
    return int(over * over + max(bounds.min_bs[side] - bss, bss - bounds.max_bs[side], 0))


@subkernel
def _relabel(weights: Floats, to_side: Floats, labels: Ints, vertex: int, side: int) -> None:
    leaving, joining, edges = to_side[labels[vertex]], to_side[side], weights[vertex]
    for other in range(len(labels)):
        leaving[other] -= edges[other]
        joining[other] += edges[other]
    labels[vertex] = side


@kernel
def _anneal(
    weights: Floats,
    sizes: tuple[Ints, Ints],
    bounds: Bounds,
    barred: Bools,
    best: Ints,
    rng: Ints,
    sweeps: int,
) -> None:
    """Replace `best` by the best feasible labels seen, if their cut is below one.

    Limits may be broken at a penalty that rises until they hold again, which lets groups of unequal
    size trade places. `to_side[m, v]` is the weight between vertex v and side m. No vertex
    goes to a side that is `barred` for it.
    """
    (ues, bss), count, size = sizes, len(bounds.max_ues), len(best)
    labels, to_side = best.copy(), np.zeros((count, size))
    side_ues, side_bss = np.zeros(count, np.int64), np.zeros(count, np.int64)
    cut, smallest, penalty, excess = 0.0, 1.0, 0.1, 0
    for vertex in range(size):
        side_ues[labels[vertex]] += ues[vertex]
        side_bss[labels[vertex]] += bss[vertex]
        for other in range(size):
            to_side[labels[vertex], other] += weights[vertex, other]
            cut += weights[vertex, other] * (labels[vertex] != labels[other]) / 2
    for side in range(count):
        excess += _excess(bounds, side, side_ues[side], side_bss[side])

    cold = _COLD * min(1.0, 50 / size)
    for sweep in range(_COOLINGS * sweeps):
        phase = sweep % sweeps / (sweeps * (1 - _QUENCH))
        temperature = _HOT * (cold / _HOT) ** max(phase, 5 * phase - 4) / (count - 1)
        penalty = min(
            max(penalty * (1.1 if excess else 0.8), max(temperature, cold) * smallest / 4), 100.0
        )
        for vertex in range(size):
            a, partner = labels[vertex], random_index(rng, size)
            b, swap = labels[partner], uniform(rng) < 0.5
            if not swap:
                b = random_index(rng, count)
            if a == b or barred[vertex, b] or (swap and barred[partner, a]):
                continue
            rise = to_side[a, vertex] - to_side[b, vertex]
            flow_ues = ues[vertex]
            flow_bss = bss[vertex]
            if swap:
                rise += to_side[b, partner] - to_side[a, partner] + 2 * weights[vertex, partner]
                flow_ues, flow_bss = flow_ues - ues[partner], flow_bss - bss[partner]
            worse = 0
            for side, sign in ((a, -1), (b, 1)):
                worse -= _excess(bounds, side, side_ues[side], side_bss[side])
                worse += _excess(
                    bounds, side, side_ues[side] + sign * flow_ues, side_bss[side] + sign * flow_bss
                )
            if -rise - penalty * worse < metropolis_threshold(rng, temperature * smallest):
                continue
            _relabel(weights, to_side, labels, vertex, b)
            if swap:
                _relabel(weights, to_side, labels, partner, a)
            side_ues[a], side_ues[b] = side_ues[a] - flow_ues, side_ues[b] + flow_ues
            side_bss[a], side_bss[b] = side_bss[a] - flow_bss, side_bss[b] + flow_bss
            cut, excess = cut + rise, excess + worse
            if excess == 0 and cut < smallest:
                smallest = max(cut, 1e-12)
                for other in range(size):
                    best[other] = labels[other]
