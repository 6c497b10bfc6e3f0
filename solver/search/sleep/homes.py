"""Puts each sleeping BS into the subnetwork whose UEs it would hear best."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from ...graph.placement import Pools, membership, place_bss
from ...model.arrays import Bools, Ints
from ...model.assignment import UNASSIGNED, Assignment, awake_bss
from ...model.bounds import Bounds
from ...model.previous import within_cap
from ...model.problem import Problem
from ..moves.previous import PreviousLabels

# In a re-plan, one moves only if it hears another subnetwork's UEs so many times better.
_CLEARLY_BETTER = 2.0
# Above any affinity, so that only the sleeping BSs make room for each other.
_STAYING_PENALTY = 1e9


def with_sleepers_at_home(
    problem: Problem, plan: Assignment, previous_bss: PreviousLabels
) -> Assignment:
    """The search sees no link of a sleeping BS, and leaves it anywhere.

    A new plan also loses the subnetworks that have nothing but sleeping BSs, as far as it may.
    """
    if not (moves := ~awake_bss(plan)).any():
        return plan
    numbers = plan.numbers()
    is_kept = _needed(problem, plan.among(numbers), moves)
    kept, count = numbers[is_kept], int(is_kept.sum())
    given = np.where(np.isin(plan.bs, kept), kept.searchsorted(plan.bs), UNASSIGNED)
    affinity = (_shares(problem).T @ membership(kept.searchsorted(plan.ue), count)).tocsr()
    if problem.previous is not None:
        to_own, best = affinity[np.arange(len(given)), given], affinity.max(axis=1).toarray()
        moves &= ~previous_bss.locked & (best > _CLEARLY_BETTER * to_own)
        moves = within_cap(moves, best - to_own, previous_bss.moves_left(plan.bs))
    pools = Pools(problem.pool_map.of_bs, problem.pool_map.of_subnetworks(plan.bs)[kept])
    unplaced, bounds = np.where(moves, UNASSIGNED, given), Bounds.of_problem(problem, count)
    bs = kept[place_bss(affinity, unplaced, bounds, pools, _STAYING_PENALTY * ~moves)]
    if (bs == plan.bs).all() or (bs != plan.bs)[~moves].any():
        return plan
    layers = None if plan.layers is None else plan.layers[is_kept]
    placed = replace(plan, bs=bs, layers=layers)
    # The search counts a new plan's subnetworks from 0.
    return placed.among(kept) if problem.previous is None else placed


def _shares(problem: Problem) -> csr_array:
    """Each link's part of all that the BSs receive of its UE."""
    snr, ues = problem.network.snr, problem.network.link_ues
    total = np.bincount(ues, snr.data)[ues] + np.finfo(float).tiny
    return csr_array((snr.data / total, snr.indices, snr.indptr), snr.shape)


def _needed(problem: Problem, plan: Assignment, asleep: Bools) -> Bools:
    """By subnetwork."""
    count, pool_map = plan.bs.max() + 1, problem.pool_map
    if problem.previous is not None:
        return np.ones(count, dtype=bool)
    is_needed = np.bincount(np.r_[plan.ue, plan.bs[~asleep]], minlength=count) > 0
    pools: Ints = pool_map.of_subnetworks(plan.bs)
    for idle in np.flatnonzero(~is_needed):
        lacking = pool_map.fewest - pool_map.count_by_pool(pools[is_needed])
        is_needed[idle] = lacking[pools[idle]] > 0 or is_needed.sum() < problem.subnetwork_counts[0]
    return is_needed
