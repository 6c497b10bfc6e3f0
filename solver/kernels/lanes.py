"""A numba type for 16 single-precision lanes.

The refinement's loops run over a few dozen numbers, too few for the compiler's own vectoriser,
which falls back to scalar code. LLVM maps this type onto whatever vector unit the machine has.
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

WIDTH = 16

Vector = Any

_FLOATS = ir.VectorType(ir.FloatType(), WIDTH)
_INTS = ir.VectorType(ir.IntType(32), WIDTH)
_MANTISSA_BITS = 23
_SQRT_HALF_BITS = 0x3F3504F3
_FLAGS = ("contract", "nnan", "nsz")


class _VectorType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name=f"float32x{WIDTH}")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _FLOATS)


_vector = _VectorType()
_intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = intrinsic


def padded(count: int) -> int:
    """The least multiple of `WIDTH` that holds `count` numbers."""
    return -(-count // WIDTH) * WIDTH


def _lanes(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    """A vector as it is, or a number in every lane."""
    if kind == _vector:
        return value
    number = context.cast(builder, value, kind, types.float32)
    first = builder.insert_element(_FLOATS(None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _INTS(None))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    matrix = context.make_array(signature.args[0])(context, builder, arguments[0])
    index = [context.cast(builder, arguments[i], signature.args[i], types.intp) for i in (1, 2)]
    pointer = cgutils.get_item_pointer(context, builder, signature.args[0], matrix, index)
    return builder.bitcast(pointer, _FLOATS.as_pointer())


def _define(function: Callable[..., Any], emit: Callable[[Any, Any, Any], Any]) -> None:
    """Make `function` work lane by lane on two vectors, or on a vector and a number."""

    def typer(a: Any, b: Any) -> Any:
        return _vector if _vector in (a, b) else None

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(signature.args, arguments, strict=True)
        return emit(builder, *(_lanes(context, builder, *pair) for pair in pairs))

    type_callable(function)(lambda _: typer)
    for kinds in ((_vector, _vector), (_vector, types.Number), (types.Number, _vector)):
        lower_builtin(function, *kinds)(lower)


for _function in (operator.add, operator.iadd):
    _define(_function, lambda builder, a, b: builder.fadd(a, b, flags=_FLAGS))
_define(operator.sub, lambda builder, a, b: builder.fsub(a, b, flags=_FLAGS))
_define(operator.mul, lambda builder, a, b: builder.fmul(a, b, flags=_FLAGS))
_define(operator.truediv, lambda builder, a, b: builder.fdiv(a, b, flags=_FLAGS))


def lesser(a: Vector, b: Vector) -> Vector:
    raise NotImplementedError("only in compiled code")


def greater(a: Vector, b: Vector) -> Vector:
    raise NotImplementedError("only in compiled code")


_define(lesser, lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
_define(greater, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))


@_intrinsic
def zeros(_: Any) -> Any:
    return _vector(), lambda *_: _FLOATS(None)


@_intrinsic
def load(_: Any, matrix: Any, row: Any, column: Any) -> Any:
    """matrix[row, column : column + WIDTH] of a C-ordered float32 matrix."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4)

    return _vector(matrix, row, column), lower


@_intrinsic
def store(_: Any, matrix: Any, row: Any, column: Any, lanes: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[3], _address(context, builder, signature, arguments), align=4)

    return types.void(matrix, row, column, lanes), lower


@_intrinsic
def total(_: Any, lanes: Any) -> Any:
    """The sum of the lanes."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.FloatType(), [ir.FloatType(), _FLOATS])
        name = f"llvm.vector.reduce.fadd.v{WIDTH}f32"
        reduce = cgutils.get_or_insert_function(builder.module, kind, name)
        return builder.call(reduce, [ir.FloatType()(0), arguments[0]], fastmath=("reassoc", "nsz"))

    return types.float32(lanes), lower


@_intrinsic
def _split_exponent(_: Any, lanes: Any) -> Any:
    """Positive lanes as (m, e) with m 2^e equal to them, and m between sqrt(1/2) and sqrt(2)."""
    result = types.UniTuple(_vector, 2)

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits, shift = builder.bitcast(arguments[0], _INTS), _INTS([_MANTISSA_BITS] * WIDTH)
        exponent = builder.ashr(builder.sub(bits, _INTS([_SQRT_HALF_BITS] * WIDTH)), shift)
        mantissa = builder.bitcast(builder.sub(bits, builder.shl(exponent, shift)), _FLOATS)
        return context.make_tuple(builder, result, [mantissa, builder.sitofp(exponent, _FLOATS)])

    return result(lanes), lower


@subkernel
def log(lanes: Vector) -> Vector:
    """Of positive lanes. ln m = 2 atanh((m - 1) / (m + 1)), whose series is short near m = 1."""
    mantissa, exponent = _split_exponent(lanes)
    z = (mantissa - 1) / (mantissa + 1)
    square = z * z
    return z * (2 + square * (2 / 3 + square * (2 / 5 + square * (2 / 7)))) + exponent * math.log(2)
