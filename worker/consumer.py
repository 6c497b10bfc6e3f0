"""Our two additions to the part of a Celery worker that reads from the broker."""

import time
from collections.abc import Callable
from typing import Any

import structlog
from celery import Celery, bootsteps
from celery.worker.consumer import Consumer
from celery.worker.state import maybe_shutdown

from cellfree_net.worker.outages import OutageLog
from cellfree_net.worker.store import JobStore

_RECONNECT_S = 0.25

log = structlog.get_logger(__name__)


def reconnect_promptly(celery: Celery, store: JobStore) -> None:
    """Connect as soon as Redis can be used, and not before.

    Left alone, Celery backs off for up to 30 s from a Redis that is down.
    """

    class PatientConsumer(Consumer):  # type: ignore[misc]
        def connect(self) -> Any:
            _wait_until_usable(store)
            return super().connect()

    celery.conf.worker_consumer = PatientConsumer


def repeat_while_consuming(celery: Celery, interval_s: float, action: Callable[[], None]) -> None:
    """Run `action` on the consumer's event loop, so that it stops if the worker gets stuck."""

    class Repeat(bootsteps.StartStopStep):  # type: ignore[misc]
        requires = ("celery.worker.consumer.tasks:Tasks",)
        timer: Any = None

        def start(self, consumer: Any) -> None:
            def tick() -> None:
                # A dead child's slot stays taken until this runs, by itself only every 5 s.
                consumer.pool.maintain_pool()
                action()

            action()
            self.timer = consumer.timer.call_repeatedly(interval_s, tick)

        def stop(self, consumer: Any) -> None:
            if self.timer is not None:
                self.timer.cancel()

    celery.steps["consumer"].add(Repeat)


def _wait_until_usable(store: JobStore) -> None:
    outages = OutageLog("waiting for the store")
    while True:
        with outages.surviving():
            store.check_usable()
            log.info("connecting")
            return
        maybe_shutdown()
        time.sleep(_RECONNECT_S)
