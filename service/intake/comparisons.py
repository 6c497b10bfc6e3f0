"""What a comparison makes of a request, for `cellfree compare` and for a job alike.

What each method then gets of the problem is decided in `solver/comparison/run.py`.
"""

from dataclasses import replace

from cellfree_net import solver
from cellfree_net.service import schemas
from cellfree_net.service.intake.files.request import Draft
from cellfree_net.service.intake.paths import value_at, with_value
from cellfree_net.service.intake.translate import FindPlan, problem_of
from cellfree_net.service.settings import Limits

_NO_ROUND = "A comparison is no round of a series, so it ran without series and report_weight."


def compared_problem(
    draft: Draft, limits: Limits | None = None, find_plan: FindPlan | None = None
) -> solver.Problem:
    """That of the search under `fair_rates`, the one method that takes every option."""
    request, notices = draft.request, draft.notices
    if isinstance(request, schemas.JobRequest):
        if request.series or request.network.report_weight is not None:
            notices += (solver.Notice("ignored_setting", _NO_ROUND),)
        choice = {"algorithm": "auto", "objective": "fair_rates"}
        options = (request.solver or schemas.Solver()).model_copy(update=choice)
        request = request.model_copy(update={"solver": options, "series": None})
        request = with_value(request, "network.report_weight", None)
    problem = problem_of(request, notices, limits, find_plan)
    if problem.has_no_ues:
        raise solver.InputError("network", "It has no UEs, so there is nothing to compare.")
    return problem


def proof_time_limit_s(draft: Draft) -> float | None:
    """A time limit that the request states holds for `p4` and `bc2f` too."""
    return None if value_at(draft.request, "solver.time_limit_s") else solver.PROOF_TIME_LIMIT_S


def comparison_job(draft: Draft, limits: Limits, find_plan: FindPlan) -> solver.Problem:
    """With a row for every method, so that one which does not apply says why."""
    problem = compared_problem(draft, limits, find_plan)
    methods = ("evaluation",) * (problem.assignment is not None) + solver.METHODS
    return replace(problem, compared_methods=methods, proof_time_limit_s=proof_time_limit_s(draft))
