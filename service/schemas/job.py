"""A job as callers see it."""

from datetime import datetime

from pydantic import ConfigDict

from cellfree_net.service.schemas.base import ResponseModel
from cellfree_net.service.schemas.comparison import ComparedMethod
from cellfree_net.service.schemas.plan import Plan
from cellfree_net.solver import Result
from cellfree_net.worker.records import JobStatus


class JobError(ResponseModel):
    """Why a job failed."""

    model_config = ConfigDict(from_attributes=True)

    code: str
    """A stable name for the cause: `worker_lost`, `out_of_memory`, `hard_stop`, `data_lost` or
    `solver_error`."""

    message: str
    """What happened and what to do, in words."""


class JobSummary(ResponseModel):
    """A job without its result."""

    model_config = ConfigDict(from_attributes=True)

    id: str
    """The job's id."""

    label: str | None
    """The request's `label`."""

    series: str | None = None
    """The request's `series`."""

    owner: str | None = None
    """The name of the key that submitted it. Null for a key without a name."""

    status: JobStatus
    """`queued`, `running`, then exactly one of `succeeded`, `failed` and `cancelled`."""

    algorithm: str
    """The algorithm that was asked for, `evaluation` or `comparison`."""

    objective: str | None
    """The objective that the job is solved for. Null for an evaluation, a comparison, and a job
    that an earlier release stored."""

    num_ues: int
    """The number of UEs in the network."""

    num_base_stations: int
    """The number of base stations in the network."""

    progress: float
    """An estimate of the work done, from 0 to 1."""

    attempts: int
    """How many times a worker has started the job; above 1 if a worker died."""

    created_at: datetime
    """When the job was accepted (UTC)."""

    started_at: datetime | None
    """When the latest attempt started (UTC)."""

    finished_at: datetime | None
    """When the job reached its final state (UTC)."""

    expires_at: datetime | None
    """When the finished job will be forgotten (UTC)."""

    late_s: float | None = None
    """By how many seconds the job missed its `deadline_s`; 0 if it kept it. Null without a
    deadline, and until the job ends."""

    error: JobError | None
    """Why the job failed. Null unless `status` is `failed`."""


class Inputs(ResponseModel):
    """What a job was made from. Long texts are cut."""

    files: dict[str, str]
    """The names of the uploaded files, by their field in the form."""

    options: dict[str, str]
    """The other fields of the form, and any request's `unit`, `preset` and `previous_job_id`."""

    readings: list[str]
    """One sentence on how each table or array was read."""


class JobWithoutResult(JobSummary):
    """All of a job but what is stored as JSON already."""

    inputs: Inputs | None = None
    """What it was made from. Null for a job that an earlier release stored."""

    comparison: list[ComparedMethod] | None = None
    """With `compare`: a row for each method. They are filled in one by one."""

    comparison_id: str | None = None
    """For one method's job in a comparison: the comparison's id. Such a job is not listed, has the
    method as its `label`, and is forgotten with the comparison."""


class Job(JobWithoutResult):
    """A job, with its result once there is one."""

    result: Result | None
    """Present when the job has succeeded, and usually when it was cancelled while it ran."""

    plan: Plan | None = None
    """Only under `view=plan`, and then in place of `result`."""


class JobPage(ResponseModel):
    """One page of jobs."""

    jobs: list[JobSummary]
    """The jobs, newest first."""

    next_cursor: str | None
    """Send it as `cursor` to get the next page. Null on the last page."""


class Series(ResponseModel):
    """One controller's stream of rounds."""

    model_config = ConfigDict(from_attributes=True)

    name: str
    """The `series` of its requests."""

    owner: str | None
    """The name of its key, or null for the keys without one. Each owner has series of its own."""

    kept_rounds: int
    """How many of its rounds the service still has."""

    failed_rounds: int
    """How many of those have failed."""

    last_round: JobSummary
    """The round that was accepted last."""


class SeriesList(ResponseModel):
    """The series that have a round in the store."""

    series: list[Series]
    """The one with the newest round comes first."""
