"""When an attempt stops waiting for its algorithm, and when for the whole job."""

import math
import time

from cellfree_net.solver import Problem
from cellfree_net.worker.priority import SLOWDOWN

# After a cancel, the algorithm has this long to stop by itself.
_CANCEL_GRACE_S = 0.5
# The roughest prediction may take so many seconds, and so many times its estimate on top.
_PREDICTION_GRACE_S, _ESTIMATE_MARGIN = 3.0, 5.0
# Without a deadline the prediction is a full one, and may take this much longer.
_QUICK_PREDICTION_S, _LONG_PREDICTION_S = 120.0, 1800.0


class HardStops:
    """Create it as the solve starts. `accepted_at` is on `time.monotonic`."""

    def __init__(self, problem: Problem, accepted_at: float, overrun_s: float) -> None:
        now, options = time.monotonic(), problem.options
        due = max(accepted_at + (options.deadline_s or math.inf), now)
        search_due = min(now + options.time_limit_s, due)
        full_prediction_s = _LONG_PREDICTION_S if problem.may_run_long else _QUICK_PREDICTION_S
        self._overrun_s, self._least_s = overrun_s, problem.least_time_s
        self._algorithm_stop = search_due + overrun_s
        self._job_due = min(search_due + full_prediction_s, due)

    def note_cancel(self) -> None:
        now = time.monotonic()
        self._algorithm_stop = min(self._algorithm_stop, now + _CANCEL_GRACE_S)
        self._job_due = min(self._job_due, now)

    def algorithm_overruns(self) -> bool:
        return time.monotonic() >= self._algorithm_stop

    def job_overruns(self, is_yielding: bool) -> bool:
        """A job that yields to urgent ones may have had only a part of a core."""
        prediction_s = _PREDICTION_GRACE_S + _ESTIMATE_MARGIN * self._least_s
        allowed_s = self._overrun_s + prediction_s * (SLOWDOWN if is_yielding else 1)
        return time.monotonic() >= self._job_due + allowed_s
