"""Seeded Rayleigh fading, in stratified blocks.

Within a block of draws, each link's power takes one value from each of as many equally likely
ranges (a Latin hypercube). That removes the part of a rate's variance that single links cause.
Blocks are independent, so the spread of their means gives the standard error.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from ...kernels.compilation import kernel, subkernel
from ...model.arrays import Floats, Ints
from ...model.modem import SHANNON, Modem

BLOCK = 32

LINEAR_REGIME_SNR = 1e-6
"""Below this total SNR, a rate is the received power, to the same relative error."""

# With each of its rotations, a stored block serves as 32. Together they fit a core's own cache.
_STORED_BLOCK_BITS = 8
_ROTATION_BITS = 5


class Links(NamedTuple):
    """A channel matrix of UEs by antennas, with the served UEs last, in units of the noise.

    Entries with equal keys fade alike. A key names a UE or a pilot, and an antenna, of the whole
    network, so that two assignments are compared under the same fading. `are_independent` says that
    no two keys are equal, as with known channels.
    """

    amplitude: Floats
    keys: Ints
    num_own: int
    are_independent: bool
    modem: Modem = SHANNON


@cache
def fading_table() -> Floats:
    """CN(0, 1) samples, as a row of real and one of imaginary parts.

    Powers are the exponential's quantiles, so the table adds almost no sampling error.
    Each block is stored twice, so that a run of draws may start anywhere in it.
    """
    size, rng = BLOCK << _STORED_BLOCK_BITS, np.random.default_rng(0)
    power = -np.log((np.arange(size) + 0.5) / size)
    phase = 2 * np.pi * (np.arange(size) * (np.sqrt(5) - 1) / 2 % 1)  # Evenly spread at any power.
    strata = (np.sqrt(power) * np.exp(1j * phase)).reshape(BLOCK, -1)
    samples = np.tile(rng.permuted(rng.permuted(strata, axis=1), axis=0).T, 2).ravel()
    return np.array([samples.real, samples.imag])


@subkernel
def _mixed(z: np.uint64) -> np.uint64:
    """SplitMix64's mixing steps."""
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@kernel
def block_starts(keys: Ints, seed: int, block: int) -> Ints:
    """The index in `fading_table` at which each link's draws of this block begin."""
    salt = _mixed(_mixed(np.uint64(seed)) + np.uint64(block))
    flat, starts = keys.ravel(), np.empty(keys.size, np.int32)
    for link in range(len(flat)):
        z = _mixed(np.uint64(flat[link]) * np.uint64(0x9E3779B97F4A7C15) + salt)
        stored = z >> np.uint64(64 - _STORED_BLOCK_BITS)
        starts[link] = (stored << np.uint64(_ROTATION_BITS + 1)) + z % np.uint64(BLOCK)
    return starts.reshape(keys.shape)


def channels(links: Links, seed: int, draws: range) -> Floats:
    """The complex channel matrices of these draws, which lie within one block."""
    block, first = divmod(draws.start, BLOCK)
    index = block_starts(links.keys, seed, block) + (first + np.arange(len(draws)))[:, None, None]
    real, imaginary = fading_table()
    return links.amplitude * (real[index] + 1j * imaginary[index])
