"""One attempt at one job: solve in a thread, while this one keeps the lease and the time."""

import faulthandler
import math
import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Any

import structlog

from cellfree_net import solver
from cellfree_net.worker.comparison import RunningComparison
from cellfree_net.worker.hard_stops import HardStops
from cellfree_net.worker.outages import OutageLog
from cellfree_net.worker.plans import outcome_of
from cellfree_net.worker.priority import yield_other_threads, yield_this_thread
from cellfree_net.worker.records import Failure, JobStatus, Lease, Outcome
from cellfree_net.worker.settings import WorkerSettings
from cellfree_net.worker.store import JobStore

_HEARTBEAT_S = 0.2
_STDERR = 2

log = structlog.get_logger(__name__)


class Attempt:
    def __init__(
        self,
        store: JobStore,
        lease: Lease,
        settings: WorkerSettings,
        is_stopping: Callable[[], bool],
        threads: int,
    ) -> None:
        self._store = store
        self._lease = lease
        self._settings = settings
        self._is_stopping = is_stopping
        self._patience_s = settings.lease_s + 4 * settings.answer_timeout_s
        self._outages = OutageLog("job not updated")
        self._control = solver.Control(threads, lease.accepted_at)
        self._threads = ThreadPoolExecutor(initializer=self._set_priority)
        self._work: list[Future[Any]] = []
        self._started = time.monotonic()
        self._hand_back_at = math.inf
        self._is_yielding = lease.must_yield

    def run(self) -> bool:
        """See the job to its end. Returns False if a thread is stuck, so the process must exit."""
        try:
            problem = solver.load_problem(self._lease.problem)
            self._reset_watchdog()
            outcome = self._compare(problem) if problem.compared_methods else self._solve(problem)
        except solver.NewerFormatError as error:
            log.warning("job left to a worker of a later release", reason=str(error))
            self._hand_back(needs_format=solver.FORMAT_VERSION)
            outcome = None
        except Exception as error:
            log.exception("solver failed")
            outcome = _failed_with(error)
        finally:
            faulthandler.cancel_dump_traceback_later()
        if outcome is not None:
            self._record(outcome)
        self._control.cancel()
        self._threads.shutdown(wait=False)
        return not wait(self._work, timeout=_HEARTBEAT_S).not_done

    def _solve(self, problem: solver.Problem) -> Outcome | None:
        """The outcome, or None if the job is no longer ours."""
        self._work.append(self._threads.submit(solver.solve, problem, self._control))
        stops = HardStops(problem, self._lease.accepted_at, self._settings.hard_stop_s)
        while not (done := wait(self._work, _HEARTBEAT_S, FIRST_COMPLETED).done):
            if not self._keeps_job(stops, self._control.progress):
                return None
            if stops.job_overruns(self._is_yielding):
                log.warning("hard stop: the prediction did not end in time")
                return self._stopped_without_result()
            if stops.algorithm_overruns() and len(self._work) == 1 and not self._control.scoring:
                log.warning("hard stop: the algorithm did not stop when told to")
                if (best := self._control.best) is None:
                    return self._stopped_without_result()
                elapsed_s = time.monotonic() - self._started
                arguments = problem, best, self._control.stop_reason, elapsed_s, None, self._control
                self._work.append(self._threads.submit(solver.score, *arguments))
        return outcome_of(done.pop().result())

    def _compare(self, problem: solver.Problem) -> Outcome | None:
        """The same for a comparison, in which a deadline counts from each method's start."""
        self._control = solver.Control(self._control.threads)
        running = RunningComparison(
            problem, self._lease.job_id, self._control, self._settings.hard_stop_s
        )
        self._work.append(work := self._threads.submit(running.run))
        while not work.done() or running.unstored:
            wait(self._work, _HEARTBEAT_S)
            if not self._keeps_job(running.stops, running.progress):
                return None
            if not self._store_rows(running):
                time.sleep(_HEARTBEAT_S)
            if not work.done() and running.stops.job_overruns(self._is_yielding):
                log.warning("hard stop: a method of the comparison did not end in time")
                is_cancelled = self._control.cancelled
                return running.outcome() if is_cancelled else self._stopped_without_result()
        work.result()
        return running.outcome()

    def _store_rows(self, running: RunningComparison) -> bool:
        """Returns False if Redis is away."""
        with self._outages.surviving():
            while running.unstored:
                self._store.update_comparison(self._lease, running.unstored[0], running.progress)
                running.unstored.popleft()
            return True
        return False

    def _keeps_job(self, stops: HardStops, progress: float) -> bool:
        if not self._renew_lease(stops, progress):
            log.warning("job abandoned: it was deleted, or its lease expired")
            return False
        if must_hand_back := self._must_hand_back():
            self._hand_back()
        return not must_hand_back

    def _set_priority(self) -> None:
        if self._is_yielding:
            yield_this_thread()

    def _reset_watchdog(self) -> None:
        """If native code hangs with the GIL held, this timer, which needs none, ends the child."""
        faulthandler.dump_traceback_later(self._patience_s, exit=True, file=_STDERR)

    def _renew_lease(self, stops: HardStops, progress: float) -> bool:
        self._reset_watchdog()
        state = "held"
        with self._outages.surviving():
            state = self._store.renew(self._lease, progress)
        if state == "cancel":
            self._control.cancel()
            stops.note_cancel()
        if state == "yield" and not self._is_yielding:
            self._is_yielding = True
            yield_other_threads()
        return state != "lost"

    def _hand_back(self, needs_format: int | None = None) -> None:
        with self._outages.surviving():
            self._store.hand_back(self._lease, needs_format)
            log.info("job handed back")

    def _must_hand_back(self) -> bool:
        now = time.monotonic()
        if self._is_stopping():
            self._hand_back_at = min(self._hand_back_at, now + self._settings.shutdown_grace_s)
        return now >= self._hand_back_at

    def _stopped_without_result(self) -> Outcome:
        if self._control.cancelled:
            return Outcome(JobStatus.CANCELLED)
        message = (
            "The job ran far past its time limit or deadline without a result, and was stopped."
        )
        return Outcome(JobStatus.FAILED, error=Failure("hard_stop", message))

    def _record(self, outcome: Outcome) -> None:
        """Write the outcome, waiting out a failure of Redis unless the worker must stop."""
        while True:
            with self._outages.surviving():
                if self._store.finish(self._lease, outcome):
                    log.info(
                        "job finished",
                        status=outcome.status.value,
                        algorithm=outcome.algorithm,
                        duration_ms=round(1000 * (time.monotonic() - self._started), 1),
                    )
                else:
                    log.warning("result discarded: the job was deleted, or its lease expired")
                return
            if self._must_hand_back():
                return
            time.sleep(_HEARTBEAT_S)


def _failed_with(error: Exception) -> Outcome:
    if isinstance(error, MemoryError):
        failure = Failure("out_of_memory", "The worker ran out of memory on this network.")
    else:
        failure = Failure("solver_error", f"{type(error).__name__}: {error}"[:1000])
    return Outcome(JobStatus.FAILED, error=failure)
