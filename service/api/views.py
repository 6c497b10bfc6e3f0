"""From stored jobs to what `routes/views.py` shows. For large jobs it runs in a helper process."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from cellfree_net import solver
from cellfree_net.service.errors import ApiError, as_refusal, job_not_found
from cellfree_net.service.result_csv import Dialect, for_excel, ues_csv
from cellfree_net.service.settings import Settings
from cellfree_net.solver import Explanation, InputError, Problem, Result, load_problem
from cellfree_net.worker.plans import result_of
from cellfree_net.worker.records import JobRecord
from cellfree_net.worker.store import shared_store


def draw_plan(
    job_id: str, width: int, positions: bool, owner: str | None, settings: Settings
) -> str:
    """The map or the matrix of one job."""
    record = _record(job_id, owner, settings)
    result = _result(record)
    return solver.draw_plan(
        _problem(record, settings), result, width=width, positions=positions
    ).svg


def draw_rates(job_ids: Sequence[str], width: int, owner: str | None, settings: Settings) -> str:
    """A curve is named after its method, and numbered if an earlier one has that name too."""
    uplinks, minimums, uses, only = {}, [], Counter[str](), None
    for job_id in job_ids:
        record = _record(job_id, owner, settings)
        curves = shared_store(settings).curves(job_id) if record.comparison else {}
        result = None if curves else _with_rates(_result(record))
        problem = _problem(record, settings)
        if result is not None:
            name = record.label if record.comparison_id and record.label else problem.method
            curves, only = {name: result.uplink_bps_hz.tolist()}, result
        for name, rates in curves.items():
            uses[name] += 1
            uplinks[name if uses[name] == 1 else f"{name} ({uses[name]})"] = rates
        minimums.append(problem.min_rates_bps_hz)
    plans = only if only and len(job_ids) == 1 else uplinks
    return solver.draw_rates(plans, min_rates_bps_hz=np.concatenate(minimums), width=width).svg


def list_ues(job_id: str, dialect: Dialect, owner: str | None, settings: Settings) -> bytes:
    result = _result(_record(job_id, owner, settings), may_lack_ues=True)
    return for_excel(ues_csv(_with_rates(result), dialect))


def explain_ue(job_id: str, ue: str, owner: str | None, settings: Settings) -> Explanation:
    record = _record(job_id, owner, settings)
    result = _with_rates(_result(record))
    try:
        return solver.explain(_problem(record, settings), result, ue)
    except InputError as error:
        raise as_refusal(error) from None


def _record(job_id: str, owner: str | None, settings: Settings) -> JobRecord:
    if (record := shared_store(settings).for_owner(owner).get(job_id)) is None:
        raise job_not_found()
    return record


def _result(record: JobRecord, may_lack_ues: bool = False) -> Result:
    if record.result_json is None:
        raise ApiError(409, "no_result", f"The job is {record.status} and has no result.")
    if not (result := result_of(record.result_json)).ue_subnetwork and not may_lack_ues:
        raise ApiError(409, "no_rates", "The job has no UEs, so there is nothing to show.")
    return result


def _with_rates(result: Result) -> Result:
    if result.ues is None:
        detail = "The job was solved by an earlier release, without rates. Submit it again."
        raise ApiError(409, "no_rates", detail)
    return result


def _problem(record: JobRecord, settings: Settings) -> Problem:
    if (stored := shared_store(settings).problem(record.comparison_id or record.id)) is None:
        detail = (
            "The store was short of memory and has dropped this job's network, which its pictures "
            "and explanations need. The result is kept. Submit the job again to see them."
        )
        raise ApiError(409, "network_dropped", detail)
    return load_problem(stored)
