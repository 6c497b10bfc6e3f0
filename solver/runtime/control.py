"""Control of a running solve: cancelling, time limits, progress and the best assignment so far."""

import math
import time
from dataclasses import dataclass

from ..model.assignment import Assignment
from ..model.result import Termination
from ..model.values import Range
from . import clock

# A cancelled job has this long for its prediction, which is enough for a small one.
_AFTER_CANCEL_S = 0.15
# A job aims to end this much before its deadline, since other processes may delay its last steps,
# and its caller waits for the intake too. A search gains little in that last part of its time.
_MARGIN_SHARE, _MOST_MARGIN_S = 0.2, 0.05
_OWN_PREDICTION_SHARE = 0.25
# Loading a compiled kernel, or importing an algorithm, takes less than this.
_LONGEST_LOAD_S = 1.5


class Control:
    """Lets another thread cancel a solve, and read its `progress` (0 to 1) and `best` so far.

    `scoring` turns true once the algorithm has returned and the capacity prediction has begun.

    The solve uses up to `threads` cores, and its answer does not depend on their number.
    `deadline_s` counts from the solve's start, or from `accepted_at`, a `time.monotonic` reading.
    """

    def __init__(self, threads: int = 1, accepted_at: float | None = None) -> None:
        if (threads := Range(is_whole=True).checked("threads", threads)) < 1:
            raise ValueError(f"threads must be 1 or more, not {threads}")
        self.threads, self._accepted_at = threads, accepted_at
        self.cancelled, self._cancelled_at = False, math.inf
        self.start_anew()

    def cancel(self) -> None:
        self._cancelled_at = min(self._cancelled_at, clock.now())
        self.cancelled = True

    def start_anew(self) -> None:
        """Forget the last solve before another one. A cancel still holds."""
        self.progress = 0.0
        self.best: Assignment | None = None
        self.scoring = False
        self._deadline = self._answer_due = self._limit_end = math.inf

    def start_clock(
        self, time_limit_s: float, deadline_s: float | None = None, reserve_s: float = 0.0
    ) -> None:
        """The algorithm stops `reserve_s` before the deadline, if its own limit is not sooner."""
        now = clock.now()
        waited_s = 0.0 if self._accepted_at is None else time.monotonic() - self._accepted_at
        due = math.inf
        if deadline_s is not None:
            due = now + deadline_s - waited_s - min(_MARGIN_SHARE * deadline_s, _MOST_MARGIN_S)
        self._deadline = min(now + time_limit_s, due - reserve_s)
        self._answer_due, self._limit_end = due, now + time_limit_s

    @property
    def until_answer_s(self) -> float:
        """Until the deadline of the whole job. It is infinite without one, until a cancel."""
        due = min(self._answer_due, self._cancelled_at + _AFTER_CANCEL_S)
        return max(0.0, due - clock.now())

    @property
    def remaining_s(self) -> float:
        return max(0.0, self._deadline - clock.now())

    @property
    def is_compiling(self) -> bool:
        """Whether the solve waits for a kernel to be compiled, which counts against no limit."""
        return clock.paused_for_s() > _LONGEST_LOAD_S

    @property
    def should_stop(self) -> bool:
        return self.cancelled or self.remaining_s == 0

    @property
    def is_overdue(self) -> bool:
        """Like `should_stop`, but only once the time kept for the prediction is gone too."""
        return self.cancelled or clock.now() >= min(self._limit_end, self._answer_due)

    @property
    def stop_reason(self) -> Termination:
        """Why an algorithm that did not finish has stopped."""
        return "cancelled" if self.cancelled else "time_limit"

    def advance(self, progress: float) -> None:
        self.progress = max(self.progress, min(progress, 1.0))


class ForOwnPrediction(Control):
    """For a prediction that an algorithm makes for itself.

    It ends with the time limit, and leaves most of the time before a deadline to what follows.
    """

    def __init__(self, control: Control) -> None:
        super().__init__(control.threads)
        self._control = control
        share_s = _OWN_PREDICTION_SHARE * control.until_answer_s
        self._due = min(control._limit_end, clock.now() + share_s)

    @property
    def until_answer_s(self) -> float:
        return min(self._control.until_answer_s, max(0.0, self._due - clock.now()))


@dataclass(frozen=True)
class Outcome:
    """What every algorithm returns."""

    assignment: Assignment
    termination: Termination
    sum_cut_bound: float | None = None
