"""Brings stray UEs into a subnetwork that hears them, along chains of full subnetworks.

A stray's own neighbourhood is full, and its seat is far away. It gets a seat next door if a border
UE there moves on to the next subnetwork, and so on to one with a free seat.
"""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from ...graph.multilevel import membership, place
from ...graph.strong_links import Graph
from ...model.arrays import Floats, Ints
from ...model.assignment import UNASSIGNED, Assignment
from ...model.bounds import Limits

_MAX_ROUNDS = 30
_STEP_COST = 0.01


def rescued(
    graph: Graph, whole: Assignment, limits: Limits, price: float, stopped: Callable[[], bool]
) -> Assignment:
    """Seat every stray whose cheapest chain loses less than `price`, in nats to first order."""
    count = len(limits.max_ues)
    ue, side, worth = _worths(graph, whole, count)
    labels = np.full(len(whole.ue), UNASSIGNED)
    heard = ue[side == whole.ue[ue]]
    labels[heard] = whole.ue[heard]
    for _ in range(_MAX_ROUNDS):
        if stopped() or not _seat_some(labels, ue, side, worth, limits.max_ues, price):
            break
    # Those left go back where they were if there is room, since that may be close by.
    back = membership(whole.ue, count)
    return Assignment(place(back, labels, np.zeros_like(limits.max_ues), limits.max_ues), whole.bs)


def _worths(graph: Graph, whole: Assignment, count: int) -> tuple[Ints, Ints, Floats]:
    """For each UE and each subnetwork that hears it: ln(1 + SINR) there."""
    ue, bs = graph.link_ues(), graph.ue_bs
    foreign = whole.ue[ue] != whole.bs[bs]
    level = 1 + np.bincount(bs, graph.ue_weight * foreign, len(whole.bs))
    sinr = graph.ue_weight / np.maximum(level[bs] - graph.ue_weight * foreign, 1.0)
    pairs = csr_array((sinr, (ue, whole.bs[bs])), shape=(len(whole.ue), count)).tocoo()
    return pairs.row, pairs.col, np.log1p(pairs.data)


def _seat_some(
    labels: Ints, ue: Ints, side: Ints, worth: Floats, max_ues: Ints, price: float
) -> bool:
    """Follow the cheapest chains that share no UE, and say whether there were any."""
    count, own = len(max_ues), labels[ue]
    room = max_ues - np.bincount(labels[labels >= 0], minlength=count)
    entries = np.flatnonzero(own == UNASSIGNED)
    if entries.size == 0:
        return False
    held = np.bincount(ue, worth * (side == own), len(labels))
    loss = np.maximum(held[ue] - worth, 0) + _STEP_COST
    steps = np.flatnonzero((own != UNASSIGNED) & (own != side))
    steps = steps[np.argsort(loss[steps], kind="stable")]
    steps = steps[np.unique(own[steps] * count + side[steps], return_index=True)[1]]
    mover = dict(
        zip(zip(own[steps].tolist(), side[steps].tolist(), strict=True), ue[steps], strict=True)
    )
    backwards = csr_array((loss[steps], (side[steps], own[steps])), shape=(count, count))
    distance, onward, end = dijkstra(
        backwards, indices=np.flatnonzero(room), min_only=True, return_predecessors=True
    )

    cost = distance[side[entries]] - worth[entries]
    moved: set[int] = set()
    for entry in entries[np.argsort(cost, kind="stable")[: np.count_nonzero(cost < price)]]:
        chain = [(ue[entry], side[entry])]
        while (following := onward[chain[-1][1]]) >= 0:
            chain.append((mover[chain[-1][1], following], following))
        movers, targets = zip(*chain, strict=True)
        if room[end[side[entry]]] > 0 and moved.isdisjoint(movers):
            labels[list(movers)] = targets
            room[targets[-1]] -= 1
            moved.update(movers)
    return bool(moved)
