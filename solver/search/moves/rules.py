"""Which moves the constraints allow. The annealings know nothing else about constraints."""

from ...kernels.compilation import subkernel
from ...model.arrays import Ints
from ...model.pools import NO_POOL
from .previous import NO_SITE, change_in_moved, is_locked
from .working_plan import WorkingPlan, added_bs_moves, added_handovers


@subkernel
def is_searched(plan: WorkingPlan, subnetwork: int) -> bool:
    """False for a subnetwork that another thread searches, which is marked by NO_POOL."""
    return bool(plan.pool[subnetwork] != NO_POOL)


@subkernel
def has_room(plan: WorkingPlan, subnetwork: int) -> bool:
    """Whether it can take a UE without giving one up."""
    return bool(plan.num_ues[subnetwork] < plan.bounds.max_ues[subnetwork])


@subkernel
def ue_may_leave(plan: WorkingPlan, ue: int) -> bool:
    """Whether the UE is not locked. Proposals ask this before they pick one."""
    return not is_locked(plan.previous_ues, ue)


@subkernel
def ues_may_move(plan: WorkingPlan, ue: int, partner: int, a: int, b: int) -> bool:
    """Whether `ue` may go from a to b, and `partner`, if any, from b to a."""
    if partner == NO_SITE and not has_room(plan, b):
        return False
    if is_locked(plan.previous_ues, ue) or is_locked(plan.previous_ues, partner):
        return False
    return handovers_fit(plan, added_handovers(plan, ue, partner, a, b))


@subkernel
def handovers_fit(plan: WorkingPlan, added: int) -> bool:
    return bool(added <= plan.handovers_left[0])


@subkernel
def bs_may_leave(plan: WorkingPlan, bs: int, b: int) -> bool:
    """Whether the BS is in b's pool, and not locked."""
    return plan.pool[plan.bs[bs]] == plan.pool[b] and not is_locked(plan.previous_bss, bs)


@subkernel
def bs_may_follow(plan: WorkingPlan, bs: int, b: int) -> bool:
    """Whether the BS may leave for b, within the cap on moved BSs."""
    added = change_in_moved(plan.previous_bss, bs, plan.bs[bs], b)
    return bs_may_leave(plan, bs, b) and added <= plan.bs_moves_left[0]


@subkernel
def bs_may_move(plan: WorkingPlan, bs: int, partner: int, b: int) -> bool:
    """Whether `bs` may go to b, and `partner`, if any, from there to take its place."""
    a = plan.bs[bs]
    if not bs_may_leave(plan, bs, b) or is_locked(plan.previous_bss, partner):
        return False
    added = change_in_moved(plan.previous_bss, bs, a, b) + change_in_moved(
        plan.previous_bss, partner, b, a
    )
    return _bss_fit(plan, a, b, int(partner == NO_SITE), added)


@subkernel
def bss_may_move(plan: WorkingPlan, a: int, b: int, bss: Ints, to_b: int, count: int) -> bool:
    """Whether the first `to_b` of `count` listed BSs may go from a to b, and the others back."""
    for index in range(count):
        if not bs_may_leave(plan, bss[index], b if index < to_b else a):
            return False
    return _bss_fit(plan, a, b, 2 * to_b - count, added_bs_moves(plan, a, b, bss, to_b, count))


@subkernel
def _bss_fit(plan: WorkingPlan, a: int, b: int, flow: int, added_moves: int) -> bool:
    """Whether the limits on BSs hold if `flow` more go from a to b than from b to a."""
    return (
        added_moves <= plan.bs_moves_left[0]
        and _holds_bss(plan, a, plan.num_bs[a] - flow)
        and _holds_bss(plan, b, plan.num_bs[b] + flow)
    )


@subkernel
def _holds_bss(plan: WorkingPlan, subnetwork: int, count: int) -> bool:
    return bool(plan.bounds.min_bs[subnetwork] <= count <= plan.bounds.max_bs[subnetwork])
