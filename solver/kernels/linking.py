"""What becomes of a function's LLVM IR: numba's compiler, with less done for each function."""

from collections.abc import Callable
from typing import Any

from llvmlite.binding import Linkage
from numba.core import codegen, compiler


class _Library(codegen.JITCodeLibrary):  # type: ignore[misc]
    def __init__(self, generator: Any, name: str) -> None:
        super().__init__(generator, name)
        self.callees: list[Any] = []
        """The paths and signatures of the kernels that it calls, which must be loaded first."""

    def add_linking_library(self, library: Any) -> None:
        if hasattr(library, "kernel"):
            self.callees.append(library.kernel)
        else:
            self.callees += getattr(library, "callees", [])
            super().add_linking_library(library)

    def _verify_declare_only_symbols(self) -> None:
        """The callees are only declared."""


class _KernelLibrary(_Library):
    def _optimize_final_module(self) -> None:
        # Otherwise calls would go to whichever kernel's copy of a function was loaded first.
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr:
                function.linkage = Linkage.internal
        super()._optimize_final_module()


class _SubkernelLibrary(_Library):
    """IR that is only linked into its callers. It has no machine code, and so no addresses."""

    @property
    def codegen(self) -> Any:
        return self

    def set_env(self, *_: object) -> None: ...

    def _optimize_final_module(self) -> None: ...

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class SubkernelCompiler(compiler.Compiler):  # type: ignore[misc]
    def compile_extra(self, func: Callable[..., Any]) -> Any:
        self.state.library = _SubkernelLibrary(self.state.targetctx.codegen(), func.__qualname__)
        return super().compile_extra(func)


class KernelCompiler(compiler.Compiler):  # type: ignore[misc]
    def compile_extra(self, func: Callable[..., Any]) -> Any:
        context = self.state.targetctx
        self.state.library = _KernelLibrary(context.codegen(), func.__qualname__)
        self.state.library.enable_object_caching()
        usual, own_name = context.mangler, f"{func.__module__}.{func.__qualname__}"

        def symbol(name: str, arguments: Any, **tags: Any) -> Any:
            """Without numba's tags, which differ between processes, saved callers can find it."""
            return usual(name, arguments) if name == own_name else usual(name, arguments, **tags)

        context.mangler = symbol  # The context is this function's own copy.
        return super().compile_extra(func)
