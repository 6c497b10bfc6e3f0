"""A Celery worker for one queue: its one task, and its start and end."""

import gc
import mmap
import os
import signal
import socket
import tempfile
import time
import uuid
import warnings
from ctypes import c_bool, c_double

import structlog
from celery import Celery, signals
from celery.exceptions import SecurityWarning

from cellfree_net import solver
from cellfree_net.worker.allocator import keep_freed_memory
from cellfree_net.worker.attempt import Attempt
from cellfree_net.worker.broker import TASK_NAME, celery_queue, create_celery
from cellfree_net.worker.consumer import reconnect_promptly, repeat_while_consuming
from cellfree_net.worker.logs import configure_logging
from cellfree_net.worker.outages import OutageLog
from cellfree_net.worker.records import Queue
from cellfree_net.worker.recovery import SWEEP_INTERVAL_S, Sweeper
from cellfree_net.worker.settings import WorkerSettings
from cellfree_net.worker.start_report import report_started
from cellfree_net.worker.store import JobStore
from cellfree_net.worker.version import VERSION

_PRESENCE_S = 5.0
_UNREADY_S = 3 * SWEEP_INTERVAL_S
"""After a failed claim. Each sweep brings another try, so a lasting fault shows all along."""

log = structlog.get_logger(__name__)


def _require_temporary_folder() -> None:
    """Celery's pool keeps its shared memory there."""
    try:
        tempfile.gettempdir()
    except FileNotFoundError:
        raise RuntimeError("No temporary folder is writable. Set TMPDIR to one.") from None


class Node:
    def __init__(self, queue: Queue, settings: WorkerSettings, threads: int = 1) -> None:
        self._queue, self._threads = queue, threads
        self._settings = settings
        self._name = f"{queue}-{uuid.uuid4().hex[:8]}@{socket.gethostname()}"
        self._store = JobStore(settings)
        self._celery = create_celery(settings)
        self._sweeper = Sweeper(self._store, self._celery)
        self._claims = OutageLog("claim failed")
        self._announcements = OutageLog("announcement failed")
        # The pool's children share these two with us.
        self._stopping = c_bool.from_buffer(mmap.mmap(-1, mmap.PAGESIZE))
        self._unready_until = c_double.from_buffer(mmap.mmap(-1, mmap.PAGESIZE))

    def run(self, concurrency: int) -> int:
        """Take jobs until SIGTERM. Returns the exit status."""
        configure_logging(self._settings)
        structlog.contextvars.bind_contextvars(worker=self._name)
        _require_temporary_folder()
        log.info("warming up", version=VERSION)
        solver.warm_up()  # Before the fork, so that no child ever compiles.
        self._register(self._celery)
        # It is about pickled messages, which are refused, and advises an option that we lack.
        warnings.filterwarnings("ignore", category=SecurityWarning)
        worker = self._celery.Worker(
            hostname=self._name,
            queues=[
                celery_queue(self._queue.subqueue(problem_format))
                for problem_format in range(1, solver.FORMAT_VERSION + 1)
            ],
            concurrency=concurrency,
            quiet=True,
            redirect_stdouts=False,
            without_gossip=True,
            without_mingle=True,
            without_heartbeat=True,
        )
        log.info("warmed up", processes=concurrency, threads=self._threads)
        keep_freed_memory()
        gc.freeze()  # A full collection of all that is imported would cost a job its deadline.
        worker.start()
        return int(worker.exitcode or 0)

    def _register(self, celery: Celery) -> None:
        def run_next_job(queue: str) -> None:
            self._run_next_job(Queue(queue))

        celery.task(name=TASK_NAME, shared=False)(run_next_job)
        reconnect_promptly(celery, self._store)
        repeat_while_consuming(celery, SWEEP_INTERVAL_S, self._tick)
        signals.worker_ready.connect(lambda **_: report_started(), weak=False)
        # systemd sends SIGTERM to every process. A child leaves it to us, and hands back its job.
        signals.worker_process_init.connect(
            lambda **_: signal.signal(signal.SIGTERM, signal.SIG_IGN), weak=False
        )
        signals.worker_shutting_down.connect(self._begin_stopping, weak=False)
        # Having a receiver tells Celery to leave logging as it is.
        signals.setup_logging.connect(lambda **_: None, weak=False)

    def _run_next_job(self, queue: Queue) -> None:
        lease = None
        if not self._is_stopping():
            with self._claims.surviving():  # A later sweep sends the message again.
                lease = self._store.claim(queue, solver.FORMAT_VERSION)
            if self._claims.is_failing:
                self._unready_until.value = time.monotonic() + _UNREADY_S
        if lease is None:
            return
        trace = {"trace_id": lease.trace_id} if lease.trace_id else {}
        with structlog.contextvars.bound_contextvars(
            job_id=lease.job_id, request_id=lease.request_id, **trace
        ):
            log.info("job started", attempt=lease.attempt, pid=os.getpid())
            attempt = Attempt(self._store, lease, self._settings, self._is_stopping, self._threads)
            if not attempt.run():
                log.info("replacing this process, the only way to stop its solver")
                os._exit(1)

    def _tick(self) -> None:
        self._sweeper.sweep()
        is_ready = not self._is_stopping() and time.monotonic() >= self._unready_until.value
        with self._announcements.surviving():
            self._announce(self._store, _PRESENCE_S if is_ready else 0)

    def _announce(self, store: JobStore, valid_s: float) -> None:
        store.announce(self._name, self._queue, solver.FORMAT_VERSION, valid_s)

    def _is_stopping(self) -> bool:
        return self._stopping.value

    def _begin_stopping(self, **_signal: object) -> None:
        self._stopping.value = True
        with self._announcements.surviving():
            # This runs in a signal handler, which may have interrupted a call to our own store.
            self._announce(JobStore(self._settings), 0)
