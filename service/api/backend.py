"""What the routes work with: the store, the broker and the waiters of one API process."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from functools import partial
from typing import Annotated, TypeVar, cast

import anyio
import anyio.from_thread
import anyio.to_thread
from fastapi import Depends, Request

from cellfree_net.service.api.caller import Owner, while_caller_stays
from cellfree_net.service.api.helper_process import run_in_helper
from cellfree_net.service.api.metrics import HttpMetrics
from cellfree_net.service.api.waiting import Waiters
from cellfree_net.service.errors import ApiError
from cellfree_net.service.intake.limits import for_small_requests
from cellfree_net.service.settings import Settings
from cellfree_net.worker.broker import create_celery
from cellfree_net.worker.recovery import SWEEP_INTERVAL_S, Sweeper
from cellfree_net.worker.store import JobStore, shared_store

_Value = TypeVar("_Value")

# These bound the API's memory.
_SMALL_REQUESTS_AT_ONCE, LARGE_REQUESTS_AT_ONCE = 4, 2
_PAST_A_LIMIT = ("limit_exceeded", "body_too_large")


class Backend:
    """Creating one connects to nothing: the API starts, and answers 503, while Redis is down."""

    def __init__(self, settings: Settings) -> None:
        self.settings, self._small_settings = settings, for_small_requests(settings)
        self.store = shared_store(settings)
        self.celery = create_celery(settings)
        self.waiters = Waiters(self.store, settings)
        self.http_metrics = HttpMetrics()
        self._threads = anyio.CapacityLimiter(_SMALL_REQUESTS_AT_ONCE)
        self._helpers = anyio.CapacityLimiter(LARGE_REQUESTS_AT_ONCE)

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        """Run the background work for as long as the block lasts."""
        tasks = [asyncio.create_task(work) for work in (self.waiters.listen(), self._sweep())]
        try:
            yield
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.wait(tasks, timeout=self.settings.redis_timeout_s)

    async def _sweep(self) -> None:
        sweeper = Sweeper(self.store, self.celery)
        while True:
            await anyio.to_thread.run_sync(sweeper.sweep)
            await asyncio.sleep(SWEEP_INTERVAL_S)

    async def compute(
        self, work: Callable[[Settings], _Value], request: Request, *, is_large: bool
    ) -> _Value:
        """Do the picklable `work` in a thread, under the limits for small requests.

        If it is known to be large, or passes those limits, a helper process does it under the
        full ones, for as long as the caller stays.
        """
        if not is_large:
            try:
                settings = self._small_settings
                return await anyio.to_thread.run_sync(work, settings, limiter=self._threads)
            except ApiError as error:
                if error.code not in _PAST_A_LIMIT:
                    raise
        in_helper = partial(run_in_helper, partial(work, self.settings), self.settings)
        async with while_caller_stays(request):
            return await anyio.to_thread.run_sync(
                in_helper, anyio.from_thread.check_cancelled, limiter=self._helpers
            )


async def _backend(request: Request) -> Backend:
    return cast(Backend, request.app.state.backend)


BackendDep = Annotated[Backend, Depends(_backend)]


async def _own_jobs(backend: BackendDep, owner: Owner) -> JobStore:
    return backend.store.for_owner(owner)


OwnJobs = Annotated[JobStore, Depends(_own_jobs)]
"""The store as the caller's key sees it."""
