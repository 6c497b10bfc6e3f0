"""The matrix of levels among a file's arrays."""

import numpy as np

from cellfree_net.service.intake.files import headings
from cellfree_net.service.intake.files.arrays.channels import may_be_channels
from cellfree_net.service.intake.files.arrays.counts import Counts, find_counts, side_of_positions
from cellfree_net.service.intake.files.arrays.stacks import one_setup, setup_axis, without
from cellfree_net.service.intake.files.arrays.variable import Variable, Workspace
from cellfree_net.service.intake.files.links.matrix import Matrix, check_shape
from cellfree_net.service.intake.files.options import LevelOptions, ReadOptions
from cellfree_net.service.intake.files.source import FileError, Source
from cellfree_net.solver import quoted

_FOR_CHANNELS = (
    "For complex channels, set --unit=channel and name the axes in order, as in "
    "--axes=sample,ue,bs,antenna."
)


def read_levels(workspace: Workspace, options: ReadOptions, levels: LevelOptions) -> Matrix:
    source, counts = workspace.source, find_counts(workspace)
    variable = _choose(workspace, counts, options.variable)
    _check(source, variable)
    if len(workspace.variables) > 1:
        source.name += f", variable {quoted(variable.name)}"
    if len(variable.shape) == 3:
        axis = setup_axis(workspace, variable, counts, _fitting_axes(variable, counts), options)
        check_shape(source, *without(variable.shape, axis))
        reshaped = (
            "reshape(a, [], size(a, 3))" if workspace.is_matlab else "a.reshape(len(a), -1).T"
        )
        advice = f" If it is a radio map for each transmitter, save it as {reshaped} instead."
        values = one_setup(workspace, variable, axis, options, advice)
    elif options.setup or options.setup_axis is not None:
        option = "setup" if options.setup else "setup_axis"
        raise FileError(option, f"It applies to a stack, and {variable} is one matrix.")
    else:
        check_shape(source, *variable.shape)
        values = workspace.values(variable)
    rows, columns = values.shape
    _warn_of_orientation(source, counts, rows, columns, levels.rows or "ue")
    _warn_of_noise(source, variable, levels)
    return Matrix(np.array(values, dtype=np.float64), range(1, rows + 1), range(columns))


def _choose(workspace: Workspace, counts: Counts, name: str | None) -> Variable:
    if name is not None:
        return workspace.named(name, "--variable")
    if len(workspace.variables) == 1 and not workspace.has_containers:
        return workspace.variables[0]
    arrays = [
        each
        for each in workspace.variables
        if each.is_real and len(each.shape) in (2, 3) and sum(n > 1 for n in each.shape) >= 2
    ]
    arrays = [each for each in arrays if not side_of_positions(each)] or arrays
    gains = [each for each in arrays if headings.GAIN_VARIABLE.search(headings.key(each.name))]
    confirmed = [each for each in gains if _fits(each, counts)]
    matrices = [each for each in arrays if len(each.shape) == 2]
    channels = [each for each in workspace.variables if may_be_channels(each)]
    is_only_matrix = len(matrices) == 1 and (matrices[0] in gains or not gains)
    likely = matrices if is_only_matrix else confirmed or arrays
    if len(likely) == 1:
        # The gains may be in a complex array or a struct, and this a table of results.
        has_rival = (channels or workspace.has_containers) and not _fits(likely[0], counts)
        is_result = headings.RESULT_VARIABLE.search(headings.phrase(likely[0].short_name))
        if likely[0] in gains or not (has_rival or is_result):
            return likely[0]
    advice = f" {_FOR_CHANNELS}" if channels else ""
    message = f"choose the matrix with --variable.{advice}"
    raise workspace.refusal(message, (*gains, *arrays, *channels))


def _fits(variable: Variable, counts: Counts) -> bool:
    shape = variable.shape
    return counts.fit(shape) if len(shape) == 2 else bool(_fitting_axes(variable, counts))


def _fitting_axes(stack: Variable, counts: Counts) -> list[int]:
    return [axis for axis in range(3) if counts.fit(without(stack.shape, axis))]


def _check(source: Source, variable: Variable) -> None:
    if variable.kind == "c" and variable.size in variable.shape:
        raise source.error(
            f"{variable} looks like positions. Give two lists, as --ues and --base-stations."
        )
    if variable.kind == "c":
        raise source.error(f"{variable} holds no levels. {_FOR_CHANNELS}")
    if not variable.is_real:
        raise source.error("the array does not hold plain numbers.")
    if len(variable.shape) not in (2, 3) or min(variable.shape) < 1:
        raise source.error(
            "expected a matrix of UEs by base stations, or a stack of them, "
            f"found shape {variable.shape[:8]}."
        )


def _warn_of_orientation(
    source: Source, counts: Counts, rows: int, columns: int, side: str
) -> None:
    other = "bs" if side == "ue" else "ue"
    against = counts.agreeing(**{other: rows, side: columns})
    if len(against) > len(counts.agreeing(**{side: rows, other: columns})):
        source.warn(
            "rows_contradicted",
            f"its {rows} rows were read as {side.upper()}s, but the file has "
            f"{' and '.join(against)}, so they look like {other.upper()}s. Set --rows={other}.",
        )


def _warn_of_noise(source: Source, variable: Variable, levels: LevelOptions) -> None:
    is_gain = levels.unit in ("gain_db", "gain_linear")
    if "overnoise" in headings.key(variable.name) and not (is_gain and levels.is_normalised):
        unit = "gain_db" if "db" in headings.key(variable.name) else "gain_linear"
        source.warn(
            "gain_over_noise",
            "by its name it holds gains over the noise, with no transmit power. If the noise was "
            f"in mW, set --unit={unit} and give the power in dBm as --snr-db, 20 for 100 mW.",
        )
