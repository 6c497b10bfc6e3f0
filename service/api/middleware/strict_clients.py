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
_ADDED_TO_JOBS = ("series", "late_s")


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
    """A job keeps its powers and its plan, if any: only a later client can have asked for them."""
    document = pydantic_core.from_json(body)
    match document:
        case {"jobs": jobs}:
            _remove(_ADDED_TO_JOBS, jobs)
        case {"result": result}:
            _remove(_ADDED_TO_JOBS, [document])
            if document.get("plan") is None:
                _remove(("plan",), [document])
            if result and result["ues"] and result["ues"][0].get("power_backoff_db") is None:
                _remove(_ADDED_TO_UES, result["ues"])
        case _:
            return body
    return pydantic_core.to_json(document)


def _remove(names: tuple[str, ...], objects: list[dict[str, object]]) -> None:
    for each in objects:
        for name in names:
            each.pop(name, None)
