"""A Celery worker for one queue: its start, its presence in the store, and its end."""

import socket
import tempfile
import time
import uuid
import warnings

import structlog
from celery import signals
from celery.exceptions import SecurityWarning

from cellfree_net import solver
from cellfree_net.worker.broker import celery_queue
from cellfree_net.worker.consumer import reconnect_promptly, repeat_while_consuming
from cellfree_net.worker.outages import OutageLog
from cellfree_net.worker.pool_process import PoolProcess
from cellfree_net.worker.records import Queue
from cellfree_net.worker.recovery import SWEEP_INTERVAL_S, Sweeper
from cellfree_net.worker.settings import WorkerSettings
from cellfree_net.worker.start_report import report_started
from cellfree_net.worker.store import JobStore
from cellfree_net.worker.version import VERSION

_PRESENCE_S = 5.0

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
        self._announcements = OutageLog("announcement failed")

    def run(self, concurrency: int) -> int:
        """Take jobs until SIGTERM. Returns the exit status."""
        _require_temporary_folder()
        process = PoolProcess(self._name, self._settings, concurrency, self._threads)
        process.start_logging()
        log.info("warming up", version=VERSION)
        celery = process.prepared_celery()  # Before the pool starts, so that none of it compiles.
        sweeper = Sweeper(self._store, celery)
        reconnect_promptly(celery, self._store)
        repeat_while_consuming(celery, SWEEP_INTERVAL_S, lambda: self._tick(sweeper, process))
        signals.worker_ready.connect(lambda **_: report_started(), weak=False)
        signals.worker_shutting_down.connect(lambda **_: self._begin_stopping(process), weak=False)
        # It is about pickled messages, which are refused, and advises an option that we lack.
        warnings.filterwarnings("ignore", category=SecurityWarning)
        worker = celery.Worker(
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
        worker.start()
        return int(worker.exitcode or 0)

    def _tick(self, sweeper: Sweeper, process: PoolProcess) -> None:
        sweeper.sweep()
        is_ready = not process.is_stopping.value and time.monotonic() >= process.unready_until.value
        with self._announcements.surviving():
            self._announce(self._store, _PRESENCE_S if is_ready else 0)

    def _announce(self, store: JobStore, valid_s: float) -> None:
        store.announce(self._name, self._queue, solver.FORMAT_VERSION, valid_s)

    def _begin_stopping(self, process: PoolProcess) -> None:
        process.is_stopping.value = True
        with self._announcements.surviving():
            # This runs in a signal handler, which may have interrupted a call to our own store.
            self._announce(JobStore(self._settings), 0)
