"""The `CELLFREE_*` variables that every process reads."""

from typing import Literal
from urllib.parse import parse_qs, unquote, urlsplit

import redis
from pydantic import Field, SecretStr, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict


class EnvironmentSettings(BaseSettings):
    """A group of settings, each read from the variable `CELLFREE_<NAME>`."""

    model_config = SettingsConfigDict(
        env_prefix="CELLFREE_",
        env_ignore_empty=True,
        frozen=True,
        hide_input_in_errors=True,
        allow_inf_nan=False,
    )


class WorkerSettings(EnvironmentSettings):
    """Where jobs are kept, and how long each step of their life may take."""

    redis_url: SecretStr = SecretStr("redis://127.0.0.1:6379/0")
    redis_timeout_s: float = Field(default=2.0, gt=0)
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
        try:
            redis.ConnectionPool.from_url(url.get_secret_value())
        except ValueError:
            # The parser's own message may quote part of the password.
            raise ValueError(
                "expected redis://[:password@]host:port/db, rediss://... or unix:///path, "
                "with special characters in the password percent-encoded"
            ) from None
        return url

    def secrets(self) -> list[str]:
        """Every string that must stay out of the logs."""
        url = urlsplit(self.redis_url.get_secret_value())
        passwords = [url.password or "", *parse_qs(url.query).get("password", [])]
        return [form for each in passwords if each for form in (each, unquote(each))]
