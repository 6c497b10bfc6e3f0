"""The solver's clock, which stands still while kernels are compiled or loaded.

A search thins its work when it falls behind its time limit. If compiling counted, the first solve
after an install would give another answer for the same seed than all later ones.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class _Clock:
    def __init__(self) -> None:
        self._lock, self._pauses = threading.Lock(), 0
        self._stopped_at = self._lost_s = 0.0

    def now(self) -> float:
        """In seconds, from any origin."""
        with self._lock:
            return (self._stopped_at if self._pauses else time.monotonic()) - self._lost_s

    def paused_for_s(self) -> float:
        """How long the present pause has lasted, or 0."""
        with self._lock:
            return time.monotonic() - self._stopped_at if self._pauses else 0.0

    @contextmanager
    def paused(self) -> Iterator[None]:
        with self._lock:
            self._stopped_at = self._stopped_at if self._pauses else time.monotonic()
            self._pauses += 1
        try:
            yield
        finally:
            with self._lock:
                self._pauses -= 1
                self._lost_s += 0.0 if self._pauses else time.monotonic() - self._stopped_at


_CLOCK = _Clock()
now, paused, paused_for_s = _CLOCK.now, _CLOCK.paused, _CLOCK.paused_for_s
