"""Receives a body in bounded memory."""

import tempfile
import zlib
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import Request
from starlette.types import Message

from cellfree_net.service.errors import ApiError
from cellfree_net.service.intake.drafts import JsonBody, not_gzip
from cellfree_net.service.intake.limits import SMALL_BODY_BYTES, body_too_large
from cellfree_net.service.intake.open_files import OpenFile
from cellfree_net.service.settings import Limits

GZIP_NAMES = ("gzip", "x-gzip")
_GZIP_WINDOW_BITS = zlib.MAX_WBITS + 16
_PIECE_BYTES = 256 * 1024


@asynccontextmanager
async def json_body(request: Request) -> AsyncIterator[JsonBody]:
    """The body itself if it is small, or else a temporary file that holds it."""
    _check_media_type(request.headers.get("content-type", ""))
    start, chunks, is_gzip = bytearray(), request.stream(), _is_gzip(request)
    async for chunk in chunks:
        start += chunk
        if len(start) > SMALL_BODY_BYTES:
            break
    else:
        yield JsonBody(bytes(start), is_gzip)
        return
    with tempfile.TemporaryFile() as file:
        file.write(start)
        async for chunk in chunks:
            file.write(chunk)
        file.flush()
        yield JsonBody(OpenFile(file.fileno()), is_gzip)


def unpacked(request: Request, limits: Limits) -> Request:
    """The request, with a body that is unpacked as it is read."""
    if not _is_gzip(request):
        return request
    pieces = _gunzipped(request.stream(), limits)

    async def receive() -> Message:
        piece = await anext(pieces, None)
        return {"type": "http.request", "body": piece or b"", "more_body": piece is not None}

    return Request(request.scope, receive)


async def _gunzipped(chunks: AsyncIterator[bytes], limits: Limits) -> AsyncIterator[bytes]:
    unpacker, size = zlib.decompressobj(_GZIP_WINDOW_BITS), 0
    async for packed in chunks:
        while packed:
            unpacker = zlib.decompressobj(_GZIP_WINDOW_BITS) if unpacker.eof else unpacker
            try:
                piece = unpacker.decompress(packed, _PIECE_BYTES)
            except zlib.error:
                raise not_gzip() from None
            if (size := size + len(piece)) > limits.max_body_bytes:
                raise body_too_large(limits)
            packed = unpacker.unused_data or unpacker.unconsumed_tail
            yield piece
    if not unpacker.eof:
        raise not_gzip()


def _is_gzip(request: Request) -> bool:
    encoding = request.headers.get("content-encoding", "").strip().lower()
    if encoding not in ("", "identity", *GZIP_NAMES):
        detail = "Send the body with 'Content-Encoding: gzip', or without that header."
        raise ApiError(415, "unsupported_media_type", detail, headers={"Accept-Encoding": "gzip"})
    return encoding in GZIP_NAMES


def _check_media_type(content_type: str) -> None:
    media_type = content_type.partition(";")[0].strip().lower()
    if media_type not in ("", "application/json") and not media_type.endswith("+json"):
        raise ApiError(
            415,
            "unsupported_media_type",
            "Send the header 'Content-Type: application/json'. Files go to /v1/jobs/upload.",
        )
