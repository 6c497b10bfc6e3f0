"""Keeps child processes running, and leaves none behind."""

import ctypes
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from types import FrameType
from typing import Self

import structlog

_POLL_S = 0.1
_LONGEST_BACKOFF_S = 8.0
_PR_SET_PDEATHSIG = 1

log = structlog.get_logger(__name__)


@dataclass
class Part:
    """A child process, in a process group of its own so that Ctrl-C reaches only the supervisor."""

    name: str
    command: Sequence[str]
    environment: Mapping[str, str] = field(default_factory=dict)
    pass_fds: Sequence[int] = ()
    cwd: Path | None = None
    _process: subprocess.Popen[bytes] | None = field(default=None, init=False)
    _started: float = field(default=0.0, init=False)
    _backoff_s: float = field(default=0.0, init=False)

    @property
    def is_running(self) -> bool:
        return self._process is not None and self._process.poll() is None

    def start(self) -> None:
        self._started = time.monotonic()
        self._process = subprocess.Popen(
            self.command,
            env={**os.environ, **self.environment},
            cwd=self.cwd,
            pass_fds=self.pass_fds,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,  # Logs go to stderr; only Celery's chatter comes here.
            start_new_session=True,
            preexec_fn=_die_with_parent if sys.platform == "linux" else None,
        )

    def restart_if_dead(self) -> None:
        """A part that keeps dying at once is restarted less and less often."""
        if self.is_running:
            return
        age_s = time.monotonic() - self._started
        if self._process is not None:
            log.warning("part died", part=self.name, exit_status=self._process.returncode)
            self.kill()
            is_looping = age_s < _LONGEST_BACKOFF_S
            self._backoff_s = min(2 * self._backoff_s + 0.5, _LONGEST_BACKOFF_S) * is_looping
        if age_s >= self._backoff_s:
            self.start()

    def terminate(self) -> None:
        if self._process is not None:
            self._process.terminate()

    def kill(self) -> None:
        """End the part and whatever it has started."""
        if self._process is not None:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()
            self._process = None


class Supervisor:
    """Runs parts until SIGINT, SIGTERM or SIGHUP. On exit, stops them, the last started first."""

    def __init__(self, stop_timeout_s: float) -> None:
        self._stop_timeout_s = stop_timeout_s
        self._stages: list[Sequence[Part]] = []
        self._signals = 0

    def __enter__(self) -> Self:
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
                signal.signal(number, self._on_signal)
        return self

    def __exit__(self, *_error: object) -> None:
        for stage in reversed(self._stages):
            self._stop(stage)

    def start(self, *parts: Part) -> None:
        self._stages.append(parts)
        for part in parts:
            part.start()

    def run(
        self,
        until: Callable[[], bool] = lambda: False,
        meanwhile: Callable[[], None] = lambda: None,
    ) -> bool:
        """Restart parts that die, until told to stop (False) or `until` holds (True)."""
        while not self._signals:
            if until():
                return True
            for stage in self._stages:
                for part in stage:
                    part.restart_if_dead()
            meanwhile()
            time.sleep(_POLL_S)
        return False

    def _on_signal(self, _number: int, _frame: FrameType | None) -> None:
        self._signals += 1

    def _stop(self, parts: Sequence[Part]) -> None:
        for part in parts:
            part.terminate()
        deadline = time.monotonic() + self._stop_timeout_s
        # A terminal and `make` each pass on one Ctrl-C, so only a later signal means "hurry".
        time.sleep(_POLL_S)
        signals = self._signals
        while any(part.is_running for part in parts):
            if time.monotonic() > deadline or self._signals > signals:
                break
            time.sleep(_POLL_S / 4)
        for part in parts:
            part.kill()


def _die_with_parent() -> None:
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
