"""Brings what earlier releases stored into today's form, as it is read."""

import pydantic_core

RESULT_FORMAT = 4
"""Stored with each result by the worker that writes it. A result without one is of format 1."""

_ADDED_TO_ITEMS = (
    ("warnings", "ids"),
    ("subnetworks", "pool"),
    ("ues", "power_backoff_db"),
    ("ues", "tx_power_dbm"),
)


def upgraded_result(result_json: bytes, stored_format: int) -> bytes:
    """Fields that later formats add are null in older results.

    Format 2 adds `ues`, `rates` and each warning's `ids`. Format 3 adds `changes` and each
    subnetwork's `pool`. Format 4 adds each UE's `power_backoff_db` and `tx_power_dbm`.
    """
    if stored_format >= RESULT_FORMAT:
        return result_json
    result = pydantic_core.from_json(result_json)
    for name in ("ues", "rates", "changes"):
        result.setdefault(name, None)
    for items, name in _ADDED_TO_ITEMS:
        for item in result[items] or ():
            item.setdefault(name, None)
    return pydantic_core.to_json(result)
