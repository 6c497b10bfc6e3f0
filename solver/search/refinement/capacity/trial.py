"""Solves subnetworks for the refinement: all of them from cold, or a move's two in spare rows."""

from ....kernels.compilation import subkernel
from ...moves.previous import NO_SITE
from ...moves.working_plan import WorkingPlan, price_of_changes
from ..spare_rows import SPARE_ROWS
from .equivalent import iterate
from .move import Move, Scratch
from .receivers import ALL, INTERFERERS, Receivers, count_distant, residual_power
from .valuation import Valuation, utility_nats

# A warm start that needs more steps is a large change, and its move is dropped.
_MAX_TRIAL_STEPS = 12
# A cold start is rare and the base of all later trials, so it gets more steps and less tolerance.
_MAX_COLD_STEPS = 120
_COLD_TOLERANCE = 0.05


@subkernel
def solve_all(rx: Receivers, plan: WorkingPlan, valuation: Valuation, scratch: Scratch) -> float:
    """Solve every subnetwork from a cold start, and return the assignment's value in nats."""
    value = 0.0
    for row in range(len(plan.num_ues)):
        _set_up_cold(rx, plan, row)
        for _ in range(_MAX_COLD_STEPS):
            scratch.work[0] += iterate(rx, row)
            if rx.error[row] < _COLD_TOLERANCE * valuation.tolerance:
                break
        count_distant(rx, row)
        value += utility_nats(valuation, rx.nats[row], plan.num_ues[row])
        value -= valuation.distant_price * rx.distant[row]
    return value - price_of_changes(plan, valuation.handover_price, valuation.bs_move_price)


@subkernel
def _set_up_cold(rx: Receivers, plan: WorkingPlan, row: int) -> None:
    """Start from a receiver that suppresses nothing: s = 1."""
    rx.size[row] = 0
    for ue in range(rx.interferes.shape[1]):
        interferes = ue >= len(plan.ue) or plan.ue[ue] != row
        rx.interferes[row, ue] = rx.s[2 * row + INTERFERERS, ue] = interferes
        rx.s[2 * row + ALL, ue] = 1.0
    for bs in range(len(plan.bs)):
        if plan.bs[bs] == row:
            _add_bs(rx, row, row, bs)


@subkernel
def _add_bs(rx: Receivers, row: int, like: int, bs: int) -> None:
    """Append a BS to a row, guessing its t from the solved row `like`."""
    index = rx.size[row]
    rx.size[row] += 1
    rx.bss[row, index] = bs
    for term in range(2):
        rx.t[2 * row + term, index] = 1 / residual_power(rx, like, term, bs)


@subkernel
def set_up_trial(rx: Receivers, scratch: Scratch, move: Move) -> float:
    """Fill the spare rows with a and b after the move, and return their count of distant UEs."""
    rows, to_b, to_a = scratch.rows, (0, move.bss_to_b), (move.bss_to_b, move.num_bss)
    new_a, new_b = rows[len(rows) - SPARE_ROWS], rows[len(rows) - 1]
    _copy_changed(rx, scratch, new_a, rows[move.a], move.ue, move.partner, to_b, to_a)
    _copy_changed(rx, scratch, new_b, rows[move.b], move.partner, move.ue, to_a, to_b)
    return float(rx.distant[new_a] + rx.distant[new_b])


@subkernel
def _copy_changed(
    rx: Receivers,
    scratch: Scratch,
    row: int,
    old: int,
    ue_out: int,
    ue_in: int,
    bss_out: tuple[int, int],
    bss_in: tuple[int, int],
) -> None:
    """Set up `row` as `old` after these changes. The BSs are ranges of `scratch.bss`."""
    for ue in range(rx.interferes.shape[1]):
        rx.interferes[row, ue] = rx.interferes[old, ue]
    size = 0
    for slot in range(rx.size[old]):
        bs, stays = rx.bss[old, slot], True
        for index in range(bss_out[0], bss_out[1]):
            stays &= scratch.bss[index] != bs
        if stays:
            rx.bss[row, size] = bs
            rx.t[2 * row + ALL, size] = rx.t[2 * old + ALL, slot]
            rx.t[2 * row + INTERFERERS, size] = rx.t[2 * old + INTERFERERS, slot]
            size += 1
    rx.size[row] = size
    if ue_out != NO_SITE:
        rx.interferes[row, ue_out] = 1.0
    # The new BSs' t is guessed as if the new UE had already stopped interfering in the old row.
    kept = rx.s[2 * old + INTERFERERS, max(ue_in, 0)]
    if ue_in != NO_SITE:
        rx.interferes[row, ue_in] = rx.s[2 * old + INTERFERERS, ue_in] = 0.0
    for index in range(bss_in[0], bss_in[1]):
        _add_bs(rx, row, old, scratch.bss[index])
    rx.s[2 * old + INTERFERERS, max(ue_in, 0)] = kept
    count_distant(rx, row)


@subkernel
def solve_trial(
    rx: Receivers, valuation: Valuation, scratch: Scratch, num_ues: tuple[int, int], needed: float
) -> float:
    """Solve the spare rows and return their utility, or give up once `needed` is out of reach."""
    spare = len(scratch.rows) - SPARE_ROWS
    value = 0.0
    for step in range(_MAX_TRIAL_STEPS):
        value, at_best, converged = 0.0, 0.0, True
        for side in range(SPARE_ROWS):
            row = scratch.rows[spare + side]
            if step == 0 or rx.error[row] > valuation.tolerance:
                scratch.work[0] += iterate(rx, row)
            converged &= rx.error[row] <= valuation.tolerance
            value += utility_nats(valuation, rx.nats[row], num_ues[side])
            at_best += utility_nats(valuation, rx.nats[row] + rx.error[row], num_ues[side])
        if converged:
            return value
        if at_best < needed:
            break
    return min(value, needed)
