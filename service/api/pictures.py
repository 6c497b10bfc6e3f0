"""From stored jobs to their pictures. For large jobs this runs in a helper process."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from cellfree_net import solver
from cellfree_net.service.errors import ApiError, job_not_found
from cellfree_net.service.settings import Settings
from cellfree_net.solver import Problem, Result, load_problem
from cellfree_net.worker.plans import result_of
from cellfree_net.worker.store import shared_store


def draw_plan(job_id: str, width: int, owner: str | None, settings: Settings) -> str:
    """The map or the matrix of one job."""
    return solver.draw_plan(*_solved(job_id, owner, settings), width=width).svg


def draw_rates(job_ids: Sequence[str], width: int, owner: str | None, settings: Settings) -> str:
    """A curve is named after its method, and numbered if an earlier job has that method too."""
    uplinks, minimums, uses = {}, [], Counter[str]()
    for job_id in job_ids:
        problem, result = _solved(job_id, owner, settings)
        if result.ues is None:
            detail = "The job was solved by an earlier release, without rates. Submit it again."
            raise ApiError(409, "no_rates", detail)
        uses[method := problem.method] += 1
        uplinks[method if uses[method] == 1 else f"{method} ({uses[method]})"] = (
            result.uplink_bps_hz
        )
        minimums.append(problem.min_rates_bps_hz)
    plans = result if len(job_ids) == 1 else uplinks
    return solver.draw_rates(plans, min_rates_bps_hz=np.concatenate(minimums), width=width).svg


def _solved(job_id: str, owner: str | None, settings: Settings) -> tuple[Problem, Result]:
    store = shared_store(settings).for_owner(owner)
    if (record := store.get(job_id)) is None:
        raise job_not_found()
    if record.result_json is None:
        raise ApiError(409, "no_result", f"The job is {record.status} and has no result.")
    if (problem := store.problem(job_id)) is None:
        detail = (
            "The store was short of memory and has dropped this job's network, which its pictures "
            "need. The result is kept. Submit the job again to see them."
        )
        raise ApiError(409, "network_dropped", detail)
    if not (result := result_of(record.result_json)).ue_subnetwork:
        raise ApiError(409, "no_rates", "The job has no UEs, so there is nothing to draw.")
    return load_problem(problem), result
