"""Samples of complex channels among a file's arrays."""

from collections.abc import Collection

import numpy as np

from cellfree_net.service.intake.files.arrays.counts import Counts, side_of_positions
from cellfree_net.service.intake.files.arrays.variable import Variable, Workspace
from cellfree_net.service.intake.files.documents import Json
from cellfree_net.service.intake.files.options import ReadOptions
from cellfree_net.service.intake.files.source import FileError
from cellfree_net.service.schemas.network import ChannelSamples
from cellfree_net.solver import channel_shape

_FOR_LEVELS_ONLY = (
    "rows",
    "missing_value",
    "reference_power_dbm",
    "bs_reference_power_dbm",
    "unreported_links",
    "setup",
    "setup_axis",
)
_JOIN = (
    "Join real and imaginary parts as re + 1j * im, or save a matrix of mean powers and set "
    "--unit=gain_linear."
)


def refuse_options_for_levels(given: Collection[str]) -> None:
    for name in _FOR_LEVELS_ONLY:
        if name in given:
            raise FileError(name, "It does not apply to channels. Leave it out.")


def channels_form(workspace: Workspace, options: ReadOptions) -> Json:
    """A request's `matrix`, in which the samples take the place of the values."""
    source, variable = workspace.source, _choose(workspace, options.variable)
    if variable.kind != "c":
        raise workspace.refusal(f"{variable} is not complex, so it has no phases. {_JOIN}")
    if options.axes is None:
        raise FileError(
            "axes",
            f"Name the axes of {variable} in order, as in --axes=sample,ue,bs,antenna. Times and "
            "subcarriers are each called sample, and antenna may be left out.",
        )
    shape = variable.shape
    if workspace.is_matlab:  # It drops the last axes if their length is 1.
        shape += (1,) * (options.axes.count(",") + 1 - len(shape))
    samples, ues, stations, antennas = channel_shape(shape, options.axes)
    source.check_size(ues, "max_ues", "UEs")
    source.check_size(stations, "max_base_stations", "base stations")
    source.check_size(ues * stations, "max_links", "links")
    workspace.add_to_name(variable)
    if against := Counts(workspace).against(ue=ues, bs=stations):
        message = f"it was read as {ues} UEs and {stations} BSs, but the file has {against}."
        source.warn("suspected_axes", f"{message} Swap ue and bs in --axes.")
    values = np.reshape(workspace.values(variable), shape)
    sizes = f"{samples:,} sample(s), {ues:,} UEs, {stations:,} BSs of {antennas} antenna(s)"
    source.summarise(f"channels: {sizes}", ())
    channels = ChannelSamples(values, options.axes)
    return {"values": [[None]], "unit": "gain_linear", "channels": channels}


def _choose(workspace: Workspace, name: str | None) -> Variable:
    if name is not None:
        return workspace.named(name, "--variable")
    if len(workspace.variables) == 1:
        return workspace.variables[0]
    likely = [each for each in workspace.variables if may_be_channels(each)]
    if len(likely) == 1:
        return likely[0]
    if not any(each.kind == "c" for each in workspace.variables):
        raise workspace.refusal(f"it holds no complex array. {_JOIN}")
    raise workspace.refusal("choose the complex array of channels with --variable.", likely)


def may_be_channels(variable: Variable) -> bool:
    """Complex, and no list of positions."""
    is_list = variable.size in variable.shape or variable.size == 1
    return variable.kind == "c" and not is_list and not side_of_positions(variable)
