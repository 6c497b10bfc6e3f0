"""Brute force for objectives of rates: every partition of the BSs, with its best UE association."""

import numpy as np
from scipy.special import stirling2

from ...graph.multilevel import quick_start
from ...model.arrays import Ints
from ...model.assignment import Assignment
from ...model.problem import Problem
from ...prediction.pilots.assign import with_pilots
from ...prediction.ue_association import best_association, ue_utilities
from ...runtime.control import Control, Outcome
from .enumeration import bs_splits, members, splits

# Each round draws this many fading states for so many of the best pilot patterns so far.
_ROUNDS = ((256, None), (2_048, 8), (16_384, 2))
# Patterns times sets of BSs: a few seconds. Beyond that, pilots and subnetworks take turns.
_MOST_PREDICTIONS = 6_000
_TURNS = 3


def best_by_rates(problem: Problem, control: Control) -> Outcome:
    """The best assignment. It is `optimal` only if every pilot pattern was tried."""
    best = control.best = quick_start(problem)
    partitions = _BsPartitions(problem, control)
    patterns = _pilot_patterns(problem, _MOST_PREDICTIONS // len(partitions.sets))
    is_complete, rng = bool(patterns), np.random.default_rng(problem.options.seed)
    for _ in range(0 if is_complete else _TURNS):
        patterns.append(with_pilots(problem, best, rng, Control()).pilots)
        best = partitions.best(patterns[-1], _ROUNDS[0][0])[1] or best
    for stage, (draws, most) in enumerate(_ROUNDS):
        found = [partitions.best(pilots, draws) for pilots in patterns[:most]]
        if control.should_stop:
            return Outcome(best, control.stop_reason)
        ranked = [plan for _, plan in sorted(found, key=lambda pair: -pair[0]) if plan]
        best = control.best = ranked[0]
        patterns = [plan.pilots for plan in ranked]
        control.advance((stage + 1) / len(_ROUNDS))
    return Outcome(best, "optimal" if is_complete else "completed")


def _pilot_patterns(problem: Problem, most: int) -> list[Ints | None]:
    """All ways to use every pilot, or none if there are more than `most`."""
    num_ues, pilot_length = problem.network.num_ues, problem.network.pilot_length
    if pilot_length is None:
        return [None]
    count = min(pilot_length, num_ues)
    if stirling2(num_ues, count) > most:
        return []
    groups = splits(num_ues, count, (np.array([1]), np.array([num_ues])), ordered=False)
    return [members(np.array(masks), num_ues).argmax(axis=0) for masks in groups]


class _BsPartitions:
    """All feasible partitions of the BSs."""

    def __init__(self, problem: Problem, control: Control) -> None:
        self._problem, self._control = problem, control
        self._partitions = [
            masks
            for count in problem.subnetwork_counts
            for masks in bs_splits(problem, count, ordered=False)
        ]
        self.sets = sorted({mask for masks in self._partitions for mask in masks})

    def best(self, pilots: Ints | None, draws: int) -> tuple[float, Assignment | None]:
        """The best assignment under these pilots and its objective; none if told to stop."""
        problem, utilities = self._problem, {}
        # Not the prediction's seed: the draws that choose a winner overrate it.
        num_bs, seed = problem.network.num_bs, problem.options.seed ^ 1
        for mask in self.sets:
            if self._control.should_stop:
                return -np.inf, None
            bss = np.flatnonzero(members(np.array(mask), num_bs))
            utilities[mask] = ue_utilities(problem, bss, pilots, seed, draws)
        found = (
            (*best_association(problem, [utilities[mask] for mask in masks]), masks)
            for masks in self._partitions
        )
        value, ue, masks = max(found, key=lambda each: each[0])
        return value, Assignment(ue, members(np.array(masks), num_bs).argmax(axis=0), pilots)
