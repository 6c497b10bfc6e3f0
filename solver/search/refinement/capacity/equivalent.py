"""The deterministic equivalent of a subnetwork's ergodic capacity, solved from a warm start.

Let V hold the mean SNRs (UEs by the subnetwork's BSs, linear), and N the antennas of each BS. Then
E ln det(I + H H*) is near the minimum over t, which has one entry for each BS, of

    F(t) = sum(N (t - ln t - 1)) + sum(ln(1 + x)),    x = V (N t),

in nats. F is convex in ln t. At the minimum, t = 1 / (1 + V' s) with s = 1 / (1 + x): x is each
UE's SINR under linear MMSE, s its mean square error, and 1 / t the power at a BS that the receiver
cannot suppress. This is the fixed point of Hachem, Loubaton and Najim, "Deterministic equivalents
for certain functionals of large random matrices" (2007), for channels of zero mean.

Capacity is F with all UEs minus F with the interferers alone. Names end in `_all` and `_int`.
"""

import numpy as np

from ....kernels.compilation import subkernel
from ....kernels.simd import WIDTH, Vector, load, log, maximum, minimum, store, total, zeros
from .receivers import ALL, INTERFERERS, Receivers

# A step's fixed cost, as so many more BSs and vectors of UEs. It keeps work proportional to time.
_OVERHEAD_BSS, _OVERHEAD_VECTORS = 6, 2
# In `sums`, the squares follow the plain sums of both terms.
_SQUARES = 2
# The last row of `weights`.
_ANTENNAS = 2
# Newton's method is trusted for a change of this much in ln t.
_MAX_LOG_STEP = 1.0
# Keeps the step along t finite where F is flat.
_LEAST_CURVATURE = 0.01
# The part of Newton's extra step that is taken: BSs that share a UE step at once, and overshoot.
_DAMPING = 0.8
# The part of F's curvature at a BS that is kept where rounding cancels all of it.
_LEAST_CURVATURE_SHARE = 0.002
# The extra step lowers F by between a half of its slope times its length, for a parabola, and all.
_EXTRA_FALL_SHARE = 0.7


@subkernel
def iterate(rx: Receivers, row: int) -> int:
    """Take one step towards the row's two minima, and return the work done."""
    size = rx.size[row]
    _weigh_by_antennas(rx, row)
    scale_all, scale_int = _update_sinrs(rx, row)
    ue_terms = _update_errors(rx, row, scale_all, scale_int)
    _sum_at_bss(rx, row)
    terms_all, fall_all = _update_t(rx, row, ALL, scale_all)
    terms_int, fall_int = _update_t(rx, row, INTERFERERS, scale_int)
    rx.nats[row] = ue_terms + terms_all - terms_int
    rx.error[row] = fall_all + fall_int
    return int((size + _OVERHEAD_BSS) * (rx.snr.shape[1] // WIDTH + _OVERHEAD_VECTORS))


@subkernel
def _weigh_by_antennas(rx: Receivers, row: int) -> None:
    """Fill `weights`. There and in t, the padding after the row's BSs becomes 0."""
    size, pair = rx.size[row], 2 * row
    for index in range(np.uint64(size)):
        antennas = rx.weights[_ANTENNAS, index] = rx.antennas[rx.bss[row, index]]
        rx.weights[ALL, index] = antennas * rx.t[pair + ALL, index]
        rx.weights[INTERFERERS, index] = antennas * rx.t[pair + INTERFERERS, index]
    for index in range(size, rx.t.shape[1]):
        if index % WIDTH == 0:
            break
        rx.t[pair + ALL, index] = rx.t[pair + INTERFERERS, index] = 0.0
        rx.weights[_ANTENNAS, index] = 0.0


@subkernel
def _update_sinrs(rx: Receivers, row: int) -> tuple[float, float]:
    """x = V (N t). Returns each term's `_newton_scale`."""
    pair = 2 * row
    slope_all, curvature_all, slope_int, curvature_int = zeros(), zeros(), zeros(), zeros()
    for ue in range(0, rx.snr.shape[1], WIDTH):
        x_all, x_int = zeros(), zeros()
        for index in range(np.uint64(rx.size[row])):
            snr = load(rx.snr, rx.bss[row, index], ue)
            x_all += snr * rx.weights[ALL, index]
            x_int += snr * rx.weights[INTERFERERS, index]
        store(rx.x, pair + ALL, ue, x_all)
        store(rx.x, pair + INTERFERERS, ue, x_int)
        s_all, s_int = 1 / (1 + x_all), load(rx.interferes, row, ue) / (1 + x_int)
        slope_all += x_all * s_all
        curvature_all += x_all * s_all * s_all
        slope_int += x_int * s_int
        curvature_int += x_int * s_int * s_int
    return (
        _newton_scale(rx, row, ALL, total(slope_all), total(curvature_all)),
        _newton_scale(rx, row, INTERFERERS, total(slope_int), total(curvature_int)),
    )


@subkernel
def _newton_scale(rx: Receivers, row: int, term: int, slope: float, curvature: float) -> float:
    """The factor c on all of t that one Newton step on F(c t) in ln c asks for.

    `slope` and `curvature` are the UEs' parts of the derivatives, sum(x s) and sum(x s^2). At high
    SNR F is nearly flat in this direction, and the plain fixed point would crawl along it.
    """
    antennas, weighted = zeros(), zeros()
    for index in range(0, rx.size[row], WIDTH):
        antennas += load(rx.weights, _ANTENNAS, index)
        weighted += load(rx.weights, _ANTENNAS, index) * load(rx.t, 2 * row + term, index)
    t_sum = total(weighted)
    step = (total(antennas) - t_sum - slope) / (t_sum + curvature + _LEAST_CURVATURE)
    step = min(max(step, -_MAX_LOG_STEP), _MAX_LOG_STEP)
    return float((2 + step) / (2 - step))  # Near exp(step).


@subkernel
def _update_errors(rx: Receivers, row: int, scale_all: float, scale_int: float) -> float:
    """s = 1 / (1 + x), for the scaled x. Returns the UEs' part of the capacity, in nats."""
    pair, terms = 2 * row, zeros()
    for ue in range(0, rx.snr.shape[1], WIDTH):
        interferes = load(rx.interferes, row, ue)
        x_all = load(rx.x, pair + ALL, ue) * scale_all
        x_int = load(rx.x, pair + INTERFERERS, ue) * scale_int
        s_int = 1 / (1 + x_int * interferes)
        store(rx.x, pair + INTERFERERS, ue, x_int)
        store(rx.s, pair + ALL, ue, 1 / (1 + x_all))
        store(rx.s, pair + INTERFERERS, ue, s_int * interferes)
        terms += log((1 + x_all) * s_int)
    return float(total(terms))


@subkernel
def _sum_at_bss(rx: Receivers, row: int) -> None:
    """For each BS, the sum of V s over the UEs, and the sum of (t V s)^2."""
    pair = 2 * row
    for index in range(np.uint64(rx.size[row])):
        t_all, t_int = rx.t[pair + ALL, index], rx.t[pair + INTERFERERS, index]
        sum_all, sum_int, squares_all, squares_int = zeros(), zeros(), zeros(), zeros()
        for ue in range(0, rx.snr.shape[1], WIDTH):
            snr = load(rx.snr, rx.bss[row, index], ue)
            power_all = snr * load(rx.s, pair + ALL, ue)
            power_int = snr * load(rx.s, pair + INTERFERERS, ue)
            sum_all += power_all
            sum_int += power_int
            squares_all += (power_all * t_all) * (power_all * t_all)
            squares_int += (power_int * t_int) * (power_int * t_int)
        rx.sums[ALL, index], rx.sums[INTERFERERS, index] = total(sum_all), total(sum_int)
        rx.sums[_SQUARES + ALL, index] = total(squares_all)
        rx.sums[_SQUARES + INTERFERERS, index] = total(squares_int)


@subkernel
def _update_t(rx: Receivers, row: int, term: int, scale: float) -> tuple[float, float]:
    """t = 1 / (1 + V' s), times exp(`_extra_step`).

    Returns the BSs' part of F, less the fall that this step should bring, and that
    fall. The plain step's is b - 1 - ln b, where b = t (1 + V' s) is 1 at the fixed point.
    """
    terms, falls = zeros(), zeros()
    for index in range(0, rx.size[row], WIDTH):
        t = load(rx.t, 2 * row + term, index) * scale
        antennas = load(rx.weights, _ANTENNAS, index)
        is_bs = minimum(antennas, 1.0)
        t += 1 - is_bs
        power = 1 + load(rx.sums, term, index) * is_bs
        balance = t * power
        step = 0 - log(balance)
        squares = load(rx.sums, _SQUARES + term, index) * (antennas * (scale * scale))
        extra = _extra_step(step, balance, squares)
        fall = balance - 1 + step + _EXTRA_FALL_SHARE * (1 - balance) * extra
        terms += antennas * (t - 1 - log(t) - fall)
        falls += antennas * fall
        store(rx.t, 2 * row + term, index, minimum((2 + extra) / ((2 - extra) * power), 1.0))
    return float(total(terms)), float(total(falls))


@subkernel
def _extra_step(step: Vector, balance: Vector, squares: Vector) -> Vector:
    """How much further in ln t Newton's method goes than the plain `step`.

    F's curvature at a BS is `balance` - `squares`, and the plain step takes it for `balance`. The
    two differ where one UE dominates the BS.
    """
    curvature = maximum(balance - squares, _LEAST_CURVATURE_SHARE * balance)
    return maximum(minimum(_DAMPING * step * squares / curvature, _MAX_LOG_STEP), -_MAX_LOG_STEP)
