"""Processes that compile kernels side by side, which numba cannot do in threads."""

import gc
import os
import pickle
import pkgutil
import subprocess
import sys
import threading
from collections import defaultdict
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from queue import LifoQueue
from typing import Self

from . import disk_cache
from .compilation import Kernel, Signature

# Each takes a few hundred MB, and more would only wait for the largest kernel.
_MOST_PROCESSES = 4


class CompilerPool:
    """Several threads may ask it at once. It starts nothing until a kernel is missing.

    From then on it holds a lock on the kernels' folder. So of several workers that start together,
    one compiles on all cores, and the others load what it has saved.
    """

    def __init__(self, cores: int, environment: Mapping[str, str] | None = None) -> None:
        self._environment = environment or {}
        self._idle = LifoQueue[subprocess.Popen[bytes] | None]()
        for _ in range(min(cores, _MOST_PROCESSES)):
            self._idle.put(None)
        self._cleanup, self._folder_mutex = ExitStack(), threading.Lock()
        self._kernel_mutexes = defaultdict[Kernel, threading.Lock](threading.Lock)
        self._has_folder = self._is_closed = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self._is_closed = True
        self._cleanup.close()

    def code_if_missing(self, kernel: Kernel, signature: Signature) -> bytes | None:
        """As `code`, unless another thread or process has meanwhile saved it."""
        with self._kernel_mutexes[kernel]:
            self._lock_folder()
            return disk_cache.read(kernel.py_func, signature) or self.code(kernel, signature)

    def code(self, kernel: Kernel, signature: Signature) -> bytes | None:
        """The machine code, which is also saved. None if its process has failed."""
        process, code = self._idle.get(), None
        with suppress(OSError, EOFError, ValueError):
            process = process or self._start()
            assert process.stdin is not None
            assert process.stdout is not None
            pickle.dump((kernel.path, signature), process.stdin)
            process.stdin.flush()
            code = pickle.load(process.stdout)
        self._idle.put(process)
        if self._is_closed:
            raise InterruptedError("compiling was stopped")
        return code

    def _lock_folder(self) -> None:
        with self._folder_mutex:
            if not self._has_folder:
                self._cleanup.enter_context(disk_cache.locked())
                self._has_folder = True

    def _start(self) -> subprocess.Popen[bytes]:
        if self._is_closed:
            raise InterruptedError
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            env={**os.environ, "OPENBLAS_NUM_THREADS": "1", **self._environment},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,  # The caller then compiles, and so gets any error itself.
        )
        self._cleanup.callback(_stop, process)
        return process


def _stop(process: subprocess.Popen[bytes]) -> None:
    with suppress(OSError), process:
        process.kill()


def _answer_requests() -> None:
    requests, answers = sys.stdin.buffer, sys.stdout.buffer
    sys.stdout = sys.stderr
    gc.disable()  # The compiler makes many objects, and collecting them takes a tenth of its time.
    while True:
        name, signature = pickle.load(requests)
        pickle.dump(pkgutil.resolve_name(name).machine_code(signature), answers)
        answers.flush()


if __name__ == "__main__":
    _answer_requests()
