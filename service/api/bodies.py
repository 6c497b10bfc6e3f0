"""Receives a JSON body in bounded memory."""

import tempfile
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

from fastapi import Request

from cellfree_net.service.errors import ApiError

LARGE_BODY_BYTES = 256 * 1024
"""Parsing holds the GIL. Above this size it would stall other requests noticeably."""


@asynccontextmanager
async def json_body(request: Request) -> AsyncIterator[bytes | Path]:
    """The body itself if it is small, or else a temporary file that holds it."""
    _check_media_type(request.headers.get("content-type", ""))
    if request.headers.get("content-encoding", "identity").lower() != "identity":
        raise ApiError(415, "unsupported_media_type", "Send the body without Content-Encoding.")
    start, chunks = bytearray(), request.stream()
    async for chunk in chunks:
        start += chunk
        if len(start) > LARGE_BODY_BYTES:
            break
    else:
        yield bytes(start)
        return
    with tempfile.NamedTemporaryFile(prefix="cellfree-body-") as file:
        file.write(start)
        async for chunk in chunks:
            file.write(chunk)
        file.flush()
        yield Path(file.name)


def _check_media_type(content_type: str) -> None:
    media_type = content_type.partition(";")[0].strip().lower()
    if media_type not in ("", "application/json") and not media_type.endswith("+json"):
        raise ApiError(
            415,
            "unsupported_media_type",
            "Send the header 'Content-Type: application/json'. Files go to /v1/jobs/upload.",
        )
