"""`Prefer: wait`: holds a request until its job ends. Redis says when; nothing is polled fast."""

import asyncio
import re
from collections import defaultdict
from contextlib import suppress
from typing import Annotated

import anyio.to_thread
import redis.asyncio
from fastapi import Header

from cellfree_net.service.settings import Settings
from cellfree_net.worker.records import JobRecord
from cellfree_net.worker.script import FINISHED_CHANNEL, StoreUnavailableError, connection_options
from cellfree_net.worker.store import JobStore

_RECHECK_S = 2.0
"""How late a waiter can be when a notification is lost with a connection."""

_WAIT = re.compile(r'(?:^|,)\s*wait\s*=\s*"?([0-9]+(?:\.[0-9]+)?)"?\s*(?:$|[,;])', re.IGNORECASE)

PreferHeader = Annotated[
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


class Waiters:
    def __init__(self, store: JobStore, settings: Settings) -> None:
        self._store = store
        self._settings = settings
        self._events: defaultdict[str, set[asyncio.Event]] = defaultdict(set)
        self._released = False

    async def wait(self, record: JobRecord, seconds: float | None) -> JobRecord | None:
        """The job when it ends or the time is up; None if it is deleted meanwhile.

        If Redis fails meanwhile, this is the last state that was seen.
        """
        if record.status.is_final or not seconds:
            return record
        clock = asyncio.get_running_loop().time
        deadline = clock() + min(seconds, self._settings.max_wait_s)
        job_id, event = record.id, asyncio.Event()
        self._events[job_id].add(event)
        try:
            while True:
                event.clear()
                with suppress(StoreUnavailableError):
                    latest = await anyio.to_thread.run_sync(self._store.get, job_id)
                    if latest is None or latest.status.is_final:
                        return latest
                    record = latest
                if self._released or clock() >= deadline:
                    return record
                with suppress(TimeoutError):
                    await asyncio.wait_for(event.wait(), min(_RECHECK_S, deadline - clock()))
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
        """Wake waiters as their jobs end, reconnecting for ever."""
        url = self._settings.redis_url.get_secret_value()
        while True:
            client = redis.asyncio.Redis.from_url(
                url, **connection_options(self._settings), health_check_interval=5
            )
            with suppress(redis.RedisError, OSError):
                async with client, client.pubsub(ignore_subscribe_messages=True) as channel:
                    await channel.subscribe(FINISHED_CHANNEL)
                    while True:
                        if message := await channel.get_message(timeout=5):
                            self._wake(message["data"].decode())
            await asyncio.sleep(0.25)

    def _wake(self, job_id: str) -> None:
        for event in self._events.get(job_id, ()):
            event.set()
