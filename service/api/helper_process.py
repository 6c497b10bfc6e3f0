"""Runs one piece of work in a process of its own, within limits on its time and memory.

The work holds no GIL of the API's, and its memory goes back to the system when it ends. It is
killed at its limits, before the kernel or Kubernetes would kill the whole API.
"""

import gc
import multiprocessing
import signal
import tempfile
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import TypeVar, cast

import psutil

from cellfree_net.service.errors import ApiError, invalid_request, overloaded
from cellfree_net.service.schemas import FieldError
from cellfree_net.service.settings import Limits
from cellfree_net.solver import NewerFormatError
from cellfree_net.worker.script import NewerRecordError, StoreUnavailableError

_Value = TypeVar("_Value")

# The fork server starts on first use and imports the libraries once; later helpers start at once.
_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(["cellfree_net.service.api.app"])

_CHECK_INTERVAL_S = 0.01
"""A process can fill about 30 MB in this time."""
_ALONE_S = 2.0
"""So long after its time limit a helper ends itself, in case the API has been killed."""


def run_in_helper(
    work: Callable[[], _Value], limits: Limits, check_wanted: Callable[[], None] = lambda: None
) -> _Value:
    """Block until the picklable `work` returns or raises, or until `check_wanted` raises."""
    tempfile.gettempdir()  # The fork server's socket goes there. This error says so.
    receiver, sender = _CONTEXT.Pipe(duplex=False)
    arguments = work, sender, limits.helper_time_limit_s
    helper, process = _CONTEXT.Process(target=_send_outcome, args=arguments, daemon=True), None
    with receiver:
        try:
            with sender:
                helper.start()
            started = time.monotonic()
            # Once the fork server has died, multiprocessing takes its helpers for dead too.
            with suppress(psutil.NoSuchProcess):
                process = psutil.Process(helper.pid)
            while process and not receiver.poll(_CHECK_INTERVAL_S):
                check_wanted()
                _check_limits(process, time.monotonic() - started, limits)
            outcome = receiver.recv()
        except (EOFError, OSError):
            outcome = _out_of_memory()
        finally:
            with suppress(psutil.NoSuchProcess):
                if process:
                    process.kill()
    if isinstance(outcome, Exception):
        raise outcome
    return cast(_Value, outcome)


def _check_limits(process: psutil.Process, elapsed_s: float, limits: Limits) -> None:
    if elapsed_s > limits.helper_time_limit_s:
        raise _too_costly(f"{limits.helper_time_limit_s:g} s (CELLFREE_HELPER_TIME_LIMIT_S)")
    with suppress(psutil.NoSuchProcess):
        if process.memory_info().rss > (most := limits.helper_max_bytes):
            raise _too_costly(f"{most:,} bytes of memory (CELLFREE_HELPER_MAX_BYTES)")


def _too_costly(limit: str) -> ApiError:
    message = (
        f"This request takes more than this server's limit of {limit}. Use a smaller network, or "
        "a form that is cheaper to read: .npy for a matrix, or CSV for a workbook."
    )
    return invalid_request(FieldError(field="", message=message), code="limit_exceeded")


def _send_outcome(
    work: Callable[[], object], sender: "Connection[object, object]", time_limit_s: float
) -> None:
    signal.setitimer(signal.ITIMER_REAL, time_limit_s + _ALONE_S)  # The signal ends the process.
    gc.disable()  # It would scan a request's millions of objects again and again, for nothing.
    try:
        outcome = work()
    except (ApiError, NewerFormatError, NewerRecordError, StoreUnavailableError) as error:
        outcome = error
    except MemoryError:
        outcome = _out_of_memory()
    except Exception:
        outcome = RuntimeError(f"in a helper process:\n{traceback.format_exc()}")
    sender.send(outcome)


def _out_of_memory() -> ApiError:
    return overloaded("The request failed, probably for lack of memory.")
