"""The deterministic equivalent of a subnetwork's ergodic capacity, solved from a warm start.

For variances V (UEs by BSs) and N antennas a BS, E ln det(I + H H*) is near the minimum over t of

    N sum(t - ln t - 1) + sum(ln(1 + x)),    x = N V t,

which is convex in ln t. At the minimum t = 1 / (1 + V' s) with s = 1 / (1 + x), and x is each UE's
SINR. Capacity is this value for all UEs minus the value for the interferers alone, so every
quantity here comes in a pair: index ALL and index OTHERS.
"""

import math
from typing import NamedTuple

import numpy as np

from ...kernels.compilation import subkernel
from ...kernels.lanes import (
    WIDTH,
    Vector,
    greater,
    lesser,
    load,
    split_exponent,
    store,
    total,
    zeros,
)
from ...model.arrays import Bools, Floats, Ints

ALL, OTHERS = 0, 1


class Receivers(NamedTuple):
    """The solved state of some subnetworks, one a row; paired arrays use rows 2 r and 2 r + 1.

    `snr` is BSs by UEs, `received` its sum for each BS, and `near` one where the BS is among the
    UE's best. Row r has the BSs `bss[r, :size[r]]`, `t` in that order, and `others[r]` one for an
    interferer and zero for its own UEs. `slack` estimates the error left in `nats`.
    """

    snr: Floats
    received: Floats
    near: Floats
    antennas: float
    bss: Ints
    size: Ints
    others: Floats
    t: Floats
    x: Floats
    s: Floats
    nats: Floats
    slack: Floats
    strays: Floats
    sums: Floats


def new_receivers(snr: Floats, near: Bools, antennas: int, rows: int) -> Receivers:
    """`snr` and `near` are BSs by UEs; they are padded here with UEs that nobody hears."""
    num_bs, width = len(snr), _padded(snr.shape[1])
    padded, padded_near = np.zeros((2, num_bs, width), dtype=np.float32)
    padded[:, : snr.shape[1]], padded_near[:, : near.shape[1]] = snr, near
    return Receivers(
        snr=padded,
        received=padded.sum(axis=1),
        near=padded_near,
        antennas=float(antennas),
        bss=np.zeros((rows, num_bs), dtype=np.uint32),
        size=np.zeros(rows, dtype=np.int64),
        others=np.ones((rows, width), dtype=np.float32),
        t=np.ones((2 * rows, _padded(num_bs)), dtype=np.float32),
        x=np.zeros((2 * rows, width), dtype=np.float32),
        s=np.ones((2 * rows, width), dtype=np.float32),
        nats=np.zeros(rows),
        slack=np.zeros(rows),
        strays=np.zeros(rows),
        sums=np.zeros((4, _padded(num_bs)), dtype=np.float32),
    )


def _padded(count: int) -> int:
    return -(-count // WIDTH) * WIDTH


@subkernel
def log(lanes: Vector) -> Vector:
    """ln m = 2 atanh((m - 1) / (m + 1)), whose series converges fast for m near one."""
    mantissa, exponent = split_exponent(lanes)
    z = (mantissa - 1) / (mantissa + 1)
    square = z * z
    return z * (2 + square * (2 / 3 + square * (2 / 5 + square * (2 / 7)))) + exponent * math.log(2)


@subkernel
def iterate(net: Receivers, row: int) -> int:
    """Take one step towards the row's two minima, and return the work done."""
    size, pair = net.size[row], 2 * row
    for place in range(size, net.t.shape[1]):
        if place % WIDTH == 0:
            break
        net.t[pair + ALL, place] = net.t[pair + OTHERS, place] = 0.0
    scale_all, scale_others = _update_sinrs(net, row)
    ue_terms = _update_shrinkage(net, row, scale_all, scale_others)
    _sum_at_bss(net, row)
    terms_all, slack_all = _update_t(net, row, ALL, scale_all)
    terms_others, slack_others = _update_t(net, row, OTHERS, scale_others)
    net.nats[row] = ue_terms + net.antennas * (terms_all - terms_others)
    net.slack[row] = net.antennas * (slack_all + slack_others)
    return int((size + 6) * (net.snr.shape[1] // WIDTH + 2))


@subkernel
def _update_sinrs(net: Receivers, row: int) -> tuple[float, float]:
    """x = N V t. Returns the factors on t that a Newton step along t itself asks for.

    At high SNR that direction is nearly flat, and the plain fixed point would crawl along it.
    """
    pair = 2 * row
    load_all, bend_all, load_others, bend_others = zeros(), zeros(), zeros(), zeros()
    for ue in range(0, net.snr.shape[1], WIDTH):
        x_all, x_others = zeros(), zeros()
        for place in range(np.uint64(net.size[row])):
            snr = load(net.snr, net.bss[row, place], ue)
            x_all += snr * net.t[pair + ALL, place]
            x_others += snr * net.t[pair + OTHERS, place]
        x_all, x_others = x_all * net.antennas, x_others * net.antennas
        store(net.x, pair + ALL, ue, x_all)
        store(net.x, pair + OTHERS, ue, x_others)
        s_all, s_others = 1 / (1 + x_all), load(net.others, row, ue) / (1 + x_others)
        load_all += x_all * s_all
        bend_all += x_all * s_all * s_all
        load_others += x_others * s_others
        bend_others += x_others * s_others * s_others
    return (
        _newton_scale(net, row, ALL, total(load_all), total(bend_all)),
        _newton_scale(net, row, OTHERS, total(load_others), total(bend_others)),
    )


@subkernel
def _newton_scale(net: Receivers, row: int, side: int, used: float, bend: float) -> float:
    lanes = zeros()
    for place in range(0, net.size[row], WIDTH):
        lanes += load(net.t, 2 * row + side, place)
    t_sum = net.antennas * total(lanes)
    step = (net.antennas * net.size[row] - t_sum - used) / (t_sum + bend + 0.01)
    step = min(max(step, -1.0), 1.0)
    return float((2 + step) / (2 - step))


@subkernel
def _update_shrinkage(net: Receivers, row: int, scale_all: float, scale_others: float) -> float:
    """s = 1 / (1 + x). Returns the UEs' part of the capacity."""
    pair, terms = 2 * row, zeros()
    for ue in range(0, net.snr.shape[1], WIDTH):
        others = load(net.others, row, ue)
        x_all = load(net.x, pair + ALL, ue) * scale_all
        x_others = load(net.x, pair + OTHERS, ue) * scale_others
        s_others = 1 / (1 + x_others * others)
        store(net.x, pair + OTHERS, ue, x_others)
        store(net.s, pair + ALL, ue, 1 / (1 + x_all))
        store(net.s, pair + OTHERS, ue, s_others * others)
        terms += log((1 + x_all) * s_others)
    return float(total(terms))


@subkernel
def _sum_at_bss(net: Receivers, row: int) -> None:
    """For each BS, the sum of V s over the UEs, and the sum of (t V s)^2."""
    pair = 2 * row
    for place in range(np.uint64(net.size[row])):
        t_all, t_others = net.t[pair + ALL, place], net.t[pair + OTHERS, place]
        y_all, y_others, q_all, q_others = zeros(), zeros(), zeros(), zeros()
        for ue in range(0, net.snr.shape[1], WIDTH):
            snr = load(net.snr, net.bss[row, place], ue)
            power_all = snr * load(net.s, pair + ALL, ue)
            power_others = snr * load(net.s, pair + OTHERS, ue)
            y_all += power_all
            y_others += power_others
            q_all += (power_all * t_all) * (power_all * t_all)
            q_others += (power_others * t_others) * (power_others * t_others)
        net.sums[ALL, place], net.sums[OTHERS, place] = total(y_all), total(y_others)
        net.sums[2 + ALL, place], net.sums[2 + OTHERS, place] = total(q_all), total(q_others)


@subkernel
def _update_t(net: Receivers, row: int, side: int, scale: float) -> tuple[float, float]:
    """t = 1 / (1 + V' s), and further where one UE dominates a BS, as Newton's method would go.

    Returns the BSs' part of the value, less the fall that this step should bring, and that fall.
    """
    terms, falls = zeros(), zeros()
    for place in range(0, net.size[row], WIDTH):
        t = load(net.t, 2 * row + side, place) * scale
        used = lesser(t * 1e30, 1.0)
        t += 1 - used
        level = 1 + load(net.sums, side, place) * used
        residual = t * level
        step = 0 - log(residual)
        dominance = load(net.sums, 2 + side, place) * (used * (net.antennas * scale * scale))
        further = 0.8 * step * dominance / greater(residual - dominance, 0.002 * residual)
        further = greater(lesser(further, 1.0), -1.0)
        fall = residual - 1 + step + 0.7 * (1 - residual) * further
        terms += t - 1 - log(t) - fall
        falls += fall
        store(net.t, 2 * row + side, place, lesser((2 + further) / ((2 - further) * level), 1.0))
    return float(total(terms)), float(total(falls))


@subkernel
def level_at(net: Receivers, row: int, side: int, bs: int) -> float:
    """1 + V' s: the noise and unsuppressed power that this BS would see in the row."""
    lanes = zeros()
    for ue in range(0, net.snr.shape[1], WIDTH):
        lanes += load(net.snr, bs, ue) * load(net.s, 2 * row + side, ue)
    return float(1 + total(lanes))


@subkernel
def count_strays(net: Receivers, row: int) -> None:
    """Count the row's own UEs that have none of its BSs near."""
    strays = zeros()
    for ue in range(0, net.snr.shape[1], WIDTH):
        reasons = load(net.others, row, ue)
        for place in range(np.uint64(net.size[row])):
            reasons += load(net.near, net.bss[row, place], ue)
        strays += greater(1 - reasons, 0.0)
    net.strays[row] = total(strays)
