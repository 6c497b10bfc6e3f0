"""What the baselines share: split every subnetwork that has too many UEs, until none has."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array

from ..model.arrays import Bools, Ints
from ..model.assignment import Assignment
from ..model.constraints import ceil_div
from ..model.problem import Problem
from ..runtime.control import Control, Outcome

# From a subnetwork's SNRs and a number of clusters to labels for its UEs and BSs.
Split = Callable[[csr_array, int], Assignment]

_MAX_CLUSTERS = 32


def split_recursively(problem: Problem, control: Control, split: Split) -> Outcome:
    network, max_ues = problem.network, problem.limits.max_ues
    pending, finished = [(np.arange(network.num_ues), np.arange(network.num_bs))], True
    ue, bs = np.empty(network.num_ues, dtype=np.int64), np.empty(network.num_bs, dtype=np.int64)
    count = placed = 0
    while pending:
        ues, bss = pending.pop()
        needed = ceil_div(len(ues), max_ues)
        if needed == 1 or control.should_stop:
            finished &= needed == 1
            ue[ues] = count + np.arange(len(ues)) // max_ues
            bs[bss] = count + np.arange(len(bss)) % needed
            count, placed = count + needed, placed + len(ues)
            control.advance(placed / network.num_ues)
            continue
        snr = network.snr[ues][:, bss]
        labels = _made_feasible(snr, split(snr, min(needed, _MAX_CLUSTERS)), max_ues)
        pending += [(ues[inner_ues], bss[inner_bss]) for inner_ues, inner_bss in labels.members()]
    return Outcome(Assignment(ue, bs), "completed" if finished else control.stop_reason)


def strongest_link(snr: csr_array) -> Ints:
    """For each row, the column that it hears best."""
    return np.asarray(snr.argmax(axis=1)).ravel()


def _made_feasible(snr: csr_array, labels: Assignment, max_ues: int) -> Assignment:
    """Make a split usable: two or more clusters, each with UEs and with the BSs that it needs.

    A cluster of K UEs needs ceil(K / max_ues) BSs, so that it can be split further.
    """
    ue, bs = labels.ue.copy(), labels.bs.copy()
    count = max(ue.max(), bs.max()) + 2
    while (-(-np.bincount(ue) // max_ues)).sum() > len(bs):
        _shed_remainder(snr, ue, max_ues)
    if (ue == ue[0]).all():  # Nothing told these UEs apart, or the BSs allow no uneven split.
        ue[np.lexsort((strongest_link(snr), labels.ue))[:max_ues]] = count - 1

    sizes = np.bincount(ue, minlength=count)
    needs = -(-sizes // max_ues)
    affinity = snr.T @ np.eye(count)[ue]
    bs = np.where(sizes[bs] > 0, bs, np.where(sizes > 0, affinity, -1).argmax(axis=1))
    while (surplus := np.bincount(bs, minlength=count) - needs).min() < 0:
        lacking = surplus.argmin()
        share = affinity[:, lacking] / np.maximum(affinity.sum(axis=1), 1e-300)
        bs[np.where(surplus[bs] > 0, share, -1).argmax()] = lacking
    return Assignment(ue, bs)


def _shed_remainder(snr: csr_array, ue: Ints, max_ues: int) -> None:
    """Too few BSs: move one UE from the cluster nearest to needing one less, to one with room."""
    sizes = np.bincount(ue)
    remainder = sizes % max_ues
    source = np.where(remainder > 0, remainder, max_ues).argmin()
    has_room: Bools = (remainder > 0) & (np.arange(len(sizes)) != source)
    members, profile = np.flatnonzero(ue == source), snr.T @ np.eye(len(sizes))[ue]
    similarity = snr[members] @ (profile / np.maximum(profile.sum(axis=1, keepdims=True), 1e-300))
    similarity /= np.maximum(similarity.sum(axis=1, keepdims=True), 1e-300)
    member, target = np.unravel_index(np.where(has_room, similarity, -1).argmax(), similarity.shape)
    ue[members[member]] = target
