"""Solves subnetworks for the refinement: all of them from cold, or a move's two in spare rows."""

from typing import NamedTuple

from ...kernels.compilation import subkernel
from ...model.arrays import Ints
from ..moves.partition import NOBODY, Partition
from .equivalent import ALL, OTHERS, Receivers, count_strays, iterate, level_at
from .goal import Goal, worth

SPARE_ROWS = 2

_MAX_ITERATIONS = 12


class Scratch(NamedTuple):
    """`rows[m]` is subnetwork m's row, and the spare rows follow. `moved` lists a move's BSs."""

    rows: Ints
    moved: Ints
    work: Ints


@subkernel
def solve_all(net: Receivers, state: Partition, goal: Goal, scratch: Scratch) -> float:
    """Solve every subnetwork from a cold start, and return the objective."""
    value = 0.0
    for row in range(len(state.num_ues)):
        net.size[row] = 0
        for ue in range(net.others.shape[1]):
            others = ue >= len(state.ue) or state.ue[ue] != row
            net.others[row, ue] = net.s[2 * row + OTHERS, ue] = others
            net.s[2 * row + ALL, ue] = 1.0
        for bs in range(len(state.bs)):
            if state.bs[bs] == row:
                _add_bs(net, row, row, bs)
                value -= goal.bs_price * (state.bs_home[bs] != NOBODY and state.bs_home[bs] != row)
        for _ in range(10 * _MAX_ITERATIONS):
            scratch.work[0] += iterate(net, row)
            if net.slack[row] < 0.05 * goal.tolerance * goal.unit:
                break
        count_strays(net, row)
        value += worth(goal, net.nats[row], state.num_ues[row])
        value -= goal.stray_price * net.strays[row]
    for ue in range(len(state.ue)):
        value -= state.price[0] * (state.home[ue] != NOBODY and state.home[ue] != state.ue[ue])
    return value


@subkernel
def _add_bs(net: Receivers, row: int, like: int, bs: int) -> None:
    """Append a BS to a row, guessing its t from the solved row `like`."""
    place = net.size[row]
    net.size[row] += 1
    net.bss[row, place] = bs
    for side in range(2):
        net.t[2 * row + side, place] = 1 / level_at(net, like, side, bs)


@subkernel
def draft(
    net: Receivers,
    scratch: Scratch,
    row: int,
    old: int,
    ue_out: int,
    ue_in: int,
    bss_out: tuple[int, int],
    bss_in: tuple[int, int],
) -> None:
    """Set up `row` as `old` after the move. The BSs are ranges of `scratch.moved`."""
    for ue in range(net.others.shape[1]):
        net.others[row, ue] = net.others[old, ue]
    size = 0
    for place in range(net.size[old]):
        bs, stays = net.bss[old, place], True
        for index in range(bss_out[0], bss_out[1]):
            stays &= scratch.moved[index] != bs
        if stays:
            net.bss[row, size] = bs
            net.t[2 * row + ALL, size] = net.t[2 * old + ALL, place]
            net.t[2 * row + OTHERS, size] = net.t[2 * old + OTHERS, place]
            size += 1
    net.size[row] = size
    if ue_out != NOBODY:
        net.others[row, ue_out] = 1.0
    shrinkage = net.s[2 * old + OTHERS, max(ue_in, 0)]
    if ue_in != NOBODY:
        net.others[row, ue_in] = net.s[2 * old + OTHERS, ue_in] = 0.0
    for index in range(bss_in[0], bss_in[1]):
        _add_bs(net, row, old, scratch.moved[index])
    net.s[2 * old + OTHERS, max(ue_in, 0)] = shrinkage
    count_strays(net, row)


@subkernel
def settle(
    net: Receivers, goal: Goal, scratch: Scratch, num_ues: tuple[int, int], bar: float
) -> float:
    """Solve the two spare rows and return their worth, or give up once `bar` is out of reach."""
    spare = len(scratch.rows) - SPARE_ROWS
    value = 0.0
    for round_ in range(_MAX_ITERATIONS):
        value, hope, settled = 0.0, 0.0, True
        for side in range(SPARE_ROWS):
            row = scratch.rows[spare + side]
            if round_ == 0 or net.slack[row] > goal.tolerance * goal.unit:
                scratch.work[0] += iterate(net, row)
            settled &= net.slack[row] <= goal.tolerance * goal.unit
            value += worth(goal, net.nats[row], num_ues[side])
            hope += worth(goal, net.nats[row] + net.slack[row], num_ues[side])
        if settled:
            return value
        if hope < bar:
            break
    return min(value, bar)
