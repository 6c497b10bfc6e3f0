"""Compiled kernels on disk, in one file for each kernel, signature and kind of CPU.

A file's name holds a digest of all the source that went into it, so it is never stale. Saving a
kernel removes those of older source.
"""

import fcntl
import hashlib
import os
import re
import sys
import tempfile
import time
import uuid
import warnings
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import platformdirs

from .cpu_targets import runnable_targets

_CHECKSUM_BYTES = 4
_OWN_FOLDER = Path(__file__).with_name("__pycache__")
# Any file that has not been loaded for so long goes, such as one of a kernel that was renamed.
_UNUSED_S, _SUFFIXES = 30 * 24 * 3600, (".kernel", ".part")
_RELATIVE_IMPORT = re.compile(r"^from (\.+)([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def read(function: Callable[..., Any], signature: tuple[Any, ...]) -> bytes | None:
    """The machine code that suits this CPU best, if there is any."""
    for target in runnable_targets():
        for folder in _folders():
            with suppress(OSError):
                saved = (file := folder / _file_name(function, target, signature)).read_bytes()
                checksum, code = saved[:_CHECKSUM_BYTES], saved[_CHECKSUM_BYTES:]
                if checksum == _checksum(code):  # A power cut may have damaged it.
                    with suppress(OSError):  # The folder may be read-only.
                        os.utime(file)
                    return code
    return None


def write(function: Callable[..., Any], signature: tuple[Any, ...], code: bytes) -> None:
    """Where it cannot be saved, the kernel still runs."""
    if folder := writable_folder():
        draft = folder / f"{uuid.uuid4().hex}.part"
        with suppress(OSError):
            try:
                draft.write_bytes(_checksum(code) + code)
                draft.replace(folder / _file_name(function, runnable_targets()[0], signature))
            finally:
                draft.unlink(missing_ok=True)
            _remove_older(function, folder)


def _remove_older(function: Callable[..., Any], folder: Path) -> None:
    """Another folder than the package's may serve two releases, so it keeps one other source."""
    name, source, _ = _stem(function, "").split("-")
    used = {file: file.stat().st_mtime for file in folder.iterdir() if file.suffix in _SUFFIXES}
    own = sorted((file for file in used if file.name.startswith(f"{name}-")), key=used.__getitem__)
    others = [each for file in own if (each := file.name.split("-")[1]) != source]
    kept = {source} if folder == _OWN_FOLDER else {source, *others[-1:]}
    for file, used_at in used.items():
        is_older = file in own and file.name.split("-")[1] not in kept
        if is_older or used_at < time.time() - _UNUSED_S:
            file.unlink(missing_ok=True)


@contextmanager
def locked(function: Callable[..., Any] | None = None) -> Iterator[None]:
    """Wait until no other process compiles this kernel or, without one, all that are missing."""
    name = "all" if function is None else f"{function.__module__}.{function.__name__}"
    with ExitStack() as stack:
        with suppress(OSError):  # Some file systems have no locks. It is then compiled twice.
            if folder := writable_folder():
                fcntl.flock(stack.enter_context((folder / f"{name}.lock").open("a")), fcntl.LOCK_EX)
        yield


def count_saved(functions: list[Callable[..., Any]]) -> int:
    """How many of them are there for this CPU, with any signature."""
    saved = {
        file.name.rpartition("-")[0] for folder in _folders() for file in folder.glob("*.kernel")
    }
    return sum(any(_stem(each, cpu) in saved for cpu in runnable_targets()) for each in functions)


@cache
def writable_folder() -> Path | None:
    for folder in _folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    message = "The compiled solver cannot be saved. Set NUMBA_CACHE_DIR to a writable folder."
    warnings.warn(message, RuntimeWarning, stacklevel=1)
    return None


def _folders() -> list[Path]:
    if given := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(given)]
    return [_OWN_FOLDER, platformdirs.user_cache_path("cellfree-net")]


def _file_name(function: Callable[..., Any], target: str, signature: tuple[Any, ...]) -> str:
    return f"{_stem(function, target)}-{_digest(str(signature))}.kernel"


def _stem(function: Callable[..., Any], target: str) -> str:
    source = source_digest(Path(function.__code__.co_filename))
    tools = f"{sys.implementation.cache_tag} {numba.__version__} {numba.config.BOUNDSCHECK}"
    return f"{function.__module__}.{function.__name__}-{source}-{_digest(f'{tools} {target}')}"


def _checksum(code: bytes) -> bytes:
    return zlib.crc32(code).to_bytes(_CHECKSUM_BYTES)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:12]


@cache
def source_digest(file: Path) -> str:
    """Of a module, and of all that it reaches through relative imports."""
    reached, pending = {file}, [file]
    while pending:
        new = _imported_files(pending.pop()) - reached
        reached |= new
        pending += new
    return _digest("".join(map(_source, sorted(reached))))


@cache
def _imported_files(file: Path) -> frozenset[Path]:
    found: set[Path] = set()
    for dots, module, names in _RELATIVE_IMPORT.findall(_source(file)):
        target = file.parents[len(dots) - 1].joinpath(*module.split("."))
        if target.is_dir():
            members = (target / f"{name}.py" for name in ("__init__", *re.findall(r"\w+", names)))
            found.update(filter(Path.exists, members))
        else:
            found.add(target.with_suffix(".py"))
    return frozenset(found)


@cache
def _source(file: Path) -> str:
    return file.read_text(encoding="utf-8")
