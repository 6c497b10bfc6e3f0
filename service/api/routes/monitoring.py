"""Liveness, readiness and metrics."""

from contextlib import suppress

from fastapi import APIRouter
from fastapi.responses import PlainTextResponse

from cellfree_net.service.api.backend import BackendDep
from cellfree_net.service.api.error_responses import problem_responses
from cellfree_net.service.api.metrics import CONTENT_TYPE, render_metrics
from cellfree_net.service.errors import RETRY_SOON, ApiError
from cellfree_net.service.schemas import Health, Readiness
from cellfree_net.worker.records import Queue
from cellfree_net.worker.script import StoreUnavailableError
from cellfree_net.worker.version import VERSION

router = APIRouter(tags=["monitoring"])


@router.get("/healthz", response_description="The API process is alive.")
async def get_health() -> Health:
    """Check that the API process answers. Redis and the workers are not asked."""
    return Health(status="ok", version=VERSION)


@router.get("/readyz", response_description="Jobs will run.", responses=problem_responses(503))
def get_readiness(backend: BackendDep) -> Readiness:
    """Check that Redis has room for jobs, and that warmed-up workers take quick and long ones."""
    backend.store.check_accepting()
    workers = backend.store.statistics().workers
    if unserved := [queue for queue in (Queue.QUICK, Queue.LONG) if not workers[queue]]:
        detail = (
            f"No worker is ready for {' or '.join(unserved)} jobs. A worker that has just started "
            "is still compiling its kernels; jobs are accepted and wait for it."
        )
        raise ApiError(503, "no_worker", detail, headers=RETRY_SOON)
    return Readiness(
        status="ready",
        quick_workers=len(workers[Queue.QUICK]),
        long_workers=len(workers[Queue.LONG]),
    )


@router.get("/metrics", response_class=PlainTextResponse, response_description="The metrics.")
def get_metrics(backend: BackendDep) -> PlainTextResponse:
    """Read the Prometheus metrics of the whole installation, and this API's of HTTP.

    While Redis does not answer, `cellfree_store_up` is 0 and only this API's own are given.
    """
    statistics = None
    with suppress(StoreUnavailableError):
        statistics = backend.store.statistics()
    text = render_metrics(statistics, backend.http_metrics)
    return PlainTextResponse(text, media_type=CONTENT_TYPE)
