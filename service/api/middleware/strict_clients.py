"""Keeps working the Go clients of release 42d2b36, which refuse an answer with an unknown field.

They are known by their generator's default User-Agent. The documented way to generate one today
gives another, and a client that skips unknown fields.
"""

import anyio.to_thread
import pydantic_core
from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

STRICT_USER_AGENT = "OpenAPI-Generator/1.0.0/go"
# These are optional in the specification, so a later client with that name can do without them.
_ADDED_TO_UES = ("power_backoff_db", "tx_power_dbm")


class StrictClientsMiddleware:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or Headers(scope=scope).get("user-agent") != STRICT_USER_AGENT:
            return await self._app(scope, receive, send)
        start: Message = {}
        parts: list[bytes] = []

        async def send_whole(message: Message) -> None:
            is_start = message["type"] == "http.response.start"
            if is_start and Headers(scope=message).get("content-type") == "application/json":
                return start.update(message)
            if not start:
                return await send(message)
            parts.append(message.get("body", b""))
            if not message.get("more_body"):
                if body := b"".join(parts):
                    body = await anyio.to_thread.run_sync(_without_added_fields, body)
                    MutableHeaders(scope=start)["content-length"] = str(len(body))
                await send(start)
                await send({"type": "http.response.body", "body": body})

        await self._app(scope, receive, send_whole)


def _without_added_fields(body: bytes) -> bytes:
    """A job with power control stays whole: only a later client can have asked for it."""
    match job := pydantic_core.from_json(body):
        case {"result": {"ues": [{"power_backoff_db": None}, *_] as ues}}:
            for ue in ues:
                for name in _ADDED_TO_UES:
                    ue.pop(name, None)
            return pydantic_core.to_json(job)
    return body
