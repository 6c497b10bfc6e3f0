"""Decides who gets in, before any of the body is read."""

import hashlib
import hmac
import re
from typing import NamedTuple

import structlog
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from cellfree_net.service.api.error_responses import problem_response
from cellfree_net.service.api.middleware.prefix import route_path
from cellfree_net.service.errors import ApiError
from cellfree_net.service.settings import Settings, is_loopback

log = structlog.get_logger(__name__)

_PUBLIC_PATHS = frozenset({"/", "/docs", "/openapi.json", "/healthz", "/readyz", "/favicon.ico"})
_PUBLIC_FOLDERS = ("/docs/", "/console/")
_HOST = re.compile(r"\[(?P<v6>[^]]+)\](:\d+)?|(?P<name>[^:]+)(:\d+)?")


def is_public(path: str) -> bool:
    """Whether a path is served without a key. Any path not named here needs one."""
    return path in _PUBLIC_PATHS or path.startswith(_PUBLIC_FOLDERS)


class _Holder(NamedTuple):
    """What a key allows."""

    uses_jobs: bool
    reads_metrics: bool
    name: str | None = None


class AccessMiddleware:
    """Leaves the name of the caller's key, or None, in `request.state.owner`."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._any_host = settings.allow_unauthenticated
        # A key that is listed twice has the rights of its later entry.
        holders = {key: _Holder(False, True) for key in settings.metrics_keys}
        holders |= {key: _Holder(True, False, name) for name, key in settings.named_keys}
        holders |= {key: _Holder(True, True) for key in settings.api_keys}
        self._holders = [(_digest(key.get_secret_value()), each) for key, each in holders.items()]
        if any(holders[key].uses_jobs for key in settings.metrics_keys):
            advice = "List it in CELLFREE_METRICS_KEYS alone."
            log.warning("a metrics key can also change jobs", advice=advice)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        refusal = self._refusal(scope) if scope["type"] == "http" else None
        await (problem_response(refusal) if refusal else self._app)(scope, receive, send)

    def _refusal(self, scope: Scope) -> ApiError | None:
        headers, path = Headers(scope=scope), route_path(scope)
        scope["state"]["owner"] = None
        if not self._holders:
            return self._refuse_foreign(headers)
        if is_public(path):
            return None
        if (holder := self._holder_of(headers.get("authorization", ""))) is None:
            detail = "Send a valid API key in the header 'Authorization: Bearer <key>'."
            return ApiError(401, "unauthorized", detail, headers={"WWW-Authenticate": "Bearer"})
        if holder.name:
            scope["state"]["owner"] = holder.name
            structlog.contextvars.bind_contextvars(key_name=holder.name)
        if not (holder.reads_metrics if path == "/metrics" else holder.uses_jobs):
            allowed = "its own jobs" if holder.uses_jobs else "/metrics"
            return ApiError(403, "forbidden", f"This key is only for {allowed}.")
        return None

    def _holder_of(self, authorization: str) -> _Holder | None:
        scheme, _, key = authorization.partition(" ")
        offered = _digest(key.strip())
        # Digests have one length, and all are compared: the time taken says nothing of any key.
        found = [each for digest, each in self._holders if hmac.compare_digest(offered, digest)]
        return found[0] if found and scheme.lower() == "bearer" else None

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
