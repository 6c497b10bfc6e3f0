"""One child process, and what happens when it dies."""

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

import structlog

from cellfree_net.worker.start_report import PIPE_VARIABLE, STARTED

_LONGEST_BACKOFF_S = 8.0
_MOST_FAILED_STARTS = 3
_REPORT_BYTES = 64 * 1024
_PR_SET_PDEATHSIG = 1

log = structlog.get_logger(__name__)


class CannotStartError(Exception):
    """A part has died again and again before it had started."""


@dataclass
class Part:
    """A child process, in a process group of its own so that Ctrl-C reaches only the supervisor."""

    name: str
    command: Sequence[str]
    environment: Mapping[str, str] = field(default_factory=dict)
    pass_fds: Sequence[int] = ()
    cwd: Path | None = None
    stop_signal: signal.Signals = signal.SIGTERM
    """With any other, SIGTERM is blocked in the part, so that it stops only in its turn."""
    explain_exit: Callable[[], str] | None = None
    """For a program that is not ours, and so sends no start report."""
    has_worked: bool = False
    """Set by whoever sees such a program work. Until then, any death is a failed start."""
    _process: subprocess.Popen[bytes] | None = field(default=None, init=False)
    _report: int = field(default=-1, init=False)
    _started: float = field(default=0.0, init=False)
    _backoff_s: float = field(default=0.0, init=False)
    _failed_starts: int = field(default=0, init=False)

    @property
    def is_running(self) -> bool:
        return self._process is not None and self._process.poll() is None

    def start(self) -> None:
        self._started = time.monotonic()
        self._report, its_end = os.pipe()
        for end in (self._report, its_end):
            os.set_blocking(end, False)
        self._process = subprocess.Popen(
            self.command,
            env={**os.environ, **self.environment, PIPE_VARIABLE: str(its_end)},
            cwd=self.cwd,
            pass_fds=[*self.pass_fds, its_end],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,  # Logs go to stderr; only Celery's chatter comes here.
            process_group=0,
            preexec_fn=self._prepare_child,
        )
        os.close(its_end)

    def restart_if_dead(self) -> None:
        """A part that keeps dying soon is restarted less and less often, or given up."""
        if self.is_running:
            return
        age_s = time.monotonic() - self._started
        if self._process is not None:
            status, is_looping = self._process.returncode, age_s < _LONGEST_BACKOFF_S
            log.warning("part died", part=self.name, exit_status=status)
            reason = self._why_it_did_not_start(status, is_looping)
            self.kill()
            self._failed_starts = self._failed_starts + 1 if reason else 0
            if self._failed_starts == _MOST_FAILED_STARTS:
                raise CannotStartError(
                    f"The {self.name} process failed to start {_MOST_FAILED_STARTS} times: {reason}"
                )
            self._backoff_s = min(2 * self._backoff_s + 0.5, _LONGEST_BACKOFF_S) * is_looping
        if age_s >= self._backoff_s:
            self.start()

    def terminate(self) -> None:
        if self._process is not None:
            self._process.send_signal(self.stop_signal)

    def kill(self) -> None:
        """End the part and whatever it has started."""
        if self._process is not None:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()
            self._process = None
            os.close(self._report)

    def _why_it_did_not_start(self, status: int, died_soon: bool) -> str | None:
        """None if it had started."""
        if self.explain_exit:
            has_started = self.has_worked and not (died_soon and status > 0)
            lines = [STARTED if has_started else self.explain_exit()]
        else:
            lines = self._reported_lines()
        if STARTED in lines:
            return None
        if status == -signal.SIGKILL:
            return "it was killed, perhaps for lack of memory."
        if status < 0:
            return f"it ended with the signal '{signal.strsignal(-status)}'."
        return lines[-1] if lines else f"it exited with status {status}; its output is above."

    def _reported_lines(self) -> list[str]:
        with suppress(BlockingIOError):
            return os.read(self._report, _REPORT_BYTES).decode(errors="replace").splitlines()
        return []

    def _prepare_child(self) -> None:
        if self.stop_signal != signal.SIGTERM:
            signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])
        if sys.platform == "linux":
            ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
