"""Runs independent pieces of one job on several threads. The kernels release the GIL."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

Item = TypeVar("Item")
Value = TypeVar("Value")

# Enough that no thread waits long for the last, and few enough that handing them out costs nothing.
_CHUNKS_PER_THREAD = 16
_RESULTS_PER_THREAD = 32

# A container's CPU limit, as a quota and its period: in control groups 2, and in 1.
_CGROUP = Path("/sys/fs/cgroup")
_QUOTA_FILES = (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"])


def usable_cores() -> int:
    """Of this process, within its container's limit."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    for names in _QUOTA_FILES:
        with suppress(OSError, ValueError):  # Without a limit, the quota is "max" or -1.
            quota, period = map(int, " ".join((_CGROUP / n).read_text() for n in names).split())
            if quota > 0:
                return max(1, min(cores or 1, quota // period))
    return cores or 1


class _InThisThread(Executor):
    def submit(self, fn: Callable[..., Value], /, *args: Any, **kwargs: Any) -> Future[Value]:
        future: Future[Value] = Future()
        future.set_result(fn(*args, **kwargs))
        return future


def executor(threads: int) -> Executor:
    return ThreadPoolExecutor(threads, "solver") if threads > 1 else _InThisThread()


def in_parallel(
    function: Callable[[Item], Value], items: Sequence[Item], threads: int
) -> list[Value]:
    """The results in the order of the items, however many threads there are."""
    size = 1 + len(items) // (threads * _CHUNKS_PER_THREAD)
    chunks = [items[first : first + size] for first in range(0, len(items), size)]
    with executor(min(threads, len(chunks))) as pool:
        done = [pool.submit(lambda chunk: list(map(function, chunk)), chunk) for chunk in chunks]
        return [value for chunk in done for value in chunk.result()]


def one_by_one(
    function: Callable[[Item], Value], items: Sequence[Item], threads: int
) -> Iterator[Value]:
    """Like `in_parallel`, for results that are too large to hold all at once."""
    size = threads * _RESULTS_PER_THREAD
    for first in range(0, len(items), size):
        yield from in_parallel(function, items[first : first + size], threads)
