"""Answers HEAD wherever GET is answered, and lists all of a path's methods in a 405."""

from collections.abc import Sequence
from http import HTTPStatus

from starlette.datastructures import MutableHeaders
from starlette.routing import BaseRoute, Match, Mount
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_METHODS = ("GET", "POST", "PUT", "PATCH", "DELETE")


class MethodsMiddleware:
    def __init__(self, app: ASGIApp, routes: Sequence[BaseRoute]) -> None:
        self._app = app
        self._routes = routes

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)

        async def send_with_allow(message: Message) -> None:
            if message.get("status") == HTTPStatus.METHOD_NOT_ALLOWED:
                # Starlette names only the methods of the first route that has the path.
                MutableHeaders(scope=message)["Allow"] = ", ".join(self._allowed(scope))
            await send(message)

        # The server keeps the real method in its own scope, and leaves out the body.
        method = "GET" if scope["method"] == "HEAD" else scope["method"]
        routed = {**scope, "method": method}
        try:
            await self._app(routed, receive, send_with_allow)
        finally:
            scope["route"] = routed.get("route")  # For the metrics.

    def _allowed(self, scope: Scope) -> list[str]:
        allowed = [
            method
            for method in _METHODS
            for route in self._routes
            if (method == "GET" or not isinstance(route, Mount))  # Those serve static files.
            and route.matches({**scope, "method": method})[0] is Match.FULL
        ]
        return sorted({*allowed, "HEAD"} if "GET" in allowed else {*allowed})
