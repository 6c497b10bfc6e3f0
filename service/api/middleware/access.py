"""Decides who gets in, before any of the body is read."""

import hashlib
import hmac
import re

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from cellfree_net.service.api.error_responses import problem_response
from cellfree_net.service.api.middleware.prefix import route_path
from cellfree_net.service.errors import ApiError
from cellfree_net.service.settings import Settings, is_loopback

_PUBLIC_PATHS = frozenset({"/", "/docs", "/openapi.json", "/healthz", "/readyz", "/favicon.ico"})
_PUBLIC_FOLDERS = ("/docs/", "/console/")
_HOST = re.compile(r"\[(?P<v6>[^]]+)\](:\d+)?|(?P<name>[^:]+)(:\d+)?")


def is_public(path: str) -> bool:
    """Whether a path is served without a key. Any path not named here needs one."""
    return path in _PUBLIC_PATHS or path.startswith(_PUBLIC_FOLDERS)


class AccessMiddleware:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._digests = [_digest(key.get_secret_value()) for key in settings.api_keys]
        self._any_host = settings.allow_unauthenticated

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        refusal = self._refusal(scope) if scope["type"] == "http" else None
        await (problem_response(refusal) if refusal else self._app)(scope, receive, send)

    def _refusal(self, scope: Scope) -> ApiError | None:
        headers = Headers(scope=scope)
        if not self._digests:
            return self._refuse_foreign(headers)
        if is_public(route_path(scope)) or self._has_key(headers.get("authorization", "")):
            return None
        detail = "Send a valid API key in the header 'Authorization: Bearer <key>'."
        return ApiError(401, "unauthorized", detail, headers={"WWW-Authenticate": "Bearer"})

    def _has_key(self, authorization: str) -> bool:
        scheme, _, key = authorization.partition(" ")
        offered = _digest(key.strip())
        # Digests have one length, and all are compared: the time taken says nothing of any key.
        matches = [hmac.compare_digest(offered, digest) for digest in self._digests]
        return scheme.lower() == "bearer" and any(matches)

    def _refuse_foreign(self, headers: Headers) -> ApiError | None:
        """Without keys, a web page could reach us by DNS rebinding or a cross-site form."""
        host = headers.get("host", "").lower()
        parts = _HOST.fullmatch(host)
        if not (self._any_host or (parts and is_loopback(parts["v6"] or parts["name"]))):
            detail = (
                "A server without API keys answers only to localhost, 127.0.0.1 or [::1]. "
                "Set CELLFREE_API_KEYS to reach it by another name."
            )
            return ApiError(403, "foreign_host", detail)
        origin = headers.get("origin")
        if origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}"):
            detail = "A server without API keys does not answer pages of another origin."
            return ApiError(403, "foreign_origin", detail)
        return None


def _digest(key: str) -> bytes:
    return hashlib.sha256(key.encode()).digest()
