"""From wire models to the solver's `Problem`. Faults of meaning are raised as `InputError`."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from cellfree_net import solver
from cellfree_net.service import schemas
from cellfree_net.service.intake.limits import check_limit
from cellfree_net.service.intake.presets import with_preset
from cellfree_net.service.intake.translate.assignment import (
    Listed,
    given_columns,
    members,
    to_assignment,
)
from cellfree_net.service.intake.translate.network import to_network
from cellfree_net.service.settings import Limits
from cellfree_net.solver.model.columns import COLUMNS

__all__ = ["FindPlan", "for_comparison", "problem_of", "to_evaluation", "to_network", "to_problem"]

# A deadline is hopeless if the job's least time is both so many seconds and so many times longer.
# The estimate is rough, and a job that is only a little late is still of use.
_HOPELESS_S, _HOPELESS_FACTOR = 10.0, 2.0


AnyRequest = schemas.JobRequest | schemas.EvaluationRequest
FindPlan = Callable[[str], schemas.Plan]
"""Looks up the job that `previous.job_id` names."""


def problem_of(
    request: AnyRequest,
    notices: Sequence[solver.Notice] = (),
    limits: Limits | None = None,
    find_plan: FindPlan | None = None,
) -> solver.Problem:
    """The problem of either kind of request, with the warnings that reading its files gave."""
    if isinstance(request, schemas.EvaluationRequest):
        problem = to_evaluation(request, limits)
    else:
        problem = to_problem(request, limits, find_plan)
    if not notices:
        return problem
    warnings = (*notices, *problem.network.warnings)
    return replace(problem, network=replace(problem.network, warnings=warnings))


def for_comparison(request: AnyRequest) -> AnyRequest:
    """The request for the search under `fair_rates`, the one method that takes every option."""
    if isinstance(request, schemas.EvaluationRequest):
        return request
    choice = {"algorithm": "auto", "objective": "fair_rates"}
    options = (request.solver or schemas.Solver()).model_copy(update=choice)
    return request.model_copy(update={"solver": options})


def to_problem(
    request: schemas.JobRequest,
    limits: Limits | None = None,
    find_plan: FindPlan | None = None,
) -> solver.Problem:
    """The problem to solve. Without a server there are no `limits` and no jobs to look up."""
    request, filled = with_preset(request)
    options = _to_options(request.solver or schemas.Solver(), limits)
    network = to_network(
        request.network, limits, max_ues=request.constraints.max_ues, deadline_s=options.deadline_s
    )
    previous = None
    if request.previous is not None:
        previous = _to_previous(request.previous, network, find_plan)
    constraints = _to_constraints(request.constraints)
    problem = solver.Problem(network, constraints, options, previous, filled_by_preset=filled)
    _refuse_hopeless_deadline(problem)
    return problem


def to_evaluation(
    request: schemas.EvaluationRequest, limits: Limits | None = None
) -> solver.Problem:
    """The problem of scoring the request's own assignment."""
    request, filled = with_preset(request)
    assign = partial(to_assignment, request)
    largest = max(1, *(len(subnetwork.ues) for subnetwork in request.assignment))
    if request.network.scheduler is not None:
        largest = max(subnetwork.layers or 1 for subnetwork in request.assignment)
    network = to_network(request.network, limits, max_ues=largest, assign=assign)
    return solver.Problem(
        network,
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
) -> solver.Previous:
    subnetworks: Sequence[Listed] = previous.assignment or []
    columns = given_columns(previous, subnetworks)
    if previous.job_id is not None:
        if find is None:
            raise solver.InputError(
                "previous.job_id", "Only a server knows jobs by id. Give previous.assignment."
            )
        plan = find(previous.job_id)
        subnetworks = plan.assignment
        brought = given_columns(plan, subnetworks)
        usable = {column.name for column in COLUMNS if column.applies_to(network)}
        columns = {name: brought[name] for name in brought.keys() & usable} | columns
    ues, base_stations = members(subnetworks, "previous.assignment")
    others = previous.given(without=("job_id", "assignment"), **columns)
    return solver.Previous.from_ids(network, ues, base_stations, **others)
