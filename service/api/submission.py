"""The one way in for every job, whichever route it came by."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

import anyio.to_thread
import structlog
from fastapi import Depends, Header, Response

from cellfree_net.service.api.backend import Backend, BackendDep
from cellfree_net.service.api.error_responses import problem_responses
from cellfree_net.service.api.helper_process import run_in_helper
from cellfree_net.service.api.waiting import WaitSeconds
from cellfree_net.service.errors import RETRY_SOON, ApiError, invalid_request, job_not_found
from cellfree_net.service.intake.drafts import prepare
from cellfree_net.service.intake.files.request import Draft
from cellfree_net.service.schemas import FieldError, Job, JobSummary
from cellfree_net.worker.broker import call_worker
from cellfree_net.worker.records import JobRecord, NewJob
from cellfree_net.worker.store import IdempotencyConflictError, QueueFullError

log = structlog.get_logger(__name__)

_LOCATION = {"Location": {"description": "The job's path.", "schema": {"type": "string"}}}

SUBMISSION_RESPONSES: dict[int | str, dict[str, Any]] = {
    200: {"model": Job, "description": "The job has already ended.", "headers": _LOCATION},
    202: {"model": Job, "description": "The job is stored and will run.", "headers": _LOCATION},
    **problem_responses(400, 404, 413, 415, 422, 429),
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
    idempotency_key: str | None
    wait_s: float | None

    async def submit(self, read: Callable[[], Draft], *, large: bool) -> Response:
        """Check and queue the request that `read` parses, wait if asked to, and answer.

        `read` runs in a thread, or for a `large` request in a helper process, so it must be
        picklable: a `functools.partial` of a module-level function.
        """
        work = partial(prepare, read, self.backend.settings, self.idempotency_key)
        if large:
            record = await anyio.to_thread.run_sync(self._enqueue, await self._in_helper(work))
        else:
            record = await anyio.to_thread.run_sync(lambda: self._enqueue(work()))
        structlog.contextvars.bind_contextvars(job_id=record.id)
        latest = await self.backend.waiters.wait(record, self.wait_s)
        response = job_response(latest, unfinished_status=202)
        response.headers["Location"] = f"{self.backend.settings.path_prefix}/v1/jobs/{record.id}"
        return response

    async def _in_helper(self, work: Callable[[], NewJob | JobRecord]) -> NewJob | JobRecord:
        await anyio.to_thread.run_sync(self.backend.store.check_writable)
        limiter = self.backend.helper_processes
        return await anyio.to_thread.run_sync(run_in_helper, work, limiter=limiter)

    def _enqueue(self, job: NewJob | JobRecord) -> JobRecord:
        if isinstance(job, JobRecord):
            return job
        max_depth = self.backend.settings.max_queue_depth
        try:
            record, is_new = self.backend.store.create(
                job,
                max_depth=max_depth,
                request_id=structlog.contextvars.get_contextvars().get("request_id", ""),
            )
        except QueueFullError:
            detail = (
                f"The {job.queue} queue is at its limit of {max_depth:,} waiting jobs "
                "(CELLFREE_MAX_QUEUE_DEPTH). Try again shortly."
            )
            raise ApiError(429, "queue_full", detail, headers=RETRY_SOON) from None
        except IdempotencyConflictError:
            message = "This key was used with a different request. Use a new key for a new request."
            fault = FieldError(field="Idempotency-Key", message=message)
            raise invalid_request(fault, code="idempotency_key_reused") from None
        if is_new:
            call_worker(self.backend.celery, job.queue, job.problem_format)
            log.info("job accepted", job_id=record.id, queue=job.queue.value)
        return record


def job_response(record: JobRecord | None, unfinished_status: int = 200) -> Response:
    """A `Job` as JSON. The stored result is spliced in, not parsed: it may be megabytes."""
    if record is None:
        raise job_not_found()
    summary = JobSummary.model_validate(record).model_dump_json().encode()
    body = b'%b,"result":%b}' % (summary[:-1], record.result_json or b"null")
    status = 200 if record.status.is_final else unfinished_status
    return Response(body, status, media_type="application/json")


async def _submission(
    backend: BackendDep, wait_s: WaitSeconds, idempotency_key: IdempotencyKeyHeader = None
) -> Submission:
    return Submission(backend, idempotency_key, wait_s)


SubmissionDep = Annotated[Submission, Depends(_submission)]
