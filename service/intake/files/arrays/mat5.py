"""MATLAB's .mat files of versions 5 to 7."""

import io
import struct
import zlib
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from cellfree_net.service.intake.files.arrays.variable import (
    Variable,
    Workspace,
    check_count,
    densify,
)
from cellfree_net.service.intake.files.source import Source

# From the level 5 MAT-file format.
_MAT_HEADER_BYTES = 128
_MAT_MATRIX, _MAT_COMPRESSED = 14, 15
_MAT_NUMBER_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13}
_MAT_CONTAINER_CLASSES, _MAT_SPARSE_CLASS, _MAT_NUMERIC_CLASSES = (1, 2), 5, range(5, 16)
_MAT_COMPLEX_FLAG, _MAT_LOGICAL_FLAG = 0x800, 0x200


def read_mat5(source: Source) -> Workspace:
    with source.damage_refused(".mat file"):
        found = list(_variables(source))
    numeric = [each for each in found if each]
    return Workspace(source, numeric, is_matlab=True, has_containers=len(numeric) < len(found))


def _load(source: Source, name: str, element: bytes) -> NDArray[Any]:
    values = scipy.io.loadmat(io.BytesIO(source.data[:_MAT_HEADER_BYTES] + element))[name]
    return densify(source, values) if scipy.sparse.issparse(values) else np.asarray(values)


def _variables(source: Source) -> Iterator[Variable | None]:
    """The numeric variables, and None for each struct or cell array.

    SciPy inflates without bound and trusts type codes, so that a damaged file can crash the
    process. It is given one variable only, after the checks here.
    """
    order = "<" if source.data[126:128] == b"IM" else ">"
    unpacked, limit = 0, source.limits.max_body_bytes
    stored = _elements(memoryview(source.data)[_MAT_HEADER_BYTES:], order)
    for count, (kind, content) in enumerate(stored, 1):
        check_count(source, count)
        if kind == _MAT_COMPRESSED:
            inflated = zlib.decompressobj().decompress(content, limit - unpacked + 1)
            unpacked += len(inflated)
            source.check_size(unpacked, "max_body_bytes", "bytes once unpacked")
            kind, content = next(_elements(memoryview(inflated), order))
        if kind != _MAT_MATRIX:
            raise ValueError("not a variable")
        parts = _elements(content, order)
        flags, _ = struct.unpack(order + "II", next(parts)[1])
        if flags & 0xFF in _MAT_CONTAINER_CLASSES:
            yield None
        if flags & 0xFF not in _MAT_NUMERIC_CLASSES or flags & _MAT_LOGICAL_FLAG:
            continue
        shape = tuple(np.frombuffer(next(parts)[1], order + "i4")[:32].tolist())
        name = bytes(next(parts)[1]).decode("latin-1")
        arrays = (3 if flags & 0xFF == _MAT_SPARSE_CLASS else 1) + bool(flags & _MAT_COMPLEX_FLAG)
        if not {next(parts)[0] for _ in range(arrays)} <= _MAT_NUMBER_TYPES:
            raise ValueError("not numbers")
        if name:
            element = struct.pack(order + "II", kind, len(content)) + content
            number_kind = "c" if flags & _MAT_COMPLEX_FLAG else "f"
            yield Variable(name, shape, number_kind, partial(_load, source, name, element))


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
