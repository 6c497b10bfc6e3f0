"""Answers with a job: waits for it if asked to, and gives its result or only its plan."""

from dataclasses import dataclass
from typing import Annotated, Literal

import anyio.to_thread
from fastapi import Depends, Query, Request, Response

from cellfree_net.service.api.backend import Backend, BackendDep
from cellfree_net.service.api.waiting import WaitSeconds
from cellfree_net.service.errors import job_not_found
from cellfree_net.service.schemas import JobWithoutResult
from cellfree_net.worker.plans import plan_of
from cellfree_net.worker.records import JobRecord

_View = Annotated[
    Literal["result", "plan"],
    Query(
        description="`plan` gives only what a controller applies, in `plan`, and leaves `result` "
        "null. It is a fifth of the size. Default: `result`."
    ),
]


@dataclass(frozen=True)
class Answer:
    """How the caller wants to be answered."""

    backend: Backend
    request: Request
    wait_s: float | None
    as_plan: bool

    async def with_job(self, record: JobRecord | None, unfinished_status: int = 200) -> Response:
        """A `Job` as JSON. What is stored is spliced in, not parsed: it may be megabytes."""
        if record is not None:
            waiters = self.backend.waiters
            record = await waiters.wait(record, self.wait_s, self.request, self.as_plan)
        if record is None:
            raise job_not_found()
        summary = JobWithoutResult.model_validate(record).model_dump_json().encode()[:-1]
        if self.as_plan:
            plan = record.plan_json or await anyio.to_thread.run_sync(plan_of, record)
            body = b'%b,"result":null,"plan":%b}' % (summary, plan or b"null")
        else:
            body = b'%b,"result":%b,"plan":null}' % (summary, record.result_json or b"null")
        status = 200 if record.status.is_final else unfinished_status
        return Response(body, status, media_type="application/json")


async def _answer(
    backend: BackendDep, request: Request, wait_s: WaitSeconds, view: _View = "result"
) -> Answer:
    return Answer(backend, request, wait_s, view == "plan")


AnswerDep = Annotated[Answer, Depends(_answer)]
