"""Liveness, readiness and metrics."""

from fastapi import APIRouter
from fastapi.responses import PlainTextResponse

from cellfree_net.service.api.backend import BackendDep
from cellfree_net.service.api.error_responses import problem_responses
from cellfree_net.service.api.metrics import CONTENT_TYPE, render_metrics
from cellfree_net.service.errors import RETRY_SOON, ApiError
from cellfree_net.service.schemas import Health, Readiness
from cellfree_net.worker.records import Queue
from cellfree_net.worker.version import VERSION

router = APIRouter(tags=["monitoring"])


@router.get("/healthz", response_description="The API process is alive.")
async def get_health() -> Health:
    """Check that the API process answers. Redis and the workers are not asked."""
    return Health(status="ok", version=VERSION)


@router.get("/readyz", response_description="Jobs will run.", responses=problem_responses(503))
def get_readiness(backend: BackendDep) -> Readiness:
    """Check that Redis accepts writes and that each queue has a warmed-up worker."""
    backend.store.check_writable()
    workers = backend.store.statistics().workers
    if unserved := [queue for queue in Queue if not workers[queue]]:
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
    """Read the Prometheus metrics of the whole installation. Only the version is this API's."""
    return PlainTextResponse(render_metrics(backend.store.statistics()), media_type=CONTENT_TYPE)
