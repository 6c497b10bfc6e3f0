"""Brings what earlier releases stored into today's form, as it is read."""

import pydantic_core

RESULT_FORMAT = 2
"""Stored with each result by the worker that writes it. A result without one is of format 1."""


def upgraded_result(result_json: bytes, stored_format: int) -> bytes:
    """Format 2 adds `ues`, `rates` and each warning's `ids`, which are null for older results."""
    if stored_format >= RESULT_FORMAT:
        return result_json
    result = pydantic_core.from_json(result_json)
    result["warnings"] = [warning | {"ids": None} for warning in result["warnings"]]
    return pydantic_core.to_json(result | {"ues": None, "rates": None})
