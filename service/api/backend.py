"""What the routes work with: the store, the broker and the waiters of one API process."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Annotated, cast

import anyio
import anyio.to_thread
from fastapi import Depends, Request

from cellfree_net.service.api.waiting import Waiters
from cellfree_net.service.errors import ApiError, job_not_found
from cellfree_net.service.schemas import Result
from cellfree_net.service.settings import Settings
from cellfree_net.solver import Problem, load_problem
from cellfree_net.worker.broker import create_celery
from cellfree_net.worker.recovery import SWEEP_INTERVAL_S, Sweeper
from cellfree_net.worker.store import JobStore

_LARGE_REQUESTS_AT_ONCE = 2


class Backend:
    """Creating one connects to nothing: the API starts, and answers 503, while Redis is down."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.store = JobStore(settings)
        self.celery = create_celery(settings)
        self.waiters = Waiters(self.store, settings)
        self.helper_processes = anyio.CapacityLimiter(_LARGE_REQUESTS_AT_ONCE)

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

    def solved(self, job_id: str) -> tuple[Problem, Result]:
        """A job's problem and result. Blocks; raises a 404 or, without a result, a 409."""
        record = self.store.get(job_id)
        if record is not None and record.result_json is None:
            raise ApiError(409, "no_result", f"The job is {record.status} and has no result.")
        problem = self.store.problem(job_id)
        if record is None or record.result_json is None or problem is None:
            raise job_not_found()
        return load_problem(problem), Result.model_validate_json(record.result_json)


async def _backend(request: Request) -> Backend:
    return cast(Backend, request.app.state.backend)


BackendDep = Annotated[Backend, Depends(_backend)]
