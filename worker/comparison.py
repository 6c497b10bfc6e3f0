"""A job that compares the methods: one thread runs them, and another stores each as it ends."""

import hashlib
import json
import math
from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np

from cellfree_net import solver
from cellfree_net.worker.hard_stops import HardStops
from cellfree_net.worker.plans import outcome_of
from cellfree_net.worker.records import ComparisonUpdate, JobStatus, Outcome

# A distribution is drawn in no more steps than this.
_CURVE_POINTS = 500


def rows_json(problem: solver.Problem, ended: Sequence[dict[str, Any]]) -> str:
    """The API's `comparison`: these rows, and the bare names of the methods after them."""
    waiting = (problem.compared_methods or ())[len(ended) :]
    return json.dumps([*ended, *({"method": method} for method in waiting)])


class RunningComparison:
    def __init__(
        self, problem: solver.Problem, job_id: str, control: solver.Control, overrun_s: float
    ) -> None:
        self._problem, self._job_id, self._control = problem, job_id, control
        self._methods, self._overrun_s = problem.compared_methods or (), overrun_s
        self._rows: list[dict[str, Any]] = []
        self._curves: dict[str, list[float]] = {}
        self._first: solver.Result | None = None
        self.unstored: deque[ComparisonUpdate] = deque()
        self._start_method()

    @property
    def progress(self) -> float:
        return min((len(self._rows) + self._control.progress) / len(self._methods), 1.0)

    def run(self) -> None:
        solver.compare(
            self._problem,
            [method for method in self._methods if method != "evaluation"],
            control=self._control,
            proof_time_limit_s=self._problem.proof_time_limit_s,
            on_start=self._start_method,
            on_end=self._end_method,
        )

    def outcome(self) -> Outcome:
        """With the first method's result, which every succeeded job must have."""
        if self._first is None:
            return Outcome(JobStatus.CANCELLED)
        return outcome_of(self._first, is_cancelled=self._control.cancelled)

    def _start_method(self, _name: str = "") -> None:
        """Each method has the whole time limit. Not all keep a deadline, so that stops none."""
        self.stops = HardStops(self._problem, math.inf, self._overrun_s)

    def _end_method(self, ended: solver.MethodResult) -> None:
        method, result = ended.method, ended.result
        job_id = hashlib.sha256(f"{self._job_id} {method}".encode()).hexdigest()[:32]
        (row,) = solver.Comparison(self._problem, [ended]).rows()
        if ended.uplink_bps_hz is not None:
            rates = np.sort(ended.uplink_bps_hz)
            ranks = np.linspace(0, len(rates) - 1, min(len(rates), _CURVE_POINTS)).round()
            self._curves[method] = rates[ranks.astype(int)].tolist()
        self._first = self._first or result
        self._control.start_anew()
        self._rows.append(row | {"job_id": result and job_id})
        is_objective = result is not None and result.algorithm == "search"
        update = ComparisonUpdate(
            rows_json=rows_json(self._problem, self._rows),
            curves_json=json.dumps(self._curves),
            method=method,
            job_id=job_id,
            objective=method if is_objective else None,
            outcome=outcome_of(result) if result else None,
        )
        self.unstored.append(update)
