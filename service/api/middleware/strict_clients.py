"""Keeps working the Go clients of release 42d2b36, which refuse an answer with an unknown field.

They are known by their generator's default User-Agent. The documented way to generate one today
gives another, and a client that skips unknown fields.
"""

from typing import Any

import anyio.to_thread
import pydantic_core
from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from cellfree_net.solver.model.columns import COLUMNS
from cellfree_net.worker.migrations import UNASKED, added_after, objects_in

STRICT_USER_AGENT = "OpenAPI-Generator/1.0.0/go"
STRICT_RESULT_FORMAT = 3
"""What came later is optional in the specification, so that any client can do without it."""
# `view=plan` came with this format, and always has its columns.
_FIRST_PLAN_FORMAT = 4
_ADDED_TO_JOBS = ("series", "late_s", "owner", "inputs", "comparison", "comparison_id")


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
    """A job keeps its plan and the columns that it uses: only a later client can ask for them."""
    document = pydantic_core.from_json(body)
    match document:
        case {"jobs": jobs}:
            _remove(_ADDED_TO_JOBS, jobs)
        case {"result": result}:
            _remove(_ADDED_TO_JOBS, [document])
            if document.get("plan") is None:
                _remove(("plan",), [document])
            if result:
                _remove_unused(result)
            if plan := document.get("plan"):
                _remove_unused_from_plan(plan)
        case _:
            return body
    return pydantic_core.to_json(document)


def _remove_unused(result: dict[str, Any], only_part: str | None = None) -> None:
    """A field that stands beside a column goes with that, and any other if it was not asked for."""
    decides = {name: each.in_result for each in COLUMNS for name in each.beside}
    for part, name in added_after(STRICT_RESULT_FORMAT):
        objects = objects_in(result, part) if only_part in (None, part) else []
        if (part, name) in UNASKED or (objects and objects[0].get(decides.get(name, name)) is None):
            _remove((name,), objects)


def _remove_unused_from_plan(plan: dict[str, Any]) -> None:
    later = [each.name for each in COLUMNS if each.result_format > _FIRST_PLAN_FORMAT]
    for each in (plan, *plan["assignment"]):
        _remove(tuple(name for name in later if each.get(name) is None), [each])
    _remove(("serving_base_stations",), [plan])
    _remove_unused(plan, only_part="rates")


def _remove(names: tuple[str, ...], objects: list[dict[str, object]]) -> None:
    for each in objects:
        for name in names:
            each.pop(name, None)
