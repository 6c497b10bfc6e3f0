"""Moves a BS to an unheard UE, where the UE cannot move to the BS."""

from typing import NamedTuple

import numpy as np

from ...kernels.compilation import kernel, subkernel
from ...model.arrays import Floats, Ints
from ..moves.previous import NO_SITE
from ..moves.rules import bs_may_leave, bs_may_move
from ..moves.working_plan import WorkingPlan, move_bs


class Links(NamedTuple):
    """Site i has links of `snr[j]` to `other[j]`, for j from `start[i]` to `start[i + 1]`."""

    start: Ints
    other: Ints
    snr: Floats


@kernel
def transfer_bss(by_ue: Links, by_bs: Links, plan: WorkingPlan, ues: Ints) -> None:
    """Move a BS that hears each of `ues` into its subnetwork: the one that its own UEs need least.

    No other UE may be left unheard. So the only BS of another UE is taken only if that UE can be
    given a BS in turn.
    """
    for ue in ues:
        if _gain_without(by_ue, plan, ue, NO_SITE) > 0 or _transfer_safely(by_ue, by_bs, plan, ue):
            continue
        target = plan.ue[ue]
        for link in range(by_ue.start[ue], by_ue.start[ue + 1]):
            bs, source = by_ue.other[link], plan.bs[by_ue.other[link]]
            _, dependants, dependant = _loss_without(by_ue, by_bs, plan, bs)
            if dependants == 1 and bs_may_move(plan, bs, NO_SITE, target):
                move_bs(plan, bs, target)
                if _transfer_safely(by_ue, by_bs, plan, dependant):
                    break
                move_bs(plan, bs, source)


@subkernel
def _transfer_safely(by_ue: Links, by_bs: Links, plan: WorkingPlan, ue: int) -> bool:
    """Give the UE a BS that no other depends on, by a swap if need be. Returns whether it did."""
    target, best, back, least = plan.ue[ue], NO_SITE, NO_SITE, np.inf
    for link in range(by_ue.start[ue], by_ue.start[ue + 1]):
        bs, other = by_ue.other[link], NO_SITE
        loss, dependants, _ = _loss_without(by_ue, by_bs, plan, bs)
        if dependants > 0 or loss >= least or not bs_may_leave(plan, bs, target):
            continue
        if not bs_may_move(plan, bs, NO_SITE, target):
            other, more = _least_needed_bs(by_ue, by_bs, plan, target, bs)
            loss += more
        if loss < least:
            best, back, least = bs, other, loss
    if back != NO_SITE:
        move_bs(plan, back, plan.bs[best])
    if best != NO_SITE:
        move_bs(plan, best, target)
    return best != NO_SITE


@subkernel
def _gain_without(by_ue: Links, plan: WorkingPlan, ue: int, bs: int) -> float:
    """The sum of the UE's SNRs in its subnetwork, but for one BS."""
    gain = 0.0
    for link in range(by_ue.start[ue], by_ue.start[ue + 1]):
        other = by_ue.other[link]
        gain += by_ue.snr[link] * (other != bs and plan.bs[other] == plan.ue[ue])
    return gain


@subkernel
def _loss_without(by_ue: Links, by_bs: Links, plan: WorkingPlan, bs: int) -> tuple[float, int, int]:
    """What the BS's UEs would lose without it.

    Returns the sum of its shares of their gains, how many have no other BS, and one of those.
    """
    loss, dependants, dependant = 0.0, 0, NO_SITE
    for link in range(by_bs.start[bs], by_bs.start[bs + 1]):
        ue = by_bs.other[link]
        if plan.ue[ue] == plan.bs[bs]:
            rest = _gain_without(by_ue, plan, ue, bs)
            loss += by_bs.snr[link] / (by_bs.snr[link] + rest)
            if rest == 0:
                dependants, dependant = dependants + 1, ue
    return loss, dependants, dependant


@subkernel
def _least_needed_bs(
    by_ue: Links, by_bs: Links, plan: WorkingPlan, subnetwork: int, newcomer: int
) -> tuple[int, float]:
    """The subnetwork's least needed BS that may be swapped for `newcomer`, and its loss."""
    best, least = NO_SITE, np.inf
    for bs in range(len(plan.bs)):
        if plan.bs[bs] == subnetwork and bs_may_move(plan, newcomer, bs, subnetwork):
            loss, dependants, _ = _loss_without(by_ue, by_bs, plan, bs)
            if dependants == 0 and loss < least:
                best, least = bs, loss
    return best, least
