"""Repairs what a crash leaves behind. Every API and worker runs this; any one is enough."""

import structlog
from celery import Celery

from cellfree_net.worker.broker import call_worker, celery_queue
from cellfree_net.worker.records import Queue
from cellfree_net.worker.script import StoreUnavailableError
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
        self._outage_reported = False

    def sweep(self) -> None:
        """Take back the jobs of dead workers and replace lost messages. Call it every interval."""
        try:
            if self._successes >= _CALM_SWEEPS:
                for job_id, status in self._store.sweep().items():
                    log.warning("lease expired", job_id=job_id, status=status.value)
            for queue in Queue:
                self._replace_lost_messages(queue)
        except StoreUnavailableError as error:
            if not self._outage_reported:
                log.warning("store unavailable", reason=str(error))
            self._successes, self._outage_reported = 0, True
        else:
            if self._outage_reported:
                log.info("store available again")
            self._successes, self._outage_reported = self._successes + 1, False

    def _replace_lost_messages(self, queue: Queue) -> None:
        for _ in range(self._store.unannounced(queue, celery_queue(queue))):
            if not call_worker(self._celery, queue):
                return
