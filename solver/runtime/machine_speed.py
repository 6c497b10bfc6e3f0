"""How fast this machine is now, so that a job keeps no more time in hand than it needs."""

import time
from functools import lru_cache

import numpy as np

# The sample below takes this long on the core for which `cost/estimates.py` was measured.
_REFERENCE_S = 0.15e-3
_REPEATS = 4
_LEAST, _MOST = 0.7, 3.0
# A core's speed changes with the load on the others, so it is measured again after this long.
_VALID_S = 0.5


def slowness() -> float:
    """The factor on measured times. Finding it takes under a millisecond."""
    return _slowness_in(time.monotonic() // _VALID_S)


@lru_cache(maxsize=1)
def _slowness_in(_period: float) -> float:
    return float(np.clip(min(_sample_s() for _ in range(_REPEATS)) / _REFERENCE_S, _LEAST, _MOST))


def _sample_s() -> float:
    """Python objects and array arithmetic, as in a prediction. Only processor time counts."""
    started = time.thread_time()
    rates = np.log1p(np.arange(5_000.0)).cumsum()
    {str(ue): rate for ue, rate in enumerate(rates[:500].tolist())}
    return time.thread_time() - started
