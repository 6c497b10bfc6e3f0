"""Random numbers inside kernels. A stream is a linear congruential generator's one-cell state."""

import math

import numpy as np

from ..model.arrays import Ints
from .compilation import subkernel

# Knuth's constants for MMIX, modulo 2^64. Only the upper half of the state is random enough to use.
_MULTIPLIER = 6364136223846793005
_INCREMENT = 1442695040888963407


def new_stream(rng: np.random.Generator) -> Ints:
    return rng.integers(2**63, size=1, dtype=np.uint64)


@subkernel
def uniform(stream: Ints) -> float:
    """In the open interval (0, 1)."""
    stream[0] = stream[0] * np.uint64(_MULTIPLIER) + np.uint64(_INCREMENT)
    return (float(np.int64(stream[0] >> np.uint64(32))) + 0.5) * 2.0**-32


@subkernel
def below(stream: Ints, count: int) -> int:
    return int(uniform(stream) * count)


@subkernel
def skewed_low(stream: Ints, start: int, end: int) -> int:
    """In range(start, end), and most often near the start."""
    return start + int(uniform(stream) * uniform(stream) * (end - start))


@subkernel
def metropolis_threshold(stream: Ints, temperature: float) -> float:
    """T ln u. Accepting any gain above it accepts a loss d with probability exp(-d / T)."""
    return temperature * math.log(uniform(stream))
