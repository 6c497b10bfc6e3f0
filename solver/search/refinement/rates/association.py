"""Moves UEs between subnetworks whose utilities are known."""

from ....kernels.compilation import subkernel
from ....model.arrays import Ints
from ...moves.previous import NO_SITE, change_in_moved
from ...moves.rules import has_room, ue_may_leave, ues_may_move
from ...moves.working_plan import WorkingPlan, move_ues
from .airtime import airtime_gain, airtime_utility, totals
from .beliefs import Beliefs

_NO_GAIN = -1e30
# Above the rounding errors of a utility, so that no UE goes back and forth.
_LEAST_GAIN = 1e-6


@subkernel
def _gain(
    bp: Beliefs, rows: Ints, plan: WorkingPlan, price: float, ue: int, a: int, b: int
) -> float:
    handovers = change_in_moved(plan.previous_ues, ue, a, b)
    return float(bp.utility[rows[b], ue]) - float(bp.utility[rows[a], ue]) - price * handovers


@subkernel
def _best_mover(
    bp: Beliefs, rows: Ints, plan: WorkingPlan, price: float, a: int, b: int
) -> tuple[int, float]:
    """The UE of a that gains most in b, and that gain. If b is full, it is without the airtime."""
    best, top, goes_alone = NO_SITE, _NO_GAIN, len(bp.airtime.load) > 0 and has_room(plan, b)
    in_a, in_b = totals(bp.airtime, plan, a), totals(bp.airtime, plan, b)
    for slot in range(plan.num_ues[a]):
        gain = _gain(bp, rows, plan, price, plan.members[a, slot], a, b)
        if goes_alone:
            gain += airtime_gain(bp.airtime, a, b, in_a, in_b, plan.members[a, slot], NO_SITE)
        if gain > top and ue_may_leave(plan, plan.members[a, slot]):
            best, top = plan.members[a, slot], gain
    return best, top


@subkernel
def _move_gain(
    bp: Beliefs, rows: Ints, plan: WorkingPlan, price: float, ue: int, partner: int, a: int, b: int
) -> float:
    """If `ue` goes from a to b, and `partner`, if any, from b to a."""
    gain = _gain(bp, rows, plan, price, ue, a, b)
    if partner != NO_SITE:
        gain += _gain(bp, rows, plan, price, partner, b, a)
    in_a, in_b = totals(bp.airtime, plan, a), totals(bp.airtime, plan, b)
    return gain + airtime_gain(bp.airtime, a, b, in_a, in_b, ue, partner)


@subkernel
def try_ue(
    bp: Beliefs, rows: Ints, plan: WorkingPlan, price: float, ue: int, b: int, threshold: float
) -> float:
    """Move a UE to b, or swap it if b is full, if that gains more than `threshold`."""
    a, partner = plan.ue[ue], NO_SITE
    if not has_room(plan, b):
        partner = _best_mover(bp, rows, plan, price, b, a)[0]
    gain = _move_gain(bp, rows, plan, price, ue, partner, a, b)
    if gain <= threshold or not ues_may_move(plan, ue, partner, a, b):
        return 0.0
    move_ues(plan, ue, partner, a, b)
    return gain


@subkernel
def reassociate(
    bp: Beliefs,
    rows: Ints,
    plan: WorkingPlan,
    price: float,
    a: int,
    b: int,
    log: Ints,
    count: int,
) -> int:
    """Share the UEs of a and b between them in the best way, by greedy moves and swaps.

    Each is noted in a row of `log` after the first `count`. Returns the new count.
    """
    while count < len(log):
        to_b, gain_b = _best_mover(bp, rows, plan, price, a, b)
        to_a, gain_a = _best_mover(bp, rows, plan, price, b, a)
        ue, partner, source, target, gain = to_b, to_a, a, b, gain_b
        if gain_a > gain_b:
            ue, partner, source, target, gain = to_a, to_b, b, a, gain_a
        if has_room(plan, target):
            partner = NO_SITE
        elif partner == NO_SITE or ue == NO_SITE:
            break
        else:
            gain = _move_gain(bp, rows, plan, price, ue, partner, source, target)
        if gain < _LEAST_GAIN or not ues_may_move(plan, ue, partner, source, target):
            break
        move_ues(plan, ue, partner, source, target)
        log[count, 0], log[count, 1], log[count, 2] = ue, partner, source
        count += 1
    return count


@subkernel
def undo(plan: WorkingPlan, log: Ints, count: int) -> None:
    for index in range(count - 1, -1, -1):
        move_ues(plan, log[index, 0], log[index, 1], plan.ue[log[index, 0]], log[index, 2])


@subkernel
def served_utility(bp: Beliefs, row: int, plan: WorkingPlan, subnetwork: int) -> float:
    load, weight = totals(bp.airtime, plan, subnetwork)
    value = airtime_utility(bp.airtime, subnetwork, load, weight)
    for slot in range(plan.num_ues[subnetwork]):
        value += bp.utility[row, plan.members[subnetwork, slot]]
    return value
