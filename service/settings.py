"""The `CELLFREE_*` variables of the API."""

import ipaddress
import re
from typing import Annotated, Literal, NamedTuple

from pydantic import Field, SecretStr, ValidationInfo, field_validator
from pydantic_settings import NoDecode

from cellfree_net.worker.settings import EnvironmentSettings, WorkerSettings

_NAMED_KEY = re.compile(r"([A-Za-z0-9._-]{1,64}) *= *([^= ].*)")
_PREFIX = re.compile(r"(/[A-Za-z0-9_~-][A-Za-z0-9._~-]*)*")
_OWN_PATH = re.compile(
    r"/(v1(/jobs.*|/evaluations)?|(docs|console)(/.*)?|healthz|readyz|metrics|openapi.json)"
)


class Limits(EnvironmentSettings):
    """The most that one request, or all together, may ask for."""

    max_body_bytes: int = Field(default=128 * 2**20, ge=1)
    max_ues: int = Field(default=100_000, ge=1)
    max_base_stations: int = Field(default=25_000, ge=1)
    max_links: int = Field(default=5_000_000, ge=1)
    max_nesting: int = Field(default=16, ge=6, le=128)
    max_time_limit_s: float = Field(default=3600.0, gt=0)
    max_queue_depth: int = Field(default=1000, ge=1)
    max_wait_s: float = Field(default=120.0, ge=0)
    max_job_bytes: int = Field(default=200 * 2**20, ge=1)
    max_connections: int = Field(default=1000, ge=1)
    max_bytes_in_flight: int = Field(default=512 * 2**20, ge=1)
    client_timeout_s: float = Field(default=30.0, ge=1)
    helper_time_limit_s: float = Field(default=240.0, gt=0)
    helper_max_bytes: int = Field(default=3 * 2**30, ge=1)
    series_keep: int = Field(default=10, ge=1)


class NamedKey(NamedTuple):
    name: str
    key: SecretStr


class Settings(WorkerSettings, Limits):
    """Everything the API and `cellfree serve` read."""

    api_keys: Annotated[tuple[SecretStr, ...], NoDecode] = ()
    named_keys: Annotated[tuple[NamedKey, ...], NoDecode] = ()
    metrics_keys: Annotated[tuple[SecretStr, ...], NoDecode] = ()
    allow_unauthenticated: bool = False
    path_prefix: str = ""
    fsync: Literal["every_second", "always"] = "every_second"
    store_max_bytes: int = Field(default=4 * 2**30, ge=0)

    @field_validator("api_keys", "metrics_keys", mode="before")
    @classmethod
    def _split_keys(cls, keys: object) -> object:
        return _split_at_commas(keys) if isinstance(keys, str) else keys

    @field_validator("named_keys", mode="before")
    @classmethod
    def _split_named_keys(cls, pairs: object) -> object:
        if not isinstance(pairs, str):
            return pairs
        matches = [_NAMED_KEY.fullmatch(pair) for pair in _split_at_commas(pairs)]
        if not all(matches):
            raise ValueError("expected NAME=KEY, with a name of up to 64 letters, digits and ._-")
        return [match.groups() for match in matches if match]

    @field_validator("named_keys")
    @classmethod
    def _each_has_one_holder(
        cls, named: tuple[NamedKey, ...], earlier: ValidationInfo
    ) -> tuple[NamedKey, ...]:
        holders: dict[SecretStr, str | None] = dict.fromkeys(earlier.data.get("api_keys", ()))
        for name, key in named:
            if holders.setdefault(key, name) != name:
                raise ValueError(f"the key of {name} also has another name, or is an API key")
        return named

    @field_validator("metrics_keys")
    @classmethod
    def _go_with_other_keys(
        cls, keys: tuple[SecretStr, ...], earlier: ValidationInfo
    ) -> tuple[SecretStr, ...]:
        if keys and earlier.data.get("api_keys") == earlier.data.get("named_keys") == ():
            raise ValueError("set CELLFREE_API_KEYS or CELLFREE_NAMED_KEYS too")
        return keys

    @field_validator("path_prefix")
    @classmethod
    def _is_plain_path(cls, prefix: str) -> str:
        prefix = prefix.rstrip("/")
        if not _PREFIX.fullmatch(prefix):
            raise ValueError("expected a path such as /planner, of letters, digits and ._~-")
        if _OWN_PATH.fullmatch(prefix):
            raise ValueError("it cannot be told from one of the service's own paths")
        return prefix

    @property
    def has_keys(self) -> bool:
        return bool(self.api_keys or self.named_keys)

    @property
    def num_owners(self) -> int:
        """Those who share the queues: each name, and the keys without a name together."""
        return len({each.name for each in self.named_keys}) + bool(self.api_keys) or 1

    def secrets(self) -> list[str]:
        keys = (*self.api_keys, *self.metrics_keys, *(each.key for each in self.named_keys))
        return [*super().secrets(), *(key.get_secret_value() for key in keys)]


def _split_at_commas(text: str) -> list[str]:
    items = [item.strip() for item in text.split(",") if item.strip()]
    if not items or not all(item.isascii() and item.isprintable() for item in items):
        raise ValueError("expected one or more keys of printable ASCII, separated by commas")
    return items


def is_loopback(host: str) -> bool:
    """Whether only this machine can reach `host`, the one place that is safe without keys."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"
