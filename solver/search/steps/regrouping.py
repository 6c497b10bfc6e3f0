"""The step that merges and splits subnetworks under a scheduler, as their loads ask for."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...model.arrays import Ints
from ...model.assignment import Assignment
from ..context import SearchContext
from ..grouping import coupling
from ..pricing import least_prices
from ..state import Search
from .step import Step

_Change = tuple[Ints, Ints, int]
"""These UEs and BSs go to this subnetwork."""


@dataclass(frozen=True, kw_only=True)
class Regroup(Step):
    """Merges lightly loaded neighbours, or splits the most loaded, while a simulation gains by it.

    The refinement cannot judge that, since it changes how many UEs are served at once.
    """

    share: float = 0.5
    first_batch: float = 1 / 8
    """The part of the subnetworks that change in one try. It doubles after each gain."""
    least_gain: float = 0.008
    """In ln(rate) for each UE: above the simulation's error. Handovers have their price too."""
    simulation: float = 0.5
    """The part of a usual comparison's turns."""

    def __call__(self, search: Search, plan: Assignment) -> Assignment:
        context, start = search.context(plan), plan
        least = self.least_gain * search.problem.relative_weights.sum()

        def value(each: Assignment) -> tuple[int, float]:
            heard, _, objective = search.simulated_rank(each, self.simulation)
            objective /= float(np.median(search.problem.ue_weights))
            moved = context.previous_ues.num_moved(each.ue), context.previous_bss.num_moved(each.bs)
            return heard, objective - np.dot(least_prices(context), moved)

        for changes in (_merges, _splits):
            batch = self.first_batch
            while not search.timer.part_is_over():
                most = math.ceil(batch * len(plan.numbers()))
                changed = _changed(context, plan, changes(search, context, plan), most)
                if changed is plan or value(changed) <= (value(plan)[0], value(plan)[1] + least):
                    break
                plan, batch = changed, 2 * batch
            if plan is not start:
                break
        return plan


def _changed(
    context: SearchContext, plan: Assignment, changes: Iterator[_Change], most: int
) -> Assignment:
    """With the first `most` changes that keep the constraints, the locks and the caps."""
    assert plan.layers is not None
    labels, layers = Assignment(plan.ue, plan.bs), np.zeros(context.num_subnetworks, np.int64)
    layers[plan.numbers()], left = plan.layers, most
    for ues, bss, target in changes:
        trial = replace(labels)
        trial.ue[ues], trial.bs[bss] = target, target
        sizes = np.bincount(trial.bs)
        is_within_bounds = (
            np.count_nonzero(trial.ue == target) <= context.bounds.max_ues[target]
            and context.pool_map.min_bs <= sizes[sizes > 0].min()
            and sizes.max() <= context.pool_map.max_bs
        )
        if (
            is_within_bounds
            and context.pool_map.admits(trial.bs)
            and context.allows_changes(trial, labels)
        ):
            layers[target] = max(layers[target], layers[labels.bs[bss[0]]])
            labels, left = trial, left - 1
        if not left:
            break
    if left == most:
        return plan
    return replace(plan, ue=labels.ue, bs=labels.bs, layers=layers[labels.numbers()])


def _merges(search: Search, context: SearchContext, plan: Assignment) -> Iterator[_Change]:
    """Of disjoint pairs, first those that hear most of each other for their load."""
    numbers, members = plan.numbers(), plan.members()
    local = plan.among(numbers)
    pairs = coupling(context.graph, local, len(numbers)).tocoo()
    loads = np.bincount(local.ue, search.problem.network.activity, len(numbers)) + 1
    is_taken = np.zeros(len(numbers), bool)
    for pair in np.argsort((loads[pairs.row] + loads[pairs.col]) ** 2 / pairs.data):
        smaller, larger = sorted(
            (pairs.row[pair], pairs.col[pair]), key=lambda m: len(members[m][0])
        )
        if smaller != larger and not (is_taken[smaller] or is_taken[larger]):
            pools = context.pool_map.of_bs[[members[smaller][1][0], members[larger][1][0]]]
            if pools[0] == pools[1]:
                is_taken[[smaller, larger]] = True
                yield *members[smaller], numbers[larger]


def _splits(search: Search, context: SearchContext, plan: Assignment) -> Iterator[_Change]:
    """The half with fewer UEs gets a closed subnetwork's number. UEs go with their best BS."""
    network, members = search.problem.network, plan.members()
    assert network.activity is not None
    closed = np.setdiff1d(np.arange(context.num_subnetworks), plan.bs).tolist()
    serving = network.strongest_bss(plan.ue[network.link_ues] == plan.bs[network.snr.indices])
    loads = np.array([network.activity[ues].sum() * (len(bss) > 1) for ues, bss in members])
    for index, number in zip(np.argsort(-loads)[: np.count_nonzero(loads)], closed, strict=False):
        ues, bss = members[index]
        halves = search.bs_clusters(plan).divided(bss, 2, search.seed)
        sides = [
            (ues[np.isin(serving[ues], bss[halves == half])], bss[halves == half])
            for half in (0, 1)
        ]
        if all(len(side[1]) for side in sides):
            yield *min(sides, key=lambda side: len(side[0])), number
