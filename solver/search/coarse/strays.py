"""Brings stray UEs into a subnetwork that hears them, along chains of full subnetworks.

A stray's own neighbourhood is full, and its subnetwork is far away. It gets a place next door if a
border UE there moves on to the next subnetwork, and so on to one with room.
"""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from ...graph.placement import membership, place_ues
from ...graph.strong_links import Graph
from ...model.arrays import Floats, Ints
from ...model.assignment import UNASSIGNED, Assignment
from ...model.bounds import Bounds

# Chains that share a UE wait for the next round. This only bounds the time.
_MAX_ROUNDS = 30
# In nats. Of two chains that lose nothing, it picks the shorter.
_STEP_COST = 0.01


def with_strays_returned(
    graph: Graph, whole: Assignment, bounds: Bounds, price: float, stopped: Callable[[], bool]
) -> Assignment:
    """Bring back each stray whose cheapest chain loses under `price`, in nats to first order."""
    count = bounds.num_subnetworks
    ue, subnetwork, nats = _link_rates(graph, whole, count)
    labels = np.full(len(whole.ue), UNASSIGNED)
    heard = ue[subnetwork == whole.ue[ue]]
    labels[heard] = whole.ue[heard]
    for _ in range(_MAX_ROUNDS):
        if stopped() or not _follow_chains(labels, ue, subnetwork, nats, bounds.max_ues, price):
            break
    # Those left go back where they were if there is room, since that may be close by.
    back = membership(whole.ue, count)
    return Assignment(place_ues(back, labels, bounds), whole.bs)


def _link_rates(graph: Graph, whole: Assignment, count: int) -> tuple[Ints, Ints, Floats]:
    """For each UE and each subnetwork that hears it: ln(1 + the sum of its SINRs at those BSs)."""
    ue, bs = graph.link_ues(), graph.ue_bs
    foreign = whole.ue[ue] != whole.bs[bs]
    rise = 1 + np.bincount(bs, graph.ue_weight * foreign, len(whole.bs))
    sinr = graph.ue_weight / np.maximum(rise[bs] - graph.ue_weight * foreign, 1.0)
    pairs = csr_array((sinr, (ue, whole.bs[bs])), shape=(len(whole.ue), count)).tocoo()
    return pairs.row, pairs.col, np.log1p(pairs.data)


def _follow_chains(
    labels: Ints, ue: Ints, subnetwork: Ints, nats: Floats, max_ues: Ints, price: float
) -> bool:
    """Follow the cheapest chains that share no UE, and say whether there were any."""
    count, own = len(max_ues), labels[ue]
    room = max_ues - np.bincount(labels[labels >= 0], minlength=count)
    entries = np.flatnonzero(own == UNASSIGNED)
    if entries.size == 0:
        return False
    held = np.bincount(ue, nats * (subnetwork == own), len(labels))
    loss = np.maximum(held[ue] - nats, 0) + _STEP_COST
    steps = np.flatnonzero((own != UNASSIGNED) & (own != subnetwork))
    steps = steps[np.argsort(loss[steps], kind="stable")]
    steps = steps[np.unique(own[steps] * count + subnetwork[steps], return_index=True)[1]]
    mover = dict(
        zip(
            zip(own[steps].tolist(), subnetwork[steps].tolist(), strict=True),
            ue[steps],
            strict=True,
        )
    )
    backwards = csr_array((loss[steps], (subnetwork[steps], own[steps])), shape=(count, count))
    distance, onward, end = dijkstra(
        backwards, indices=np.flatnonzero(room), min_only=True, return_predecessors=True
    )

    cost = distance[subnetwork[entries]] - nats[entries]
    moved: set[int] = set()
    for entry in entries[np.argsort(cost, kind="stable")[: np.count_nonzero(cost < price)]]:
        chain = [(ue[entry], subnetwork[entry])]
        while (following := onward[chain[-1][1]]) >= 0:
            chain.append((mover[chain[-1][1], following], following))
        movers, targets = zip(*chain, strict=True)
        if room[end[subnetwork[entry]]] > 0 and moved.isdisjoint(movers):
            labels[list(movers)] = targets
            room[targets[-1]] -= 1
            moved.update(movers)
    return bool(moved)
