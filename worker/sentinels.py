"""Asks the Sentinels which server is the primary.

In a planned failover the old primary stays up, and takes writes for seconds after a replica has
been promoted. Those writes are lost, and only the Sentinels know it. At first only the one that
leads the failover knows, so all are asked.
"""

import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry
from redis.sentinel import MasterNotFoundError

from cellfree_net.worker.address import Address

HostAndPort = tuple[str, int]

# Values of a Sentinel's `failover-state`.
_PROMOTING = ("select_slave", "send_slaveof_noone", "wait_promotion")
_PROMOTED = ("reconf_slaves", "update_config")

_PROBE_INTERVAL_S = 2.0
"""A Sentinel that has not answered is asked again so often, in the background."""


class _View(NamedTuple):
    """What one Sentinel says. Each failover raises the epoch."""

    epoch: int
    primary: HostAndPort
    is_down: bool
    is_promoting: bool


class Sentinels:
    """Thread-safe."""

    def __init__(self, address: Address, options: Mapping[str, Any]) -> None:
        shared = {name: options[name] for name in options if name.startswith(("socket_", "ssl_"))}
        shared |= {"ssl": address.kind is redis.SSLConnection, **address.sentinel_login}
        shared["retry"] = Retry(NoBackoff(), 1, supported_errors=(redis.ConnectionError,))
        self._name = address.primary_name
        self._clients = [
            redis.Redis(host, port, decode_responses=True, **shared)
            for host, port in address.sentinels
        ]
        self._next_probe: dict[redis.Redis, float] = {}
        self._refusals: dict[redis.Redis, str | None] = dict.fromkeys(self._clients)
        self._last_used = threading.local()
        self._primary: HostAndPort | None = None

    def find_primary(self) -> HostAndPort:
        """The server to connect to. The error says why there is none."""
        views = self._newest_views()
        if not views:
            self._next_probe.clear()
            views = self._newest_views()
        if all(view.is_down for view in views):
            refusal = None if views else next(filter(None, self._refusals.values()), None)
            raise MasterNotFoundError(
                refusal or "no Sentinel answers with a live primary of that name"
            )
        return views[0].primary

    def may_use(self, server: HostAndPort) -> bool:
        """Note that this thread is about to call `server`. False if it is known to be replaced."""
        self._last_used.server = server
        return self._primary in (None, server)

    def confirm_last_call(self) -> bool:
        """Whether this thread's last call went to a server that is, and stays, the primary.

        While no Sentinel answers, none is known to be failing over, and the call counts.
        """
        return all(
            view.primary == self._last_used.server and not view.is_promoting
            for view in self._newest_views()
        )

    def _newest_views(self) -> list[_View]:
        views = []
        for client in self._clients:
            if client in self._next_probe:
                self._probe_if_due(client)
            else:
                views += self._views_of(client)
        newest = [view for view in views if view.epoch == max(views).epoch]
        if newest:
            self._primary = newest[0].primary
        return newest

    def _views_of(self, client: Any) -> list[_View]:
        """One view, or none if the Sentinel does not answer or does not know the name."""
        try:
            state = client.sentinel_master(self._name)
            primary, stage = (state["ip"], state["port"]), state.get("failover-state")
            is_down = state["is_sdown"] or state["is_odown"]
            if stage in _PROMOTED:  # The state goes on naming the old primary until the end.
                host, port = client.execute_command("SENTINEL GET-MASTER-ADDR-BY-NAME", self._name)
                primary, is_down = (host, int(port)), False
        except redis.RedisError as error:
            self._refusals[client] = _refusal_in(error)
            self._next_probe[client] = time.monotonic() + _PROBE_INTERVAL_S
            return []
        self._refusals[client] = None
        return [_View(int(state["config-epoch"]), primary, is_down, stage in _PROMOTING)]

    def _probe_if_due(self, client: redis.Redis) -> None:
        """A silent Sentinel would otherwise cost every call a timeout."""

        def probe() -> None:
            with suppress(redis.RedisError):
                client.ping()
                self._next_probe.pop(client, None)

        if time.monotonic() >= self._next_probe.get(client, 0):
            self._next_probe[client] = time.monotonic() + _PROBE_INTERVAL_S
            threading.Thread(target=probe, daemon=True).start()


def _refusal_in(error: redis.RedisError) -> str | None:
    """What a Sentinel has answered, in words that hold no password."""
    if isinstance(error, redis.AuthenticationError):
        return "the Sentinels refuse sentinel_username or sentinel_password in CELLFREE_REDIS_URL"
    if isinstance(error, redis.exceptions.NoPermissionError):
        return "the Sentinels' ACL must allow sentinel|master and sentinel|get-master-addr-by-name"
    return "the Sentinels know no primary of that name" if "No such master" in str(error) else None
