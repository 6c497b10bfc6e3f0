"""Bounds the API's connections: their number, and the time for which one may make no progress.

uvicorn limits only the pause between two requests. It waits for ever for a first request, for the
rest of a request's head, and for a caller to read its answer.
"""

import asyncio
import resource
import time
from contextlib import suppress
from typing import Any, cast

import structlog
from uvicorn.protocols.http.h11_impl import H11Protocol

from cellfree_net.service.api.middleware.body_limit import Patience
from cellfree_net.service.settings import Limits

KEEP_ALIVE_S = 65
"""Longer than most proxies keep an idle connection, so that they are the ones to close it."""

# Connections beyond the limit, on which probes are answered and other requests are refused.
_SPARE_CONNECTIONS = 32
# A request may hold a socket and a few temporary files. The process needs others for Redis.
_FILES_PER_CONNECTION, _OTHER_FILES = 4, 256
_CHECK_INTERVAL_S = 0.5

log = structlog.get_logger(__name__)


def affordable_connections(wanted: int) -> int:
    """Raise the limit on open files for so many connections. Fewer if it cannot be raised."""
    needed = _OTHER_FILES + _FILES_PER_CONNECTION * (wanted + _SPARE_CONNECTIONS)
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft == resource.RLIM_INFINITY or soft >= needed:
        return wanted
    with suppress(ValueError, OSError):
        raised = needed if hard == resource.RLIM_INFINITY else min(needed, hard)
        resource.setrlimit(resource.RLIMIT_NOFILE, (raised, hard))
        soft = raised
    most = max(1, (soft - _OTHER_FILES) // _FILES_PER_CONNECTION - _SPARE_CONNECTIONS)
    if most < wanted:
        log.warning("too few open files are allowed", connections=most, advice="Raise ulimit -n.")
    return most


def bounded_protocol(limits: Limits) -> type[asyncio.Protocol]:
    """The class for uvicorn's `http` setting."""
    return type("BoundedProtocol", (_BoundedProtocol,), {"limits": limits})


# Not httptools: it drops the body of a request that offers an upgrade to HTTP/2, as Java's does.
class _BoundedProtocol(H11Protocol):
    limits: Limits

    def connection_made(self, transport: Any) -> None:
        super().connection_made(transport)
        self._idle_since, self._unsent = time.monotonic(), 0
        self._patience = Patience(self.limits.client_timeout_s)
        self._next_check = self.loop.call_later(_CHECK_INTERVAL_S, self._check)
        if len(self.connections) > self.limits.max_connections + _SPARE_CONNECTIONS:
            idle = (each for each in self._all if not each._is_busy)  # This one is among them.
            min(idle, key=lambda each: each._idle_since)._drop()

    def connection_lost(self, exc: Exception | None) -> None:
        self._next_check.cancel()
        super().connection_lost(exc)

    def on_response_complete(self) -> None:
        self._idle_since = time.monotonic()
        super().on_response_complete()

    def pause_writing(self) -> None:
        """Called when an answer does not fit the socket's buffer, and so stays in our memory."""
        super().pause_writing()
        others = (each for each in self._all if each is not self)
        if sum(each._unsent_bytes for each in others) > self.limits.max_bytes_in_flight:
            self._drop()

    @property
    def _all(self) -> set["_BoundedProtocol"]:
        return cast(set[_BoundedProtocol], self.connections)

    @property
    def _unsent_bytes(self) -> int:
        return self.transport.get_write_buffer_size()

    @property
    def _is_busy(self) -> bool:
        is_in_request = self.cycle is not None and not self.cycle.response_complete
        return is_in_request or self._unsent_bytes > 0

    def _check(self) -> None:
        before, self._unsent = self._unsent, self._unsent_bytes
        if before and self._unsent:
            self._patience.update(_CHECK_INTERVAL_S, abs(before - self._unsent))
        else:
            self._patience = Patience(self.limits.client_timeout_s)
        if self._is_busy:
            self._idle_since = time.monotonic()
        longest_s = self.limits.client_timeout_s if self.cycle is None else KEEP_ALIVE_S
        if self._patience.left_s <= 0 or time.monotonic() - self._idle_since > longest_s:
            self._drop()
        else:
            self._next_check = self.loop.call_later(_CHECK_INTERVAL_S, self._check)

    def _drop(self) -> None:
        self.connections.discard(self)  # At once, since several may arrive before it is closed.
        self.transport.abort()
