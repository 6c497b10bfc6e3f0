"""Checks a request against the configured limits, before the work that they bound."""

from typing import TypeVar

import numpy as np

from cellfree_net.service.errors import ApiError, invalid_request
from cellfree_net.service.schemas import FieldError
from cellfree_net.service.settings import Limits

SMALL_BODY_BYTES, SMALL_JOB_BYTES = 2 * 2**20, 16 * 2**20
"""Up to these sizes the API's own process does the work, which takes a tenth of a second or two."""

_SMALL_HELPER_S, _SMALL_HELPER_BYTES = 5.0, 512 * 2**20

_AnyLimits = TypeVar("_AnyLimits", bound=Limits)

_STRUCTURE = b'"[]{},'
_NOT_STRUCTURE = bytes(set(range(256)) - set(_STRUCTURE))

_STORED_BYTES_PER_LINK = 12

_LISTS_OF_MODELS = {
    "network.coordinates.ues": ("max_ues", "UEs"),
    "network.coordinates.base_stations": ("max_base_stations", "base stations"),
    "assignment": ("max_ues", "subnetworks"),
    "previous.assignment": ("max_ues", "subnetworks"),
}


def for_small_requests(limits: _AnyLimits) -> _AnyLimits:
    """Lower limits, under which the API tries a request before it counts as a large one."""
    lowered = {
        "max_body_bytes": min(limits.max_body_bytes, SMALL_BODY_BYTES),
        "max_job_bytes": min(limits.max_job_bytes, SMALL_JOB_BYTES),
        "helper_time_limit_s": min(limits.helper_time_limit_s, _SMALL_HELPER_S),
        "helper_max_bytes": min(limits.helper_max_bytes, _SMALL_HELPER_BYTES),
    }
    return limits.model_copy(update=lowered)


def body_too_large(limits: Limits) -> ApiError:
    detail = (
        f"The body is larger than this server's limit of {limits.max_body_bytes:,} bytes "
        "(CELLFREE_MAX_BODY_BYTES). Send coordinates, or only the links that were measured."
    )
    return ApiError(413, "body_too_large", detail)


def check_listed_links(limits: Limits | None, num_links: int, field: str) -> None:
    """Refuse a network of coordinates whose links would make too large a job."""
    size = num_links * _STORED_BYTES_PER_LINK
    what = (
        f"bytes, for the {num_links:,} links that subnetworks of this size need (fewer for smaller "
        "ones),"
    )
    check_limit(limits, "max_job_bytes", size, what, field)


def check_limit(limits: Limits | None, setting: str, amount: float, what: str, field: str) -> None:
    """Refuse `amount` of `what` if it is above the limit named `setting`. None has no limits."""
    if limits is not None and amount > getattr(limits, setting):
        raise _exceeded(limits, setting, f"{amount:,.10g} {what}", field)


def check_json_shape(body: bytes, limits: Limits) -> None:
    """Refuse JSON that is too deep, or holds more values than any allowed network could.

    Parsed JSON can take 30 times the memory of its text, so this reads only the punctuation.
    """
    unescaped = body.replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(unescaped.translate(None, _NOT_STRUCTURE), np.uint8)
    is_quote = marks == ord('"')
    marks = marks[~(np.logical_xor.accumulate(is_quote) | is_quote)]

    commas, objects, arrays = (int(np.count_nonzero(marks == mark)) for mark in b",{[")
    # A matrix cell is one comma; a measured link is one object and three commas, or in
    # `columns` three commas alone.
    values_per_link = 3 if b'"columns"' in body else 1
    links = max((commas - 2 * objects) // values_per_link, objects + arrays)
    for_ids_and_sites = 12 * (limits.max_ues + limits.max_base_stations) + 100
    if links > limits.max_links + for_ids_and_sites:
        raise _exceeded(limits, "max_links", f"About {links:,} links or other values", "")

    opens = (marks == ord("{")) | (marks == ord("["))
    # Depth peaks at an opening bracket: the n-th one, after c closing ones, is at depth n - c.
    positions = np.flatnonzero(opens[marks != ord(",")])
    depth = np.max(2 * np.arange(positions.size) + 1 - positions, initial=0)
    check_limit(limits, "max_nesting", int(depth), "levels of nesting", "")


def check_list_lengths(document: object, limits: Limits) -> None:
    """Refuse parsed JSON with too many sites or subnetworks, before each becomes a model."""
    for field, (setting, what) in _LISTS_OF_MODELS.items():
        node = document
        for name in field.split("."):
            node = node.get(name) if isinstance(node, dict) else None
        if isinstance(node, list):
            check_limit(limits, setting, len(node), what, field)


def _exceeded(limits: Limits, setting: str, found: str, field: str) -> ApiError:
    message = (
        f"{found} is more than this server's limit of {getattr(limits, setting):,.10g} "
        f"(CELLFREE_{setting.upper()})."
    )
    return invalid_request(FieldError(field=field, message=message), code="limit_exceeded")
