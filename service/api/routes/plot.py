"""The pictures of a job's result."""

from typing import Annotated

import numpy as np
from fastapi import APIRouter, Query, Request, Response

from cellfree_net.service.api.backend import BackendDep
from cellfree_net.service.api.error_responses import problem_responses
from cellfree_net.service.api.routes.jobs import JobId, checked_job_id
from cellfree_net.service.errors import ApiError
from cellfree_net.service.plots import (
    LEAST_WIDTH,
    MOST_WIDTH,
    WIDTH,
    RatedPlan,
    render_rates_svg,
    render_svg,
)
from cellfree_net.solver import Assignment

router = APIRouter(tags=["jobs"])

_SVG = "image/svg+xml"
# Client generators that do not know SVG leave out a response that offers nothing else.
_BYTES = "application/octet-stream"
_FILE = {"schema": {"type": "string", "format": "binary"}}
_HEADERS = {"Content-Security-Policy": "default-src 'none'", "Vary": "Accept"}
_RESPONSES = {
    200: {"description": "The picture, as an SVG file.", "content": {_SVG: _FILE, _BYTES: _FILE}},
    **problem_responses(404, 409, 422),
}
_MOST_COMPARED = 10

Width = Annotated[
    int,
    Query(
        ge=LEAST_WIDTH,
        le=MOST_WIDTH,
        description=f"In pixels. Text keeps its size. Default: {WIDTH}.",
    ),
]
Compared = Annotated[
    list[str] | None,
    Query(max_length=_MOST_COMPARED, description="The id of another job to draw. Can be repeated."),
]


@router.get("/v1/jobs/{id}/plot.svg", response_class=Response, responses=_RESPONSES)
def get_job_plot(
    job_id: JobId, backend: BackendDep, request: Request, width: Width = WIDTH
) -> Response:
    """Draw a job's result.

    A network with coordinates gives a map: UEs are circles, base stations are triangles or, as
    sectors, wedges. Each subnetwork has a colour, and each pool a border. Starved UEs have a ring,
    and unheard ones a cross. Any other network gives its matrix of SNRs in dB, ordered by
    subnetwork.
    """
    problem, result = backend.solved(job_id)
    assignment = Assignment(np.array(result.ue_subnetwork), np.array(result.bs_subnetwork))
    warned = {warning.code: warning.ids for warning in result.warnings}
    svg = render_svg(problem.network, assignment, warned, width, problem.limits.pools)
    return _picture(svg, request)


@router.get("/v1/jobs/{id}/rates.svg", response_class=Response, responses=_RESPONSES)
def get_rates_plot(
    job_id: JobId,
    backend: BackendDep,
    request: Request,
    compare: Compared = None,
    width: Width = WIDTH,
) -> Response:
    """Draw the cumulative distribution of the UEs' rates.

    One job gives its uplink and any downlink. With `compare`, each job gives its uplink.
    """
    plans = []
    for each in (job_id, *map(checked_job_id, compare or ())):
        problem, result = backend.solved(each)
        if result.ues is None:
            detail = "The job was solved by an earlier release, without rates. Submit it again."
            raise ApiError(409, "no_rates", detail)
        plans.append(RatedPlan.of(problem, result.ues))
    return _picture(render_rates_svg(plans, width), request)


def _picture(svg: str, request: Request) -> Response:
    return Response(svg, 200, _HEADERS, _BYTES if request.headers.get("Accept") == _BYTES else _SVG)
