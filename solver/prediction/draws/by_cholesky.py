"""MMSE receivers by Cholesky's method, for eight fading draws at a time: one per SIMD lane.

H is antennas by UEs. Either A = I + H H* is factorised (by antennas) or B = I + H* H (by UEs),
whichever is smaller. The MMSE combiners are the columns of V = inv(A) H = H inv(B). UE k's mean
square error is 1 - h_k* inv(A) h_k = inv(B)[k, k], and one over that is 1 + SINR.
"""

import math
from typing import NamedTuple

import numpy as np

from ...kernels.compilation import kernel, subkernel
from ...kernels.simd import DOUBLE_WIDTH, double_zeros, load, maximum, store, total
from ...kernels.simd_matrices import (
    add_outer_products,
    cholesky,
    get,
    inner,
    new_matrix,
    pivot,
    power,
    put,
    set_identity,
    set_unit_row,
    solve_backward,
    solve_forward,
)
from ...model.arrays import Floats, Ints
from .fading import BLOCK, Links, block_starts

# So many rows or columns of H are drawn at a time, and stay in the first-level cache.
_CHUNK = 8
# Rounding must not take a mean square error to zero.
_LEAST_ERROR = 1e-16
# So many SINRs of up to 600 dB multiply within double precision.
_DRAWS_PER_LOG = 4
# The regression of ln(1 + SINR) on its control variate has a slope of 0.8 to 1 at any mean SINR.
_CONTROL_SLOPE = 0.85


class _Fading(NamedTuple):
    """Eight draws of H. Link [k, l] takes its fading from `table[:, starts[k, l] + offset]` on."""

    amplitude: Floats
    starts: Ints
    offset: int
    table: Floats


class _BlockResults(NamedTuple):
    """A column for each draw of a block. `sinr` and `control` have a row for each served UE.

    The product of a column of `pivots` is 2^capacity. An array without rows is not computed.
    A rate is ln(1 + min(`inverse_gap` SINR, `max_sinr`)).
    """

    sinr: Floats
    control: Floats
    pivots: Floats
    inverse_gap: float
    max_sinr: float


@subkernel
def _draw(fading: _Fading, vectors: Floats, first: int, count: int, of_ues: bool) -> None:
    """Fill rows of `vectors` with the channels of `count` UEs, or else of as many antennas."""
    for row in range(count):
        for column in range(fading.amplitude.shape[1] if of_ues else fading.amplitude.shape[0]):
            one, other = np.uint64(first + row), np.uint64(column)
            link = (one, other) if of_ues else (other, one)
            start, scale = fading.starts[link] + fading.offset, fading.amplitude[link]
            value = load(fading.table, 0, start) * scale, load(fading.table, 1, start) * scale
            put(vectors, row, column, value)


@subkernel
def _accumulate(
    fading: _Fading, gram: Floats, vectors: Floats, start: int, end: int, of_ues: bool
) -> None:
    for first in range(start, end, _CHUNK):
        count = min(_CHUNK, end - first)
        _draw(fading, vectors, first, count, of_ues)
        add_outer_products(gram, vectors, count)


@kernel
def uplink_nats(
    links: Links,
    table: Floats,
    seed: int,
    first_block: int,
    group: int,
    with_capacity: bool,
    nats: Floats,
) -> None:
    """Fill the zeroed `nats` with a row for each served UE's rate, and one of Shannon's capacity.

    Each column is the mean of a `group` of draws: 1 or a block. With independent links and no more
    antennas than UEs, a zero-mean control variate is subtracted: see `_control_variates`.
    """
    num_ues, antennas = links.amplitude.shape
    size = min(num_ues, antennas)
    gram, factor, vectors = new_matrix(size, size), new_matrix(size, size), new_matrix(_CHUNK, size)
    num_pivots = (antennas if antennas <= num_ues else links.num_own) * int(with_capacity)
    num_controls = links.num_own * int(links.are_independent and antennas <= num_ues)
    sinr, control = np.empty((links.num_own, BLOCK)), np.empty((num_controls, BLOCK))
    pivots, (gap, max_nats) = np.empty((num_pivots, BLOCK)), links.modem
    results = _BlockResults(sinr, control, pivots, 1 / gap, math.expm1(max_nats))
    diagonal = new_matrix(1, size)
    for block in range(nats.shape[1] * group // BLOCK):
        starts = block_starts(links.keys, seed, first_block + block)
        for offset in range(0, BLOCK, DOUBLE_WIDTH):
            fading = _Fading(links.amplitude, starts, offset, table)
            set_identity(gram)
            if antennas <= num_ues:
                _uplink_by_antennas(fading, gram, factor, vectors, diagonal, results)
            else:
                _uplink_by_ues(fading, gram, factor, vectors, results)
        _add_logs(results, group, nats, block * BLOCK)


@subkernel
def _add_logs(results: _BlockResults, group: int, nats: Floats, first_draw: int) -> None:
    """Add a block's rates and capacity to `nats`. Draws are multiplied to save logarithms."""
    (sinr, control, pivots, inverse_gap, max_sinr), together = results, min(group, _DRAWS_PER_LOG)
    for first in range(0, BLOCK, together):
        column = (first_draw + first) // group
        for ue in range(len(sinr)):
            excess = 0.0  # The product of 1 + SINR, less 1.
            for draw in range(first, first + together):
                usable = min(inverse_gap * sinr[ue, draw], max_sinr)
                excess += usable + excess * usable
            nats[ue, column] += math.log1p(excess) / group
        for ue in range(len(control)):
            for draw in range(first, first + together):
                nats[ue, column] -= _CONTROL_SLOPE * control[ue, draw] / group
        for row in range(len(pivots)):
            product = 1.0
            for draw in range(first, first + together):
                product *= pivots[row, draw]
            nats[-1, column] += math.log(product) / group


@subkernel
def _uplink_by_antennas(
    fading: _Fading,
    gram: Floats,
    factor: Floats,
    vectors: Floats,
    diagonal: Floats,
    results: _BlockResults,
) -> None:
    """SINRs and pivots from A. Capacity is log det A, less the same without the served UEs."""
    num_ues, antennas = fading.amplitude.shape
    sinr, control, pivots = results.sinr, results.control, results.pivots
    draw = fading.offset
    others = num_ues - len(sinr)
    _accumulate(fading, gram, vectors, 0, others, True)
    if len(pivots):
        cholesky(gram, factor, antennas)
    for index in range(len(pivots)):
        store(pivots, index, draw, pivot(factor, index))
    _accumulate(fading, gram, vectors, others, num_ues, True)
    cholesky(gram, factor, antennas)
    for index in range(len(pivots)):
        store(pivots, index, draw, pivot(factor, index) / load(pivots, index, draw))
    if len(control):
        _invert_diagonal(factor, vectors, diagonal, antennas)
    for first in range(0, len(sinr), _CHUNK):
        count = min(_CHUNK, len(sinr) - first)
        _draw(fading, vectors, others + first, count, True)
        solve_forward(factor, vectors, count, 0, antennas)
        for row in range(count):
            gain = inner(vectors, row, vectors, row, 0, antennas)[0]
            store(sinr, first + row, draw, gain / maximum(1 - gain, _LEAST_ERROR))
        if len(control):
            solve_backward(factor, vectors, count, antennas)
            _control_variates(fading, vectors, diagonal, results, first, count)


@subkernel
def _invert_diagonal(factor: Floats, vectors: Floats, diagonal: Floats, size: int) -> None:
    """Write the diagonal of inv(A) into the one row of `diagonal`."""
    for first in range(0, size, _CHUNK):
        count = min(_CHUNK, size - first)
        _invert_rows(factor, vectors, first, count, size)
        for row in range(count):
            put(diagonal, 0, first + row, inner(vectors, row, vectors, row, first, size))


@subkernel
def _invert_rows(factor: Floats, vectors: Floats, first: int, count: int, size: int) -> None:
    """`count` rows of inv(L*), whose squared lengths are the diagonal of inv(L L*)."""
    for row in range(count):
        set_unit_row(vectors, row, first + row, size)
    solve_forward(factor, vectors, count, first, size)


@subkernel
def _control_variates(
    fading: _Fading,
    combiners: Floats,
    diagonal: Floats,
    results: _BlockResults,
    first: int,
    count: int,
) -> None:
    """Compute each UE's (SINR - m) / (1 + m), where m is its mean SINR given the others' channels.

    It has the mean 0 and explains most of the rate's spread, so as a control variate it saves over
    half the draws. With Q the inverse of A without the UE, m = sum over antennas of SNR_a Q[a, a].
    By Sherman and Morrison's formula, Q = inv(A) + (1 + SINR) v v* for its combiner v.

    SINR and m are taken after the modem's gap. The rate stops following the SINR at `max_sinr`,
    so the variate is scaled by max(0, 1 - (m / max_sinr)^2). A factor that depends on m alone keeps
    the mean at 0, and this one never lifts a draw above the highest rate.
    """
    own = fading.amplitude[len(fading.amplitude) - len(results.sinr) :]
    for row in range(count):
        sinr, mean = load(results.sinr, first + row, fading.offset), double_zeros()
        for antenna in range(own.shape[1]):
            entry = get(diagonal, 0, antenna)[0] + (1 + sinr) * power(get(combiners, row, antenna))
            mean = mean + entry * own[first + row, antenna] ** 2
        sinr, mean = sinr * results.inverse_gap, mean * results.inverse_gap
        saturation = mean * (1 / results.max_sinr)
        scale = maximum(1 - saturation * saturation, 0.0)
        store(results.control, first + row, fading.offset, scale * (sinr - mean) / (1 + mean))


@subkernel
def _uplink_by_ues(
    fading: _Fading, gram: Floats, factor: Floats, vectors: Floats, results: _BlockResults
) -> None:
    """SINRs and pivots from B. The served UEs come last, so their pivots give the capacity."""
    (num_ues, antennas), draw = fading.amplitude.shape, fading.offset
    sinr, pivots = results.sinr, results.pivots
    others = num_ues - len(sinr)
    _accumulate(fading, gram, vectors, 0, antennas, False)
    cholesky(gram, factor, num_ues)
    for index in range(len(pivots)):
        store(pivots, index, draw, pivot(factor, others + index))
    for first in range(0, len(sinr), _CHUNK):
        count, start = min(_CHUNK, len(sinr) - first), others + first
        _invert_rows(factor, vectors, start, count, num_ues)
        for row in range(count):
            error = inner(vectors, row, vectors, row, start, num_ues)[0]
            store(sinr, first + row, draw, maximum(1 / error - 1, 0.0))


@kernel
def precoder_sums(
    links: Links, table: Floats, seed: int, first_block: int, blocks: int
) -> tuple[Floats, Floats, Floats]:
    """The fields of `Moments`, summed over the draws instead of averaged."""
    (num_ues, antennas), num_own = links.amplitude.shape, links.num_own
    size = min(num_ues, antennas)
    gram, factor, vectors = new_matrix(size, size), new_matrix(size, size), new_matrix(_CHUNK, size)
    solved, precoders = new_matrix(num_own, size), new_matrix(num_own, antennas)
    channels, leakage = new_matrix(1, antennas), np.zeros((num_own, num_ues))
    gain, radiated = np.zeros((num_own, antennas)), np.zeros((num_own, antennas))
    for block in range(first_block, first_block + blocks):
        starts = block_starts(links.keys, seed, block)
        for offset in range(0, BLOCK, DOUBLE_WIDTH):
            fading = _Fading(links.amplitude, starts, offset, table)
            _find_precoders(fading, gram, factor, vectors, solved, precoders, num_own)
            _add_moments(fading, precoders, channels, gain, radiated, leakage)
    return gain, radiated, leakage


@kernel
def received_powers(
    links: Links,
    estimates: Links,
    errors: Links,
    scale: Floats,
    table: Floats,
    seed: int,
    blocks: int,
) -> tuple[Floats, Floats]:
    """The results of `Sampler.received`, for whole blocks of draws."""
    (num_ues, antennas), num_own = links.amplitude.shape, links.num_own
    size, num_targets = min(num_ues, antennas), len(errors.amplitude)
    gram, factor, vectors = new_matrix(size, size), new_matrix(size, size), new_matrix(_CHUNK, size)
    solved, precoders = new_matrix(num_own, size), new_matrix(num_own, antennas)
    true, error = new_matrix(1, antennas), new_matrix(1, antennas)
    signal, others = np.zeros((num_own, blocks * BLOCK)), np.zeros((num_targets, blocks * BLOCK))
    for block in range(blocks):
        starts = block_starts(links.keys, seed, block)
        known_starts = block_starts(estimates.keys, seed, block)
        error_starts = block_starts(errors.keys, seed, block)
        for offset in range(0, BLOCK, DOUBLE_WIDTH):
            fading, draw = _Fading(links.amplitude, starts, offset, table), block * BLOCK + offset
            _find_precoders(fading, gram, factor, vectors, solved, precoders, num_own)
            for row in range(num_targets):
                _draw(_Fading(estimates.amplitude, known_starts, offset, table), true, row, 1, True)
                _draw(_Fading(errors.amplitude, error_starts, offset, table), error, row, 1, True)
                for antenna in range(antennas):
                    known, unknown = get(true, 0, antenna), get(error, 0, antenna)
                    put(true, 0, antenna, (known[0] + unknown[0], known[1] + unknown[1]))
                for own in range(num_own):
                    gain = power(inner(precoders, own, true, 0, 0, antennas)) * scale[own]
                    if row - num_targets == own - num_own:
                        store(signal, own, draw, gain)
                    else:
                        store(others, row, draw, load(others, row, draw) + gain)
    return signal, others


@kernel
def _find_precoders(
    fading: _Fading,
    gram: Floats,
    factor: Floats,
    vectors: Floats,
    solved: Floats,
    precoders: Floats,
    num_own: int,
) -> None:
    """The served UEs' columns of V, as the rows of `precoders`."""
    num_ues, antennas = fading.amplitude.shape
    set_identity(gram)
    _accumulate(fading, gram, vectors, 0, max(num_ues, antennas), antennas <= num_ues)
    cholesky(gram, factor, min(num_ues, antennas))
    if antennas <= num_ues:
        _draw(fading, precoders, num_ues - num_own, num_own, True)
        solve_forward(factor, precoders, num_own, 0, antennas)
        solve_backward(factor, precoders, num_own, antennas)
        return
    for own in range(num_own):
        set_unit_row(solved, own, num_ues - num_own + own, num_ues)
    solve_forward(factor, solved, num_own, num_ues - num_own, num_ues)
    solve_backward(factor, solved, num_own, num_ues)
    for antenna in range(antennas):
        _draw(fading, vectors, antenna, 1, False)
        for own in range(num_own):
            put(precoders, own, antenna, inner(vectors, 0, solved, own, 0, num_ues))


@subkernel
def _add_moments(
    fading: _Fading,
    precoders: Floats,
    channels: Floats,
    gain: Floats,
    radiated: Floats,
    leakage: Floats,
) -> None:
    num_ues, antennas = fading.amplitude.shape
    for ue in range(num_ues):
        _draw(fading, channels, ue, 1, True)
        for own in range(len(gain)):
            leakage[own, ue] += total(power(inner(precoders, own, channels, 0, 0, antennas)))
        row = ue - (num_ues - len(gain))
        for antenna in range(antennas if row >= 0 else 0):
            v, h = get(precoders, row, antenna), get(channels, 0, antenna)
            gain[row, antenna] += total(v[0] * h[0] + v[1] * h[1])
            radiated[row, antenna] += total(power(v))
