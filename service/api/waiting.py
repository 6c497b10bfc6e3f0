"""`Prefer: wait`: holds a request until its job ends. Redis says when, if it may."""

import asyncio
import re
import threading
from collections import defaultdict
from contextlib import suppress
from typing import Annotated

import anyio.to_thread
from fastapi import Depends, Header, Request

from cellfree_net.service.api.caller import while_caller_stays
from cellfree_net.service.settings import Settings
from cellfree_net.worker.outages import OutageLog
from cellfree_net.worker.records import JobRecord
from cellfree_net.worker.script import StoreUnavailableError
from cellfree_net.worker.store import JobStore

_RECHECK_S = 2.0
"""How late a waiter can be when a notification is lost with a connection."""

_POLL_S = 0.1
"""The same without a subscription: Redis is away, or its ACL has no channels."""

_WAIT = re.compile(r'(?:^|,)\s*wait\s*=\s*"?([0-9]+(?:\.[0-9]+)?)"?\s*(?:$|[,;])', re.IGNORECASE)

_PreferHeader = Annotated[
    str | None,
    Header(
        alias="Prefer",
        description="`wait=N` holds the answer until the job ends, for at most N seconds and at "
        "most the server's limit (120 by default).",
        openapi_examples={"wait": {"summary": "Wait for the result", "value": "wait=30"}},
    ),
]


def preferred_wait_s(prefer: str | None) -> float | None:
    """The seconds in a `Prefer` header. As RFC 7240 asks, what is not understood is ignored."""
    match = _WAIT.search(prefer or "")
    return float(match[1]) if match else None


async def _wait_s(request: Request, _for_the_specification: _PreferHeader = None) -> float | None:
    """Several `Prefer` headers are one list, of which FastAPI would give only the first part."""
    return preferred_wait_s(",".join(request.headers.getlist("Prefer")))


WaitSeconds = Annotated[float | None, Depends(_wait_s)]


class Waiters:
    def __init__(self, store: JobStore, settings: Settings) -> None:
        self._store = store
        self._settings = settings
        self._events: defaultdict[str, set[asyncio.Event]] = defaultdict(set)
        self._released = self._is_told = False

    async def wait(
        self, record: JobRecord, seconds: float | None, request: Request, as_plan: bool
    ) -> JobRecord | None:
        """The job when it ends or the time is up; None if it is deleted meanwhile.

        If Redis fails meanwhile, this is the last state that was seen.
        """
        if record.status.is_final or not seconds:
            return record
        async with while_caller_stays(request):
            return await self._wait(record, seconds, as_plan)

    async def _wait(self, record: JobRecord, seconds: float, as_plan: bool) -> JobRecord | None:
        clock = asyncio.get_running_loop().time
        deadline = clock() + min(seconds, self._settings.max_wait_s)
        job_id, event = record.id, asyncio.Event()
        self._events[job_id].add(event)
        try:
            while True:
                event.clear()
                with suppress(StoreUnavailableError):
                    latest = await anyio.to_thread.run_sync(self._store.get, job_id, as_plan)
                    if latest is None or latest.status.is_final:
                        return latest
                    record = latest
                if self._released or clock() >= deadline:
                    return record
                pause_s = _RECHECK_S if self._is_told else _POLL_S
                with suppress(TimeoutError):
                    await asyncio.wait_for(event.wait(), min(pause_s, deadline - clock()))
        finally:
            self._events[job_id].discard(event)
            if not self._events[job_id]:
                del self._events[job_id]

    def release(self) -> None:
        """Answer every waiting request now, because the server is stopping."""
        self._released = True
        for job_id in self._events:
            self._wake(job_id)

    async def listen(self) -> None:
        """Wake waiters as their jobs end, reconnecting until cancelled."""
        stop = threading.Event()
        arguments = (asyncio.get_running_loop(), stop)
        threading.Thread(target=self._relay_endings, args=arguments, daemon=True).start()
        try:
            await asyncio.Future()
        finally:
            stop.set()

    def _relay_endings(self, loop: asyncio.AbstractEventLoop, stop: threading.Event) -> None:
        outages = OutageLog("not told when jobs end, so waiting requests poll")
        while not stop.is_set():
            with outages.surviving():
                for job_id in self._store.endings(_RECHECK_S):
                    if stop.is_set():
                        return
                    self._is_told = True
                    outages.end()
                    if job_id is not None:
                        loop.call_soon_threadsafe(self._wake, job_id)
            self._is_told = False
            stop.wait(_RECHECK_S)

    def _wake(self, job_id: str) -> None:
        for event in self._events.get(job_id, ()):
            event.set()
