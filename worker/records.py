"""What is stored about a job."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from enum import StrEnum
from typing import Any, Self

from cellfree_net.worker.migrations import upgraded_result

RECORD_FORMAT = 1
"""Stored with each job. Raise it when a field changes meaning, and keep reading older ones. A
newer record is neither read nor changed."""


URGENT_PROCESSES, SLOW_URGENT_PROCESSES = 5, 2
"""For each of `--workers`: the processes of the urgent queue, and the most of them that run slow
jobs. A job with a deadline searches until its time is up, so one that waited for it would be late.
Side by side, each searches less and all are in time."""


class JobStatus(StrEnum):
    """Where a job is in its life. `succeeded`, `failed` and `cancelled` are final."""

    QUEUED = "queued"
    RUNNING = "running"
    SUCCEEDED = "succeeded"
    FAILED = "failed"
    CANCELLED = "cancelled"

    @property
    def is_final(self) -> bool:
        return self not in (JobStatus.QUEUED, JobStatus.RUNNING)


class Queue(StrEnum):
    """Each queue has worker processes of its own, so no job waits behind a slower kind."""

    URGENT = "urgent"
    QUICK = "quick"
    LONG = "long"

    def subqueue(self, problem_format: int) -> str:
        """The part of the queue for problems in one format. `lua/prelude.lua` says why."""
        return self.value if problem_format == 1 else f"{self}.{problem_format}"

    @classmethod
    def of_subqueue(cls, subqueue: str) -> Self:
        return cls(subqueue.partition(".")[0])


@dataclass(frozen=True)
class Fingerprint:
    """Two digests of a request. It is a retry if either is among those stored with its key."""

    as_sent: str
    """With maps by id in the caller's order. The first release stores and compares only this."""
    in_order: str


@dataclass(frozen=True)
class Idempotency:
    """A caller's key, and the request that came with it."""

    key: str
    fingerprint: Fingerprint


@dataclass(frozen=True)
class NewJob:
    """A checked problem, ready to be stored."""

    problem: bytes
    problem_format: int
    queue: Queue
    algorithm: str
    num_ues: int
    num_base_stations: int
    idempotency: Idempotency | None = None
    label: str | None = None
    objective: str | None = None
    deadline_s: float | None = None
    series: str | None = None
    previous_id: str | None = None
    """The job that it re-plans from."""
    filtered_reports: bytes | None = None
    """What the series' filter remembers after this round."""
    result_bytes: int = 0
    """About the most that its result and its plan will take."""
    slow_queue: Queue | None = None
    """For a job in the urgent queue that may run for long: where it would go without a deadline."""
    inputs_json: str | None = None
    """The API's `Inputs`."""
    comparison_json: str | None = None
    """The rows of a comparison, still without figures."""


@dataclass(frozen=True)
class Admission:
    """The API's settings by which the store takes in a job."""

    max_depth: int
    series_keep: int
    num_owners: int = 1
    """The names of keys, and one for the keys without a name. Each has a share of every queue
    and of the store."""


@dataclass(frozen=True)
class Failure:
    code: str
    message: str


@dataclass(frozen=True)
class Outcome:
    """How an attempt ended."""

    status: JobStatus
    result_json: bytes | None = None
    error: Failure | None = None
    algorithm: str | None = None
    solve_time_s: float | None = None
    plan_json: bytes | None = None


@dataclass(frozen=True)
class ComparisonUpdate:
    """What is stored as one more method of a comparison ends."""

    rows_json: str
    curves_json: str
    """By method, enough of the UEs' rates to draw their distribution."""
    method: str
    job_id: str
    objective: str | None
    outcome: Outcome | None
    """That of the method's own job, unless it has no plan."""


@dataclass(frozen=True)
class Lease:
    """The right to run a job and write its outcome, for as long as it is renewed."""

    job_id: str
    queue: Queue
    token: str
    attempt: int
    request_id: str
    problem: bytes
    accepted_at: float
    """When the job was stored, on this process's `time.monotonic`. Only Redis's clock is read."""
    trace_id: str | None
    must_yield: bool
    """Whether urgent jobs are about, to which this one leaves the processor."""


@dataclass(frozen=True)
class JobRecord:
    id: str
    label: str | None
    status: JobStatus
    algorithm: str
    objective: str | None
    num_ues: int
    num_base_stations: int
    progress: float
    attempts: int
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    expires_at: datetime | None
    error: Failure | None
    result_json: bytes | None
    plan_json: bytes | None
    """If that was asked for and is stored, it comes in place of the result."""
    series: str | None
    deadline_s: float | None
    owner: str | None
    inputs: dict[str, Any] | None
    comparison: list[dict[str, Any]] | None
    comparison_id: str | None

    @property
    def late_s(self) -> float | None:
        """By how much the job has missed its deadline. None without one, and until it ends."""
        if self.deadline_s is None or self.finished_at is None:
            return None
        took_s = (self.finished_at - self.created_at).total_seconds()
        return max(0.0, round(took_s - self.deadline_s, 6))

    @classmethod
    def from_hash(
        cls,
        fields: Mapping[str, str],
        result_json: bytes | None = None,
        plan_json: bytes | None = None,
    ) -> Self:
        def moment(name: str) -> datetime | None:
            return _from_milliseconds(fields[name]) if name in fields else None

        failed = "error_code" in fields
        if result_json is not None:
            result_json = upgraded_result(result_json, int(fields.get("result_format", 1)))
        return cls(
            id=fields["id"],
            label=fields.get("label"),
            status=JobStatus(fields["status"]),
            algorithm=fields["algorithm"],
            objective=fields.get("objective"),
            num_ues=int(fields["num_ues"]),
            num_base_stations=int(fields["num_base_stations"]),
            progress=float(fields["progress"]),
            attempts=int(fields["attempts"]),
            created_at=_from_milliseconds(fields["created_ms"]),
            started_at=moment("started_ms"),
            finished_at=moment("finished_ms"),
            expires_at=moment("expires_ms"),
            error=Failure(fields["error_code"], fields["error_message"]) if failed else None,
            result_json=result_json,
            plan_json=plan_json,
            series=fields.get("series"),
            deadline_s=float(fields["deadline_s"]) if "deadline_s" in fields else None,
            owner=fields.get("owner"),
            inputs=json.loads(fields.get("inputs", "null")),
            comparison=json.loads(fields.get("comparison", "null")),
            comparison_id=fields.get("comparison_id"),
        )


@dataclass(frozen=True)
class SeriesRecord:
    name: str
    owner: str | None
    kept_rounds: int
    failed_rounds: int
    last_round: JobRecord


@dataclass(frozen=True)
class Backlog:
    """The jobs that wait in one subqueue."""

    problem_format: int
    unannounced: int
    """By how many they outnumber the messages that call workers to them."""
    is_stranded: bool
    """The queue has workers, but all of those are too old for some of these jobs."""


@dataclass(frozen=True)
class Statistics:
    """The state of the whole installation, whichever process is asked."""

    queued: Mapping[Queue, int]
    workers: Mapping[Queue, list[str]]
    """The names of the warmed-up workers, each ending in `@` and its host's name."""
    running: Mapping[Queue, int]
    counters: Mapping[str, float]
    """By `name|label`, and for histograms by `name|label|bucket` and `name|label|sum`."""
    used_bytes: int
    max_bytes: int
    """Redis's limit, or 0 for none. Both sizes are 0 if its ACL denies INFO."""


def _from_milliseconds(text: str) -> datetime:
    return datetime.fromtimestamp(int(text) / 1000, UTC)
