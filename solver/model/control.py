"""The link between a running algorithm and whoever waits for it."""

import math
import time
from dataclasses import dataclass
from typing import Literal

from .assignment import Assignment

Termination = Literal["optimal", "completed", "time_limit", "cancelled"]


class Control:
    """Lets another thread cancel a solve, and read its `progress` (0 to 1) and `best` so far.

    `scoring` turns true once the algorithm has returned and the capacity prediction has begun.
    """

    def __init__(self) -> None:
        self.progress = 0.0
        self.best: Assignment | None = None
        self.cancelled = False
        self.scoring = False
        self._deadline = math.inf

    def cancel(self) -> None:
        self.cancelled = True

    def start_clock(self, time_limit_s: float) -> None:
        self._deadline = time.monotonic() + time_limit_s

    @property
    def remaining_s(self) -> float:
        return max(0.0, self._deadline - time.monotonic())

    @property
    def should_stop(self) -> bool:
        return self.cancelled or self.remaining_s == 0

    @property
    def stop_reason(self) -> Termination:
        """Why an algorithm that did not finish has stopped."""
        return "cancelled" if self.cancelled else "time_limit"

    def advance(self, progress: float) -> None:
        self.progress = max(self.progress, min(progress, 1.0))


@dataclass(frozen=True)
class Outcome:
    """What every algorithm returns."""

    assignment: Assignment
    termination: Termination
    sum_cut_bound: float | None = None
