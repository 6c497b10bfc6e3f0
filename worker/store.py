"""The job store: the one source of truth about every job.

Each method is one atomic operation in Redis and raises `StoreUnavailableError` when Redis cannot
do it. The transitions themselves are in `lua/`.
"""

import hashlib
import time
import uuid
from collections.abc import Iterator
from typing import Any, Literal, cast

import structlog

from cellfree_net.worker.connections import transfer_time_s
from cellfree_net.worker.migrations import RESULT_FORMAT
from cellfree_net.worker.records import (
    Backlog,
    Idempotency,
    JobRecord,
    JobStatus,
    Lease,
    NewJob,
    Outcome,
    Queue,
    Statistics,
)
from cellfree_net.worker.script import Script
from cellfree_net.worker.settings import WorkerSettings

LeaseState = Literal["held", "cancel", "lost"]

_LONG_TRANSFER_S = 0.25
"""A result that may take longer to send first gets a lease that lasts so much longer."""

log = structlog.get_logger(__name__)


class QueueFullError(Exception):
    """The job's queue is at its limit."""


class IdempotencyConflictError(Exception):
    """The idempotency key belongs to a job made from another request."""


class JobStore:
    def __init__(self, settings: WorkerSettings) -> None:
        self._script = Script(settings)
        self._lease_ms = round(settings.lease_s * 1000)
        self._max_attempts = settings.max_attempts

    def create(self, job: NewJob, *, max_depth: int, request_id: str) -> tuple[JobRecord, bool]:
        """Queue a job. Returns it and True, or the job that the key made earlier and False."""
        verdict, *snapshot = self._script.commit(
            "create",
            job.problem,
            id=uuid.uuid4().hex,
            problem_format=job.problem_format,
            queue=job.queue,
            label=job.label,
            algorithm=job.algorithm,
            objective=job.objective,
            num_ues=job.num_ues,
            num_base_stations=job.num_base_stations,
            request_id=request_id,
            max_depth=max_depth,
            **_key_arguments(job.idempotency),
        )
        if verdict == b"full":
            raise QueueFullError(job.queue)
        if verdict == b"conflict":
            raise IdempotencyConflictError
        fields, result_json = snapshot[0]
        return JobRecord.from_hash(_decode(fields), result_json), verdict == b"created"

    def replay(self, idempotency: Idempotency) -> JobRecord | None:
        """The job that this key made from this request, if there is one."""
        return _record(self._script.commit("replay", **_key_arguments(idempotency)))

    def get(self, job_id: str) -> JobRecord | None:
        """The job with its result, or None if it is unknown or has expired."""
        return _record(self._script.run("get", id=job_id))

    def problem(self, job_id: str) -> bytes | None:
        """The job's problem as `dump_problem` wrote it. It is kept for as long as the job."""
        return cast(bytes | None, self._script.read(f"problem:{job_id}"))

    def page(
        self, *, limit: int, status: JobStatus | None = None, cursor: str | None = None
    ) -> tuple[list[JobRecord], str | None]:
        """Jobs without results, newest first, and the cursor of the next page if there is one."""
        reply = self._script.run("list", index=status or "all", before=cursor, limit=limit + 1)
        rows = [_decode(fields) for fields in reply]
        next_cursor = rows[limit - 1]["sequence"] if len(rows) > limit else None
        return [JobRecord.from_hash(row) for row in rows[:limit]], next_cursor

    def cancel(self, job_id: str) -> JobRecord | None:
        """End a queued job at once, or flag a running one for its worker to stop."""
        return _record(self._script.commit("cancel", id=job_id))

    def delete(self, job_id: str) -> bool:
        """Forget a job. A worker that is running it loses its lease."""
        return bool(self._script.commit("delete", id=job_id))

    def claim(self, queue: Queue, problem_format: int) -> Lease | None:
        """Take the oldest job of at most that format, if any, and drop damaged ones before it."""
        token, asked_at = uuid.uuid4().hex, time.monotonic()
        damaged, *claimed = self._script.run(
            "claim",
            queue=queue,
            problem_format=problem_format,
            token=token,
            lease_ms=self._lease_ms,
        )
        for job_id in damaged:
            log.error("job lost: Redis evicted it, or it was deleted there", job_id=job_id.decode())
        if not claimed:
            return None
        job_id, attempt, request_id, problem, age_ms = claimed
        accepted_at = asked_at - max(age_ms, 0) / 1000
        return Lease(
            job_id.decode(), queue, token, attempt, request_id.decode(), problem, accepted_at
        )

    def renew(self, lease: Lease, progress: float, extra_s: float = 0) -> LeaseState:
        """Extend the lease and report progress. The answer says whether to carry on."""
        state = self._script.run(
            "renew",
            id=lease.job_id,
            token=lease.token,
            lease_ms=self._lease_ms + round(extra_s * 1000),
            progress=f"{progress:.4f}",
        )
        return cast(LeaseState, state.decode())

    def finish(self, lease: Lease, outcome: Outcome) -> bool:
        """Write the final state. Returns False, and writes nothing, if the lease was lost."""
        sending_s = transfer_time_s(len(outcome.result_json or b""))
        if sending_s > _LONG_TRANSFER_S:
            self.renew(lease, 1.0, extra_s=sending_s)
        written = self._script.commit(
            "finish",
            outcome.result_json,
            id=lease.job_id,
            token=lease.token,
            status=outcome.status,
            result_format=RESULT_FORMAT,
            algorithm=outcome.algorithm,
            solve_time_s=outcome.solve_time_s,
            error_code=outcome.error and outcome.error.code,
            error_message=outcome.error and outcome.error.message,
        )
        return bool(written)

    def hand_back(self, lease: Lease, needs_format: int | None = None) -> None:
        """Return the job to its place in the queue without counting the attempt.

        With `needs_format`, only workers of other releases that read that format will take it.
        """
        self._script.run(
            "hand_back",
            id=lease.job_id,
            token=lease.token,
            queue=lease.queue,
            needs_format=needs_format,
        )

    def sweep(self) -> dict[str, str]:
        """Unlist expired jobs and take back expired leases.

        Returns the new status of each of the latter, which is `lost` if its record is gone.
        """
        reply = self._script.run(
            "sweep", max_attempts=self._max_attempts, lease_ms=self._lease_ms, queues=list(Queue)
        )
        return {job_id.decode(): status.decode() for job_id, status in reply}

    def backlogs(self, queue: Queue) -> list[Backlog]:
        """Of each subqueue of `queue`, those of later releases included."""
        subqueues = self._script.run("backlogs", queue=queue)
        return [Backlog(number, missing, bool(stranded)) for number, missing, stranded in subqueues]

    def announce(self, worker: str, queue: Queue, problem_format: int, valid_s: float) -> None:
        """Count `worker` as ready for the next `valid_s` seconds."""
        self._script.run(
            "announce",
            worker=worker,
            queue=queue,
            problem_format=problem_format,
            valid_ms=round(valid_s * 1000),
        )

    def forget_workers(self) -> None:
        """Count no worker as ready until it announces itself again."""
        self._script.run("forget_workers", queues=list(Queue))

    def check_writable(self) -> None:
        """Raise unless Redis would accept a new job."""
        self._script.commit("check_writable")

    def endings(self, interval_s: float) -> Iterator[str | None]:
        """The id of each job as it ends. None on subscribing, and after each quiet interval."""
        return self._script.listen(interval_s)

    def server_info(self) -> dict[str, Any]:
        return self._script.server_info()

    def statistics(self) -> Statistics:
        queued, workers, running, counters = self._script.run("statistics", queues=list(Queue))
        return Statistics(
            queued=dict(zip(Queue, queued, strict=True)),
            workers={
                queue: [name.decode() for name in names]
                for queue, names in zip(Queue, workers, strict=True)
            },
            running=dict(zip(Queue, running, strict=True)),
            counters={name: float(value) for name, value in _decode(counters).items()},
        )


def _key_arguments(idempotency: Idempotency | None) -> dict[str, str]:
    if idempotency is None:
        return {}
    return {
        "idempotency": hashlib.sha256(idempotency.key.encode()).hexdigest(),
        "fingerprint": idempotency.fingerprint.as_sent,
        "sorted_fingerprint": idempotency.fingerprint.in_order,
    }


def _decode(pairs: list[bytes]) -> dict[str, str]:
    texts = [each.decode() for each in pairs]
    return dict(zip(texts[::2], texts[1::2], strict=True))


def _record(snapshot: list[Any]) -> JobRecord | None:
    fields, result_json = snapshot
    return JobRecord.from_hash(_decode(fields), result_json) if fields else None
