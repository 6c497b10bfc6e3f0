"""Gives each request an id, logs and counts it, and answers an unexpected error as problem+json."""

import re
import time
import uuid

import structlog
from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from cellfree_net.service.api.error_responses import problem_response
from cellfree_net.service.api.metrics import HttpMetrics
from cellfree_net.service.api.middleware.prefix import route_path
from cellfree_net.service.errors import ApiError

log = structlog.get_logger(__name__)

_REQUEST_ID = re.compile(r"[A-Za-z0-9._:-]{1,128}")
# W3C Trace Context: version, trace id, parent id and flags. An id of zeros is invalid.
_TRACEPARENT = re.compile(
    r"(?!ff)[0-9a-f]{2}-(?!0{32})([0-9a-f]{32})-[0-9a-f]{16}-[0-9a-f]{2}(-.*)?"
)
PROBES = frozenset({"/healthz", "/readyz", "/metrics"})


class RequestLogMiddleware:
    def __init__(self, app: ASGIApp, metrics: HttpMetrics) -> None:
        self._app = app
        self._metrics = metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        given = Headers(scope=scope)
        offered = given.get("x-request-id", "")
        request_id = offered if _REQUEST_ID.fullmatch(offered) else uuid.uuid4().hex
        structlog.contextvars.clear_contextvars()
        structlog.contextvars.bind_contextvars(request_id=request_id)
        if trace := _TRACEPARENT.fullmatch(given.get("traceparent", "")):
            structlog.contextvars.bind_contextvars(trace_id=trace[1])
        started, status = time.perf_counter(), None

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                headers = MutableHeaders(scope=message)
                headers["X-Request-ID"] = request_id
                headers["X-Content-Type-Options"] = "nosniff"
            await send(message)

        try:
            await self._app(scope, receive, send_with_id)
        except ClientDisconnect:
            pass
        except Exception:
            log.exception("unexpected error")
            if status is None:
                detail = "The server met an unexpected error. Its log has it under `request_id`."
                await problem_response(ApiError(500, "internal_error", detail))(
                    scope, receive, send_with_id
                )
        duration_s = time.perf_counter() - started
        self._metrics.observe(getattr(scope.get("route"), "name", "none"), status, duration_s)
        (log.debug if route_path(scope) in PROBES else log.info)(
            "request",
            method=scope["method"],
            path=scope["path"],
            status=status,
            duration_ms=round(1000 * duration_s, 1),
        )
