"""Brings what earlier releases stored into today's form, as it is read."""

from typing import Any

import pydantic_core

from cellfree_net.solver.model.columns import COLUMNS

UNASKED: list[tuple[str | None, str]] = [
    (None, "base_stations"),
    ("ues", "uplink_bps"),
    ("ues", "downlink_bps"),
    ("ues", "min_rate_bps_hz"),
    ("rates", "effective_bandwidth_hz"),
]
"""Later fields that have a value even for a request of an earlier release."""

# What each format added besides the plan's columns, as the part that has it, if any, and its name.
_ADDED: dict[int, list[tuple[str | None, str]]] = {
    2: [(None, "ues"), (None, "rates"), ("warnings", "ids")],
    3: [(None, "changes"), ("subnetworks", "pool")],
    5: [
        ("ues", "airtime"),
        ("rates", "carried_bps_hz"),
        *UNASKED,
        ("rates", "overhead"),
        (None, "filled_by_preset"),
    ],
}

RESULT_FORMAT = max(*_ADDED, *(column.result_format for column in COLUMNS))
"""Stored with each result by the worker that writes it. A result without one is of format 1."""


def added_after(result_format: int) -> list[tuple[str | None, str]]:
    """The fields that later formats have, each with the result's part that it is in, or None."""
    added = [each for number in _ADDED if number > result_format for each in _ADDED[number]]
    for column in COLUMNS:
        if column.result_format > result_format:
            in_rows = [(column.rows, name) for name in (column.in_result, *column.beside)]
            added += [(None, column.name)] if column.is_mark else in_rows
    return added


def objects_in(result: dict[str, Any], part: str | None) -> list[dict[str, Any]]:
    """The items of one of its lists, the directions of its `rates`, or the result itself."""
    found = [result] if part is None else result[part] or []
    return [each for each in found.values() if each] if isinstance(found, dict) else found


def upgraded_result(result_json: bytes, stored_format: int) -> bytes:
    """Fields that later formats add are null in older results."""
    if stored_format >= RESULT_FORMAT:
        return result_json
    result = pydantic_core.from_json(result_json)
    for rows, name in added_after(stored_format):
        for item in objects_in(result, rows):
            item.setdefault(name, None)
    return pydantic_core.to_json(result)
