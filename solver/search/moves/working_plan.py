"""An assignment in the form that kernels change in place, and the moves that change it."""

from typing import NamedTuple

import numpy as np

from ...kernels.compilation import subkernel
from ...model.arrays import Ints, ranks_within
from ...model.assignment import Assignment
from ...model.bounds import Bounds
from .previous import NO_SITE, PreviousLabels, change_in_moved, count_moved


class WorkingPlan(NamedTuple):
    """`ue` and `bs` are the labels. `members[m, :num_ues[m]]` lists subnetwork m's UEs, and `slot`
    is each UE's index in that list. `pool` is each subnetwork's, and never changes. What is left
    of each cap has one cell, so that kernels can change it.
    """

    ue: Ints
    bs: Ints
    members: Ints
    slot: Ints
    num_ues: Ints
    num_bs: Ints
    bounds: Bounds
    pool: Ints
    previous_ues: PreviousLabels
    previous_bss: PreviousLabels
    handovers_left: Ints
    bs_moves_left: Ints

    def assignment(self) -> Assignment:
        return Assignment(self.ue, self.bs)


def new_working_plan(
    start: Assignment,
    bounds: Bounds,
    pool: Ints,
    previous_ues: PreviousLabels,
    previous_bss: PreviousLabels,
) -> WorkingPlan:
    count, slot = bounds.num_subnetworks, ranks_within(start.ue)
    members = np.zeros((count, min(bounds.max_ues.max(), max(len(slot), 1))), dtype=np.int64)
    members[start.ue, slot] = np.arange(len(slot))
    return WorkingPlan(
        ue=start.ue.copy(),
        bs=start.bs.copy(),
        members=members,
        slot=slot,
        num_ues=np.bincount(start.ue, minlength=count),
        num_bs=np.bincount(start.bs, minlength=count),
        bounds=bounds,
        pool=pool,
        previous_ues=previous_ues,
        previous_bss=previous_bss,
        handovers_left=np.array([previous_ues.moves_left(start.ue)]),
        bs_moves_left=np.array([previous_bss.moves_left(start.bs)]),
    )


@subkernel
def copy_labels(plan: WorkingPlan, labels: tuple[Ints, Ints]) -> None:
    for ue in range(len(plan.ue)):
        labels[0][ue] = plan.ue[ue]
    for bs in range(len(plan.bs)):
        labels[1][bs] = plan.bs[bs]


@subkernel
def price_of_changes(plan: WorkingPlan, handover_price: float, bs_move_price: float) -> float:
    """The total price of all handovers and moved BSs."""
    handovers = count_moved(plan.previous_ues, plan.ue)
    return handover_price * handovers + bs_move_price * count_moved(plan.previous_bss, plan.bs)


@subkernel
def added_handovers(plan: WorkingPlan, ue: int, partner: int, a: int, b: int) -> int:
    """The change in handovers if `ue` goes from a to b, and `partner`, if any, from b to a."""
    return change_in_moved(plan.previous_ues, ue, a, b) + change_in_moved(
        plan.previous_ues, partner, b, a
    )


@subkernel
def added_bs_moves(plan: WorkingPlan, a: int, b: int, bss: Ints, to_b: int, count: int) -> int:
    """The change in the number of moved BSs that `move_bss` would make."""
    added = 0
    for index in range(count):
        added += change_in_moved(plan.previous_bss, bss[index], a, b) * (1 if index < to_b else -1)
    return added


@subkernel
def move_ues(plan: WorkingPlan, ue: int, partner: int, a: int, b: int) -> None:
    """Move `ue` from a to b, and `partner`, if any, from b to a."""
    plan.handovers_left[0] -= added_handovers(plan, ue, partner, a, b)
    vacated = plan.slot[ue]
    if partner == NO_SITE:
        plan.num_ues[a] -= 1
        replacement, taken = plan.members[a, plan.num_ues[a]], plan.num_ues[b]
        plan.num_ues[b] += 1
    else:
        replacement, taken = partner, plan.slot[partner]
        plan.ue[partner] = a
    plan.members[a, vacated], plan.slot[replacement] = replacement, vacated
    plan.members[b, taken], plan.slot[ue], plan.ue[ue] = ue, taken, b


@subkernel
def move_bs(plan: WorkingPlan, bs: int, target: int) -> None:
    plan.bs_moves_left[0] -= change_in_moved(plan.previous_bss, bs, plan.bs[bs], target)
    plan.num_bs[plan.bs[bs]] -= 1
    plan.num_bs[target] += 1
    plan.bs[bs] = target


@subkernel
def move_bss(plan: WorkingPlan, a: int, b: int, bss: Ints, to_b: int, count: int) -> None:
    """Move the first `to_b` of `count` listed BSs from a to b, and the others from b to a."""
    for index in range(count):
        move_bs(plan, bss[index], b if index < to_b else a)
