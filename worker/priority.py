"""Lets a job leave the processor to urgent ones, on Linux.

There each thread has a priority of its own, which the threads that it starts inherit. The thread
that renews the lease keeps its priority, and the next job starts new threads at the usual one.
"""

import os
import sys
import threading
from contextlib import suppress

_NICENESS = 10
SLOWDOWN = 10
"""A thread with that niceness gets a tenth of a core that it shares with an urgent job."""


def yield_this_thread() -> None:
    _lower_priority(threading.get_native_id())


def yield_other_threads() -> None:
    for thread in threading.enumerate():
        if thread is not threading.current_thread() and thread.native_id:
            _lower_priority(thread.native_id)


def _lower_priority(thread_id: int) -> None:
    if sys.platform == "linux":
        with suppress(OSError):  # The thread may have ended.
            usual = os.getpriority(os.PRIO_PROCESS, os.getpid())
            os.setpriority(os.PRIO_PROCESS, thread_id, usual + _NICENESS)
