"""Brute force for objectives of subnetworks' capacities."""

import numpy as np

from ...graph.multilevel import quick_start
from ...model.arrays import Ints
from ...model.assignment import Assignment
from ...model.bounds import Bounds
from ...model.problem import Problem
from ...prediction.ue_association import UNHEARD_PENALTY
from ...prediction.uplink import SubnetworkUplink
from ...runtime.control import Control, Outcome
from .enumeration import bs_splits, members, splits

# Each round draws this many fading states for the assignments still in contention.
_ROUNDS = (64, 1_024, 16_384)
_MAX_CANDIDATES = (None, 2_000, 30)
# An assignment drops out once it trails the leader by this many standard errors.
_SIGMAS = 5.0


def best_by_capacities(problem: Problem, control: Control) -> Outcome:
    network = problem.network
    best = control.best = quick_start(problem)
    candidates = np.vstack(
        [_feasible_assignments(problem, count) for count in problem.subnetwork_counts]
    )
    for stage, (draws, most) in enumerate(zip(_ROUNDS, _MAX_CANDIDATES, strict=True)):
        candidates = candidates[:most]
        subnetworks, index = np.unique(candidates, return_inverse=True)
        value, variance = np.full(len(subnetworks), -np.inf), np.zeros(len(subnetworks))
        for row, sites in enumerate(subnetworks):
            if control.should_stop:
                return Outcome(best, control.stop_reason)
            value[row], variance[row] = _utility(problem, sites, draws)
            control.advance((stage + row / len(subnetworks)) / len(_ROUNDS))
        totals, variances = value[index].sum(axis=1), variance[index].sum(axis=1)
        order = np.argsort(-totals, kind="stable")
        gap = _SIGMAS * np.sqrt(variances[order] + variances[order[0]])
        candidates = candidates[order[totals[order] + gap >= totals[order[0]]]]
        labels = members(candidates[0], network.num_ues + network.num_bs).argmax(axis=0)
        best = control.best = Assignment(*np.split(labels, [network.num_ues]))
    return Outcome(best, "optimal")


def _feasible_assignments(problem: Problem, count: int) -> Ints:
    """One a row: each subnetwork as a bit mask over the UEs, then the BSs. Empty ones pad it."""
    num_ues, bounds = problem.network.num_ues, Bounds.of_problem(problem)
    ue_sets = np.array(list(splits(num_ues, count, bounds.ue_range, ordered=False)))
    bs_sets = np.array(bs_splits(problem, count, ordered=True))
    masks = (ue_sets[:, None] | bs_sets << num_ues).reshape(-1, count)
    return np.pad(masks, ((0, 0), (0, problem.subnetwork_counts[-1] - count)))


def _utility(problem: Problem, sites: Ints, draws: int) -> tuple[float, float]:
    """One subnetwork's term of the objective, and the variance of that estimate."""
    network, utility = problem.network, problem.options.utility
    inside = members(sites, network.num_ues + network.num_bs)
    ues, bss = (np.flatnonzero(part) for part in np.split(inside, [network.num_ues]))
    if not len(ues):
        return 0.0, 0.0
    # Not the prediction's seed: the draws that choose a winner overrate it.
    uplink = SubnetworkUplink(network, ues, bss, problem.options.seed ^ 1)
    mean, error = uplink.after(draws)
    value, higher = (
        utility.of_subnetwork(each[-1], each[:-1], problem.ue_weights[ues])
        for each in (mean, mean + error)
    )
    unheard = np.count_nonzero((~network.is_heard_by(bss) & (np.diff(network.snr.indptr) > 0))[ues])
    return value - UNHEARD_PENALTY * unheard, (higher - value) ** 2
