"""Jobs and evaluations from JSON."""

from functools import partial
from typing import Any

from fastapi import APIRouter, Request, Response

from cellfree_net.service.api.backend import Size
from cellfree_net.service.api.bodies import json_body
from cellfree_net.service.api.submission import SUBMISSION_RESPONSES, Submission, SubmissionDep
from cellfree_net.service.intake.drafts import read_json
from cellfree_net.service.schemas import EvaluationRequest, Job, JobRequest
from cellfree_net.service.schemas.examples import EVALUATION_EXAMPLES, JOB_EXAMPLES

router = APIRouter(tags=["jobs"])


def _request_body(model: type, examples: dict[str, Any]) -> dict[str, Any]:
    """Declares a body that the route reads itself: FastAPI would parse it on the event loop."""
    schema = {"$ref": f"#/components/schemas/{model.__name__}"}
    content = {"application/json": {"schema": schema, "examples": examples}}
    return {"requestBody": {"required": True, "content": content}}


@router.post(
    "/v1/jobs",
    status_code=202,
    response_model=Job,
    responses=SUBMISSION_RESPONSES,
    openapi_extra=_request_body(JobRequest, JOB_EXAMPLES),
)
async def submit_job(request: Request, submission: SubmissionDep) -> Response:
    """Split a network into subnetworks and predict each UE's rate.

    The request is checked in full before it is queued. With `Prefer: wait=N` the answer is 200 and
    holds the result if the job ends within N seconds; otherwise it is 202, and `Location` is the
    job to poll.
    """
    return await _submit(JobRequest, request, submission)


@router.post(
    "/v1/evaluations",
    status_code=202,
    response_model=Job,
    responses=SUBMISSION_RESPONSES,
    openapi_extra=_request_body(EvaluationRequest, EVALUATION_EXAMPLES),
)
async def submit_evaluation(request: Request, submission: SubmissionDep) -> Response:
    """Predict the rates of your own assignment, and list the constraints that it breaks.

    The evaluation is a job like any other, and is read from `/v1/jobs/{id}`.
    """
    return await _submit(EvaluationRequest, request, submission)


async def _submit(
    model: type[JobRequest] | type[EvaluationRequest], request: Request, submission: Submission
) -> Response:
    async with json_body(request) as body:
        read = partial(read_json, model, body)
        size = Size.SMALL if isinstance(body.content, bytes) else Size.LARGE
        record = await submission.accept(read, size)
    del body, read
    return await submission.answer(record)
