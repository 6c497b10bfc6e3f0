"""Errors, and the answers of the health routes."""

from typing import Literal

from cellfree_net.service.schemas.base import ResponseModel


class FieldError(ResponseModel):
    """One fault in a request."""

    field: str
    """The path to it, such as `network.matrix.values[2][0]`, or a header's or parameter's name.
    Empty for the body as a whole."""

    message: str
    """What is wrong there."""


class ProblemDetails(ResponseModel):
    """An error, in the form of RFC 9457."""

    type: str
    """Always `about:blank`: `code` tells errors apart."""

    title: str
    """The phrase of the HTTP status."""

    status: int
    """The HTTP status."""

    code: str
    """A stable name for the kind of error, such as `invalid_request` or `queue_full`."""

    detail: str
    """What went wrong and what to do, in words."""

    errors: list[FieldError]
    """The first few faults by field. Empty if no field is at fault."""

    request_id: str
    """The id under which the server logged this request."""


class Health(ResponseModel):
    """The API process is alive."""

    status: Literal["ok"]
    """Always `ok`."""

    version: str
    """The version of cellfree-net."""


class Readiness(ResponseModel):
    """A job submitted now would be stored and run."""

    status: Literal["ready"]
    """Always `ready`."""

    quick_workers: int
    """The number of warmed-up workers that take quick jobs."""

    long_workers: int
    """The number of warmed-up workers that take exact solves and large searches."""
