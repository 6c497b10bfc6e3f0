"""The decorators that have numba compile a function.

Left to itself, numba optimises and assembles every function anew at each level of calls, and once
more for each constant argument. Here each is compiled once for each signature:

- A subkernel is only translated to LLVM's IR, which the kernels that call it inline.
- A kernel is optimised and assembled, and saved. Other kernels call that very machine code.
"""

import pickle
import pkgutil
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any, TypeVar, cast

from llvmlite.binding import parse_assembly
from numba.core import serialize
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys
from numba.core.types.misc import unliteral

from ..runtime import clock
from . import disk_cache
from .linking import KernelCompiler, SubkernelCompiler

Function = TypeVar("Function", bound=Callable[..., Any])
Signature = tuple[Any, ...]

KERNELS: list["Kernel"] = []
"""Those of all modules that have been imported."""

compile_elsewhere = ContextVar[Callable[["Kernel", Signature], bytes | None] | None](
    "compile_elsewhere", default=None
)
"""If it is set, this thread asks it for the machine code of a kernel that is not on disk."""

_OPTIONS = {
    "nopython": True,
    "no_cfunc_wrapper": True,
    # Sums may be reordered and fused, but infinities keep their meaning.
    "fastmath": {"reassoc", "contract", "nsz", "arcp"},
    "error_model": "numpy",
}


def kernel(function: Function) -> Function:
    """For a function that Python calls, and perhaps kernels too. It releases the GIL."""
    KERNELS.append(Kernel(function))
    return cast(Function, KERNELS[-1])


def subkernel(function: Function) -> Function:
    """For a function that only kernels call, and that allocates no array.

    Without numba's runtime it skips the reference counting of every array that it is passed.
    """
    return cast(Function, _Subkernel(function, may_allocate=False))


def allocating_subkernel(function: Function) -> Function:
    """For a function that only kernels call, and that allocates arrays or lists."""
    return cast(Function, _Subkernel(function, may_allocate=True))


class _Dispatcher(CPUDispatcher):  # type: ignore[misc]
    def get_call_template(self, args: Signature, kws: dict[str, Any]) -> Any:
        """A constant argument is typed as any other value."""
        return super().get_call_template([unliteral(each) for each in args], kws)


class _Subkernel(_Dispatcher):
    def __init__(self, function: Callable[..., Any], may_allocate: bool) -> None:
        options = _OPTIONS | {"forceinline": True, "no_cpython_wrapper": True, "_nrt": may_allocate}
        super().__init__(function, targetoptions=options, pipeline_class=SubkernelCompiler)


class Kernel(_Dispatcher):
    """On its first call with a signature, it loads the machine code from disk or compiles it."""

    def __init__(self, function: Callable[..., Any]) -> None:
        options = _OPTIONS | {"nogil": True, "forceinline": False, "_nrt": True}
        super().__init__(function, targetoptions=options, pipeline_class=KernelCompiler)
        self.path = f"{function.__module__}:{function.__name__}"

    def compile(self, sig: Signature) -> Any:
        if sig not in self.overloads:
            with clock.paused():
                code = disk_cache.read(self.py_func, sig)
                if code is None and (elsewhere := compile_elsewhere.get()):
                    code = elsewhere(self, sig)
                self._load(sig, code or self.machine_code(sig))
        return self.overloads[sig].entry_point

    def machine_code(self, signature: Signature) -> bytes:
        """Compile and save it, unless another process is the first to."""
        with global_compiler_lock, disk_cache.locked(self.py_func):
            if code := disk_cache.read(self.py_func, signature):
                return code
            result = self._compiler.compile(signature, None)
            self._add(signature, result)
            code = cast(bytes, serialize.dumps((result.library.callees, _parts_to_save(result))))
            disk_cache.write(self.py_func, signature, code)
            return code

    def _load(self, signature: Signature, code: bytes) -> None:
        """Unlike numba's cache, this does not import the compiler's many implementations."""
        callees, parts = pickle.loads(code)
        for path, its_signature in callees:
            pkgutil.resolve_name(path).compile(its_signature)
        with global_compiler_lock:
            if signature not in self.overloads:
                rtsys.initialize(self.targetctx)
                unused: Any = False, (), None, [], ()
                self._add(signature, CompileResult._rebuild(self.targetctx, *parts, *unused))

    def _add(self, signature: Signature, result: Any) -> None:
        result.library.kernel = self.path, signature
        self.targetctx.insert_user_function(result.entry_point, result.fndesc, [result.library])
        self.add_overload(result)

    def _compilation_chain_init_hook(self) -> None:
        """numba would search all installed packages for extensions, even if it only loads."""


def _parts_to_save(result: Any) -> tuple[Any, ...]:
    """What a call needs of numba's result. Its IR, slow to parse, gives way to the entry's name."""
    (name, kind, (machine_code, _)), description, environment, signature, *_ = result._reduce()
    entry = parse_assembly(f'@"{description.llvm_cpython_wrapper_name}" = global i8 0')
    return (name, kind, (machine_code, entry.as_bitcode())), description, environment, signature
