"""Brings what earlier releases stored into today's form, as it is read."""

import pydantic_core

from cellfree_net.solver.model.columns import COLUMNS

# What each format added besides the plan's columns, as the list that has it, if any, and its name.
_ADDED = {
    2: [(None, "ues"), (None, "rates"), ("warnings", "ids")],
    3: [(None, "changes"), ("subnetworks", "pool")],
}

RESULT_FORMAT = max(*_ADDED, *(column.result_format for column in COLUMNS))
"""Stored with each result by the worker that writes it. A result without one is of format 1."""


def added_after(result_format: int) -> list[tuple[str | None, str]]:
    """The fields that later formats have, each with the result's list that it is in, or None."""
    added = [each for number in _ADDED if number > result_format for each in _ADDED[number]]
    for column in COLUMNS:
        if column.result_format > result_format:
            added += [(column.rows, name) for name in (column.in_result, *column.beside)]
    return added


def upgraded_result(result_json: bytes, stored_format: int) -> bytes:
    """Fields that later formats add are null in older results."""
    if stored_format >= RESULT_FORMAT:
        return result_json
    result = pydantic_core.from_json(result_json)
    for rows, name in added_after(stored_format):
        for item in [result] if rows is None else result[rows] or ():
            item.setdefault(name, None)
    return pydantic_core.to_json(result)
