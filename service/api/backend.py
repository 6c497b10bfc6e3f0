"""What the routes work with: the store, the broker and the waiters of one API process."""

import asyncio
from collections import defaultdict
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from enum import Enum, auto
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
_SMALL_REQUESTS_AT_ONCE, _MEDIUM_REQUESTS_AT_ONCE, LARGE_REQUESTS_AT_ONCE = 4, 1, 2
_PAST_A_LIMIT = ("limit_exceeded", "body_too_large")


class Size(Enum):
    """Of a request. Each has places of its own, so that none waits behind a larger one."""

    SMALL = auto()
    """For a thread, under the limits for small requests."""
    MEDIUM = auto()
    """For a helper process, under the same limits."""
    LARGE = auto()
    """For a helper process, under the full ones."""


class Backend:
    """Creating one connects to nothing: the API starts, and answers 503, while Redis is down."""

    def __init__(self, settings: Settings) -> None:
        self.settings, self._small_settings = settings, for_small_requests(settings)
        self.store = shared_store(settings)
        self.celery = create_celery(settings)
        self.waiters = Waiters(self.store, settings)
        self.http_metrics = HttpMetrics()
        self._threads = anyio.CapacityLimiter(_SMALL_REQUESTS_AT_ONCE)
        self._medium = anyio.CapacityLimiter(_MEDIUM_REQUESTS_AT_ONCE)
        self._large = anyio.CapacityLimiter(LARGE_REQUESTS_AT_ONCE)
        most_of_one = LARGE_REQUESTS_AT_ONCE - (settings.num_owners > 1)
        self._large_of_owner = defaultdict[str | None, anyio.Semaphore](
            lambda: anyio.Semaphore(most_of_one)
        )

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
        self, work: Callable[[Settings], _Value], request: Request, size: Size
    ) -> _Value:
        """Do the picklable `work`. If it passes the limits for small requests, it is large.

        A helper process works for as long as the caller stays.
        """
        small = self._small_settings
        try:
            if size == Size.SMALL:
                return await anyio.to_thread.run_sync(work, small, limiter=self._threads)
            if size == Size.MEDIUM:
                async with while_caller_stays(request):
                    return await _in_helper(work, small, self._medium)
        except ApiError as error:
            if error.code not in _PAST_A_LIMIT:
                raise
        async with while_caller_stays(request), self._large_of_owner[request.state.owner]:
            return await _in_helper(work, self.settings, self._large)


async def _in_helper(
    work: Callable[[Settings], _Value], settings: Settings, limiter: anyio.CapacityLimiter
) -> _Value:
    run = partial(run_in_helper, partial(work, settings), settings)
    return await anyio.to_thread.run_sync(run, anyio.from_thread.check_cancelled, limiter=limiter)


async def _backend(request: Request) -> Backend:
    return cast(Backend, request.app.state.backend)


BackendDep = Annotated[Backend, Depends(_backend)]


async def _own_jobs(backend: BackendDep, owner: Owner) -> JobStore:
    return backend.store.for_owner(owner)


OwnJobs = Annotated[JobStore, Depends(_own_jobs)]
"""The store as the caller's key sees it."""
