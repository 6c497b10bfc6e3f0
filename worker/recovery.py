"""Repairs what a crash leaves behind. Every API and worker runs this; any one is enough."""

import structlog
from celery import Celery

from cellfree_net.worker.broker import call_worker
from cellfree_net.worker.durability import warn_of_risks
from cellfree_net.worker.outages import OutageLog
from cellfree_net.worker.records import Backlog, Queue
from cellfree_net.worker.store import JobStore

SWEEP_INTERVAL_S = 1.0

_CALM_SWEEPS = 2
"""After an outage every lease looks expired. Live workers get this many intervals to renew."""

log = structlog.get_logger(__name__)


class Sweeper:
    def __init__(self, store: JobStore, celery: Celery) -> None:
        self._store = store
        self._celery = celery
        self._successes = 0
        self._has_reviewed = False
        self._stranded_subqueues: set[str] = set()
        self._outages = OutageLog("store unavailable", "store available again")

    def sweep(self) -> None:
        """Take back the jobs of dead workers and replace lost messages.

        Call it every interval. It raises nothing.
        """
        with self._outages.surviving():
            self._sweep()
        self._successes = 0 if self._outages.is_failing else self._successes + 1

    def _sweep(self) -> None:
        if not self._has_reviewed:
            warn_of_risks(self._store.server_info())
            self._has_reviewed = True
        if self._successes >= _CALM_SWEEPS:
            for job_id, status in self._store.sweep().items():
                log.warning("lease expired", job_id=job_id, status=status)
        for queue in Queue:
            for backlog in self._store.backlogs(queue):
                subqueue = queue.subqueue(backlog.problem_format)
                self._replace_lost_messages(subqueue, backlog)
                self._warn_if_stranded(subqueue, backlog)

    def _replace_lost_messages(self, subqueue: str, backlog: Backlog) -> None:
        for _ in range(backlog.unannounced):
            if not call_worker(self._celery, subqueue):
                return

    def _warn_if_stranded(self, subqueue: str, backlog: Backlog) -> None:
        if not backlog.is_stranded:
            self._stranded_subqueues.discard(subqueue)
        elif subqueue not in self._stranded_subqueues:
            self._stranded_subqueues.add(subqueue)
            log.warning("jobs wait for a worker of a later release", subqueue=subqueue)
