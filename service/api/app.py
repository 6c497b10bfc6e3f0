"""Assembles the FastAPI application."""

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline
from starlette.middleware.gzip import GZipMiddleware

from cellfree_net.service.api.backend import Backend
from cellfree_net.service.api.error_responses import handle_errors
from cellfree_net.service.api.middleware.access import AccessMiddleware
from cellfree_net.service.api.middleware.body_limit import BodyLimitMiddleware
from cellfree_net.service.api.middleware.caching import CachingMiddleware
from cellfree_net.service.api.middleware.methods import MethodsMiddleware
from cellfree_net.service.api.middleware.prefix import PrefixMiddleware
from cellfree_net.service.api.middleware.request_limit import RequestLimitMiddleware
from cellfree_net.service.api.middleware.request_log import RequestLogMiddleware
from cellfree_net.service.api.middleware.strict_clients import StrictClientsMiddleware
from cellfree_net.service.api.routes import console, jobs, monitoring, series, submit, upload, views
from cellfree_net.service.api.specification import DESCRIPTION, TAGS, refine_specification
from cellfree_net.service.settings import Settings
from cellfree_net.worker.version import VERSION

_LEAST_GZIP_BYTES = 32 * 1024

ROUTERS = (
    submit.router,
    upload.router,
    jobs.router,
    views.router,
    series.router,
    monitoring.router,
    console.router,
)


def create_app(settings: Settings) -> FastAPI:
    backend = Backend(settings)
    app = FastAPIOffline(
        title="cellfree-net",
        version=VERSION,
        description=DESCRIPTION,
        openapi_tags=TAGS,
        redoc_url=None,
        static_url="/docs/static",
        swagger_ui_parameters={"tryItOutEnabled": True, "validatorUrl": None},
        separate_input_output_schemas=False,
        generate_unique_id_function=lambda route: route.name,
        lifespan=lambda _app: backend.running(),
    )
    app.state.backend = backend
    for router in ROUTERS:
        app.include_router(router)
    handle_errors(app)
    refine_specification(app)
    # The last one added is the first to see a request.
    app.add_middleware(StrictClientsMiddleware)
    app.add_middleware(GZipMiddleware, minimum_size=_LEAST_GZIP_BYTES, compresslevel=1)
    app.add_middleware(MethodsMiddleware, routes=app.routes)
    app.add_middleware(BodyLimitMiddleware, limits=settings)
    app.add_middleware(RequestLimitMiddleware, most=settings.max_connections)
    app.add_middleware(AccessMiddleware, settings=settings)
    app.add_middleware(RequestLogMiddleware, metrics=backend.http_metrics)
    app.add_middleware(CachingMiddleware)
    app.add_middleware(PrefixMiddleware, prefix=settings.path_prefix)
    return app
