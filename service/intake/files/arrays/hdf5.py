"""HDF5 files, which MATLAB's .mat files of version 7.3 are."""

import io
import math
import zlib
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from cellfree_net.service.intake.files.arrays.variable import Variable, Workspace, densify
from cellfree_net.service.intake.files.source import Source

# HDF5's numbers for the filters that MATLAB and h5py's "gzip" use.
_DEFLATE, _SHUFFLE, _CHECKSUM = 1, 2, 3
_CHECKSUM_BYTES = 4
_NUMERIC_CLASSES = (b"double", b"single", b"int", b"uint")
_COMPLEX_FIELDS = ("real", "imag")
# HDF5 takes about 4 KB and 7 microseconds for each chunk of a read, however small the chunk is.
_CHUNKS_PER_READ, _MOST_CHUNKS = 1_000, 1_000_000


def read_hdf5(source: Source) -> Workspace:
    import h5py

    is_matlab = source.data.startswith(b"MATLAB")
    variables, others = [], {}
    with source.damage_refused(".mat file" if is_matlab else "HDF5 file"):
        groups, seen = [("", h5py.File(io.BytesIO(source.data), "r"))], 0
        while groups:
            path, group = groups.pop()
            for name, member in _members(group).items():
                source.check_variables(seen := seen + 1)
                if variable := _variable(source, path + name, member, is_matlab):
                    variables.append(variable)
                elif isinstance(member, h5py.Group) and "MATLAB_sparse" not in member.attrs:
                    groups.append((f"{path}{name}/", member))
                else:
                    is_cell = np.bytes_(member.attrs.get("MATLAB_class", b"")) == b"cell"
                    others[path + name] = "cell" if is_cell else "no numbers"
    return Workspace(source, variables, is_matlab, others)


def _members(group: Any) -> dict[str, Any]:
    """Without MATLAB's own "#refs#", and without links, which can lead to other files."""
    import h5py

    names = (name for name in group if isinstance(group.get(name, getlink=True), h5py.HardLink))
    return {name: group[name] for name in names if not name.startswith("#")}


def _variable(source: Source, name: str, member: Any, is_matlab: bool) -> Variable | None:
    import h5py

    matlab_class = np.bytes_(member.attrs.get("MATLAB_class", b"double"))
    if not matlab_class.startswith(_NUMERIC_CLASSES) or "MATLAB_empty" in member.attrs:
        return None
    if "MATLAB_sparse" in member.attrs and "data" in (arrays := _members(member)):
        shape = (int(member.attrs["MATLAB_sparse"]), len(arrays["jc"]) - 1)
        return Variable(name, shape, _kind(arrays["data"]), partial(_sparse, source, arrays, shape))
    if not isinstance(member, h5py.Dataset) or member.shape is None:
        return None
    if is_matlab:  # It stores columns first, so HDF5 shows the axes in reverse.
        return Variable(name, member.shape[::-1], _kind(member), lambda: _load(source, member).T)
    return Variable(name, member.shape, _kind(member), partial(_load, source, member))


def _kind(dataset: Any) -> str:
    return "c" if dataset.dtype.names == _COMPLEX_FIELDS else str(dataset.dtype.kind)


def _sparse(source: Source, arrays: dict[str, Any], shape: tuple[int, int]) -> NDArray[Any]:
    values, rows, starts = (_load(source, arrays[name]) for name in ("data", "ir", "jc"))
    return densify(source, scipy.sparse.csc_array((values, rows, starts), shape=shape))


def _load(source: Source, dataset: Any) -> NDArray[Any]:
    if dataset.external or dataset.is_virtual:
        raise source.error("the array's values are in other files. Save it in this one.")
    if _kind(dataset) not in "fiuc":
        raise source.error("the array does not hold plain numbers.")
    source.check_size(dataset.nbytes, "max_body_bytes", "bytes once unpacked")
    values = _read_chunks(source, dataset) if dataset.chunks else np.asarray(dataset[()])
    return values["real"] + 1j * values["imag"] if values.dtype.names else values


def _read_chunks(source: Source, dataset: Any) -> NDArray[Any]:
    """Read a few chunks at a time. A chunk that was never written holds the fill value."""
    values = np.full(dataset.shape, dataset.fillvalue, dataset.dtype)
    if not dataset.id.get_num_chunks():
        return values
    counts = [-(-n // chunk) for n, chunk in zip(dataset.shape, dataset.chunks, strict=True)]
    _check_chunks(source, dataset, math.prod(counts))
    slices: list[list[slice]] = []
    room = _CHUNKS_PER_READ
    for count, chunk in zip(counts[::-1], dataset.chunks[::-1], strict=True):
        step = min(count, room) * chunk
        slices.insert(0, [slice(at, at + step) for at in range(0, count * chunk, step)])
        room //= min(count, room)
    for block in product(*slices):
        values[block] = dataset[block]
    return values


def _check_chunks(source: Source, dataset: Any, count: int) -> None:
    """HDF5 inflates a chunk without bound, and loads any plug-in that a filter names."""
    size = math.prod(dataset.chunks) * dataset.dtype.itemsize
    source.check_size(size * count, "max_body_bytes", "bytes once unpacked")
    if count > _MOST_CHUNKS:
        raise source.error(
            f"the array is stored in {count:,} chunks, and at most {_MOST_CHUNKS:,} are read. "
            "Save it with larger chunks, or none."
        )
    settings = dataset.id.get_create_plist()
    filters = [settings.get_filter(at)[0] for at in range(settings.get_nfilters())]
    steps = [each for each in filters if each != _CHECKSUM]
    if steps not in ([], [_SHUFFLE], [_DEFLATE], [_SHUFFLE, _DEFLATE]):
        raise source.error(
            "the array is packed with an unusual filter. Save it with gzip, or none."
        )

    def check(chunk: Any) -> None:
        skipped, packed = dataset.id.read_direct_chunk(chunk.chunk_offset)
        if not skipped >> filters.index(_DEFLATE) & 1:
            inflater = zlib.decompressobj()
            inflater.decompress(packed, size + _CHECKSUM_BYTES + 1)
            if not inflater.eof:
                raise ValueError("a chunk is larger than it says")

    if _DEFLATE in filters:
        dataset.id.chunk_iter(check)
