"""A temporary file that has no name, and so is gone however its process ends."""

import os
from multiprocessing.reduction import DupFd
from typing import Any


class OpenFile:
    """A helper process that gets one as it starts can read the same file."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor

    def __reduce__(self) -> tuple[Any, ...]:
        return _received, (DupFd(self._descriptor),)

    def read(self) -> bytes:
        os.lseek(self._descriptor, 0, os.SEEK_SET)
        with open(self._descriptor, "rb", closefd=False) as stream:
            return stream.read()


def content_of(given: bytes | OpenFile) -> bytes:
    return given if isinstance(given, bytes) else given.read()


def _received(duplicate: Any) -> OpenFile:
    return OpenFile(duplicate.detach())
