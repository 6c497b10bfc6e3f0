"""How fast this machine is, so that a job keeps no more time in hand than it needs."""

import time
from functools import cache

import numpy as np

# The sample below takes this long on the core for which `prediction/time_budget.py` was measured.
_REFERENCE_S = 1.5e-3
_REPEATS = 3
_LEAST, _MOST = 0.7, 3.0


@cache
def slowness() -> float:
    """The factor on measured times. It is found once, in a few milliseconds."""
    return float(np.clip(min(_sample_s() for _ in range(_REPEATS)) / _REFERENCE_S, _LEAST, _MOST))


def _sample_s() -> float:
    """Python objects and array arithmetic, as in a prediction. Only processor time counts."""
    started = time.thread_time()
    for _ in range(10):  # Larger objects would time the allocator's settings too.
        rates = np.log1p(np.arange(5_000.0)).cumsum()
        {str(ue): rate for ue, rate in enumerate(rates[:500].tolist())}
    return time.thread_time() - started
