"""The positions of UEs or BSs among a file's arrays, as a table of x, y and perhaps z."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cellfree_net.service.intake.files.arrays.counts import Counts, side_of_positions
from cellfree_net.service.intake.files.arrays.stacks import one_setup, setup_axis, without
from cellfree_net.service.intake.files.arrays.variable import Variable, Workspace
from cellfree_net.service.intake.files.options import ReadOptions, flag
from cellfree_net.service.intake.files.tables.table import Table

_WIDTHS = (2, 3)


def read_positions(workspace: Workspace, options: ReadOptions, chosen: str) -> tuple[Table, str]:
    """The table, and its columns as in "x=1,y=2". With `chosen` columns it may be of any width."""
    source, counts = workspace.source, Counts(workspace)
    side = source.side or "ue"
    variable = _choose(workspace, options, side)
    is_complex = variable.kind == "c"
    is_table = variable.is_real and len(variable.shape) == 2 and variable.size > 0
    if not _may_be_positions(variable) and not (chosen and is_table):
        raise workspace.refusal(
            f"{variable} is not a list of positions, which is N x 2, N x 3 or N complex numbers. "
            "A matrix of levels is given alone, as the file."
        )
    workspace.add_to_name(variable)
    is_stack = variable.size not in variable.shape if is_complex else len(variable.shape) == 3
    if is_stack:
        axes = range(len(variable.shape))
        lists = [a for a in axes if is_complex or _is_list(without(variable.shape, a))]
        lengths = {a: without(variable.shape, a) for a in lists}
        confirmed = [a for a in lists if any(counts.agreeing(**{side: n}) for n in lengths[a])]
        # Coordinates come last where they can, so that axis is not the one of the setups.
        usual = [a for a in lists if is_complex or workspace.is_matlab or a < 2]
        axis = setup_axis(workspace, variable, confirmed or usual, options)
        values = one_setup(workspace, variable, axis, options)
    else:
        values = workspace.values(variable)
    source.check_sites(values.size if is_complex else max(values.shape))
    if is_complex:
        values = np.column_stack([values.real.ravel(), values.imag.ravel()])
    elif _is_transposed(values, counts, side):
        values = values.T
    source.check_size(values.size, "max_links", "matrix cells")
    rows = enumerate((dict(enumerate(row)) for row in values.tolist()), 1)
    table = Table.of_values(source, rows, options.as_given(header=False))
    return table, chosen or ",".join(["x=1", "y=2", "z=3"][: values.shape[1]])


def _choose(workspace: Workspace, options: ReadOptions, side: str) -> Variable:
    option, name = options.choice("variable", workspace.source.option)
    if name is not None:
        return workspace.named(name, flag(option))
    if len(workspace.variables) == 1 and side_of_positions(workspace.variables[0]) in (None, side):
        return workspace.variables[0]
    shaped = [each for each in workspace.variables if _may_be_positions(each)]
    named = [each for each in shaped if side_of_positions(each) == side]
    unnamed = [each for each in shaped if each.size > 1 and side_of_positions(each) is None]
    if len(named) == 1 or (len(unnamed) == 1 and not any(map(side_of_positions, shaped))):
        return (named or unnamed)[0]
    message = f"choose the positions of the {side.upper()}s with {flag(option)}."
    raise workspace.refusal(message, (*named, *shaped))


def _may_be_positions(variable: Variable) -> bool:
    shape = variable.shape
    if min(shape, default=0) < 1:
        return False
    if variable.kind == "c":
        return len(shape) <= 2
    return variable.is_real and len(shape) in (2, 3) and _is_list(shape)


def _is_list(shape: tuple[int, ...]) -> bool:
    return any(width in shape for width in _WIDTHS)


def _is_transposed(values: NDArray[Any], counts: Counts, side: str) -> bool:
    """Whether each column is a site. Where both fit, as in 2 x 3, only the file's count says so."""
    rows, columns = values.shape
    if rows not in _WIDTHS:
        return False
    is_counted = counts.agreeing(**{side: columns}) and not counts.agreeing(**{side: rows})
    return columns not in _WIDTHS or bool(is_counted)
