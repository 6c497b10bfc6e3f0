"""Each UE's rate in each subnetwork, by Gaussian belief propagation from a warm start.

With V the mean SNRs and N[l] antennas at BS l, UE k and an antenna of BS l exchange

    p[k, l] = V[k, l] / (1 + x[k] - e[k, l])    k's power that the other antennas cannot explain
    e[k, l] = V[k, l] / (P[l] - p[k, l])        k's SINR at this antenna

where P[l] = 1 + sum(p[:, l]), and x[k] = sum(N e[k, :]) is the SINR under linear MMSE. Without the
two subtractions this is the deterministic equivalent, which lets a link cancel itself: at a single
BS it gives two UEs 40 dB apart SINRs of +-20 dB, where the truth is near +-40 dB.

Fading enters to second order. Interference that fades is less harmful than its mean, so each e
grows by its relative variance q = sum(p^2) / sum(p)^2 over the others. A signal that fades is worth
less: `prediction/faded_rate.py` gives the rate from y = sum(N e (1 + q)) and its variance.

Source: Montanari, Prabhakar and Tse, "Belief Propagation Based Multi-User Detection" (2005, arXiv
cs/0510044), show that belief propagation with Gaussian symbols is the MMSE detector. p and e are
its variance messages, with antennas for chips. Our own parts are mean SNRs in place of the fading
gains, the second-order terms for fading, and the Newton step of `_newton_scale`.
"""

from typing import NamedTuple

import numpy as np

from ....kernels.compilation import subkernel
from ....kernels.simd import WIDTH, Vector, load, maximum, minimum, store, total, zeros
from ....model.arrays import Floats, Ints
from ....model.modem import Modem
from ....prediction.faded_rate import faded_rates
from ..formulas import rate_formula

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
    reported: Floats
    """BSs by UEs: 1 for a link that makes its UE heard. No rows if every link does."""
    weights: Floats
    """One row: the UEs' weights."""
    antennas: Floats
    """Each BS's number of antennas."""
    formula: int
    """The objective's number in `rate_formula`."""
    bits_per_nat: float
    """1 / ln 2, times the share of symbols that pilots leave for data."""
    modem: Modem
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
    """Rows by UEs: the SINRs."""
    utility: Floats
    """Rows by UEs: each UE's weighted term of the objective, if the row served it."""
    p: Floats
    """BSs by UEs, for one step."""
    squares: Floats
    """For each BS, the sum of p^2."""


@subkernel
def iterate(bp: Beliefs, row: int) -> int:
    """Update the row's messages into the trial slots, and its utilities. Returns the work done."""
    scale = _newton_scale(bp, row)
    for index in range(np.uint64(bp.size[row])):
        _update_powers(bp, row, bp.bss[row, index], scale)
    for ue in range(0, bp.snr.shape[1], WIDTH):
        x, y, v = zeros(), zeros(), zeros()
        for index in range(np.uint64(bp.size[row])):
            bs = bp.bss[row, index]
            e, faded = _update_sinrs(bp, bs, ue)
            at_bs = faded * bp.antennas[bs]
            x, y, v = x + e * bp.antennas[bs], y + at_bs, v + at_bs * faded
        store(bp.x, row, ue, x)
        heard = _reported_links(bp, row, ue) if len(bp.reported) else y
        store(bp.utility, row, ue, _utility(bp, ue, y, v, heard))
    return int((bp.size[row] + _OVERHEAD_BSS) * (bp.snr.shape[1] // WIDTH + _OVERHEAD_VECTORS))


@subkernel
def initialise_bs(bp: Beliefs, row: int, bs: int) -> None:
    """Guess the messages of a BS that is new to the row, from the row's x without it."""
    bp.latest[bs] = bp.kept[bs] ^ 1
    for ue in range(0, bp.snr.shape[1], WIDTH):
        store(bp.e, bp.latest[bs], ue, zeros())
    _update_powers(bp, row, bs, 1.0)
    for ue in range(0, bp.snr.shape[1], WIDTH):
        e = _update_sinrs(bp, bs, ue)[0]
        store(bp.x, row, ue, load(bp.x, row, ue) + e * bp.antennas[bs])


@subkernel
def sum_sinrs(bp: Beliefs, row: int) -> None:
    """x = sum(N e), of the latest messages."""
    for ue in range(0, bp.snr.shape[1], WIDTH):
        x = zeros()
        for index in range(np.uint64(bp.size[row])):
            bs = bp.bss[row, index]
            x += load(bp.e, bp.latest[bs], ue) * bp.antennas[bs]
        store(bp.x, row, ue, x)


@subkernel
def _newton_scale(bp: Beliefs, row: int) -> float:
    """The factor on all of x that restores sum(x / (1 + x)) = sum(N - N / P), by a Newton step.

    That holds at the fixed point. At high SNR, plain steps would crawl in this direction.
    """
    used, slopes = zeros(), zeros()
    for ue in range(0, bp.snr.shape[1], WIDTH):
        x = load(bp.x, row, ue)
        error = 1 / (1 + x)
        used, slopes = used + x * error, slopes + x * error * error
    excess, slope = float(total(used)), total(slopes) + _LEAST_SLOPE
    for index in range(np.uint64(bp.size[row])):
        bs = bp.bss[row, index]
        t = np.float32(1) / bp.power[bp.latest[bs]]
        excess -= bp.antennas[bs] * (1 - t)
        slope += bp.antennas[bs] * t * (1 - t)
    step = min(max(-excess / slope, -_MAX_LOG_STEP), _MAX_LOG_STEP)
    return float((2 + step) / (2 - step))  # Near exp(step).


@subkernel
def _update_powers(bp: Beliefs, row: int, bs: int, scale: float) -> None:
    """p and P at one BS."""
    power, squares, source = zeros(), zeros(), bp.latest[bs]
    for ue in range(0, bp.snr.shape[1], WIDTH):
        elsewhere = maximum(load(bp.x, row, ue) - load(bp.e, source, ue), 0.0)
        p = load(bp.snr, bs, ue) / (1 + elsewhere * scale)
        store(bp.p, bs, ue, p)
        power, squares = power + p, squares + p * p
    bp.latest[bs] = bp.kept[bs] ^ 1
    bp.power[bp.latest[bs]], bp.squares[bs] = np.float32(1) + total(power), total(squares)


@subkernel
def _update_sinrs(bp: Beliefs, bs: int, ue: int) -> tuple[Vector, Vector]:
    """e for one vector of UEs. Returns it, and e (1 + q)."""
    p, power = load(bp.p, bs, ue), bp.power[bp.latest[bs]]
    others = maximum(power - p, max(np.float32(1), np.float32(_ROUNDING) * power))
    inverse = 1 / others
    e = load(bp.snr, bs, ue) * inverse
    store(bp.e, bp.latest[bs], ue, e)
    squares = bp.squares[bs] * np.float32(1 - _ROUNDING)
    return e, e + e * (maximum(squares - p * p, 0.0) * inverse * inverse)


@subkernel
def _reported_links(bp: Beliefs, row: int, ue: int) -> Vector:
    """How many of the row's BSs each UE of one vector has reported."""
    count = zeros()
    for index in range(np.uint64(bp.size[row])):
        count += load(bp.reported, bp.bss[row, index], ue)
    return count


@subkernel
def _utility(bp: Beliefs, ue: int, y: Vector, v: Vector, heard: Vector) -> Vector:
    """`heard` is 0 for an unheard UE, and positive for any other."""
    is_unheard = 1 - minimum(heard * _ABOVE_ANY_LOSS, 1.0)
    rate = faded_rates(y, v, bp.modem)[0] * bp.bits_per_nat
    utility = load(bp.weights, 0, ue) * rate_formula(bp.formula, rate)
    return utility + is_unheard * bp.unheard_utility
