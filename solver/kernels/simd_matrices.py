"""Complex linear algebra on eight matrices at once, one in each SIMD lane of a double vector.

The eight are stored as one real array. Entry [i, j] takes `ENTRY` numbers of row i: the real parts
of all lanes, then the imaginary ones.
"""

import numpy as np

from ..model.arrays import Floats
from .compilation import allocating_subkernel, subkernel
from .simd import DOUBLE_WIDTH, Vector, double_zeros, load, maximum, sqrt, store

Complex = tuple[Vector, Vector]

ENTRY = 2 * DOUBLE_WIDTH

_VECTOR_BYTES, _NUMBER_BYTES = 64, 8


@allocating_subkernel
def new_matrix(rows: int, columns: int) -> Floats:
    """Zero matrices, with even numbers of rows and columns, aligned to cache lines."""
    rows, width = rows + rows % 2, ENTRY * (columns + columns % 2) + DOUBLE_WIDTH
    memory = np.zeros(rows * width + DOUBLE_WIDTH)
    first = -np.int64(memory.ctypes.data) % _VECTOR_BYTES // _NUMBER_BYTES
    return memory[first : first + rows * width].reshape(rows, width)


@subkernel
def get(matrix: Floats, row: int, column: int) -> Complex:
    return load(matrix, row, ENTRY * column), load(matrix, row, ENTRY * column + DOUBLE_WIDTH)


@subkernel
def put(matrix: Floats, row: int, column: int, value: Complex) -> None:
    store(matrix, row, ENTRY * column, value[0])
    store(matrix, row, ENTRY * column + DOUBLE_WIDTH, value[1])


@subkernel
def power(value: Complex) -> Vector:
    return value[0] * value[0] + value[1] * value[1]


@subkernel
def set_unit_row(matrix: Floats, row: int, one_at: int, size: int) -> None:
    for column in range(size):
        put(matrix, row, column, (double_zeros() + int(column == one_at), double_zeros()))


@subkernel
def set_identity(matrix: Floats) -> None:
    """Set the lower triangle to the identity's. No more is read of a Hermitian matrix."""
    for row in range(len(matrix)):
        set_unit_row(matrix, row, row, row + 1)


@subkernel
def inner(a: Floats, row_a: int, b: Floats, row_b: int, start: int, end: int) -> Complex:
    """The sum of a[row_a, j] conj(b[row_b, j]) over j from `start` to `end`."""
    rr, ii, ir, ri = double_zeros(), double_zeros(), double_zeros(), double_zeros()
    for j in range(start, end):
        x, y = get(a, row_a, j), get(b, row_b, j)
        rr, ii, ir, ri = rr + x[0] * y[0], ii + x[1] * y[1], ir + x[1] * y[0], ri + x[0] * y[1]
    return rr + ii, ir - ri


@subkernel
def _plus_product(total: Complex, x: Complex, y: Complex) -> Complex:
    """total + conj(x) y."""
    return total[0] + x[0] * y[0] + x[1] * y[1], total[1] - x[1] * y[0] + x[0] * y[1]


@subkernel
def add_outer_products(gram: Floats, vectors: Floats, count: int) -> None:
    """gram += x* x for the first `count` rows x of `vectors`, two by two entries at a time."""
    for i in range(0, len(gram), 2):
        for j in range(0, i + 1, 2):
            a, b = get(gram, i, j), get(gram, i, j + 1)
            c, d = get(gram, i + 1, j), get(gram, i + 1, j + 1)
            for row in range(count):
                x0, x1 = get(vectors, row, i), get(vectors, row, i + 1)
                y0, y1 = get(vectors, row, j), get(vectors, row, j + 1)
                a, b = _plus_product(a, x0, y0), _plus_product(b, x0, y1)
                c, d = _plus_product(c, x1, y0), _plus_product(d, x1, y1)
            put(gram, i, j, a)
            put(gram, i, j + 1, b)
            put(gram, i + 1, j, c)
            put(gram, i + 1, j + 1, d)


@subkernel
def _eliminate(
    factor: Floats, given: Floats, solved: Floats, one: int, other: int, start: int, j: int
) -> None:
    """Entry j of x inv(L*) for two rows x of `given`, from their earlier entries in `solved`.

    Two rows share each load of L, and keep the multipliers busy.
    """
    a, b = get(given, one, j), get(given, other, j)
    zero, scale = double_zeros(), get(factor, j, j)[0]
    c, d = (zero, zero), (zero, zero)
    for k in range(start, j):
        x, y, (re, im) = get(solved, one, k), get(solved, other, k), get(factor, j, k)
        a, c = (a[0] - x[0] * re, a[1] - x[1] * re), (c[0] + x[1] * im, c[1] - x[0] * im)
        b, d = (b[0] - y[0] * re, b[1] - y[1] * re), (d[0] + y[1] * im, d[1] - y[0] * im)
    put(solved, one, j, ((a[0] - c[0]) * scale, (a[1] - c[1]) * scale))
    put(solved, other, j, ((b[0] - d[0]) * scale, (b[1] - d[1]) * scale))


@subkernel
def cholesky(gram: Floats, factor: Floats, size: int) -> None:
    """Factorise gram = L L*, where gram is I plus outer products.

    `factor` gets L below its diagonal. On it, it gets 1 / L[j, j] + i L[j, j]^2.
    """
    for j in range(size):
        pivot = maximum(get(gram, j, j)[0] - inner(factor, j, factor, j, 0, j)[0], 1.0)
        put(factor, j, j, (1 / sqrt(pivot), pivot))
        for i in range(j + 1, size, 2):
            _eliminate(factor, gram, factor, i, min(i + 1, size - 1), 0, j)


@subkernel
def pivot(factor: Floats, index: int) -> Vector:
    """L[index, index]^2. The product of all pivots is the determinant."""
    return get(factor, index, index)[1]


@subkernel
def solve_forward(factor: Floats, vectors: Floats, count: int, start: int, size: int) -> None:
    """x = x inv(L*) for the first `count` rows x of `vectors`, which are zero before `start`."""
    for j in range(start, size):
        for row in range(0, count, 2):
            _eliminate(factor, vectors, vectors, row, min(row + 1, count - 1), start, j)


@subkernel
def solve_backward(factor: Floats, vectors: Floats, count: int, size: int) -> None:
    """x = x inv(L) for the first `count` rows x of `vectors`."""
    for j in range(size - 1, -1, -1):
        scale = get(factor, j, j)[0]
        for row in range(count):
            re, im = get(vectors, row, j)
            for i in range(j + 1, size):
                x, y = get(vectors, row, i), get(factor, i, j)
                re, im = re - (x[0] * y[0] - x[1] * y[1]), im - (x[0] * y[1] + x[1] * y[0])
            put(vectors, row, j, (re * scale, im * scale))
