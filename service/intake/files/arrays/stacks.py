"""One setup out of a stack of them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cellfree_net.service.intake.files.arrays.counts import Counts
from cellfree_net.service.intake.files.arrays.variable import Variable, Workspace
from cellfree_net.service.intake.files.options import ReadOptions
from cellfree_net.service.intake.files.source import FileError


def without(shape: tuple[int, ...], axis: int) -> tuple[int, ...]:
    return shape[:axis] + shape[axis + 1 :]


def setup_axis(
    workspace: Workspace, variable: Variable, fitting: Sequence[int], options: ReadOptions
) -> int:
    """The axis of the setups. `fitting` are the axes that leave an array of the right shape."""
    shape, counts = variable.shape, Counts(workspace)
    if options.setup_axis is not None:
        if options.setup_axis >= len(shape):
            raise FileError("setup_axis", f"{variable} has the axes 0 to {len(shape) - 1}.")
        return options.setup_axis
    axes = list(fitting or range(len(shape)))
    axes = [axis for axis in axes if counts.agreeing(setup=shape[axis])] or axes
    axes = [axis for axis in axes if shape[axis] == 1] or axes
    axis = axes[-1 if workspace.is_matlab else 0]
    if len(axes) > 1 and shape[axis] > 1:
        workspace.source.warn(
            "assumed_setup_axis",
            f"the setups of {variable} were taken to lie along axis {axis}, counted from 0. "
            "If they do not, set --setup-axis.",
        )
    return axis


def one_setup(
    workspace: Workspace, variable: Variable, axis: int, options: ReadOptions, advice: str = ""
) -> NDArray[Any]:
    source, count = workspace.source, variable.shape[axis]
    setup = 0 if options.setup is None and count == 1 else options.setup
    if setup is None or setup >= count:
        raise source.error(
            f"{variable} is a stack of {count:,} setup(s) along axis {axis}. Choose one with "
            f"--setup, from 0 to {count - 1}. If they lie along another axis, set --setup-axis."
            + advice
        )
    source.name += f", setup {setup}"
    return np.asarray(workspace.values(variable).take(setup, axis))
