"""Ways to look at a job's result: its pictures, its UEs as CSV, and one UE's explanation."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any, TypeVar

import anyio.to_thread
from fastapi import APIRouter, Query, Request, Response

from cellfree_net.service.api.backend import Backend, BackendDep, Size
from cellfree_net.service.api.caller import Owner
from cellfree_net.service.api.error_responses import problem_responses
from cellfree_net.service.api.routes.jobs import JobId, checked_job_id
from cellfree_net.service.api.views import draw_plan, draw_rates, explain_ue, list_ues
from cellfree_net.service.result_csv import Dialect
from cellfree_net.service.settings import Settings
from cellfree_net.solver import Explanation

router = APIRouter(tags=["jobs"])

_Value = TypeVar("_Value")

_SVG, _CSV = "image/svg+xml", "text/csv"
# Client generators that do not know these leave out a response that offers nothing else.
_BYTES = "application/octet-stream"
_FILE = {"schema": {"type": "string", "format": "binary"}}
_HEADERS = {"Content-Security-Policy": "default-src 'none'", "Vary": "Accept"}
_MOST_COMPARED = 10
WIDTH, LEAST_WIDTH, MOST_WIDTH = 860, 260, 2000
_SMALL_BYTES = 2 * 2**20
"""Of the stored jobs. A helper process reads larger ones."""

Width = Annotated[
    int,
    Query(
        ge=LEAST_WIDTH,
        le=MOST_WIDTH,
        description=f"In pixels. Text keeps its size. Default: {WIDTH}.",
    ),
]
Positions = Annotated[
    bool,
    Query(
        description="For a page that marks single UEs and base stations: the element "
        "`[data-layout]` lists where each is drawn, in input order. Default: false."
    ),
]
Compared = Annotated[
    list[str] | None,
    Query(max_length=_MOST_COMPARED, description="The id of another job to draw. Can be repeated."),
]


def _file_responses(description: str, *media_types: str) -> dict[int | str, dict[str, Any]]:
    found = {"description": description, "content": dict.fromkeys(media_types, _FILE)}
    return {200: found, **problem_responses(404, 409, 422)}


_PICTURE = _file_responses("The picture, as an SVG file.", _SVG, _BYTES)
# openapi-python-client takes the first type that it knows, and fails on a file of type text/*.
_TABLE = _file_responses("A row of headings, and a row for each UE in input order.", _BYTES, _CSV)


@router.get("/v1/jobs/{id}/plot.svg", response_class=Response, responses=_PICTURE)
async def get_job_plot(
    job_id: JobId,
    backend: BackendDep,
    owner: Owner,
    request: Request,
    width: Width = WIDTH,
    positions: Positions = False,
) -> Response:
    """Draw a job's result.

    A network with coordinates gives a map: UEs are circles, base stations are triangles or, as
    sectors, wedges. Those that sleep are hollow. Each subnetwork has a colour, and each pool a
    border. Starved UEs have a ring, and unheard ones a cross. Any other network gives its matrix of
    SNRs in dB, ordered by subnetwork.
    """
    work = partial(draw_plan, job_id, width, positions, owner)
    return _file(await _computed(work, [job_id], backend, request), _SVG, request)


@router.get("/v1/jobs/{id}/rates.svg", response_class=Response, responses=_PICTURE)
async def get_rates_plot(
    job_id: JobId,
    backend: BackendDep,
    owner: Owner,
    request: Request,
    compare: Compared = None,
    width: Width = WIDTH,
) -> Response:
    """Draw the cumulative distribution of the UEs' rates.

    One job gives its uplink and any downlink. With `compare`, each job gives its uplink. A
    comparison gives the uplink of each method that has ended.
    """
    job_ids = [job_id, *map(checked_job_id, compare or ())]
    work = partial(draw_rates, job_ids, width, owner)
    return _file(await _computed(work, job_ids, backend, request), _SVG, request)


@router.get("/v1/jobs/{id}/ues.csv", response_class=Response, responses=_TABLE)
async def get_ues_csv(
    job_id: JobId,
    backend: BackendDep,
    owner: Owner,
    request: Request,
    dialect: Annotated[
        Dialect,
        Query(
            description="`semicolon` gives semicolons and decimal commas, as Excel expects in most "
            "of Europe. Default: `comma`."
        ),
    ] = "comma",
) -> Response:
    """List a result's UEs as CSV, with the fields of its `ues`, and bit rates in Mbit/s."""
    work = partial(list_ues, job_id, dialect, owner)
    response = _file(await _computed(work, [job_id], backend, request), _CSV, request)
    response.headers["Content-Disposition"] = f'attachment; filename="cellfree-{job_id}-ues.csv"'
    return response


@router.get(
    "/v1/jobs/{id}/explanation",
    response_description="The explanation.",
    responses=problem_responses(404, 409, 422),
)
async def get_explanation(
    job_id: JobId,
    backend: BackendDep,
    owner: Owner,
    request: Request,
    ue: Annotated[str, Query(min_length=1, max_length=256, description="The UE's id.")],
) -> Explanation:
    """Say why one UE gets its uplink rate: its strongest links and interferers, and its limit."""
    return await _computed(partial(explain_ue, job_id, ue, owner), [job_id], backend, request)


async def _computed(
    work: Callable[[Settings], _Value], job_ids: list[str], backend: Backend, request: Request
) -> _Value:
    size = await anyio.to_thread.run_sync(backend.store.stored_bytes, job_ids)
    return await backend.compute(work, request, Size.LARGE if size > _SMALL_BYTES else Size.SMALL)


def _file(content: str | bytes, media_type: str, request: Request) -> Response:
    wants_bytes = request.headers.get("Accept") == _BYTES
    return Response(content, 200, _HEADERS, _BYTES if wants_bytes else media_type)
