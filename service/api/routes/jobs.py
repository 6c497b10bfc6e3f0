"""Reading, listing, cancelling and deleting jobs."""

from dataclasses import replace
from typing import Annotated

import anyio.to_thread
import structlog
from fastapi import APIRouter, Depends, Path, Query, Response

from cellfree_net.service.api.answers import AnswerDep
from cellfree_net.service.api.backend import OwnJobs
from cellfree_net.service.api.error_responses import problem_responses
from cellfree_net.service.errors import job_not_found
from cellfree_net.service.schemas import Job, JobPage, JobSummary
from cellfree_net.worker.records import JobStatus

router = APIRouter(prefix="/v1/jobs", tags=["jobs"])

_CANCEL_WAIT_S = 5.0


def checked_job_id(text: str) -> str:
    if not (len(text) == 32 and text.isascii() and text.isalnum()):
        raise job_not_found()
    return text


async def _job_id(id: Annotated[str, Path(description="The job's id.")]) -> str:
    structlog.contextvars.bind_contextvars(job_id=checked_job_id(id))
    return id


JobId = Annotated[str, Depends(_job_id)]
"""The `{id}` in a route's path."""


@router.get("", response_description="One page.", responses=problem_responses(422))
def list_jobs(
    store: OwnJobs,
    status: Annotated[JobStatus | None, Query(description="Only jobs in this state.")] = None,
    limit: Annotated[
        int, Query(ge=1, le=500, description="The most jobs on the page. Default: 50.")
    ] = 50,
    cursor: Annotated[
        str | None,
        Query(pattern="^[0-9]{1,15}$", description="The `next_cursor` of the page before."),
    ] = None,
    series: Annotated[
        str | None, Query(min_length=1, max_length=200, description="Only the jobs of this series.")
    ] = None,
    label: Annotated[
        str | None,
        Query(max_length=200, description="Only jobs whose label contains this text, in any case."),
    ] = None,
    in_series: Annotated[
        bool | None,
        Query(description="False leaves out the rounds of all series, and true all other jobs."),
    ] = None,
) -> JobPage:
    """List jobs, newest first, without their results."""
    records, next_cursor = store.page(
        limit=limit,
        status=status,
        series=series,
        label=label or None,
        are_rounds=in_series,
        cursor=cursor,
    )
    return JobPage(jobs=list(map(JobSummary.model_validate, records)), next_cursor=next_cursor)


@router.get(
    "/{id}",
    response_model=Job,
    response_description="The job.",
    responses=problem_responses(404, 422),
)
async def get_job(job_id: JobId, store: OwnJobs, answer: AnswerDep) -> Response:
    """Read a job and, once it has one, its result. With `Prefer: wait=N`, wait for it to end."""
    return await answer.with_job(await anyio.to_thread.run_sync(store.get, job_id, answer.as_plan))


@router.post(
    "/{id}/cancel",
    response_model=Job,
    response_description="The job has ended.",
    responses={
        202: {"model": Job, "description": "The job is told to stop and has not ended yet."},
        **problem_responses(404, 422),
    },
)
async def cancel_job(job_id: JobId, store: OwnJobs, answer: AnswerDep) -> Response:
    """Stop a job and keep the best assignment found so far as its result.

    The answer waits for that result, for 5 seconds unless `Prefer: wait=N` says otherwise. A job
    that was still queued has no result, and neither has one whose prediction would take long. A job
    that had already ended stays as it was.
    """
    record = await anyio.to_thread.run_sync(store.cancel, job_id)
    if answer.wait_s is None:
        answer = replace(answer, wait_s=_CANCEL_WAIT_S)
    return await answer.with_job(record, unfinished_status=202)


@router.delete(
    "/{id}",
    status_code=204,
    response_description="The job is gone.",
    responses=problem_responses(404),
)
def delete_job(job_id: JobId, store: OwnJobs) -> None:
    """Stop a job if it is still going, and forget it, its result and its idempotency key."""
    if not store.delete(job_id):
        raise job_not_found()
