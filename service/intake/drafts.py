"""The part of a submission that takes processor time: parse, check, and build the problem."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import pydantic_core
from pydantic import ValidationError

from cellfree_net.service.errors import ApiError, as_refusal
from cellfree_net.service.intake.files.assignments import by_ue
from cellfree_net.service.intake.files.request import Draft
from cellfree_net.service.intake.fingerprint import fingerprint_of
from cellfree_net.service.intake.limits import check_json_shape, check_list_lengths
from cellfree_net.service.intake.translate import Plan, to_evaluation, to_problem
from cellfree_net.service.schemas import AssignedSubnetwork, EvaluationRequest, JobRequest
from cellfree_net.service.settings import Settings
from cellfree_net.solver import InputError, Problem, dump_problem, oldest_format
from cellfree_net.worker.records import Idempotency, JobRecord, NewJob, Queue
from cellfree_net.worker.store import JobStore

_DEFAULT_OBJECTIVE = "sum_capacity"


def read_json(
    model: type[JobRequest] | type[EvaluationRequest], body: bytes | Path, settings: Settings
) -> Draft:
    """Parse a JSON body, which is in a file if it is large."""
    document = _parse(body, settings)
    check_list_lengths(document, settings)
    return Draft(model.model_validate(document))


def prepare(read: Callable[[], Draft], settings: Settings, key: str | None) -> NewJob | JobRecord:
    """Everything between a request's bytes and the store. May run in a helper process.

    A retry that would be refused today, say for a `previous` job that is gone, gives the job that
    its idempotency key has made.
    """
    try:
        draft = read()
        idempotency = Idempotency(key, fingerprint_of(draft.request)) if key else None
        try:
            return _new_job(draft, settings, idempotency)
        except (InputError, ApiError):
            if idempotency and (earlier := _store(settings).replay(idempotency)):
                return earlier
            raise
    except (InputError, ValidationError) as error:
        raise as_refusal(error) from None


def _new_job(draft: Draft, settings: Settings, idempotency: Idempotency | None) -> NewJob:
    problem = _to_problem(draft, settings)
    is_evaluation = problem.assignment is not None
    return NewJob(
        problem=dump_problem(problem),
        problem_format=oldest_format(problem),
        queue=Queue.LONG if problem.may_run_long else Queue.QUICK,
        algorithm="evaluation" if is_evaluation else problem.options.algorithm,
        objective=None if is_evaluation else problem.options.objective or _DEFAULT_OBJECTIVE,
        label=draft.request.label,
        num_ues=problem.network.num_ues,
        num_base_stations=problem.network.num_bs,
        idempotency=idempotency,
    )


def _parse(body: bytes | Path, settings: Settings) -> object:
    text = (body.read_bytes() if isinstance(body, Path) else body).removeprefix(b"\xef\xbb\xbf")
    check_json_shape(text, settings)
    try:
        # NaN is let through here so that validation can say where it is.
        return pydantic_core.from_json(text, allow_inf_nan=True)
    except ValueError as error:
        raise ApiError(400, "invalid_json", f"The body is not valid JSON: {error}.") from None


def _to_problem(draft: Draft, settings: Settings) -> Problem:
    if isinstance(draft.request, EvaluationRequest):
        problem = to_evaluation(draft.request, settings)
    else:
        problem = to_problem(draft.request, settings, partial(_plan_of_job, settings))
    if not draft.notices:
        return problem
    warnings = (*draft.notices, *problem.network.warnings)
    return replace(problem, network=replace(problem.network, warnings=warnings))


def _plan_of_job(settings: Settings, job_id: str) -> Plan:
    record = _store(settings).get(job_id)
    if record is None:
        message = "There is no such job; it may have expired. Send previous.assignment instead."
        raise InputError("previous.job_id", message)
    if record.result_json is None:
        raise InputError("previous.job_id", f"That job is {record.status} and has no result.")
    result = pydantic_core.from_json(record.result_json)
    subnetworks = [AssignedSubnetwork.model_construct(**each) for each in result["subnetworks"]]
    return Plan(subnetworks, by_ue(result, "pilot"), by_ue(result, "power_backoff_db"))


@cache
def _store(settings: Settings) -> JobStore:
    """A helper process cannot be handed the API's connections, so it makes its own."""
    return JobStore(settings)
