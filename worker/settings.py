"""The `CELLFREE_*` variables that every process reads."""

from typing import TYPE_CHECKING, Literal

from pydantic import Field, SecretStr, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

if TYPE_CHECKING:
    from cellfree_net.worker.address import Address


class EnvironmentSettings(BaseSettings):
    """A group of settings, each read from the variable `CELLFREE_<NAME>`."""

    model_config = SettingsConfigDict(
        env_prefix="CELLFREE_",
        env_ignore_empty=True,
        frozen=True,
        hide_input_in_errors=True,
        allow_inf_nan=False,
        defer_build=True,
    )


class WorkerSettings(EnvironmentSettings):
    """Where jobs are kept, and how long each step of their life may take."""

    redis_url: SecretStr = SecretStr("redis://127.0.0.1:6379/0")
    redis_timeout_s: float = Field(default=2.0, gt=0)
    redis_replicas: int = Field(default=0, ge=0)
    job_ttl_s: float = Field(default=24 * 3600.0, ge=1)
    lease_s: float = Field(default=10.0, ge=1)
    max_attempts: int = Field(default=3, ge=1)
    hard_stop_s: float = Field(default=5.0, ge=0)
    shutdown_grace_s: float = Field(default=3.0, ge=0)
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    @field_validator("log_level", mode="before")
    @classmethod
    def _in_any_case(cls, level: str) -> str:
        return level.lower()

    @field_validator("redis_url")
    @classmethod
    def _is_redis_url(cls, url: SecretStr) -> SecretStr:
        _parsed(url.get_secret_value())
        return url

    @property
    def redis_address(self) -> "Address":
        return _parsed(self.redis_url.get_secret_value())

    @property
    def answer_timeout_s(self) -> float:
        """How long a call waits for a silent Redis."""
        return float(self.redis_address.options.get("socket_timeout", self.redis_timeout_s))

    def of_worker(self) -> "WorkerSettings":
        """Without a subclass's fields, so that settings with other limits share connections."""
        own = {name: getattr(self, name) for name in WorkerSettings.model_fields}
        return WorkerSettings.model_construct(**own)

    def secrets(self) -> list[str]:
        """Every string that must stay out of the logs."""
        return self.redis_address.passwords


def _parsed(url: str) -> "Address":
    from cellfree_net.worker.address import parse_address  # Slow, and `cellfree solve` needs none.

    return parse_address(url)
