"""Who is calling, and whether they still wait for the answer."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Annotated, cast

import anyio
from fastapi import Depends, Request
from starlette.requests import ClientDisconnect


async def _owner(request: Request) -> str | None:
    return cast(str | None, request.state.owner)


Owner = Annotated[str | None, Depends(_owner)]
"""The name of the caller's key, as `middleware/access.py` found it. None sees all jobs."""


@asynccontextmanager
async def while_caller_stays(request: Request) -> AsyncIterator[None]:
    """Cancel the block, and raise `ClientDisconnect`, if the caller leaves. Read the body first."""

    async def watch() -> None:
        while (await request.receive())["type"] != "http.disconnect":
            pass
        block.cancel()

    with anyio.CancelScope() as block:
        watcher = asyncio.create_task(watch())
        try:
            yield
        finally:
            watcher.cancel()
    if block.cancelled_caught:
        raise ClientDisconnect
