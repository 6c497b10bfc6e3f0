"""The job store: the one source of truth about every job.

Each method is one atomic operation in Redis and raises `StoreUnavailableError` when Redis cannot
do it. The transitions themselves are in `lua/`.
"""

import hashlib
import json
import time
import uuid
from collections.abc import Iterator, Sequence
from copy import copy
from functools import cache
from typing import Any, Literal, NamedTuple, Self, cast

import structlog

from cellfree_net.worker.connections import transfer_time_s
from cellfree_net.worker.migrations import RESULT_FORMAT
from cellfree_net.worker.records import (
    SLOW_URGENT_PROCESSES,
    URGENT_PROCESSES,
    Admission,
    Backlog,
    ComparisonUpdate,
    Idempotency,
    JobRecord,
    JobStatus,
    Lease,
    NewJob,
    Outcome,
    Queue,
    SeriesRecord,
    Statistics,
)
from cellfree_net.worker.script import Script
from cellfree_net.worker.settings import WorkerSettings

LeaseState = Literal["held", "yield", "cancel", "lost"]
"""`yield` is `held` while urgent jobs are about."""

_LONG_TRANSFER_S = 0.25
"""A result that may take longer to send first gets a lease that lasts so much longer."""

log = structlog.get_logger(__name__)


class QueueFullError(Exception):
    """The job's queue is at its limit."""


class ShareFullError(Exception):
    """The owner's waiting jobs have used up its share of the queue, or of the store."""


class StoreShareFullError(Exception):
    """The owner's jobs, with their results, have used up its share of the store."""


class JobTooLargeError(Exception):
    """The job would not fit even into an empty store."""


class IdempotencyConflictError(Exception):
    """The idempotency key belongs to a job made from another request."""


_REFUSALS = {
    b"full": QueueFullError,
    b"share_full": ShareFullError,
    b"store_share_full": StoreShareFullError,
    b"too_large": JobTooLargeError,
    b"conflict": IdempotencyConflictError,
}


class Accepted(NamedTuple):
    record: JobRecord
    subqueue: str | None = None
    """Where a worker must be called to it. None if an earlier request has made the job."""


class JobStore:
    def __init__(self, settings: WorkerSettings) -> None:
        self._script = Script(settings)
        self._lease_ms = round(settings.lease_s * 1000)
        self._max_attempts = settings.max_attempts
        self._owner: str | None = None

    def for_owner(self, owner: str | None) -> Self:
        """This store as the holder of a named key sees it. None sees every job."""
        view = copy(self)
        view._owner = owner
        return view

    def create(
        self, job: NewJob, admission: Admission, *, request_id: str, trace_id: str | None = None
    ) -> Accepted:
        """Queue a job, or find the one that its idempotency key made earlier."""
        verdict, *snapshot = self._script.commit(
            "create",
            *filter(None, (job.problem, job.filtered_reports)),
            id=uuid.uuid4().hex,
            problem_format=job.problem_format,
            queue=job.queue,
            slow_queue=job.slow_queue,
            result_bytes=job.result_bytes,
            label=job.label,
            folded_label=job.label and job.label.casefold(),
            inputs=job.inputs_json,
            comparison=job.comparison_json,
            algorithm=job.algorithm,
            objective=job.objective,
            num_ues=job.num_ues,
            num_base_stations=job.num_base_stations,
            deadline_s=job.deadline_s,
            series=job.series,
            series_keep=admission.series_keep if job.series else None,
            previous_id=job.previous_id,
            reports=job.series and self._reports_digest(job.series),
            owner=self._owner,
            request_id=request_id,
            trace_id=trace_id,
            max_depth=admission.max_depth,
            num_owners=admission.num_owners,
            num_queues=len(Queue),
            **self._key_arguments(job.idempotency),
        )
        if verdict in _REFUSALS:
            raise _REFUSALS[verdict](job.queue)
        fields, result_json = _decode(snapshot[0][0]), snapshot[0][1]
        subqueue = fields["queue"] if verdict == b"created" else None
        return Accepted(JobRecord.from_hash(fields, result_json), subqueue)

    def replay(self, idempotency: Idempotency) -> JobRecord | None:
        """The job that this key made from this request, if there is one."""
        return _record(self._script.commit("replay", **self._key_arguments(idempotency)))

    def get(self, job_id: str, as_plan: bool = False) -> JobRecord | None:
        """The job with its result or its plan, or None if it is unknown or has expired."""
        return _record(self._script.run("get", id=job_id, owner=self._owner, as_plan=as_plan))

    def problem(self, job_id: str) -> bytes | None:
        """The job's problem as `dump_problem` wrote it, or None if it is dropped.

        It is given to any owner, so `get` the job first.
        """
        return cast(bytes | None, self._script.read(f"problem:{job_id}"))

    def curves(self, job_id: str) -> dict[str, list[float]]:
        """A comparison's rates so far, by method. They are given to any owner too."""
        return cast(
            dict[str, list[float]], json.loads(self._script.read(f"curves:{job_id}") or "{}")
        )

    def filtered_reports(self, series: str) -> bytes | None:
        """Those of the owner's last accepted round of this series, if it had any."""
        return cast(bytes | None, self._script.read(f"reports:{self._reports_digest(series)}"))

    def stored_bytes(self, job_ids: Sequence[str]) -> int:
        """The size of these jobs' problems and results together."""
        return int(self._script.run("size", ids=job_ids))

    def page(
        self,
        *,
        limit: int,
        status: JobStatus | None = None,
        series: str | None = None,
        label: str | None = None,
        are_rounds: bool | None = None,
        cursor: str | None = None,
    ) -> tuple[list[JobRecord], str | None]:
        """Jobs without results, newest first, and the cursor of the next page if there is one.

        `label` is a part of theirs, in any case. `are_rounds` is whether they are in a series.
        """
        asked = {"status": status, "series": series, "owner": self._owner, "are_rounds": are_rounds}
        asked["label"], rows = label and label.casefold(), list[dict[str, str]]()
        while len(rows) <= limit:  # A long search takes several calls, so that others get a turn.
            found, cursor = self._script.run(
                "list", before=cursor, limit=limit + 1 - len(rows), **asked
            )
            rows += map(_decode, found)
            if cursor is None:
                break
        next_cursor = rows[limit - 1]["sequence"] if len(rows) > limit else None
        return [JobRecord.from_hash(row) for row in rows[:limit]], next_cursor

    def series(self) -> list[SeriesRecord]:
        """Those that have a round in the store, the one with the newest round first."""
        found = []
        for fields, kept, failed in self._script.run("series", owner=self._owner):
            last = JobRecord.from_hash(_decode(fields))
            found.append(SeriesRecord(last.series or "", last.owner, kept, failed, last))
        return found

    def cancel(self, job_id: str) -> JobRecord | None:
        """End a queued job at once, or flag a running one for its worker to stop."""
        return _record(self._script.commit("cancel", id=job_id, owner=self._owner))

    def delete(self, job_id: str) -> bool:
        """Forget a job. A worker that is running it loses its lease."""
        return bool(self._script.commit("delete", id=job_id, owner=self._owner))

    def claim(
        self, queue: Queue, problem_format: int, worker: str = "", processes: int = 1
    ) -> Lease | None:
        """Take the next job of at most that format, if any, and drop damaged ones before it.

        The `worker` keeps some of its `processes` free of the urgent queue's slow jobs.
        """
        token, asked_at = uuid.uuid4().hex, time.monotonic()
        damaged, *claimed = self._script.run(
            "claim",
            queue=queue,
            problem_format=problem_format,
            token=token,
            lease_ms=self._lease_ms,
            worker=worker,
            most_slow=max(processes * SLOW_URGENT_PROCESSES // URGENT_PROCESSES, 1),
        )
        for job_id in damaged:
            log.error("job lost: Redis evicted it, or it was deleted there", job_id=job_id.decode())
        if not claimed:
            return None
        job_id, attempt, request_id, trace_id, problem, age_ms, must_yield = claimed
        return Lease(
            job_id=job_id.decode(),
            queue=queue,
            token=token,
            attempt=attempt,
            request_id=request_id.decode(),
            problem=problem,
            accepted_at=asked_at - max(age_ms, 0) / 1000,
            trace_id=trace_id.decode() if trace_id else None,
            must_yield=bool(must_yield),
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
        return self._write("finish", lease, outcome, 1.0)

    def update_comparison(self, lease: Lease, update: ComparisonUpdate, progress: float) -> bool:
        """Write a comparison's rows so far, and the job of the last one. It returns as `finish`."""
        return self._write(
            "update_comparison",
            lease,
            update.outcome or Outcome(JobStatus.SUCCEEDED),
            progress,
            comparison=update.rows_json,
            curves=update.curves_json,
            method=update.method,
            method_id=update.job_id,
            objective=update.objective,
        )

    def _write(
        self, operation: str, lease: Lease, outcome: Outcome, progress: float, **others: object
    ) -> bool:
        sending_s = transfer_time_s(len(outcome.result_json or b"") + len(outcome.plan_json or b""))
        if sending_s > _LONG_TRANSFER_S:
            self.renew(lease, progress, extra_s=sending_s)
        written = self._script.commit(
            operation,
            *filter(None, (outcome.result_json, outcome.plan_json)),
            id=lease.job_id,
            token=lease.token,
            status=outcome.status,
            result_format=RESULT_FORMAT,
            algorithm=outcome.algorithm,
            solve_time_s=outcome.solve_time_s,
            error_code=outcome.error and outcome.error.code,
            error_message=outcome.error and outcome.error.message,
            **others,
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

    def check_usable(self) -> None:
        """Raise unless a worker could run a waiting job. It can when Redis is full."""
        self._script.commit("check_usable")

    def check_accepting(self, may_be_round: bool = False) -> None:
        """Raise unless Redis would accept a new job, or else the next round of a series."""
        self._script.commit("check_accepting", may_be_round=may_be_round)

    def endings(self, interval_s: float) -> Iterator[str | None]:
        """The id of each job as it ends. None on subscribing, and after each quiet interval."""
        return self._script.listen(interval_s)

    def server_info(self) -> dict[str, Any]:
        return self._script.server_info()

    def statistics(self) -> Statistics:
        reply = self._script.run("statistics", queues=list(Queue))
        queued, workers, running, counters, (used_bytes, max_bytes) = reply
        return Statistics(
            queued=dict(zip(Queue, queued, strict=True)),
            workers={
                queue: [name.decode() for name in names]
                for queue, names in zip(Queue, workers, strict=True)
            },
            running=dict(zip(Queue, running, strict=True)),
            counters={name: float(value) for name, value in _decode(counters).items()},
            used_bytes=used_bytes,
            max_bytes=max_bytes,
        )

    def _reports_digest(self, series: str) -> str:
        return hashlib.sha256(json.dumps([self._owner, series]).encode()).hexdigest()

    def _key_arguments(self, idempotency: Idempotency | None) -> dict[str, str]:
        if idempotency is None:
            return {}
        digest = hashlib.sha256(idempotency.key.encode()).hexdigest()
        return {
            "idempotency": f"{self._owner}.{digest}" if self._owner else digest,
            "fingerprint": idempotency.fingerprint.as_sent,
            "sorted_fingerprint": idempotency.fingerprint.in_order,
        }


def shared_store(settings: WorkerSettings) -> JobStore:
    """One for each process. A helper process cannot be handed connections, so it makes its own."""
    return _store_of(settings.of_worker())


_store_of = cache(JobStore)


def _decode(pairs: list[bytes]) -> dict[str, str]:
    texts = [each.decode() for each in pairs]
    return dict(zip(texts[::2], texts[1::2], strict=True))


def _record(snapshot: list[Any]) -> JobRecord | None:
    fields, *documents = snapshot
    return JobRecord.from_hash(_decode(fields), *documents) if fields else None
