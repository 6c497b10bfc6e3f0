"""The kinds of CPU that kernels are compiled for: this very model, or a level of x86-64."""

from functools import cache

import numba
from numba.core.registry import cpu_target

# The levels of the x86-64 psABI, in LLVM's names for their instruction sets.
_V2 = {"cx16", "sahf", "popcnt", "sse3", "sse4.1", "sse4.2", "ssse3"}
_V3 = _V2 | {"avx", "avx2", "bmi", "bmi2", "f16c", "fma", "lzcnt", "movbe", "xsave"}
_V4 = _V3 | {"avx512f", "avx512bw", "avx512cd", "avx512dq", "avx512vl"}

PORTABLE_LEVELS = {"x86-64-v4": _V4, "x86-64-v3": _V3}
"""The quickest first: with AVX-512, and with AVX2."""


def levels_with(features: str) -> list[str]:
    """Those that a CPU runs, from LLVM's list of its features, such as `+avx,-avx2`."""
    present = {name[1:] for name in features.split(",") if name.startswith("+")}
    return [level for level, needed in PORTABLE_LEVELS.items() if needed <= present]


@cache
def runnable_targets() -> list[str]:
    """The one that this process compiles for, and then the others that it can load.

    With numba's `NUMBA_CPU_NAME` and `NUMBA_CPU_FEATURES`, there is only the one that they name.
    """
    triple, model, features = cpu_target.target_context.codegen().magic_tuple()
    levels = [] if numba.config.CPU_NAME else levels_with(features)
    return [f"{triple} {model} {features}", *(f"{triple} {level} " for level in levels)]


def environment_for(level: str) -> dict[str, str]:
    """Of a process that compiles for this level."""
    return {"NUMBA_CPU_NAME": level, "NUMBA_CPU_FEATURES": ""}
