"""numba types for one 64-byte SIMD vector. A lane is one of its numbers: 16 singles or 8 doubles.

The kernels' loops run over a few dozen numbers, too few for the compiler's own vectoriser, which
falls back to scalar code. LLVM maps these types onto whatever vector unit the machine has.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from .compilation import subkernel

WIDTH, DOUBLE_WIDTH = 16, 8

Vector = Any

_INTS = ir.VectorType(ir.IntType(32), WIDTH)
_MANTISSA_BITS = 23
_SQRT_HALF_BITS = 0x3F3504F3
_FLAGS = ("contract", "nnan", "nsz")


class _VectorType(types.Type):  # type: ignore[misc]
    def __init__(self, number: Any, width: int) -> None:
        self.number, self.width = number, width
        super().__init__(name=f"{number}x{width}")

    @property
    def llvm(self) -> Any:
        element = ir.FloatType() if self.number == types.float32 else ir.DoubleType()
        return ir.VectorType(element, self.width)

    def call(self, builder: Any, name: str, result: Any, *arguments: Any, **options: Any) -> Any:
        """One of LLVM's own functions, in its form for this type."""
        kind = ir.FunctionType(result, [each.type for each in arguments])
        name = f"llvm.{name}.v{self.width}f{self.number.bitwidth}"
        function = cgutils.get_or_insert_function(builder.module, kind, name)
        return builder.call(function, arguments, **options)


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, kind.llvm)


_singles, _doubles = _VectorType(types.float32, WIDTH), _VectorType(types.float64, DOUBLE_WIDTH)
_VECTOR_OF = {each.number: each for each in (_singles, _doubles)}
_intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = intrinsic


def padded(count: int) -> int:
    """The least multiple of `WIDTH` that holds `count` numbers."""
    return -(-count // WIDTH) * WIDTH


def _as_vector(context: Any, builder: Any, vector: Any, kind: Any, value: Any) -> Any:
    """`value` as a vector: itself if it is one, or else a number broadcast to every lane."""
    if kind == vector:
        return value
    number = context.cast(builder, value, kind, vector.number)
    first = builder.insert_element(vector.llvm(None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), vector.width)(None))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind = signature.args[0]
    matrix = context.make_array(kind)(context, builder, arguments[0])
    index = [context.cast(builder, arguments[i], signature.args[i], types.intp) for i in (1, 2)]
    pointer = cgutils.get_item_pointer(context, builder, kind, matrix, index)
    return builder.bitcast(pointer, _VECTOR_OF[kind.dtype].llvm.as_pointer())


def _define(function: Callable[..., Any], emit: Callable[[Any, Any, Any], Any]) -> None:
    """Make `function` work lane by lane on two like vectors, or on a vector and a number."""

    def typer(a: Any, b: Any) -> Any:
        vectors = {each for each in (a, b) if isinstance(each, _VectorType)}
        return vectors.pop() if len(vectors) == 1 else None

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs, vector = zip(signature.args, arguments, strict=True), signature.return_type
        return emit(builder, *(_as_vector(context, builder, vector, *pair) for pair in pairs))

    type_callable(function)(lambda _: typer)
    vector, number = _VectorType, types.Number
    for kinds in ((vector, vector), (vector, number), (number, vector)):
        lower_builtin(function, *kinds)(lower)


for _function in (operator.add, operator.iadd):
    _define(_function, lambda builder, a, b: builder.fadd(a, b, flags=_FLAGS))
_define(operator.sub, lambda builder, a, b: builder.fsub(a, b, flags=_FLAGS))
_define(operator.mul, lambda builder, a, b: builder.fmul(a, b, flags=_FLAGS))
_define(operator.truediv, lambda builder, a, b: builder.fdiv(a, b, flags=_FLAGS))


def minimum(a: Vector, b: Vector) -> Vector:
    raise NotImplementedError("only in compiled code")


def maximum(a: Vector, b: Vector) -> Vector:
    raise NotImplementedError("only in compiled code")


_define(minimum, lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
_define(maximum, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))


@_intrinsic
def zeros(_: Any) -> Any:
    return _singles(), lambda *_: _singles.llvm(None)


@_intrinsic
def double_zeros(_: Any) -> Any:
    return _doubles(), lambda *_: _doubles.llvm(None)


@_intrinsic
def load(_: Any, matrix: Any, row: Any, column: Any) -> Any:
    """One vector of a C-ordered matrix, from [row, column] on, in the matrix's precision."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4)

    return _VECTOR_OF[matrix.dtype](matrix, row, column), lower


@_intrinsic
def store(_: Any, matrix: Any, row: Any, column: Any, lanes: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[3], _address(context, builder, signature, arguments), align=4)

    return types.void(matrix, row, column, _VECTOR_OF[matrix.dtype]), lower


@_intrinsic
def total(_: Any, lanes: Any) -> Any:
    """The sum of the lanes."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        number, flags = lanes.llvm.element, ("reassoc", "nsz")
        terms = number(0), arguments[0]
        return lanes.call(builder, "vector.reduce.fadd", number, *terms, fastmath=flags)

    return lanes.number(lanes), lower


@_intrinsic
def sqrt(_: Any, lanes: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return lanes.call(builder, "sqrt", lanes.llvm, arguments[0])

    return lanes(lanes), lower


@_intrinsic
def _split_exponent(_: Any, lanes: Any) -> Any:
    """Positive lanes as (m, e) with m 2^e equal to them, and m between sqrt(1/2) and sqrt(2)."""
    result = types.UniTuple(_singles, 2)

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits, shift = builder.bitcast(arguments[0], _INTS), _INTS([_MANTISSA_BITS] * WIDTH)
        exponent = builder.ashr(builder.sub(bits, _INTS([_SQRT_HALF_BITS] * WIDTH)), shift)
        mantissa = builder.bitcast(builder.sub(bits, builder.shl(exponent, shift)), _singles.llvm)
        return context.make_tuple(
            builder, result, [mantissa, builder.sitofp(exponent, _singles.llvm)]
        )

    return result(lanes), lower


@subkernel
def log(lanes: Vector) -> Vector:
    """The natural logarithm of positive singles, lane by lane.

    It uses ln m = 2 atanh((m - 1) / (m + 1)) for the mantissa m, a short series near m = 1.
    """
    mantissa, exponent = _split_exponent(lanes)
    z = (mantissa - 1) / (mantissa + 1)
    square = z * z
    return z * (2 + square * (2 / 3 + square * (2 / 5 + square * (2 / 7)))) + exponent * math.log(2)
