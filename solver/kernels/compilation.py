"""How the solver's kernels are compiled."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered and fused, but infinities keep their meaning.
_OPTIONS = {"fastmath": {"reassoc", "contract", "nsz", "arcp"}, "error_model": "numpy"}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk.

    numba checks only a kernel's own file for changes, and would keep stale copies of what it calls
    in other files. So the cache is named after all compiled code in the kernel's package.
    """
    function.__qualname__ += "_" + _digest(Path(function.__code__.co_filename).parent)
    return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))


def subkernel(function: Function) -> Function:
    """Compile a function that only kernels call, and that allocates no array.

    Without numba's runtime it skips the reference counting of every array that it is passed.
    """
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return cast(Function, numba.njit(forceinline=True, **options, **_OPTIONS)(function))


@cache
def _digest(package: Path) -> str:
    here = Path(__file__)
    paths = [here, here.with_name("dice.py"), *sorted(package.glob("*.py"))]
    sources = [path.read_bytes() for path in paths]
    compiled = [text for text in sources if b"kernel" in text or b"numba" in text]
    return hashlib.sha256(b"".join(compiled)).hexdigest()[:8]
