"""Connections to Redis that follow a failover, and that are patient with large values."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache, partial
from typing import Any

import redis

from cellfree_net.worker.sentinels import Sentinels
from cellfree_net.worker.settings import WorkerSettings

_SLOWEST_BYTES_PER_S = 1e6
"""8 Mbit/s. A transfer may take as long as it would on a link this slow."""

_PIECE_BYTES = 64 * 1024

# Redis 6 wraps an error of a script's command in one of its own.
_OF_A_REPLICA = ("-READONLY ", "instance state changed")


class NotPrimaryError(redis.ConnectionError):
    """The server is a replica now. Connecting anew may reach the one that has taken its place."""


def transfer_time_s(size_bytes: int) -> float:
    """The longest that it may take to send or receive so much."""
    return size_bytes / _SLOWEST_BYTES_PER_S


def pool_options(settings: WorkerSettings) -> dict[str, Any]:
    """The arguments of a `redis.ConnectionPool`."""
    kind = settings.redis_address.kind
    sentinels = _sentinels_of(settings.of_worker())
    ours = type(kind.__name__, (_Connection, kind), {"sentinels": sentinels})
    options = {"db": 0, **_connection_options(settings), "connection_class": ours}
    if name := options.pop("client_name", None):
        options["redis_connect_func"] = partial(_connect_by_name, name)
    return options


def _connect_by_name(name: str, connection: Any) -> None:
    """The name only labels the connection, so an ACL may deny it."""
    connection.on_connect()
    with suppress(redis.exceptions.NoPermissionError):
        connection.send_command("CLIENT", "SETNAME", name)
        connection.read_response()


@cache
def _sentinels_of(settings: WorkerSettings) -> Sentinels | None:
    """Shared by the store and Celery, so that both follow a failover that either has seen."""
    address = settings.redis_address
    return Sentinels(address, _connection_options(settings)) if address.sentinels else None


def _connection_options(settings: WorkerSettings) -> dict[str, Any]:
    """The URL's timeouts override the setting."""
    options = dict.fromkeys(("socket_timeout", "socket_connect_timeout"), settings.redis_timeout_s)
    return options | dict(settings.redis_address.options)


class _Connection:
    """What we add to each of redis-py's classes of connection."""

    sentinels: Sentinels | None
    _sock: Any
    socket_timeout: float
    _is_patient = False

    def _connect(self) -> Any:
        # Here, because redis-py's own Sentinel connection goes to the old address on a retry.
        if self.sentinels:
            self.host, self.port = self.sentinels.find_primary()
        return super()._connect()  # type: ignore[misc]

    def send_packed_command(self, command: Iterable[bytes], *args: Any, **kwargs: Any) -> None:
        """Send in pieces, since a socket's timeout covers one `sendall` however much it sends."""
        if self.sentinels and self._sock and not self.sentinels.may_use((self.host, self.port)):
            self.disconnect()  # type: ignore[attr-defined]
            raise NotPrimaryError("another server is the primary")
        pieces = list(_in_pieces(command))
        super().send_packed_command(pieces, *args, **kwargs)  # type: ignore[misc]
        size_bytes = sum(map(len, pieces))
        if size_bytes > _PIECE_BYTES or self._is_patient:
            # Buffers on the way may still hold much of it, and the answer comes only after that.
            self._sock.settimeout(self.socket_timeout + transfer_time_s(size_bytes))
            self._is_patient = size_bytes > _PIECE_BYTES

    def read_response(self, *args: Any, **kwargs: Any) -> Any:
        try:
            return super().read_response(*args, **kwargs)  # type: ignore[misc]
        except redis.ResponseError as error:
            is_replica = isinstance(error, redis.ReadOnlyError | redis.exceptions.MasterDownError)
            if not (is_replica or any(sign in str(error) for sign in _OF_A_REPLICA)):
                raise
            self.disconnect()  # type: ignore[attr-defined]
            raise NotPrimaryError("the server is a replica") from error


def _in_pieces(command: Iterable[bytes]) -> Iterator[memoryview]:
    for part in command:
        for start in range(0, len(part), _PIECE_BYTES):
            yield memoryview(part)[start : start + _PIECE_BYTES]
