"""Kombu's Redis transport on our connections, so that Celery and the store connect alike."""

from contextlib import suppress
from typing import Any

from kombu.transport import redis
from kombu.utils.json import dumps
from redis import OutOfMemoryError
from redis.commands.core import Script

# A full Redis lets a script write if its first write can free memory. See `lua/prelude.lua`.
_PUSH = b"redis.call('DEL', 'cellfree:nothing') return redis.call('LPUSH', KEYS[1], ARGV[1])"


class Channel(redis.Channel):  # type: ignore[misc]
    def _connparams(self, asynchronous: bool = False) -> dict[str, Any]:
        options = self.connection.client.transport_options["pool_options"]()
        self.connection_class = options["connection_class"]
        # Kombu derives a class that tells its event loop of a disconnection.
        derived = super()._connparams(asynchronous)["connection_class"]
        return {**options, "connection_class": derived}

    def _put(self, queue: str, message: object, **_options: object) -> None:
        """Call a worker even when Redis is full: only workers can empty it."""
        with self.conn_or_acquire() as client:
            Script(client, _PUSH)(keys=[queue], args=[dumps(message)])

    def _queue_bind(self, *binding: object) -> None:
        """Our messages go straight to their list, so a worker can connect without this record."""
        with suppress(OutOfMemoryError):
            super()._queue_bind(*binding)


class Transport(redis.Transport):  # type: ignore[misc]
    Channel = Channel
