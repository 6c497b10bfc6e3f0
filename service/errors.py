"""Every refusal is an `ApiError`. Those of a request's content need no HTTP or Redis library."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from pydantic import ValidationError

from cellfree_net.service.schemas import FieldError
from cellfree_net.solver import InputError

RETRY_SOON = {"Retry-After": "2"}
NO_SUCH_JOB = (
    "There is no such job. It was deleted, has expired, is an old round of a series, or belongs to "
    "another API key."
)

_MAX_FAULTS = 10

_IN_JSON_TERMS = {
    "extra_forbidden": "Unknown field. Check its spelling and place against /docs",
    "model_type": "Input should be a JSON object",
    "dict_type": "Input should be a JSON object",
    "list_type": "Input should be a JSON array",
    "finite_number": "Input should be a finite number, not NaN or an infinity",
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


def job_not_found() -> ApiError:
    return ApiError(404, "job_not_found", NO_SUCH_JOB)


def overloaded(cause: str) -> ApiError:
    return ApiError(503, "overloaded", f"{cause} Try again shortly.", headers=RETRY_SOON)


def invalid_request(*errors: FieldError, code: str = "invalid_request") -> ApiError:
    """A 422 whose `detail` repeats the first fault."""
    first = errors[0]
    detail = f"{first.field}: {first.message}" if first.field else first.message
    return ApiError(422, code, detail, errors)


def as_refusal(error: Exception) -> ApiError:
    """The refusal that `error` stands for. Any other kind of error is raised again."""
    match error:
        case ApiError():
            return error
        case InputError():
            return invalid_request(FieldError(field=error.field, message=shorten(error.message)))
        case ValidationError():
            faults = error.errors(include_input=False, include_url=False)
            return invalid_request(*field_errors(faults))
    raise error


def field_errors(faults: Sequence[Mapping[str, Any]]) -> list[FieldError]:
    """The first few of pydantic's faults. The caller's values are never echoed."""
    return [
        FieldError(
            field=_path(fault["loc"]),
            message=shorten(_IN_JSON_TERMS.get(fault["type"], fault["msg"])),
        )
        for fault in faults[:_MAX_FAULTS]
    ]


def shorten(text: str, length: int = 1000) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"


def _path(location: Sequence[str | int]) -> str:
    steps = (f"[{step}]" if isinstance(step, int) else f".{shorten(step, 60)}" for step in location)
    return "".join(steps).removeprefix(".")
