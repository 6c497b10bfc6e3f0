"""Matrices in NumPy's .npy and MATLAB's .mat files. Sizes are checked before values are loaded."""

import io
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse
from numpy.lib import format as npy

from cellfree_net.service.intake.files.matrix import Matrix, check_shape
from cellfree_net.service.intake.files.source import FileError, Source
from cellfree_net.solver import quoted

# From the level 5 MAT-file format.
_MAT_HEADER_BYTES = 128
_MAT_MATRIX, _MAT_COMPRESSED = 14, 15
_MAT_NUMBER_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13}
_MAT_SPARSE_CLASS, _MAT_NUMERIC_CLASSES = 5, range(5, 16)
_MAT_COMPLEX_FLAG, _MAT_LOGICAL_FLAG = 0x800, 0x200

_MAT_MAX_VARIABLES = 10_000


def is_npy(source: Source) -> bool:
    return source.data.startswith(npy.MAGIC_PREFIX)


def is_mat(source: Source) -> bool:
    return source.data.startswith(b"MATLAB ") and source.data[124:128] in (
        b"\0\1IM",
        b"\1\0MI",
        b"\0\2IM",
    )


def read_npy(source: Source) -> Matrix:
    stream = io.BytesIO(source.data)
    try:
        old = npy.read_magic(stream) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)
        _check(source, shape, dtype.kind)
        stream.seek(0)
        return _matrix(np.load(stream, allow_pickle=False))
    except FileError:
        raise
    except Exception:  # NumPy reports damage with many types of error.
        raise source.error("the .npy file is damaged or cut short.") from None


def read_mat(source: Source, variable: str | None) -> Matrix:
    if source.data[124:126] == b"\0\2":
        raise source.error("MATLAB's -v7.3 format is HDF5. Save with save(..., '-v7') instead.")
    try:
        variables = dict(_numeric_variables(source))
        name = _choose(source, {name: shape for name, (shape, _) in variables.items()}, variable)
        shape, element = variables[name]
        _check(source, shape, "f")
        values = scipy.io.loadmat(io.BytesIO(source.data[:_MAT_HEADER_BYTES] + element))[name]
        _check(source, shape, values.dtype.kind)
        return _matrix(_densify(values) if scipy.sparse.issparse(values) else values)
    except FileError:
        raise
    except Exception:  # So does SciPy.
        raise source.error("the .mat file is damaged or cut short.") from None


def _check(source: Source, shape: tuple[int, ...], kind: str) -> None:
    if kind == "c":
        raise source.error("the matrix is complex. Save large-scale gains, such as mean(|h|^2).")
    if kind not in "fiu":
        raise source.error("the array does not hold plain numbers.")
    if len(shape) != 2 or min(shape) < 1:
        raise source.error(f"expected a matrix of UEs by base stations, found shape {shape[:8]}.")
    check_shape(source, *shape)


def _matrix(values: Any) -> Matrix:
    rows, columns = values.shape
    return Matrix(np.array(values, dtype=np.float64), range(1, rows + 1), range(columns))


def _densify(sparse: Any) -> Any:
    """What a sparse matrix leaves out is no link, not 0 dB."""
    sparse = sparse.tocsc()
    sparse.check_format(full_check=True)
    entries = sparse.tocoo()
    values = np.full(sparse.shape, np.nan)
    values[entries.row, entries.col] = entries.data
    return values


def _choose(source: Source, shapes: dict[str, tuple[int, ...]], variable: str | None) -> str:
    if variable in shapes:
        return variable
    matrices = [name for name, shape in shapes.items() if len(shape) == 2 and min(shape) > 1]
    if variable is None and len(matrices or shapes) == 1:
        return next(iter(matrices or shapes))
    if not shapes:
        raise source.error("it holds no numeric matrix outside structs and cells.")
    listing = ", ".join(
        f"{quoted(name)} ({'x'.join(map(str, shapes[name][:4]))})" for name in list(shapes)[:10]
    )
    raise source.error(f"choose the matrix with --variable. The file holds {listing}.")


def _numeric_variables(source: Source) -> Iterator[tuple[str, tuple[tuple[int, ...], bytes]]]:
    """Each numeric variable's name, shape and unpacked bytes.

    SciPy inflates without bound and trusts type codes, so that a damaged file can crash the
    process. It is given one variable only, after the checks here.
    """
    order = "<" if source.data[126:128] == b"IM" else ">"
    unpacked, limit = 0, source.limits.max_body_bytes
    stored = _elements(memoryview(source.data)[_MAT_HEADER_BYTES:], order)
    for count, (kind, content) in enumerate(stored, 1):
        if count > _MAT_MAX_VARIABLES:
            raise source.error("it holds too many variables. Save the matrix alone.")
        if kind == _MAT_COMPRESSED:
            inflated = zlib.decompressobj().decompress(content, limit - unpacked + 1)
            unpacked += len(inflated)
            source.check_size(unpacked, "max_body_bytes", "bytes once unpacked")
            kind, content = next(_elements(memoryview(inflated), order))
        if kind != _MAT_MATRIX:
            raise ValueError("not a variable")
        parts = _elements(content, order)
        flags, _ = struct.unpack(order + "II", next(parts)[1])
        if flags & 0xFF not in _MAT_NUMERIC_CLASSES or flags & _MAT_LOGICAL_FLAG:
            continue
        shape = tuple(np.frombuffer(next(parts)[1], order + "i4")[:32].tolist())
        name = bytes(next(parts)[1]).decode("latin-1")
        arrays = (3 if flags & 0xFF == _MAT_SPARSE_CLASS else 1) + bool(flags & _MAT_COMPLEX_FLAG)
        if not {next(parts)[0] for _ in range(arrays)} <= _MAT_NUMBER_TYPES:
            raise ValueError("not numbers")
        if name:
            yield name, (shape, struct.pack(order + "II", kind, len(content)) + content)


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """The type and content of each tagged element."""
    at = 0
    while at < len(data):
        kind, size = struct.unpack_from(order + "II", data, at)
        if kind >> 16:  # Up to four bytes share the tag.
            kind, size, start, end = kind & 0xFFFF, kind >> 16, at + 4, at + 8
        else:
            start = at + 8
            end = start + size + (0 if kind == _MAT_COMPRESSED else -size % 8)
        if start + size > min(end, len(data)):
            raise ValueError("cut short")
        yield kind, data[start : start + size]
        at = end
