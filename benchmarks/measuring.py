"""The time and the memory of one call."""

import time
import tracemalloc
from collections.abc import Callable
from typing import Any


def timed(action: Callable[..., Any], *arguments: object) -> tuple[Any, float]:
    """Its value, and its seconds."""
    started = time.perf_counter()
    return action(*arguments), time.perf_counter() - started


def peak_megabytes(action: Callable[..., Any], *arguments: object) -> float:
    """Of what Python and NumPy allocate. Tracing is slow, so do not time the same call."""
    tracemalloc.start()
    action(*arguments)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6
