"""The part of a result that a controller applies, and that the next round starts from.

It is stored beside the result, at a fifth of its size, so that a round need not read or send that.
"""

import pydantic_core
from pydantic import TypeAdapter

from cellfree_net.solver import Problem, Result
from cellfree_net.solver.model.columns import COLUMNS, Rows
from cellfree_net.worker.records import JobRecord, JobStatus, Outcome

RESULT = TypeAdapter(Result)

# Of a result and its plan together, with every column in use: for all, and for each UE, BS and
# change. An id stands in them so many times.
_FIXED_BYTES, _UE_BYTES, _BS_BYTES, _CHANGE_BYTES = 4_000, 690, 250, 150
_UE_ID_COPIES, _BS_ID_COPIES = 10, 5
# Of one method of a comparison: its row, its curve and its record.
_ROW_BYTES = 12_000


def result_bytes(problem: Problem) -> int:
    """About the most that the problem's result and plan take in the store."""
    network = problem.network
    ue_id, bs_id = (
        len(pydantic_core.to_json(ids)) / len(ids) for ids in (network.ue_ids, network.bs_ids)
    )
    per_ue = _UE_BYTES + _UE_ID_COPIES * ue_id + 2 * bs_id
    per_bs = _BS_BYTES + _BS_ID_COPIES * bs_id
    changes = _CHANGE_BYTES * (network.num_ues + network.num_bs) * (problem.previous is not None)
    one = round(_FIXED_BYTES + per_ue * network.num_ues + per_bs * network.num_bs + changes)
    return one + (one + _ROW_BYTES) * len(problem.compared_methods or ())


def outcome_of(result: Result, is_cancelled: bool = False) -> Outcome:
    is_cancelled = is_cancelled or result.termination == "cancelled"
    return Outcome(
        JobStatus.CANCELLED if is_cancelled else JobStatus.SUCCEEDED,
        result_json=RESULT.dump_json(result),
        plan_json=plan_json(result),
        algorithm=result.algorithm,
        solve_time_s=result.solve_time_s,
    )


def plan_json(result: Result) -> bytes:
    """The API's `Plan`."""
    members = ["index", "ues", "base_stations"]
    members += [each.name for each in COLUMNS if each.rows == "subnetworks"]
    by_id = [each for each in COLUMNS if each.rows != "subnetworks" and not each.is_mark]
    plan = {
        "termination": result.termination,
        "assignment": [
            {name: getattr(each, name) for name in members} for each in result.subnetworks
        ],
        **{each.name: _by_id(result, each.rows, each.in_result) for each in by_id},
        **{each.name: getattr(result, each.name) for each in COLUMNS if each.is_mark},
        "serving_base_stations": _by_id(result, "ues", "serving_base_station"),
        "changes": result.changes,
        "rates": result.rates,
        "warning_codes": [each.code for each in result.warnings],
    }
    return pydantic_core.to_json(plan)


def _by_id(result: Result, rows: Rows, field: str) -> dict[str, object] | None:
    values = ((row.id, getattr(row, field)) for row in getattr(result, rows) or ())
    return {name: value for name, value in values if value is not None} or None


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
