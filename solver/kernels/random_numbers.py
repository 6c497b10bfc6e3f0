"""Random numbers inside kernels. `rng` is a one-cell array: a linear congruential generator."""

import math

import numpy as np

from ..model.arrays import Ints
from .compilation import subkernel

# Knuth's constants for MMIX, modulo 2^64. Only the upper half of the state is random enough to use.
_MULTIPLIER = 6364136223846793005
_INCREMENT = 1442695040888963407


def new_kernel_rng(rng: np.random.Generator) -> Ints:
    return rng.integers(2**63, size=1, dtype=np.uint64)


@subkernel
def uniform(rng: Ints) -> float:
    """A uniform number in the open interval (0, 1)."""
    rng[0] = rng[0] * np.uint64(_MULTIPLIER) + np.uint64(_INCREMENT)
    return (float(np.int64(rng[0] >> np.uint64(32))) + 0.5) * 2.0**-32


@subkernel
def random_index(rng: Ints, count: int) -> int:
    return int(uniform(rng) * count)


@subkernel
def random_low_index(rng: Ints, start: int, end: int) -> int:
    """A random number in range(start, end), most often near the start."""
    return start + int(uniform(rng) * uniform(rng) * (end - start))


@subkernel
def metropolis_threshold(rng: Ints, temperature: float) -> float:
    """T ln u. Accepting any gain above it accepts a loss d with probability exp(-d / T)."""
    return temperature * math.log(uniform(rng))
