"""The one way in for every job, whichever route it came by."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

import anyio.to_thread
import structlog
from fastapi import Depends, Header, Request, Response

from cellfree_net.service.api.answers import Answer, AnswerDep
from cellfree_net.service.api.backend import Backend, BackendDep, Size
from cellfree_net.service.api.caller import Owner
from cellfree_net.service.api.error_responses import problem_responses
from cellfree_net.service.intake.acceptance import Origin, Read, accept
from cellfree_net.service.schemas import Job
from cellfree_net.worker.broker import call_worker
from cellfree_net.worker.records import JobRecord, Queue

log = structlog.get_logger(__name__)

_LOCATION = {"Location": {"description": "The job's path.", "schema": {"type": "string"}}}

SUBMISSION_RESPONSES: dict[int | str, dict[str, Any]] = {
    200: {"model": Job, "description": "The job has already ended.", "headers": _LOCATION},
    202: {"model": Job, "description": "The job is stored and will run.", "headers": _LOCATION},
    **problem_responses(400, 404, 408, 413, 415, 422, 429),
}
"""The `responses` of a route that submits. Give it `status_code=202` too."""

IdempotencyKeyHeader = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        min_length=1,
        max_length=255,
        description="Any text unique to this request, such as a UUID. A retry with the same key "
        "and request gets the same job, for as long as that job is kept.",
    ),
]


@dataclass(frozen=True)
class Submission:
    backend: Backend
    request: Request
    origin: Origin
    wanted: Answer

    async def accept(self, read: Read, size: Size) -> JobRecord:
        """Check and queue the request that `read` parses.

        `read` may run in a helper process, so it must be picklable: a `functools.partial` of a
        module-level function.
        """
        if size == Size.LARGE:  # Reading it would be in vain.
            await anyio.to_thread.run_sync(self.backend.store.check_accepting, True)
        work = partial(accept, read, self.origin)
        record, subqueue = await self.backend.compute(work, self.request, size)
        structlog.contextvars.bind_contextvars(job_id=record.id)
        if subqueue:
            await anyio.to_thread.run_sync(call_worker, self.backend.celery, subqueue)
            log.info("job accepted", queue=Queue.of_subqueue(subqueue).value)
        return record

    async def answer(self, record: JobRecord) -> Response:
        """Wait if asked to, and answer. Let go of the body first."""
        self.request.state.release_body()
        response = await self.wanted.with_job(record, unfinished_status=202)
        response.headers["Location"] = f"{self.backend.settings.path_prefix}/v1/jobs/{record.id}"
        return response


async def _submission(
    backend: BackendDep,
    request: Request,
    owner: Owner,
    answer: AnswerDep,
    idempotency_key: IdempotencyKeyHeader = None,
) -> Submission:
    logged = structlog.contextvars.get_contextvars()
    origin = Origin(owner, idempotency_key, logged["request_id"], logged.get("trace_id"))
    return Submission(backend, request, origin, answer)


SubmissionDep = Annotated[Submission, Depends(_submission)]
