"""One run of the coarse annealing, in stretches that can be skipped or cancelled."""

from typing import NamedTuple

import numpy as np

from ...graph.strong_links import Graph
from ...kernels.random_numbers import new_kernel_rng
from ...model.arrays import Ints
from ...model.assignment import Assignment
from ...model.objectives.schedule import Temperatures
from ...model.pools import NO_POOL
from ...model.threads import in_parallel
from ..grouping import coupling, rings
from ..moves.partition import Partition, new_partition
from ..pace import NO_ANNEALING, cooling
from ..workspace import Workspace
from .annealing import anneal

# A few hundredths of a second, so that a cancel and the time limit are seen promptly.
_LINK_VISITS_PER_STRETCH = 3_000_000
# Moves between other subnetworks change nothing in a part's cost, so parts are annealed side by
# side. They are divided anew for each stretch, so that no border stays closed.
_SUBNETWORKS_PER_PART, _MOST_PARTS, _FEWEST_DIVISIONS = 24, 8, 6


class _Part(NamedTuple):
    """One call of the annealing. Subnetworks outside the part have NO_POOL."""

    pools: Ints
    kernel_rng: Ints
    sweeps: int
    temperatures: Temperatures


def coarsely_annealed(space: Workspace, start: Assignment, share: float) -> Assignment:
    """`share` is this run's part of the whole search, for its pace and progress."""
    pools = space.pool_map.of_subnetworks(start.bs)
    if space.is_small:
        return _cool(space, space.graph, start, pools, 0.0, share)
    # Numbered by subnetwork, neighbours share cache lines: twice as fast on a huge network.
    ue, bs = (np.argsort(np.argsort(labels, kind="stable")) for labels in (start.ue, start.bs))
    start = Assignment(np.sort(start.ue), np.sort(start.bs))
    price = space.utility.distant_ue_price
    found = _cool(space, space.graph.renumbered(ue, bs), start, pools, price, share)
    return Assignment(found.ue[ue], found.bs[bs])


def _cool(
    space: Workspace, graph: Graph, start: Assignment, pools: Ints, stray_price: float, share: float
) -> Assignment:
    """A large network keeps its start unless that is beaten; a small one starts from nothing."""
    sweeps, labels = space.schedule.coarse.sweeps, start
    parts = 1 if space.is_small else _num_parts(len(pools))
    count = 1 + sweeps * len(graph.ue_bs) // (parts * _LINK_VISITS_PER_STRETCH)
    count = min(sweeps, max(count, _FEWEST_DIVISIONS if parts > 1 else 1))
    ties = coupling(graph, start, len(pools)) if parts > 1 else None

    def annealed(part: _Part) -> tuple[float, Partition]:
        state = new_partition(labels, space.bounds, part.pools, space.ue_homes, space.bs_homes)
        sweeps = 0 if space.pace.stopped() else part.sweeps
        return anneal(graph, state, part.kernel_rng, sweeps, part.temperatures, stray_price), state

    best = annealed(_Part(pools, space.kernel_rng, 0, NO_ANNEALING))[0], start
    for stretch in space.pace.steps(cooling(space.schedule.coarse.temperatures, count), share):
        part_of = np.zeros_like(pools) if ties is None else rings(ties, parts, space.rng)
        tasks = [
            _Part(
                np.where(part_of == each, pools, NO_POOL),
                new_kernel_rng(space.rng),
                round(sweeps / count),
                stretch,
            )
            for each in range(parts)
        ]
        costs, states = zip(*in_parallel(annealed, tasks, space.pace.control.threads), strict=True)
        ue = np.choose(part_of[labels.ue], [state.ue for state in states])
        labels = Assignment(ue, np.choose(part_of[labels.bs], [state.bs for state in states]))
        if sum(costs) < best[0] or space.is_small:
            best = sum(costs), labels
    return best[1]


def _num_parts(num_subnetworks: int) -> int:
    """A power of two, which shares out evenly among the usual numbers of threads."""
    return min(
        _MOST_PARTS, 2 ** max(0, (num_subnetworks // _SUBNETWORKS_PER_PART).bit_length() - 1)
    )
