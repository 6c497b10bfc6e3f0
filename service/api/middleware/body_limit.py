"""Bounds the size of a body, the time that it takes to arrive, and the size of all together."""

import asyncio
import time
from collections.abc import Callable

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from cellfree_net.service.api.error_responses import problem_response
from cellfree_net.service.errors import ApiError, overloaded
from cellfree_net.service.intake.limits import SMALL_BODY_BYTES, body_too_large
from cellfree_net.service.settings import Limits

_LARGE_BODIES_SHARE = 0.75
"""Of the bytes in flight. The rest stays free for small requests."""


class Patience:
    """How long a transfer may yet be silent. Each byte buys time, up to `timeout_s`."""

    SLOWEST_BYTES_PER_S = 8 * 1024

    def __init__(self, timeout_s: float) -> None:
        self._timeout_s = self.left_s = timeout_s

    def update(self, waited_s: float, transferred_bytes: int) -> None:
        bought_s = transferred_bytes / self.SLOWEST_BYTES_PER_S
        self.left_s = min(self.left_s - waited_s + bought_s, self._timeout_s)


class BodyLimitMiddleware:
    """A route that goes on without its body calls `request.state.release_body()`."""

    def __init__(self, app: ASGIApp, limits: Limits) -> None:
        self._app = app
        self._limits = limits
        # One body of the largest size always fits.
        self._most_in_flight = max(
            limits.max_bytes_in_flight, limits.max_body_bytes / _LARGE_BODIES_SHARE
        )
        self._in_flight = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        if int(Headers(scope=scope).get("content-length", 0)) > self._limits.max_body_bytes:
            return await problem_response(body_too_large(self._limits))(scope, receive, send)
        receive_within_limits, release = self._limited(receive)
        scope["state"]["release_body"] = release
        try:
            await self._app(scope, receive_within_limits, send)
        finally:
            release()

    def _limited(self, receive: Receive) -> tuple[Receive, Callable[[], None]]:
        patience, received, is_whole = Patience(self._limits.client_timeout_s), 0, False

        async def receive_within_limits() -> Message:
            nonlocal received, is_whole
            if is_whole:
                return await receive()
            asked_at = time.monotonic()
            try:
                async with asyncio.timeout(patience.left_s):
                    message = await receive()
            except TimeoutError:
                raise self._too_slow() from None
            size, is_whole = len(message.get("body", b"")), not message.get("more_body")
            patience.update(time.monotonic() - asked_at, size)
            received += size
            self._in_flight += size
            if size:
                self._check(received)
            return message

        def release() -> None:
            nonlocal received
            self._in_flight -= received
            received = 0

        return receive_within_limits, release

    def _check(self, received: int) -> None:
        if received > self._limits.max_body_bytes:
            raise body_too_large(self._limits)
        share = 1 if received <= SMALL_BODY_BYTES else _LARGE_BODIES_SHARE
        if self._in_flight > share * self._most_in_flight:
            raise overloaded(
                "The server holds too many bytes of other requests (CELLFREE_MAX_BYTES_IN_FLIGHT)."
            )

    def _too_slow(self) -> ApiError:
        detail = (
            f"The body stalled for {self._limits.client_timeout_s:g} s "
            "(CELLFREE_CLIENT_TIMEOUT_S), or came at under "
            f"{Patience.SLOWEST_BYTES_PER_S:,} bytes a second. Send it again."
        )
        return ApiError(408, "request_timeout", detail, headers={"Connection": "close"})
