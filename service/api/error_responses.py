"""Answers a refusal as RFC 9457 problem+json, and lets a route declare those it can give."""

import errno
from http import HTTPStatus
from typing import Any

import structlog
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from cellfree_net.service.errors import (
    RETRY_SOON,
    ApiError,
    as_refusal,
    field_errors,
    invalid_request,
    overloaded,
)
from cellfree_net.service.schemas import ProblemDetails
from cellfree_net.solver import InputError, NewerFormatError
from cellfree_net.worker.script import NewerRecordError, StoreUnavailableError

PROBLEM_JSON = "application/problem+json"

_NO_ROOM = (errno.EROFS, errno.ENOSPC, errno.EDQUOT)
_NO_TEMPORARY_FOLDER = "No usable temporary directory"

_REFUSALS = (
    ApiError,
    HTTPException,
    InputError,
    MemoryError,
    NewerFormatError,
    NewerRecordError,
    OSError,
    RequestValidationError,
    StoreUnavailableError,
)

_MEANINGS = {
    400: "The body cannot be parsed.",
    401: "The server has API keys, and the request has none of them.",
    403: "The key is not for this route; or the server has no keys, and the `Host` or `Origin` "
    "header is foreign.",
    404: "The job is unknown, deleted or expired.",
    408: "The body stalled on its way.",
    409: "The job has no result, or no longer has what was asked for.",
    413: "The body is larger than the server allows.",
    415: "The body has the wrong media type.",
    422: "The request is invalid or past a limit. `errors` names the place.",
    429: "The queue, or this key's share of it, is full. Try again after `Retry-After` seconds.",
    503: "The service cannot work at the moment. Try again after `Retry-After` seconds.",
}


def problem_response(error: ApiError) -> Response:
    problem = ProblemDetails(
        type="about:blank",
        title=HTTPStatus(error.status).phrase,
        status=error.status,
        code=error.code,
        detail=error.detail,
        errors=list(error.errors),
        request_id=structlog.contextvars.get_contextvars().get("request_id", ""),
    )
    return Response(problem.model_dump_json(), error.status, error.headers, PROBLEM_JSON)


def _as_api_error(error: Exception) -> ApiError:
    match error:
        case RequestValidationError():
            # FastAPI starts each location with "query", "header", "path" or "body".
            faults = [{**each, "loc": each["loc"][1:]} for each in error.errors()]
            return invalid_request(*field_errors(faults))
        case StoreUnavailableError():
            detail = f"The job store is unavailable: {error}. Try again shortly."
            return ApiError(503, "store_unavailable", detail, headers=RETRY_SOON)
        case NewerFormatError() | NewerRecordError():
            detail = "A later release stored this job. Try again once this API is upgraded."
            return ApiError(503, "newer_release", detail, headers=RETRY_SOON)
        case OSError() if error.errno in _NO_ROOM or _NO_TEMPORARY_FOLDER in str(error):
            detail = (
                "The server has no room for this request's temporary files. "
                "Its operator can free some, or set TMPDIR to a writable folder."
            )
            return ApiError(503, "no_temporary_space", detail, headers=RETRY_SOON)
        case MemoryError() | OSError(errno=errno.ENOMEM | errno.EMFILE | errno.ENFILE):
            return overloaded("The server is short of memory or of open files.")
        case HTTPException(__cause__=ApiError() as cause):
            return cause  # FastAPI wraps whatever is raised while it reads a form.
        case HTTPException():
            code = HTTPStatus(error.status_code).name.lower()
            return ApiError(error.status_code, code, str(error.detail), headers=error.headers or {})
    return as_refusal(error)


def handle_errors(app: FastAPI) -> None:
    async def respond(_request: Request, error: Exception) -> Response:
        return problem_response(_as_api_error(error))

    for kind in _REFUSALS:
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
