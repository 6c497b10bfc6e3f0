"""Checks a request against the configured limits, before the work that they bound."""

import numpy as np

from cellfree_net.service.errors import ApiError, invalid_request
from cellfree_net.service.schemas import FieldError
from cellfree_net.service.settings import Limits

_STRUCTURE = b'"[]{},'
_NOT_STRUCTURE = bytes(set(range(256)) - set(_STRUCTURE))

_LISTS_OF_MODELS = {
    "network.coordinates.ues": ("max_ues", "UEs"),
    "network.coordinates.base_stations": ("max_base_stations", "base stations"),
    "assignment": ("max_ues", "subnetworks"),
    "previous.assignment": ("max_ues", "subnetworks"),
}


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
    # A matrix cell is one comma; a measured link is one object and three commas.
    links = max(commas - 2 * objects, objects + arrays)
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
