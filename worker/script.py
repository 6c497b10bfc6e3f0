"""Runs the operations of the Lua state machine in `lua/` on Redis."""

import json
import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.resources import files
from typing import Any

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry
from redis.sentinel import MasterNotFoundError

from cellfree_net.worker.connections import (
    NotPrimaryError,
    pool_options,
    transfer_time_s,
)
from cellfree_net.worker.records import RECORD_FORMAT
from cellfree_net.worker.sentinels import Sentinels
from cellfree_net.worker.settings import WorkerSettings
from cellfree_net.worker.version import VERSION

BUCKETS_S = ("0.005", "0.025", "0.1", "0.25", "1.0", "2.5", "10.0", "30.0", "120.0", "600.0")
"""Upper bounds of the buckets in which waiting and solving times are counted."""

FINISHED_CHANNEL = "cellfree:finished"
"""The id of each job is published here when it reaches a final state."""

MESSAGE_LISTS = "cellfree."
"""With a subqueue's name after it, this is a Celery queue and its list in Redis."""

_NEWER_RECORD = "the record has a newer format"
_OUT_OF_MEMORY = "the store has no room"
_DISK_FAILS = "MISCONF"

_REPLICAS_SHARE = 0.75
"""Of a call's timeout, so that Redis can say how many replicas it has before we give up."""


class StoreUnavailableError(Exception):
    """Redis is down, full or not answering. Trying again later may work."""


class NewerRecordError(Exception):
    """A later release stored the job, in a form that this one must not read or change."""


class Script:
    """A connection pool and the script that is run through it. Thread-safe."""

    def __init__(self, settings: WorkerSettings) -> None:
        # One immediate retry replaces a pooled connection that died with a restart or a failover.
        retry = Retry(NoBackoff(), 1, supported_errors=(redis.ConnectionError,))
        options = pool_options(settings)
        self._pool = redis.ConnectionPool(**options, retry=retry)
        self._redis = redis.Redis(connection_pool=self._pool)
        self._script = self._redis.register_script(_source())
        self._ttl_ms = round(settings.job_ttl_s * 1000)
        self._replicas = settings.redis_replicas
        self._timeout_s = settings.answer_timeout_s
        # The very object to which the connections report: threads that start together may make two.
        self._sentinels: Sentinels | None = options["connection_class"].sentinels

    def run(self, operation: str, /, *blobs: bytes, **arguments: object) -> Any:
        """Run one operation atomically. Arguments that are None reach it as nil."""
        with self._on_the_primary():
            return self._script(args=self._encode(operation, blobs, arguments))

    def commit(self, operation: str, /, *blobs: bytes, **arguments: object) -> Any:
        """`run`, and return only once the change is in Redis's log and on the replicas."""
        run = self._run_on_replicas if self._replicas else self.run
        reply = run(operation, *blobs, **arguments)
        # Redis answers a write even if it could not append it to its log.
        # It refuses the next PING.
        with _translated_errors():
            self._redis.ping()
        return reply

    def _run_on_replicas(self, operation: str, /, *blobs: bytes, **arguments: object) -> Any:
        encoded = self._encode(operation, blobs, {**arguments, "is_awaited": True})
        patience_s = _REPLICAS_SHARE * (self._timeout_s + transfer_time_s(sum(map(len, blobs))))
        # WAIT is about the writes of its own connection, so the two are retried only together.
        with self._on_the_primary(), self._redis.pipeline(transaction=False) as pipeline:
            self._script(args=encoded, client=pipeline)
            pipeline.wait(self._replicas, math.ceil(patience_s * 1000))
            reply, confirmed = pipeline.execute(raise_on_error=False)
            for each in (reply, confirmed):
                if isinstance(each, Exception):
                    raise each  # As it is: redis-py would add the command's arguments.
        if confirmed < self._replicas:
            self._pool.disconnect(inuse_connections=False)  # They may follow another primary now.
            raise StoreUnavailableError(
                f"{confirmed} of {self._replicas} replicas confirm writes (CELLFREE_REDIS_REPLICAS)"
            )
        return reply

    def read(self, key: str) -> Any:
        """The bytes at `key`, or None, without copying them through Lua."""
        with self._on_the_primary():
            return self._redis.get(f"cellfree:{key}")

    def server_info(self) -> dict[str, Any]:
        """Redis's answer to INFO, or nothing if this user may not ask."""
        with _translated_errors(), suppress(redis.ResponseError):
            return self._redis.info()
        return {}

    def listen(self, interval_s: float) -> Iterator[str | None]:
        """What is published on `FINISHED_CHANNEL`, and None after each interval without any.

        It yields nothing before it is subscribed, and raises once the server is silent.
        """
        with _translated_errors(), self._redis.pubsub() as channel:
            channel.subscribe(FINISHED_CHANNEL)
            while message := channel.get_message(timeout=self._timeout_s):
                while message:
                    yield message["data"].decode() if message["type"] == "message" else None
                    message = channel.get_message(timeout=interval_s)
                channel.ping()
            raise redis.TimeoutError

    @contextmanager
    def _on_the_primary(self) -> Iterator[None]:
        """Around one call. Its answer counts only if the Sentinels still name that server."""
        with _translated_errors():
            yield
        if self._sentinels and not self._sentinels.confirm_last_call():
            raise StoreUnavailableError("Redis is failing over")

    def _encode(
        self, operation: str, blobs: tuple[bytes, ...], arguments: dict[str, object]
    ) -> list[Any]:
        given = {name: value for name, value in arguments.items() if value is not None}
        encoded = json.dumps({"ttl_ms": self._ttl_ms, **given})
        return [operation, encoded, *blobs]


@contextmanager
def _translated_errors() -> Iterator[None]:
    try:
        yield
    except redis.OutOfMemoryError as error:
        raise StoreUnavailableError("Redis is out of memory") from error
    except redis.AuthenticationError as error:
        raise StoreUnavailableError("Redis refuses the password in CELLFREE_REDIS_URL") from error
    except NotPrimaryError as error:
        raise StoreUnavailableError("Redis is a replica, and takes no writes") from error
    except MasterNotFoundError as error:
        raise StoreUnavailableError(str(error)) from error
    except (redis.ConnectionError, redis.TimeoutError) as error:
        if "CERTIFICATE_VERIFY_FAILED" in str(error):
            raise StoreUnavailableError("Redis's TLS certificate cannot be verified") from error
        raise StoreUnavailableError("Redis is not answering") from error
    except redis.RedisError as error:
        if _NEWER_RECORD in str(error):
            raise NewerRecordError from None
        if _OUT_OF_MEMORY in str(error):
            raise StoreUnavailableError("Redis is out of memory for new jobs") from error
        if _DISK_FAILS in str(error):
            raise StoreUnavailableError(
                "Redis cannot write to its disk, which may be full"
            ) from error
        raise StoreUnavailableError(f"Redis refuses the operation ({error})") from error


def _source() -> str:
    folder = files(__package__) / "lua"
    parts = (
        *("prelude", "series", "states", "memory", "owners"),
        *("requests", "listing", "leases", "comparisons", "monitoring", "permissions", "main"),
    )
    return "\n".join(
        [
            f"local BUCKETS_S = {{{', '.join(map(repr, BUCKETS_S))}}}",
            f"local RECORD_FORMAT, NEWER_RECORD = {RECORD_FORMAT}, {_NEWER_RECORD!r}",
            f"local TRANSFER_MS_PER_BYTE = {1000 * transfer_time_s(1)}",
            f"local OUT_OF_MEMORY = {_OUT_OF_MEMORY!r}",
            f"local RELEASE = {VERSION!r}",
            f"local MESSAGE_LISTS = {MESSAGE_LISTS!r}",
            *((folder / f"{part}.lua").read_text(encoding="utf-8") for part in parts),
        ]
    )
