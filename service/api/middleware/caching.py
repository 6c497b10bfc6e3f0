"""Tells caches to keep no answer, and heeds what a caller says of gzip."""

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from cellfree_net.service.api.bodies import GZIP_NAMES
from cellfree_net.service.api.middleware.prefix import route_path

# A job's answer depends on these, besides its encoding.
_VARIES_BY = "Authorization, Prefer, User-Agent"


class CachingMiddleware:
    """Jobs change and are deleted, and probes must be current. Pages may be kept and checked."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        path = route_path(scope)
        # Starlette's middleware only looks for the word.
        takes_gzip = accepts_gzip(", ".join(Headers(scope=scope).getlist("accept-encoding")))
        MutableHeaders(scope=scope)["accept-encoding"] = "gzip" if takes_gzip else "identity"

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.setdefault("Cache-Control", "no-cache" if "etag" in headers else "no-store")
                if path.startswith("/v1/"):
                    headers.add_vary_header(_VARIES_BY)
            await send(message)

        await self._app(scope, receive, send_with_headers)


def accepts_gzip(header: str) -> bool:
    """By RFC 9110, section 12.5.3: a weight of 0 refuses a coding, and `*` is any other."""
    weights = {}
    for item in header.lower().split(","):
        coding, _, weight = (each.strip() for each in item.partition(";"))
        weights["gzip" if coding in GZIP_NAMES else coding] = weight.replace(" ", "")
    weight = weights.get("gzip", weights.get("*", "q=0"))
    return not weight or bool(weight.removeprefix("q=").strip("0."))
