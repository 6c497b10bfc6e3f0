"""Receives a JSON body in bounded memory."""

import tempfile
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

from fastapi import Request

from cellfree_net.service.errors import ApiError
from cellfree_net.service.intake.drafts import JsonBody
from cellfree_net.service.intake.limits import SMALL_BODY_BYTES


@asynccontextmanager
async def json_body(request: Request) -> AsyncIterator[JsonBody]:
    """The body itself if it is small, or else a temporary file that holds it."""
    _check_media_type(request.headers.get("content-type", ""))
    encoding = request.headers.get("content-encoding", "identity").lower()
    if encoding not in ("identity", "gzip"):
        detail = "Send the body with 'Content-Encoding: gzip', or without that header."
        raise ApiError(415, "unsupported_media_type", detail)
    start, chunks, is_gzip = bytearray(), request.stream(), encoding == "gzip"
    async for chunk in chunks:
        start += chunk
        if len(start) > SMALL_BODY_BYTES:
            break
    else:
        yield JsonBody(bytes(start), is_gzip)
        return
    with tempfile.NamedTemporaryFile(prefix="cellfree-body-") as file:
        file.write(start)
        async for chunk in chunks:
            file.write(chunk)
        file.flush()
        yield JsonBody(Path(file.name), is_gzip)


def _check_media_type(content_type: str) -> None:
    media_type = content_type.partition(";")[0].strip().lower()
    if media_type not in ("", "application/json") and not media_type.endswith("+json"):
        raise ApiError(
            415,
            "unsupported_media_type",
            "Send the header 'Content-Type: application/json'. Files go to /v1/jobs/upload.",
        )
