"""Each UE's rate in each subnetwork, by Gaussian belief propagation from a warm start.

With V the mean SNRs and N[l] antennas at BS l, UE k and an antenna of BS l exchange

    p[k, l] = V[k, l] / (1 + x[k] - e[k, l])    k's power that the other antennas cannot explain
    e[k, l] = V[k, l] / (P[l] - p[k, l])        k's SINR at this antenna

where P[l] = 1 + sum(p[:, l]), and x[k] = sum(N e[k, :]) is the SINR under linear MMSE. Without the
two subtractions this is the deterministic equivalent, which lets a link cancel itself: at a single
BS it gives two UEs 40 dB apart SINRs of +-20 dB, where the truth is near +-40 dB.

Fading enters to second order. Interference that fades is less harmful than its mean, so each e
grows by its relative variance q = sum(p^2) / sum(p)^2 over the others. A signal that fades is worth
less. With y = sum(N e (1 + q)) and its variance v,

    rate = log2(1 + y) - 0.83 v / (1 + y)^2,

where 0.83 is the exact loss of one strong Rayleigh link.
"""

from typing import NamedTuple

import numpy as np

from ....kernels.compilation import subkernel
from ....kernels.simd import WIDTH, Vector, load, log, maximum, minimum, store, total, zeros
from ....model.arrays import Floats, Ints
from ..formulas import rate_formula

_RAYLEIGH_LOSS_NATS = np.euler_gamma
# In single precision, a sum less its dominant term is rounding error below this part of it.
_ROUNDING = 1e-5
# Lifts the SINR of any link above 1, and leaves no link at 0.
_ABOVE_ANY_LOSS = 1e35
# Newton's method is trusted for a change of this much in ln x, and needs a slope to divide by.
_MAX_LOG_STEP, _LEAST_SLOPE = 1.0, 0.01
# A step's fixed cost, as so many more BSs and vectors of UEs. It keeps work proportional to time.
_OVERHEAD_BSS, _OVERHEAD_VECTORS = 3, 1


class Beliefs(NamedTuple):
    """The solved state of a region, one subnetwork a row. Axes over UEs are whole vectors."""

    snr: Floats
    """BSs by UEs: V transposed, linear."""
    weights: Floats
    """One row: the UEs' weights."""
    antennas: Floats
    """Of each BS."""
    formula: int
    """The objective's number in `rate_formula`."""
    bits_per_nat: float
    """It includes the pilots' overhead."""
    unheard_utility: float
    bss: Ints
    """Row r has the BSs `bss[r, :size[r]]`."""
    size: Ints
    e: Floats
    """Slots by UEs. BS l has the slots 2 l and 2 l + 1, so that a trial leaves one as it was."""
    power: Floats
    """P, by slot."""
    kept: Ints
    """For each BS, the slot that is in force."""
    latest: Ints
    """For each BS, the slot that a trial has last written, or else the kept one."""
    x: Floats
    utility: Floats
    """Rows by UEs: each UE's weighted term of the objective, if the row served it."""
    p: Floats
    """BSs by UEs, for one step."""
    squares: Floats
    """For each BS, the sum of p^2."""


@subkernel
def iterate(net: Beliefs, row: int) -> int:
    """Update the row's messages into the trial slots, and its utilities. Returns the work done."""
    scale = _newton_scale(net, row)
    for place in range(np.uint64(net.size[row])):
        _update_powers(net, row, net.bss[row, place], scale)
    for ue in range(0, net.snr.shape[1], WIDTH):
        x, y, v = zeros(), zeros(), zeros()
        for place in range(np.uint64(net.size[row])):
            bs = net.bss[row, place]
            e, faded = _update_sinrs(net, bs, ue)
            at_bs = faded * net.antennas[bs]
            x, y, v = x + e * net.antennas[bs], y + at_bs, v + at_bs * faded
        store(net.x, row, ue, x)
        store(net.utility, row, ue, _utility(net, ue, y, v))
    return int((net.size[row] + _OVERHEAD_BSS) * (net.snr.shape[1] // WIDTH + _OVERHEAD_VECTORS))


@subkernel
def introduce(net: Beliefs, row: int, bs: int) -> None:
    """Guess the messages of a BS that is new to the row, from the row's x without it."""
    net.latest[bs] = net.kept[bs] ^ 1
    for ue in range(0, net.snr.shape[1], WIDTH):
        store(net.e, net.latest[bs], ue, zeros())
    _update_powers(net, row, bs, 1.0)
    for ue in range(0, net.snr.shape[1], WIDTH):
        e = _update_sinrs(net, bs, ue)[0]
        store(net.x, row, ue, load(net.x, row, ue) + e * net.antennas[bs])


@subkernel
def sum_sinrs(net: Beliefs, row: int) -> None:
    """x = sum(N e), of the latest messages."""
    for ue in range(0, net.snr.shape[1], WIDTH):
        x = zeros()
        for place in range(np.uint64(net.size[row])):
            bs = net.bss[row, place]
            x += load(net.e, net.latest[bs], ue) * net.antennas[bs]
        store(net.x, row, ue, x)


@subkernel
def _newton_scale(net: Beliefs, row: int) -> float:
    """The factor on all of x that restores sum(x / (1 + x)) = sum(N - N / P), by a Newton step.

    That holds at the fixed point. At high SNR, plain steps would crawl in this direction.
    """
    used, slopes = zeros(), zeros()
    for ue in range(0, net.snr.shape[1], WIDTH):
        x = load(net.x, row, ue)
        error = 1 / (1 + x)
        used, slopes = used + x * error, slopes + x * error * error
    excess, slope = float(total(used)), total(slopes) + _LEAST_SLOPE
    for place in range(np.uint64(net.size[row])):
        bs = net.bss[row, place]
        t = np.float32(1) / net.power[net.latest[bs]]
        excess -= net.antennas[bs] * (1 - t)
        slope += net.antennas[bs] * t * (1 - t)
    step = min(max(-excess / slope, -_MAX_LOG_STEP), _MAX_LOG_STEP)
    return float((2 + step) / (2 - step))  # Near exp(step).


@subkernel
def _update_powers(net: Beliefs, row: int, bs: int, scale: float) -> None:
    """p and P at one BS."""
    power, squares, source = zeros(), zeros(), net.latest[bs]
    for ue in range(0, net.snr.shape[1], WIDTH):
        elsewhere = maximum(load(net.x, row, ue) - load(net.e, source, ue), 0.0)
        p = load(net.snr, bs, ue) / (1 + elsewhere * scale)
        store(net.p, bs, ue, p)
        power, squares = power + p, squares + p * p
    net.latest[bs] = net.kept[bs] ^ 1
    net.power[net.latest[bs]], net.squares[bs] = np.float32(1) + total(power), total(squares)


@subkernel
def _update_sinrs(net: Beliefs, bs: int, ue: int) -> tuple[Vector, Vector]:
    """e for one vector of UEs. Returns it, and e (1 + q)."""
    p, power = load(net.p, bs, ue), net.power[net.latest[bs]]
    others = maximum(power - p, max(np.float32(1), np.float32(_ROUNDING) * power))
    inverse = 1 / others
    e = load(net.snr, bs, ue) * inverse
    store(net.e, net.latest[bs], ue, e)
    squares = net.squares[bs] * np.float32(1 - _ROUNDING)
    return e, e + e * (maximum(squares - p * p, 0.0) * inverse * inverse)


@subkernel
def _utility(net: Beliefs, ue: int, y: Vector, v: Vector) -> Vector:
    nats = log(1 + y) - _RAYLEIGH_LOSS_NATS * v / ((1 + y) * (1 + y))
    is_unheard = 1 - minimum(y * _ABOVE_ANY_LOSS, 1.0)
    rate = maximum(nats, 0.0) * net.bits_per_nat
    utility = load(net.weights, 0, ue) * rate_formula(net.formula, rate)
    return utility + is_unheard * net.unheard_utility
