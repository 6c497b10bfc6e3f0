"""From stored jobs to their pictures. For large jobs this runs in a helper process."""

from collections.abc import Sequence

import numpy as np

from cellfree_net.service.errors import ApiError, job_not_found
from cellfree_net.service.plots import RatedPlan, render_rates_svg, render_svg
from cellfree_net.service.schemas import Result
from cellfree_net.service.settings import Settings
from cellfree_net.solver import Assignment, Problem, load_problem
from cellfree_net.worker.store import shared_store


def draw_plan(job_id: str, width: int, owner: str | None, settings: Settings) -> str:
    """The map or the matrix of one job."""
    problem, result = _solved(job_id, owner, settings)
    assignment = Assignment(np.array(result.ue_subnetwork), np.array(result.bs_subnetwork))
    warned = {warning.code: warning.ids for warning in result.warnings}
    return render_svg(problem.network, assignment, warned, width, problem.limits.pools)


def draw_rates(job_ids: Sequence[str], width: int, owner: str | None, settings: Settings) -> str:
    plans = []
    for job_id in job_ids:
        problem, result = _solved(job_id, owner, settings)
        if result.ues is None:
            detail = "The job was solved by an earlier release, without rates. Submit it again."
            raise ApiError(409, "no_rates", detail)
        plans.append(RatedPlan.of(problem, result.ues))
    return render_rates_svg(plans, width)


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
    return load_problem(problem), Result.model_validate_json(record.result_json)
