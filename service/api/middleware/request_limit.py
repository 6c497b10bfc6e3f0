"""Refuses requests beyond the most that may be open at once, but never a probe."""

from starlette.types import ASGIApp, Receive, Scope, Send

from cellfree_net.service.api.error_responses import problem_response
from cellfree_net.service.api.middleware.prefix import route_path
from cellfree_net.service.api.middleware.request_log import PROBES
from cellfree_net.service.errors import overloaded


class RequestLimitMiddleware:
    def __init__(self, app: ASGIApp, most: int) -> None:
        self._app = app
        self._most = most
        self._open = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or route_path(scope) in PROBES:
            return await self._app(scope, receive, send)
        if self._open >= self._most:
            cause = f"The server has {self._most:,} open requests (CELLFREE_MAX_CONNECTIONS)."
            return await problem_response(overloaded(cause))(scope, receive, send)
        self._open += 1
        try:
            await self._app(scope, receive, send)
        finally:
            self._open -= 1
