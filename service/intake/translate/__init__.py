"""From wire models to the solver's `Problem`. Faults of meaning are raised as `InputError`."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from cellfree_net import solver
from cellfree_net.service import schemas
from cellfree_net.service.intake.absent_ids import absent_sleepers, ignored_ids, without_absent_ids
from cellfree_net.service.intake.limits import check_limit
from cellfree_net.service.intake.paths import value_at, with_value
from cellfree_net.service.intake.presets import with_preset
from cellfree_net.service.intake.translate.assignment import (
    Listed,
    given_columns,
    members,
    to_assignment,
)
from cellfree_net.service.intake.translate.network import to_network
from cellfree_net.service.settings import Limits
from cellfree_net.solver.model.columns import COLUMNS, SLEEP

__all__ = ["FindPlan", "problem_of", "to_evaluation", "to_network", "to_problem"]

# A deadline is hopeless if the job's least time is both so many seconds and so many times longer.
# The estimate is rough, and a job that is only a little late is still of use.
_HOPELESS_S, _HOPELESS_FACTOR = 10.0, 2.0


AnyRequest = schemas.JobRequest | schemas.EvaluationRequest
FindPlan = Callable[[str], schemas.Plan]
"""Looks up the job that `previous.job_id` names."""
FindFilter = Callable[[str, float], solver.ReportFilter]
"""Gives the filter of the series of this name, with this weight."""
# The id of the UE that stands in for none. No caller can send it.
_NO_UE = ""


def problem_of(
    request: AnyRequest,
    notices: Sequence[solver.Notice] = (),
    limits: Limits | None = None,
    find_plan: FindPlan | None = None,
    find_filter: FindFilter | None = None,
) -> solver.Problem:
    """The problem of either kind of request, with the warnings that reading its files gave."""
    if isinstance(request, schemas.EvaluationRequest):
        return to_evaluation(request, limits, notices)
    return to_problem(request, limits, find_plan, find_filter, notices)


def _with_warnings(network: solver.Network, notices: Sequence[solver.Notice]) -> solver.Network:
    return replace(network, warnings=(*notices, *network.warnings)) if notices else network


def to_problem(
    request: schemas.JobRequest,
    limits: Limits | None = None,
    find_plan: FindPlan | None = None,
    find_filter: FindFilter | None = None,
    notices: Sequence[solver.Notice] = (),
) -> solver.Problem:
    """The problem to solve. Without a server there are no `limits`, and nothing to look up."""
    request, filled = with_preset(request)
    request, of_absent_ids = without_absent_ids(request)
    if has_no_ues := _is_round_without_ues(request):
        request = with_value(request, "network.measurements.ue_ids", [_NO_UE])
    options = _to_options(request.solver or schemas.Solver(), limits)
    network = to_network(
        request.network,
        limits,
        max_ues=request.constraints.max_ues,
        deadline_s=options.deadline_s,
        report_filter=_report_filter(request, find_filter),
    )
    previous, of_locks = None, list[solver.Notice]()
    if request.previous is not None:
        previous, of_locks = _to_previous(request.previous, network, find_plan)
    network = _with_warnings(network, [*notices, *of_absent_ids, *of_locks])
    constraints = _to_constraints(request.constraints)
    problem = solver.Problem(network, constraints, options, previous, None, filled, has_no_ues)
    _refuse_hopeless_deadline(problem)
    return problem


def _is_round_without_ues(request: schemas.JobRequest) -> bool:
    sent = request.network.measurements
    if sent is None or sent.ue_ids != [] or (request.series is None and request.previous is None):
        return False
    return not (sent.links or value_at(sent, "columns.value"))


def _report_filter(
    request: schemas.JobRequest, find: FindFilter | None
) -> solver.ReportFilter | None:
    """Without a server, each request is the first of its series."""
    network, series = request.network, request.series
    if network.report_weight is None:
        return None
    fresh = solver.ReportFilter(network.report_weight)
    if network.coordinates is not None or value_at(network, "matrix.channels"):
        message = "It filters a matrix of levels or measurements. Leave it out."
        raise solver.InputError("network.report_weight", message)
    if series is None and fresh.weight < 1:
        message = "It needs series, the name under which the earlier levels are kept."
        raise solver.InputError("network.report_weight", message)
    return fresh if find is None or series is None else find(series, fresh.weight)


def to_evaluation(
    request: schemas.EvaluationRequest,
    limits: Limits | None = None,
    notices: Sequence[solver.Notice] = (),
) -> solver.Problem:
    """The problem of scoring the request's own assignment, on the levels as they are sent."""
    request, filled = with_preset(request)
    assign = partial(to_assignment, request)
    largest = max(1, *(len(subnetwork.ues) for subnetwork in request.assignment))
    if request.network.scheduler is not None:
        largest = max(subnetwork.layers or 1 for subnetwork in request.assignment)
    network = to_network(request.network, limits, max_ues=largest, assign=assign)
    return solver.Problem(
        _with_warnings(network, notices),
        _to_constraints(request.constraints) if request.constraints else None,
        assignment=assign(list(network.ue_ids), list(network.bs_ids)),
        filled_by_preset=filled,
    )


def _refuse_hopeless_deadline(problem: solver.Problem) -> None:
    """Not a check of `Problem` itself, since a stored job with such a deadline must still open."""
    deadline_s, least_s = problem.options.deadline_s or math.inf, problem.least_time_s
    if least_s > max(deadline_s + _HOPELESS_S, _HOPELESS_FACTOR * deadline_s):
        raise solver.InputError(
            "solver.deadline_s",
            f"Even the roughest prediction of this network takes about {math.ceil(least_s)} s. "
            "Give at least that, or no deadline. Smaller subnetworks, fewer antennas, and leaving "
            "out the downlink each shorten it.",
        )


def _to_constraints(constraints: schemas.Constraints) -> solver.Constraints:
    pools = [solver.Pool(**pool.given()) for pool in constraints.pools or ()]
    return solver.Constraints(**constraints.given(pools=pools or None))


def _to_options(options: schemas.Solver, limits: Limits | None) -> solver.Options:
    time_limit_s = options.time_limit_s
    if time_limit_s is None:
        time_limit_s = solver.Options().time_limit_s
        if limits is not None:
            time_limit_s = min(time_limit_s, limits.max_time_limit_s)
    check_limit(limits, "max_time_limit_s", time_limit_s, "seconds", "solver.time_limit_s")
    return solver.Options(**options.given(time_limit_s=time_limit_s))


def _to_previous(
    previous: schemas.Previous, network: solver.Network, find: FindPlan | None
) -> tuple[solver.Previous, list[solver.Notice]]:
    """With warnings for the locks on those that have joined, and for sleeping BSs that are gone."""
    subnetworks: Sequence[Listed] = previous.assignment or []
    columns = given_columns(previous, subnetworks)
    serving = previous.serving_base_stations
    if previous.job_id is not None:
        if find is None:
            raise solver.InputError(
                "previous.job_id", "Only a server knows jobs by id. Give previous.assignment."
            )
        plan = find(previous.job_id)
        subnetworks, serving = plan.assignment, serving or plan.serving_base_stations
        brought = given_columns(plan, subnetworks)
        usable = {column.name for column in COLUMNS if column.applies_to(network)}
        columns = {name: brought[name] for name in brought.keys() & usable} | columns
    ues, base_stations = members(subnetworks, "previous.assignment")
    serving = serving if network.level_error_db else None  # They would change nothing.
    others = previous.given(
        without=("job_id", "assignment"), serving_base_stations=serving, **columns
    )
    notices = []
    for name, side, known in (
        ("locked_ues", "ue", ues),
        ("locked_base_stations", "bs", base_stations),
    ):
        if new := set(others.get(name, ())) - known.keys():
            others[name] = [each for each in others[name] if each not in new]
            notices.append(ignored_ids(f"previous.{name}", side, new, "new in this round"))
    if gone := set(columns.get(SLEEP.name, ())).difference(network.bs_ids):
        notices.append(absent_sleepers(gone))
    return solver.Previous.from_ids(network, ues, base_stations, **others), notices
