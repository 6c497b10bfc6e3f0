"""The `CELLFREE_*` variables of the API."""

import ipaddress
from typing import Annotated, Literal

from pydantic import Field, SecretStr, field_validator
from pydantic_settings import NoDecode

from cellfree_net.worker.settings import EnvironmentSettings, WorkerSettings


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


class Settings(WorkerSettings, Limits):
    """Everything the API and `cellfree serve` read."""

    api_keys: Annotated[tuple[SecretStr, ...], NoDecode] = ()
    allow_unauthenticated: bool = False
    fsync: Literal["every_second", "always"] = "every_second"
    store_max_bytes: int = Field(default=4 * 2**30, ge=0)

    @field_validator("api_keys", mode="before")
    @classmethod
    def _split_at_commas(cls, keys: object) -> object:
        if not isinstance(keys, str):
            return keys
        split = [key.strip() for key in keys.split(",") if key.strip()]
        if not split or not all(key.isascii() and key.isprintable() for key in split):
            raise ValueError("expected one or more keys of printable ASCII, separated by commas")
        return split

    def secrets(self) -> list[str]:
        return [*super().secrets(), *(key.get_secret_value() for key in self.api_keys)]


def is_loopback(host: str) -> bool:
    """Whether only this machine can reach `host`, the one place that is safe without keys."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"
