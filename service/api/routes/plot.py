"""The picture of a job's result."""

import numpy as np
from fastapi import APIRouter, Request, Response

from cellfree_net.service.api.backend import BackendDep
from cellfree_net.service.api.error_responses import problem_responses
from cellfree_net.service.api.routes.jobs import JobId
from cellfree_net.service.plots import render_svg
from cellfree_net.solver import Assignment

router = APIRouter(tags=["jobs"])

_SVG = "image/svg+xml"
# Client generators that do not know SVG leave out a response that offers nothing else.
_BYTES = "application/octet-stream"
_FILE = {"schema": {"type": "string", "format": "binary"}}
_HEADERS = {"Content-Security-Policy": "default-src 'none'", "Vary": "Accept"}


@router.get(
    "/v1/jobs/{id}/plot.svg",
    response_class=Response,
    responses={
        200: {
            "description": "The picture, as an SVG file.",
            "content": {_SVG: _FILE, _BYTES: _FILE},
        },
        **problem_responses(404, 409),
    },
)
def get_job_plot(job_id: JobId, backend: BackendDep, request: Request) -> Response:
    """Draw a job's result.

    A network with coordinates gives a map: UEs are circles, base stations are triangles, and each
    subnetwork has a colour. Any other gives its matrix of SNRs in dB, ordered by subnetwork.
    """
    problem, result = backend.solved(job_id)
    assignment = Assignment(np.array(result.ue_subnetwork), np.array(result.bs_subnetwork))
    media_type = _BYTES if request.headers.get("Accept") == _BYTES else _SVG
    return Response(render_svg(problem.network, assignment), 200, _HEADERS, media_type)
