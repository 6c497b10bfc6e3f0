"""The matrix of levels among a file's arrays."""

import shlex

import numpy as np

from cellfree_net.service.intake.files import headings
from cellfree_net.service.intake.files.arrays.channels import may_be_channels
from cellfree_net.service.intake.files.arrays.counts import Counts, side_of_positions
from cellfree_net.service.intake.files.arrays.stacks import one_setup, setup_axis, without
from cellfree_net.service.intake.files.arrays.variable import Variable, Workspace
from cellfree_net.service.intake.files.links.matrix import Matrix, check_shape
from cellfree_net.service.intake.files.options import LevelOptions, ReadOptions
from cellfree_net.service.intake.files.source import FileError, Source

_AS_MATRIX, _AS_MATRIX_IN_MATLAB = "a.reshape(len(a), -1).T", "reshape(a, [], size(a, 3))"
_FOR_CHANNELS = (
    "For complex channels, set --unit=channel and name the axes in order, as in "
    "--axes=sample,ue,bs,antenna."
)


def read_levels(workspace: Workspace, options: ReadOptions, levels: LevelOptions) -> Matrix:
    source, counts = workspace.source, Counts(workspace)
    variable = _choose(workspace, counts, options.variable)
    _check(workspace, variable)
    workspace.add_to_name(variable)
    if len(variable.shape) == 3:
        axis = setup_axis(workspace, variable, _fitting_axes(variable, counts), options)
        check_shape(source, *without(variable.shape, axis))
        reshaped = _AS_MATRIX_IN_MATLAB if workspace.is_matlab else _AS_MATRIX
        advice = f" If it is a radio map for each transmitter, save it as {reshaped} instead."
        values = one_setup(workspace, variable, axis, options, advice)
    elif options.setup or options.setup_axis is not None:
        option = "setup" if options.setup else "setup_axis"
        raise FileError(option, f"It applies to a stack, and {variable} is one matrix.")
    else:
        check_shape(source, *variable.shape)
        values = workspace.values(variable)
    rows, columns = values.shape
    side, other = ("bs", "ue") if levels.rows == "bs" else ("ue", "bs")
    if against := counts.against(**{side: rows, other: columns}):
        source.warn(
            "rows_contradicted",
            f"its {rows} rows were read as {side.upper()}s, but the file has {against}, so they "
            f"look like {other.upper()}s. Set --rows={other}.",
        )
    _warn_of_name(source, variable, levels, is_chosen=options.variable is not None)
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
    gains = [each for each in arrays if _is_gain(each)]
    confirmed = [each for each in gains if _fits(each, counts)]
    matrices = [each for each in arrays if len(each.shape) == 2]
    channels = [each for each in workspace.variables if may_be_channels(each)]
    is_only_matrix = len(matrices) == 1 and (matrices[0] in gains or not gains)
    likely = matrices if is_only_matrix else confirmed or arrays
    if len(likely) == 1:
        # The gains may be in a complex array or a struct, and this a table of results.
        has_rival = (channels or workspace.has_containers) and not _fits(likely[0], counts)
        if _is_gain(likely[0]) or not (has_rival or _is_result(likely[0])):
            return likely[0]
    advice = f" {_FOR_CHANNELS}" if channels else ""
    message = f"choose the matrix with --variable.{advice}"
    raise workspace.refusal(message, (*gains, *arrays, *channels))


def _is_gain(variable: Variable) -> bool:
    return bool(headings.GAIN_VARIABLE.search(headings.key(variable.name)))


def _is_result(variable: Variable) -> bool:
    phrase = headings.phrase(variable.short_name)
    return bool(headings.RESULT_VARIABLE.search(phrase)) and not _is_gain(variable)


def _fits(variable: Variable, counts: Counts) -> bool:
    shape = variable.shape
    return counts.fit(shape) if len(shape) == 2 else bool(_fitting_axes(variable, counts))


def _fitting_axes(stack: Variable, counts: Counts) -> list[int]:
    return [axis for axis in range(3) if counts.fit(without(stack.shape, axis))]


def _check(workspace: Workspace, variable: Variable) -> None:
    if variable.kind == "c" and variable.size in variable.shape:
        fault = "looks like positions. Give two lists, as --ues and --base-stations."
    elif variable.kind == "c":
        fault = f"holds no levels. {_FOR_CHANNELS}"
    elif not variable.is_real:
        fault = "does not hold plain numbers."
    elif len(variable.shape) not in (2, 3) or min(variable.shape) < 1:
        fault = f"has the shape {variable.shape[:8]}, not that of a matrix or a stack of them."
    else:
        return
    raise workspace.refusal(f"{variable} {fault}")


def _warn_of_name(
    source: Source, variable: Variable, levels: LevelOptions, is_chosen: bool
) -> None:
    name, is_gain = headings.key(variable.name), levels.unit in ("gain_db", "gain_linear")
    if "overnoise" in name and not (is_gain and levels.is_normalised):
        unit = "gain_db" if "db" in name else "gain_linear"
        source.warn(
            "gain_over_noise",
            "by its name it holds gains over the noise, with no transmit power. If the noise was "
            f"in mW, set --unit={unit} and give the power in dBm as --snr-db, 20 for 100 mW.",
        )
    if is_gain and headings.parts(variable.short_name).family in ("rsrp", "rssi"):
        unit = "rsrp_dbm" if levels.unit == "gain_db" else "rsrp_w"
        source.warn(
            "unit_differs_from_heading",
            f"by its name, {variable} holds received powers, but it was read as gains. Set "
            f"--unit={unit} and give the power that was sent as --reference-power-dbm.",
        )
    if _is_result(variable) and not is_chosen:
        message = f"{variable} is named like a result. If it does hold levels, confirm that with"
        source.warn("suspected_variable", f"{message} --variable={shlex.quote(variable.name)}.")
