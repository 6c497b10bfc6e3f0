"""NumPy's .npy and .npz files."""

import io
from collections.abc import Callable
from functools import partial
from typing import IO, Any

from numpy.lib import format as npy
from numpy.typing import NDArray

from cellfree_net.service.intake.files.arrays.variable import Variable, Workspace
from cellfree_net.service.intake.files.source import Source


def read_npy(source: Source) -> Workspace:
    with source.damage_refused(".npy file"):
        return Workspace(source, [_variable(source, "", lambda: io.BytesIO(source.data))], False)


def read_npz(source: Source) -> Workspace:
    archive = source.archive()
    members = archive.namelist()
    source.check_variables(len(members))
    if {"format.npy", "shape.npy", "data.npy"} <= set(members):
        advice = "Save it with scipy.io.savemat, or as measurements."
        raise source.error(f"this is a SciPy sparse matrix. {advice}")
    with source.damage_refused(".npz file"):
        variables = [
            _variable(source, name.removesuffix(".npy"), partial(archive.open, name))
            for name in members
        ]
    return Workspace(source, variables, is_matlab=False)


def _variable(source: Source, name: str, opened: Callable[[], IO[bytes]]) -> Variable:
    with opened() as stream:
        old = npy.read_magic(stream) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)

    def load() -> NDArray[Any]:
        source.check_size(variable.size * dtype.itemsize, "max_body_bytes", "bytes once unpacked")
        with opened() as stream:
            return npy.read_array(stream, allow_pickle=False)

    variable = Variable(name, shape, dtype.kind, load)
    return variable
