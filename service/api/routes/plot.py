"""The pictures of a job's result."""

from collections.abc import Callable
from functools import partial
from typing import Annotated

import anyio.to_thread
from fastapi import APIRouter, Query, Request, Response

from cellfree_net.service.api.backend import Backend, BackendDep, Size
from cellfree_net.service.api.caller import Owner
from cellfree_net.service.api.error_responses import problem_responses
from cellfree_net.service.api.pictures import draw_plan, draw_rates
from cellfree_net.service.api.routes.jobs import JobId, checked_job_id
from cellfree_net.service.settings import Settings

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
WIDTH, LEAST_WIDTH, MOST_WIDTH = 860, 260, 2000
_SMALL_BYTES = 2 * 2**20
"""Of the stored jobs. A helper process draws larger ones."""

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
async def get_job_plot(
    job_id: JobId, backend: BackendDep, owner: Owner, request: Request, width: Width = WIDTH
) -> Response:
    """Draw a job's result.

    A network with coordinates gives a map: UEs are circles, base stations are triangles or, as
    sectors, wedges. Those that sleep are hollow. Each subnetwork has a colour, and each pool a
    border. Starved UEs have a ring, and unheard ones a cross. Any other network gives its matrix of
    SNRs in dB, ordered by subnetwork.
    """
    work = partial(draw_plan, job_id, width, owner)
    return await _picture(work, [job_id], backend, request)


@router.get("/v1/jobs/{id}/rates.svg", response_class=Response, responses=_RESPONSES)
async def get_rates_plot(
    job_id: JobId,
    backend: BackendDep,
    owner: Owner,
    request: Request,
    compare: Compared = None,
    width: Width = WIDTH,
) -> Response:
    """Draw the cumulative distribution of the UEs' rates.

    One job gives its uplink and any downlink. With `compare`, each job gives its uplink.
    """
    job_ids = [job_id, *map(checked_job_id, compare or ())]
    return await _picture(partial(draw_rates, job_ids, width, owner), job_ids, backend, request)


async def _picture(
    draw: Callable[[Settings], str], job_ids: list[str], backend: Backend, request: Request
) -> Response:
    size = await anyio.to_thread.run_sync(backend.store.stored_bytes, job_ids)
    svg = await backend.compute(draw, request, Size.LARGE if size > _SMALL_BYTES else Size.SMALL)
    return Response(svg, 200, _HEADERS, _BYTES if request.headers.get("Accept") == _BYTES else _SVG)
