"""Every refusal is an `ApiError`, and every `ApiError` is answered as RFC 9457 problem+json."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from http import HTTPStatus
from typing import Any

import structlog
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import ValidationError
from starlette.exceptions import HTTPException

from cellfree_net.service.faults import field_errors, shorten
from cellfree_net.service.schemas import FieldError, ProblemDetails
from cellfree_net.solver import InputError
from cellfree_net.worker.script import StoreUnavailableError

PROBLEM_JSON = "application/problem+json"
RETRY_SOON = {"Retry-After": "2"}

_MEANINGS = {
    400: "The body cannot be parsed.",
    401: "The server has API keys, and the request has none of them.",
    403: "The server has no API keys, and the `Host` or `Origin` header is foreign.",
    404: "The job is unknown, deleted or expired.",
    409: "The job has no result.",
    413: "The body is larger than the server allows.",
    415: "The body has the wrong media type.",
    422: "The request is invalid or past a limit. `errors` names the place.",
    429: "The queue is full. Try again after `Retry-After` seconds.",
    503: "The service cannot work at the moment. Try again after `Retry-After` seconds.",
}


@dataclass(eq=False)
class ApiError(Exception):
    """A refusal. It can be pickled, so it can be raised in a helper process."""

    status: int
    code: str
    detail: str
    errors: Sequence[FieldError] = ()
    headers: Mapping[str, str] = field(default_factory=dict)

    def __str__(self) -> str:
        return self.detail

    def __reduce__(self) -> tuple[Any, ...]:
        return ApiError, (self.status, self.code, self.detail, self.errors, self.headers)

    def response(self) -> Response:
        problem = ProblemDetails(
            type="about:blank",
            title=HTTPStatus(self.status).phrase,
            status=self.status,
            code=self.code,
            detail=self.detail,
            errors=list(self.errors),
            request_id=structlog.contextvars.get_contextvars().get("request_id", ""),
        )
        return Response(problem.model_dump_json(), self.status, self.headers, PROBLEM_JSON)


def job_not_found() -> ApiError:
    return ApiError(404, "job_not_found", "There is no such job. It may have expired.")


def invalid_request(*errors: FieldError, code: str = "invalid_request") -> ApiError:
    """A 422 whose `detail` repeats the first fault."""
    first = errors[0]
    detail = f"{first.field}: {first.message}" if first.field else first.message
    return ApiError(422, code, detail, errors)


def as_api_error(error: Exception) -> ApiError:
    """The refusal that `error` stands for. Any other kind of error is raised again."""
    match error:
        case ApiError():
            return error
        case InputError():
            return invalid_request(FieldError(field=error.field, message=shorten(error.message)))
        case ValidationError():
            faults = error.errors(include_input=False, include_url=False)
            return invalid_request(*field_errors(faults))
        case RequestValidationError():
            # FastAPI starts each location with "query", "header", "path" or "body".
            faults = [{**each, "loc": each["loc"][1:]} for each in error.errors()]  # type: ignore[typeddict-item]
            return invalid_request(*field_errors(faults))
        case StoreUnavailableError():
            detail = f"The job store is unavailable: {error}. Try again shortly."
            return ApiError(503, "store_unavailable", detail, headers=RETRY_SOON)
        case HTTPException(__cause__=ApiError() as cause):
            return cause  # FastAPI wraps whatever is raised while it reads a form.
        case HTTPException():
            code = HTTPStatus(error.status_code).name.lower()
            return ApiError(error.status_code, code, str(error.detail), headers=error.headers or {})
    raise error


def handle_errors(app: FastAPI) -> None:
    async def respond(_request: Request, error: Exception) -> Response:
        return as_api_error(error).response()

    kinds = (ApiError, InputError, RequestValidationError, StoreUnavailableError, HTTPException)
    for kind in kinds:
        app.add_exception_handler(kind, respond)


def problem_responses(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """The `responses` argument of a route that can refuse with these statuses.

    401, 403 and 503 are added to every `/v1` route of the specification; leave them out.
    """
    schema = {"$ref": "#/components/schemas/ProblemDetails"}
    retry = {
        "description": "Seconds to wait before trying again.",
        "schema": {"type": "integer", "format": "int32"},
    }
    return {
        status: {
            "description": _MEANINGS[status],
            "content": {PROBLEM_JSON: {"schema": schema}},
            **({"headers": {"Retry-After": retry}} if status in (429, 503) else {}),
        }
        for status in statuses
    }
