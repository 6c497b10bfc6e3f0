"""Runs one piece of work in a process of its own.

The work holds no GIL of the API's, its memory goes back to the system when it ends, and running out
of memory kills only that process.
"""

import gc
import multiprocessing
import traceback
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import TypeVar, cast

from cellfree_net.service.errors import RETRY_SOON, ApiError
from cellfree_net.worker.script import NewerRecordError, StoreUnavailableError

_Value = TypeVar("_Value")

# The fork server starts on first use and imports the libraries once; later helpers start at once.
_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(["cellfree_net.service.api.app"])


def run_in_helper(work: Callable[[], _Value]) -> _Value:
    """Block until the picklable `work` returns its value or raises."""
    receiver, sender = _CONTEXT.Pipe(duplex=False)
    helper = _CONTEXT.Process(target=_send_outcome, args=(work, sender), daemon=True)
    with receiver:
        try:
            with sender:
                helper.start()
            outcome = receiver.recv()
        except (EOFError, OSError):
            outcome = _overloaded()
    if isinstance(outcome, Exception):
        raise outcome
    return cast(_Value, outcome)


def _send_outcome(work: Callable[[], object], sender: "Connection[object, object]") -> None:
    gc.disable()  # It would scan a request's millions of objects again and again, for nothing.
    try:
        outcome = work()
    except (ApiError, NewerRecordError, StoreUnavailableError) as error:
        outcome = error
    except MemoryError:
        outcome = _overloaded()
    except Exception:
        outcome = RuntimeError(f"in a helper process:\n{traceback.format_exc()}")
    sender.send(outcome)


def _overloaded() -> ApiError:
    detail = "Reading the request failed, probably for lack of memory. Try again shortly."
    return ApiError(503, "overloaded", detail, headers=RETRY_SOON)
