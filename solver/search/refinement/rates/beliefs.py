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

Under a scheduler, the UEs of these equations are their copies in snapshots of who is served. Each
snapshot is solved on its own, and a UE's rate is the mean over its copies. Without a scheduler
there is one snapshot, with one copy of each UE.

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
from .airtime import Airtime

# In single precision, a sum less its dominant term is rounding error below this part of it.
_ROUNDING = 1e-5
# Lifts the SINR of any link above 1, and leaves no link at 0.
_ABOVE_ANY_LOSS = 1e35
# Newton's method is trusted for a change of this much in ln x, and needs a slope to divide by.
_MAX_LOG_STEP, _LEAST_SLOPE = 1.0, 0.01
# A step's fixed cost, as so many more BSs and vectors of UEs. It keeps work proportional to time.
_OVERHEAD_BSS, _OVERHEAD_VECTORS = 3, 1


class Beliefs(NamedTuple):
    """A region's solved state, one subnetwork a row. UEs and copies fill whole vectors."""

    snr: Floats
    """BSs by copies: V transposed, linear."""
    start: Ints
    """Where each snapshot's copies begin, and where the last one's end."""
    ue_of_copy: Ints
    """Empty without a scheduler."""
    copy_of_ue: Ints
    """One of each UE's."""
    rates: Floats
    """Scratch rows: by copy, and by UE."""
    copy_share: Floats
    """One row: 1 over each UE's number of copies."""
    airtime: Airtime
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
    """Slots by copies. BS l has the slots 2 l and 2 l + 1, so that a trial leaves one as it was."""
    power: Floats
    """P, by slot and snapshot."""
    kept: Ints
    """For each BS, the slot that is in force."""
    latest: Ints
    """For each BS, the slot that a trial has last written, or else the kept one."""
    x: Floats
    """Rows by copies: the SINRs."""
    utility: Floats
    """Rows by UEs: each UE's weighted term of the objective, if the row served it."""
    p: Floats
    """BSs by copies, for one step."""
    squares: Floats
    """For each BS, the sum of p^2."""


@subkernel
def iterate(bp: Beliefs, row: int) -> int:
    """Update the row's messages into the trial slots, and its utilities. Returns the work done."""
    for snapshot in range(len(bp.start) - 1):
        scale = _newton_scale(bp, row, snapshot)
        for index in range(np.uint64(bp.size[row])):
            _update_powers(bp, row, bp.bss[row, index], snapshot, scale)
        for copy in _copies(bp, snapshot):
            x, y, v = zeros(), zeros(), zeros()
            for index in range(np.uint64(bp.size[row])):
                bs = bp.bss[row, index]
                e, faded = _update_sinrs(bp, bs, snapshot, copy)
                at_bs = faded * bp.antennas[bs]
                x, y, v = x + e * bp.antennas[bs], y + at_bs, v + at_bs * faded
            store(bp.x, row, copy, x)
            rate = faded_rates(y, v, bp.modem)[0] * bp.bits_per_nat
            if len(bp.ue_of_copy):
                store(bp.rates, 0, copy, rate)
            else:
                heard = _reported_links(bp, row, copy) if len(bp.reported) else y
                store(bp.utility, row, copy, _utility(bp, copy, rate, heard))
    for index in range(np.uint64(bp.size[row])):
        bp.latest[bp.bss[row, index]] = bp.kept[bp.bss[row, index]] ^ 1
    if len(bp.ue_of_copy):
        _value_mean_rates(bp, row)
    vectors = bp.snr.shape[1] // WIDTH + _OVERHEAD_VECTORS * (len(bp.start) - 1)
    return int((bp.size[row] + _OVERHEAD_BSS) * vectors)


@subkernel
def _copies(bp: Beliefs, snapshot: int) -> range:
    """The first of each vector."""
    return range(bp.start[snapshot], bp.start[snapshot + 1], WIDTH)


@subkernel
def _value_mean_rates(bp: Beliefs, row: int) -> None:
    for ue in range(0, bp.utility.shape[1], WIDTH):
        store(bp.rates, 1, ue, zeros())
    for copy in range(len(bp.ue_of_copy)):
        bp.rates[1, bp.ue_of_copy[copy]] += bp.rates[0, copy]
    for ue in range(0, bp.utility.shape[1], WIDTH):
        rate = load(bp.rates, 1, ue) * load(bp.copy_share, 0, ue)
        store(bp.utility, row, ue, _utility(bp, ue, rate, _reported_links(bp, row, ue)))


@subkernel
def initialise_bs(bp: Beliefs, row: int, bs: int) -> None:
    """Guess the messages of a BS that is new to the row, from the row's x without it."""
    bp.latest[bs] = bp.kept[bs] ^ 1
    for snapshot in range(len(bp.start) - 1):
        for copy in _copies(bp, snapshot):
            store(bp.e, bp.latest[bs], copy, zeros())
        _update_powers(bp, row, bs, snapshot, 1.0)
        for copy in _copies(bp, snapshot):
            e = _update_sinrs(bp, bs, snapshot, copy)[0]
            store(bp.x, row, copy, load(bp.x, row, copy) + e * bp.antennas[bs])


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
def _newton_scale(bp: Beliefs, row: int, snapshot: int) -> float:
    """The factor on all of x that restores sum(x / (1 + x)) = sum(N - N / P), by a Newton step.

    That holds at the fixed point. At high SNR, plain steps would crawl in this direction.
    """
    used, slopes = zeros(), zeros()
    for copy in _copies(bp, snapshot):
        x = load(bp.x, row, copy)
        error = 1 / (1 + x)
        used, slopes = used + x * error, slopes + x * error * error
    excess, slope = float(total(used)), total(slopes) + _LEAST_SLOPE
    for index in range(np.uint64(bp.size[row])):
        bs = bp.bss[row, index]
        t = np.float32(1) / bp.power[bp.latest[bs], snapshot]
        excess -= bp.antennas[bs] * (1 - t)
        slope += bp.antennas[bs] * t * (1 - t)
    step = min(max(-excess / slope, -_MAX_LOG_STEP), _MAX_LOG_STEP)
    return float((2 + step) / (2 - step))  # Near exp(step).


@subkernel
def _update_powers(bp: Beliefs, row: int, bs: int, snapshot: int, scale: float) -> None:
    """p and P at one BS, from its latest messages."""
    power, squares, source = zeros(), zeros(), bp.latest[bs]
    for copy in _copies(bp, snapshot):
        elsewhere = maximum(load(bp.x, row, copy) - load(bp.e, source, copy), 0.0)
        p = load(bp.snr, bs, copy) / (1 + elsewhere * scale)
        store(bp.p, bs, copy, p)
        power, squares = power + p, squares + p * p
    bp.power[bp.kept[bs] ^ 1, snapshot] = np.float32(1) + total(power)
    bp.squares[bs] = total(squares)


@subkernel
def _update_sinrs(bp: Beliefs, bs: int, snapshot: int, copy: int) -> tuple[Vector, Vector]:
    """e for one vector of copies, into the trial slot. Returns it, and e (1 + q)."""
    trial = bp.kept[bs] ^ 1
    p, power = load(bp.p, bs, copy), bp.power[trial, snapshot]
    others = maximum(power - p, max(np.float32(1), np.float32(_ROUNDING) * power))
    inverse = 1 / others
    e = load(bp.snr, bs, copy) * inverse
    store(bp.e, trial, copy, e)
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
def _utility(bp: Beliefs, ue: int, rate: Vector, heard: Vector) -> Vector:
    """`heard` is 0 for an unheard UE, and positive for any other."""
    is_unheard = 1 - minimum(heard * _ABOVE_ANY_LOSS, 1.0)
    utility = load(bp.weights, 0, ue) * rate_formula(bp.formula, rate)
    return utility + is_unheard * bp.unheard_utility
