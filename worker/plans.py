"""The part of a result that a controller applies, and that the next round starts from.

It is stored beside the result, at a fifth of its size, so that a round need not read or send that.
"""

import pydantic_core
from pydantic import TypeAdapter

from cellfree_net.solver import Result
from cellfree_net.worker.records import JobRecord

RESULT = TypeAdapter(Result)


def plan_json(result: Result) -> bytes:
    """The API's `Plan`."""
    ues = result.ues or []
    pilots = {ue.id: ue.pilot for ue in ues if ue.pilot is not None}
    backoffs_db = {ue.id: ue.power_backoff_db for ue in ues if ue.power_backoff_db is not None}
    plan = {
        "termination": result.termination,
        "assignment": [
            {"index": each.index, "ues": each.ues, "base_stations": each.base_stations}
            for each in result.subnetworks
        ],
        "pilots": pilots or None,
        "power_backoff_db": backoffs_db or None,
        "changes": result.changes,
        "rates": result.rates,
        "warning_codes": [each.code for each in result.warnings],
    }
    return pydantic_core.to_json(plan)


def result_of(result_json: bytes) -> Result:
    """From a job's stored result."""
    stored = pydantic_core.from_json(result_json)
    for warning in stored["warnings"]:
        warning["ids"] = warning["ids"] or ()  # Format 1 has null, which a `Notice` does not take.
    return RESULT.validate_python(stored)


def plan_of(record: JobRecord) -> bytes | None:
    """The job's plan, if it has a result. A worker of an earlier release has stored only that."""
    if record.plan_json is None and record.result_json is not None:
        return plan_json(result_of(record.result_json))
    return record.plan_json
