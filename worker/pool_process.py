"""What each process of a worker's pool does: it claims the next job, and runs it.

On Linux it is a fork of the worker. On macOS it is a new interpreter, and is set up from a pickle.
"""

import gc
import logging
import os
import signal
import time
from ctypes import c_bool, c_double
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import structlog
from billiard.pool import EX_RECYCLE
from billiard.sharedctypes import RawValue
from celery import Celery, signals

from cellfree_net import solver
from cellfree_net.worker.allocator import keep_freed_memory
from cellfree_net.worker.attempt import Attempt
from cellfree_net.worker.broker import TASK_NAME, create_celery
from cellfree_net.worker.logs import configure_logging
from cellfree_net.worker.outages import OutageLog
from cellfree_net.worker.records import Queue
from cellfree_net.worker.recovery import SWEEP_INTERVAL_S
from cellfree_net.worker.settings import WorkerSettings
from cellfree_net.worker.store import JobStore

_UNREADY_S = 3 * SWEEP_INTERVAL_S
"""After a failed claim. Each sweep brings another try, so a lasting fault shows all along."""

log = structlog.get_logger(__name__)


@dataclass
class PoolProcess:
    worker_name: str
    settings: WorkerSettings
    processes: int
    threads: int
    is_stopping: Any = field(default_factory=lambda: RawValue(c_bool))
    unready_until: Any = field(default_factory=lambda: RawValue(c_double))
    """The worker and all its processes share these two."""

    def start_logging(self) -> None:
        configure_logging(self.settings)
        structlog.contextvars.bind_contextvars(worker=self.worker_name)
        logging.getLogger("celery.worker.request").addFilter(_is_unplanned)

    def prepared_celery(self) -> Celery:
        """Loads the kernels, so that no job has to, and makes the app with its one task."""
        solver.warm_up()
        celery = create_celery(self.settings, _PicklableCelery)
        celery.pool_process = self

        def run_next_job(queue: str) -> None:
            self._run_next_job(Queue(queue))

        celery.task(name=TASK_NAME, shared=False)(run_next_job)
        # systemd sends SIGTERM to every process. This one leaves it to the worker.
        signals.worker_process_init.connect(
            lambda **_: signal.signal(signal.SIGTERM, signal.SIG_IGN), weak=False
        )
        # Having a receiver tells Celery to leave logging as it is.
        signals.setup_logging.connect(lambda **_: None, weak=False)
        keep_freed_memory()
        gc.freeze()  # A full collection of all that is imported would cost a job its deadline.
        return celery

    @cached_property
    def _store(self) -> JobStore:
        return JobStore(self.settings)

    @cached_property
    def _claims(self) -> OutageLog:
        return OutageLog("claim failed")

    def _run_next_job(self, queue: Queue) -> None:
        lease = None
        if not self.is_stopping.value:
            with self._claims.surviving():  # A later sweep sends the message again.
                lease = self._store.claim(
                    queue, solver.FORMAT_VERSION, self.worker_name, self.processes
                )
            if self._claims.is_failing:
                self.unready_until.value = time.monotonic() + _UNREADY_S
        if lease is None:
            return
        trace = {"trace_id": lease.trace_id} if lease.trace_id else {}
        with structlog.contextvars.bound_contextvars(
            job_id=lease.job_id, request_id=lease.request_id, **trace
        ):
            log.info("job started", attempt=lease.attempt, pid=os.getpid())
            attempt = Attempt(
                self._store, lease, self.settings, lambda: self.is_stopping.value, self.threads
            )
            if not attempt.run():
                log.info("replacing this process, the only way to stop its solver")
                os._exit(EX_RECYCLE)


class _PicklableCelery(Celery):  # type: ignore[misc]
    """Celery's own pickle would lack the task, and cannot hold our connections."""

    pool_process: PoolProcess

    def __reduce__(self) -> tuple[Any, ...]:
        return _in_new_interpreter, (self.pool_process,)


def _in_new_interpreter(process: PoolProcess) -> Celery:
    process.start_logging()
    return process.prepared_celery()


def _is_unplanned(record: logging.LogRecord) -> bool:
    """Celery logs a process that ends within a task as an error, even if it was meant to."""
    return f"exitcode {EX_RECYCLE} " not in record.getMessage()
