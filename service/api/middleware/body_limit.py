"""Refuses a body that is too large: by its declared length, or as soon as too much has come."""

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from cellfree_net.service.api.error_responses import problem_response
from cellfree_net.service.errors import ApiError


class BodyLimitMiddleware:
    def __init__(self, app: ASGIApp, max_bytes: int) -> None:
        self._app = app
        self._max_bytes = max_bytes

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        if int(Headers(scope=scope).get("content-length", 0)) > self._max_bytes:
            return await problem_response(self._too_large())(scope, receive, send)
        received = 0

        async def receive_within_limit() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > self._max_bytes:
                raise self._too_large()
            return message

        await self._app(scope, receive_within_limit, send)

    def _too_large(self) -> ApiError:
        detail = (
            f"The body is larger than this server's limit of {self._max_bytes:,} bytes "
            "(CELLFREE_MAX_BODY_BYTES). Send coordinates, or only the links that were measured."
        )
        return ApiError(413, "body_too_large", detail)
