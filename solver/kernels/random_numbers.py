"""Random numbers inside kernels: a 64-bit linear congruential generator in a one-cell array."""

import math

import numpy as np

from ..model.arrays import Ints
from .compilation import subkernel


def new_dice(rng: np.random.Generator) -> Ints:
    return rng.integers(2**63, size=1, dtype=np.uint64)


@subkernel
def uniform(dice: Ints) -> float:
    """In the open interval (0, 1)."""
    dice[0] = dice[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return (float(np.int64(dice[0] >> np.uint64(32))) + 0.5) * 2.0**-32


@subkernel
def below(dice: Ints, count: int) -> int:
    return int(uniform(dice) * count)


@subkernel
def early(dice: Ints, start: int, end: int) -> int:
    """In range(start, end), and most often near the start."""
    return start + int(uniform(dice) * uniform(dice) * (end - start))


@subkernel
def metropolis_threshold(dice: Ints, temperature: float) -> float:
    """The (negative) gain above which a move is accepted."""
    return temperature * math.log(uniform(dice))
