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

from cellfree_net.service.intake.files.arrays.variable import Variable, Workspace, densify
from cellfree_net.service.intake.files.source import Source

# From the level 5 MAT-file format.
_MAT_HEADER_BYTES = 128
_MAT_MATRIX, _MAT_COMPRESSED = 14, 15
_MAT_NUMBER_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13}
_MAT_SPARSE_CLASS, _MAT_NUMERIC_CLASSES, _MAT_OPAQUE_CLASS = 5, range(5, 16), 17
_MAT_OTHER_CLASSES = {1: "cell", 2: "struct", 4: "char", **dict.fromkeys(range(5, 16), "logical")}
_MAT_COMPLEX_FLAG, _MAT_LOGICAL_FLAG = 0x800, 0x200


def read_mat5(source: Source) -> Workspace:
    others: dict[str, str] = {}
    with source.damage_refused(".mat file"):
        return Workspace(source, list(_variables(source, others)), is_matlab=True, others=others)


def _load(source: Source, name: str, element: bytes) -> NDArray[Any]:
    values = scipy.io.loadmat(io.BytesIO(source.data[:_MAT_HEADER_BYTES] + element))[name]
    return densify(source, values) if scipy.sparse.issparse(values) else np.asarray(values)


def _variables(source: Source, others: dict[str, str]) -> Iterator[Variable]:
    """The numeric variables. The rest are added to `others`.

    SciPy inflates without bound and trusts type codes, so that a damaged file can crash the
    process. It is given one variable only, after the checks here.
    """
    order = "<" if source.data[126:128] == b"IM" else ">"
    unpacked, limit = 0, source.limits.max_body_bytes
    stored = _elements(memoryview(source.data)[_MAT_HEADER_BYTES:], order)
    for count, (kind, content) in enumerate(stored, 1):
        source.check_variables(count)
        if kind == _MAT_COMPRESSED:
            inflated = zlib.decompressobj().decompress(content, limit - unpacked + 1)
            unpacked += len(inflated)
            source.check_size(unpacked, "max_body_bytes", "bytes once unpacked")
            kind, content = next(_elements(memoryview(inflated), order))
        if kind != _MAT_MATRIX:
            raise ValueError("not a variable")
        parts = _elements(content, order)
        flags, _ = struct.unpack(order + "II", next(parts)[1])
        matlab_class = flags & 0xFF
        sizes = b"" if matlab_class == _MAT_OPAQUE_CLASS else next(parts)[1]
        shape = tuple(np.frombuffer(sizes, order + "i4")[:32].tolist())
        name = bytes(next(parts)[1]).decode("latin-1")
        if matlab_class not in _MAT_NUMERIC_CLASSES or flags & _MAT_LOGICAL_FLAG:
            others[name] = _MAT_OTHER_CLASSES.get(matlab_class, "object")
            continue
        arrays = (3 if matlab_class == _MAT_SPARSE_CLASS else 1) + bool(flags & _MAT_COMPLEX_FLAG)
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
