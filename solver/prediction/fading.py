"""Draws of a subnetwork's instantaneous capacity under Rayleigh fading."""

from functools import cache

import numpy as np

from ..kernels.compilation import kernel, subkernel
from ..model.arrays import Floats, Ints

LANES = 32

_MAX_LANE_SIZE = 48
_POOL_BITS = 16


def capacity_draws(snr: Floats, num_own: int, keys: Ints, seed: int, draws: range) -> Floats:
    """ln det(I + H H*) - ln det(I + G G*) for each of `draws`.

    `snr` is UEs by antennas, with the `num_own` served UEs last; H has all rows and G the others.
    A link's fading follows from its entry in `keys` and the seed, so that two assignments of one
    network are compared under the same fading. `draws` runs in whole batches of `batch_size`.
    """
    amplitude, others = np.sqrt(snr), len(snr) - num_own
    if batch_size(snr) == 1:
        channels = (amplitude * _fading_matrix(keys, seed, draw, _pool()) for draw in draws)
        return np.array([_log_det(channel) - _log_det(channel[:others]) for channel in channels])

    def gain(amplitude: Floats, keys: Ints, counted: int) -> Floats:
        nats = np.empty((len(draws) // LANES, LANES))
        amplitude, keys = np.ascontiguousarray(amplitude), np.ascontiguousarray(keys)
        _lane_draws(amplitude, counted, keys, seed, draws.start, _pool(), nats)
        return nats.ravel()

    antennas = snr.shape[1]
    if antennas <= min(_MAX_LANE_SIZE, 2 * len(snr)):
        return gain(amplitude, keys, num_own)
    # det(I + H H*) = det(I + H* H), which is the smaller matrix here.
    everyone = gain(amplitude.T, keys.T, antennas)
    return everyone - gain(amplitude[:others].T, keys[:others].T, antennas)


def batch_size(snr: Floats) -> int:
    """Small matrices are drawn side by side in vector registers, large ones singly by LAPACK."""
    return LANES if min(snr.shape) <= _MAX_LANE_SIZE else 1


def draw_cost(snr: Floats) -> int:
    """Roughly, in complex multiply-adds."""
    return snr.size * (min(snr.shape) + 4) + (100 if batch_size(snr) == LANES else 100_000)


@cache
def _pool() -> Floats:
    """CN(0, 1) samples to pick from, as rows of real and imaginary parts.

    Powers are the exponential's quantiles, so the pool has no sampling error of its own to speak
    of. It wraps round, so that a run of lanes may start anywhere.
    """
    size, rng = 1 << _POOL_BITS, np.random.default_rng(0)
    power = -np.log((np.arange(size) + 0.5) / size)
    phase = 2 * np.pi * (np.arange(size) * (np.sqrt(5) - 1) / 2 % 1)
    samples = np.resize(rng.permutation(np.sqrt(power) * np.exp(1j * phase)), size + LANES)
    return np.array([samples.real, samples.imag])


def _log_det(channel: Floats) -> float:
    """ln det(I + H H*) from the QR of [H; I], which stays exact over any spread of gains."""
    tall = channel if channel.shape[0] >= channel.shape[1] else channel.T
    if tall.size == 0:
        return 0.0
    factor, _ = np.linalg.qr(np.vstack([tall, np.eye(tall.shape[1])]), mode="raw")
    return 2 * float(np.log(np.abs(factor.diagonal())).sum())


@subkernel
def _pool_index(key: int, seed: int, batch: int) -> int:
    """A hash of its arguments, by SplitMix64's mixing steps."""
    z = np.uint64(key) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(seed)
    for salt in (0, batch):
        z += np.uint64(salt) * np.uint64(0xD1B54A32D192ED03)
        z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return int(np.int64(z >> np.uint64(64 - _POOL_BITS)))


@kernel
def _fading_matrix(keys: Ints, seed: int, draw: int, pool: Floats) -> Floats:
    fading = np.empty(keys.shape, np.complex128)
    for row in range(keys.shape[0]):
        for column in range(keys.shape[1]):
            index = _pool_index(keys[row, column], seed, draw)
            fading[row, column] = complex(pool[0, index], pool[1, index])
    return fading  # type: ignore[return-value]


@subkernel
def _absorb(channel: Floats, pivots: Floats, factor: Floats, sinr: Floats, turn: Floats) -> None:
    """Add one UE's channel h to the covariance A = U* D U, by square-root-free Givens rotations.

    Leaves h* inv(A) h in `sinr`: det A has grown by one plus that. The last axis is the draw.
    """
    antennas = len(pivots)
    sinr[:] = 0.0
    for j in range(antennas):
        for i in range(LANES):
            re, im = channel[j, 0, i], channel[j, 1, i]
            held, power = pivots[j, i] * (1 + sinr[i]), re * re + im * im
            inverse = 1 / (held + power)
            turn[0, i], turn[1, i], turn[2, i] = held * inverse, re * inverse, -im * inverse
            turn[3, i], turn[4, i] = re, im
            sinr[i] += power / pivots[j, i]
            pivots[j, i] /= held * inverse
        for k in range(j + 1, antennas):
            for i in range(LANES):
                re, im = channel[k, 0, i], channel[k, 1, i]
                u_re, u_im = factor[j, k, 0, i], factor[j, k, 1, i]
                channel[k, 0, i] = re - turn[3, i] * u_re + turn[4, i] * u_im
                channel[k, 1, i] = im - turn[3, i] * u_im - turn[4, i] * u_re
                factor[j, k, 0, i] = turn[0, i] * u_re + turn[1, i] * re - turn[2, i] * im
                factor[j, k, 1, i] = turn[0, i] * u_im + turn[1, i] * im + turn[2, i] * re


@kernel
def _lane_draws(
    amplitude: Floats, num_own: int, keys: Ints, seed: int, first: int, pool: Floats, nats: Floats
) -> None:
    """Absorb the interferers, then the served UEs: their ln(1 + SINR) add up to the capacity."""
    num_ues, antennas = amplitude.shape
    channel, factor = np.empty((antennas, 2, LANES)), np.empty((antennas, antennas, 2, LANES))
    pivots, sinr, turn = np.empty((antennas, LANES)), np.empty(LANES), np.empty((5, LANES))
    growth = np.empty(LANES)
    for batch in range(len(nats)):
        pivots.fill(1.0)
        factor.fill(0.0)
        growth.fill(0.0)
        nats[batch].fill(0.0)
        for ue in range(num_ues):
            for j in range(antennas):
                start = _pool_index(keys[ue, j], seed, first + batch * LANES)
                re, im, scale = pool[0, start:], pool[1, start:], amplitude[ue, j]
                for i in range(LANES):
                    channel[j, 0, i], channel[j, 1, i] = scale * re[i], scale * im[i]
            _absorb(channel, pivots, factor, sinr, turn)
            if ue >= num_ues - num_own:
                for i in range(LANES):
                    growth[i] += sinr[i] * (1 + growth[i])
                    if growth[i] > 1e150 or ue == num_ues - 1:
                        nats[batch, i] += np.log1p(growth[i])
                        growth[i] = 0.0
