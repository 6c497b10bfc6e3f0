"""The part of a submission that takes processor time: parse, check, and build the problem."""

import gzip
import io
import zlib
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import pydantic_core

from cellfree_net.service.errors import NO_SUCH_JOB, ApiError
from cellfree_net.service.intake.comparisons import comparison_job
from cellfree_net.service.intake.files.request import Draft
from cellfree_net.service.intake.limits import (
    body_too_large,
    check_json_shape,
    check_limit,
    check_list_lengths,
)
from cellfree_net.service.intake.open_files import OpenFile, content_of
from cellfree_net.service.intake.paths import value_at
from cellfree_net.service.intake.translate import problem_of
from cellfree_net.service.schemas import EvaluationRequest, Inputs, JobRequest, Plan
from cellfree_net.service.settings import Limits
from cellfree_net.solver import InputError, ReportFilter, dump_problem, oldest_format
from cellfree_net.worker.comparison import rows_json
from cellfree_net.worker.plans import plan_of, result_bytes
from cellfree_net.worker.records import Idempotency, NewJob, Queue
from cellfree_net.worker.store import JobStore

_DEFAULT_OBJECTIVE = "sum_capacity"
# What a job's `inputs` say of any request, under the names of the upload form.
_SHOWN_FIELDS = {
    "network.matrix.unit": "unit",
    "network.measurements.unit": "unit",
    "preset": "preset",
    "previous.job_id": "previous_job_id",
}


class JsonBody(NamedTuple):
    content: bytes | OpenFile
    """It is in a file if it is large."""
    is_gzip: bool = False


def read_json(
    model: type[JobRequest] | type[EvaluationRequest], body: JsonBody, limits: Limits
) -> Draft:
    document = _parse(body, limits)
    check_list_lengths(document, limits)
    return Draft(model.model_validate(document))


def new_job(
    draft: Draft, limits: Limits, store: JobStore, idempotency: Idempotency | None
) -> NewJob:
    """`store` has the job that `previous` may name, and the series' earlier levels."""
    request, filters = draft.request, list[ReportFilter]()

    def find_filter(series: str, weight: float) -> ReportFilter:
        filters.append(_filter_of_series(store, series, weight))
        return filters[0]

    find_plan = partial(_plan_of_job, store)
    if request.compare:
        problem = comparison_job(draft, limits, find_plan)
    else:
        problem = problem_of(request, draft.notices, limits, find_plan, find_filter)
    stored = dump_problem(problem)
    check_limit(limits, "max_job_bytes", len(stored), "bytes of a stored job", "network")
    usual_queue = Queue.LONG if problem.may_run_long else Queue.QUICK
    has_deadline = problem.options.deadline_s is not None and not request.compare
    job = NewJob(
        problem=stored,
        problem_format=oldest_format(problem),
        queue=Queue.URGENT if has_deadline else usual_queue,
        slow_queue=usual_queue if has_deadline and not problem.is_urgent else None,
        result_bytes=result_bytes(problem),
        algorithm="evaluation",
        label=request.label,
        num_ues=0 if problem.has_no_ues else problem.network.num_ues,
        num_base_stations=problem.network.num_bs,
        idempotency=idempotency,
        inputs_json=_inputs(draft).model_dump_json(),
    )
    if request.compare:
        return replace(job, algorithm="comparison", comparison_json=rows_json(problem, []))
    if isinstance(request, EvaluationRequest):
        return job
    return replace(
        job,
        algorithm=problem.options.algorithm,
        objective=problem.options.objective or _DEFAULT_OBJECTIVE,
        deadline_s=problem.options.deadline_s,
        series=request.series,
        previous_id=request.previous.job_id if request.previous else None,
        filtered_reports=filters[0].dump() if filters else None,
    )


def _inputs(draft: Draft) -> Inputs:
    given = ((name, value_at(draft.request, path)) for path, name in _SHOWN_FIELDS.items())
    inputs = draft.inputs or Inputs(files={}, options={}, readings=[])
    options = {name: value for name, value in given if value} | inputs.options
    return inputs.model_copy(update={"options": options})


def _parse(body: JsonBody, limits: Limits) -> object:
    text = content_of(body.content)
    text = (_gunzip(text, limits) if body.is_gzip else text).removeprefix(b"\xef\xbb\xbf")
    check_json_shape(text, limits)
    try:
        # NaN is let through here so that validation can say where it is.
        return pydantic_core.from_json(text, allow_inf_nan=True)
    except ValueError as error:
        raise ApiError(400, "invalid_json", f"The body is not valid JSON: {error}.") from None


def not_gzip() -> ApiError:
    detail = "Content-Encoding says gzip, but the body is not, or is cut short."
    return ApiError(400, "bad_request", detail)


def _gunzip(packed: bytes, limits: Limits) -> bytes:
    try:
        text = gzip.GzipFile(fileobj=io.BytesIO(packed)).read(limits.max_body_bytes + 1)
    except (OSError, EOFError, zlib.error):
        raise not_gzip() from None
    if len(text) > limits.max_body_bytes:
        raise body_too_large(limits)
    return text


def _filter_of_series(store: JobStore, series: str, weight: float) -> ReportFilter:
    """One that a later release has stored starts anew: no round is to fail for that."""
    with suppress(InputError):
        if (stored := store.filtered_reports(series)) is not None:
            return ReportFilter.load(stored, weight)
    return ReportFilter(weight)


def _plan_of_job(store: JobStore, job_id: str) -> Plan:
    record = store.get(job_id.strip(), as_plan=True)
    if record is None:
        raise InputError("previous.job_id", f"{NO_SUCH_JOB} Send previous.assignment instead.")
    if (plan := plan_of(record)) is None:
        raise InputError("previous.job_id", f"That job is {record.status} and has no result.")
    return Plan.model_validate_json(plan)
