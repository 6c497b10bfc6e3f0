"""The network that the files hold, whichever kind they are."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import PurePath

from cellfree_net.service.intake.files.arrays.channels import channels_form
from cellfree_net.service.intake.files.arrays.levels import read_levels
from cellfree_net.service.intake.files.arrays.positions import read_positions
from cellfree_net.service.intake.files.arrays.variable import Workspace
from cellfree_net.service.intake.files.cell_list import add_cell_list
from cellfree_net.service.intake.files.documents import Json
from cellfree_net.service.intake.files.headings import sides_in
from cellfree_net.service.intake.files.kinds import Format, open_file, table_kind
from cellfree_net.service.intake.files.links.forms import matrix_form, measurements_form
from cellfree_net.service.intake.files.links.matrix import read_matrix
from cellfree_net.service.intake.files.links.measurements import read_measurements
from cellfree_net.service.intake.files.options import For, LevelOptions, ReadOptions, flag
from cellfree_net.service.intake.files.site_radios import move_to_request
from cellfree_net.service.intake.files.sites import read_sites
from cellfree_net.service.intake.files.source import FileError, Source, listed
from cellfree_net.service.intake.files.tables.table import Table
from cellfree_net.solver import quoted

_LISTS = ("ues", "base_stations")


@dataclass(frozen=True)
class _Reading:
    content: str
    formats: dict[str, Format]
    document: Json


def read_network(sources: Mapping[str, Source], options: ReadOptions, levels: LevelOptions) -> Json:
    """As much of a request as the files hold."""
    given = sources.keys() & {"file", *_LISTS}
    if given in ({"file"}, {"file", "base_stations"}):
        reading = _read_file(sources["file"], options, levels)
        if "base_stations" in given:
            _add_cell_list(sources["base_stations"], options, reading)
    elif given == set(_LISTS):
        reading = _read_lists(sources, options)
    else:
        raise FileError("", "Give either one file, or both --ues and --base-stations.")
    _check_options(reading, options)
    for item in options.where or ():
        if not any(item in source.filters for source in sources.values()):
            raise FileError("where", f"No table has the column that {quoted(item)} names.")
    return reading.document


def _read_file(source: Source, options: ReadOptions, levels: LevelOptions) -> _Reading:
    file_format, content = open_file(source, options)
    formats = {"file": file_format}
    if levels.are_channels and not isinstance(content, Workspace):
        raise source.error(f"this is {file_format}. Channels come in .npy, .npz or .mat files.")
    if isinstance(content, dict):
        if "network" not in content:
            keys = listed(map(quoted, content)) or "no keys"
            raise source.error(f"this is JSON, but no request, which has a network. It has {keys}.")
        source.is_request = True
        return _Reading("a JSON request", formats, content)
    if options.kind == "request" or (
        isinstance(content, Workspace) and options.kind == "measurements"
    ):
        raise FileError("kind", f"This is {file_format}, which cannot hold that kind.")
    if isinstance(content, Workspace) and levels.are_channels:
        form = channels_form(content, options)
        return _Reading("channels", formats, {"network": {"matrix": form}})
    if isinstance(content, Workspace):
        what, matrix = "an array", read_levels(content, options, levels)
    elif table_kind(content, levels) == "measurements":
        form = measurements_form(source, read_measurements(content, levels), levels)
        return _Reading("measurements", formats, {"network": {"measurements": form}})
    else:
        what, matrix = "a matrix", read_matrix(content, levels)
    return _Reading(what, formats, {"network": {"matrix": matrix_form(source, matrix, levels)}})


def _add_cell_list(source: Source, options: ReadOptions, reading: _Reading) -> None:
    reading.formats["base_stations"], content = open_file(source, options)
    if reading.content not in ("a matrix", "measurements") or not isinstance(content, Table):
        raise FileError("base_stations", "Give it with --ues, or as a table beside one of levels.")
    add_cell_list(content, options.base_stations_columns or "", reading.document)


def _read_lists(sources: Mapping[str, Source], options: ReadOptions) -> _Reading:
    lists, formats = {}, {}
    for name in _LISTS:
        source, chosen = sources[name], getattr(options, f"{name}_columns") or ""
        formats[name], content = open_file(source, options)
        if isinstance(content, Workspace):
            content, chosen = read_positions(content, options, chosen)
        if not isinstance(content, Table):
            keys = listed(map(quoted, content)) or "no keys"
            raise source.error(f"this is JSON, but no GeoJSON FeatureCollection. It has {keys}.")
        lists[name] = read_sites(content, chosen)
    if [sides_in(PurePath(sources[name].name).stem) for name in _LISTS] == [{"bs"}, {"ue"}]:
        sources["ues"].warn("swapped_lists", "by their names, the two lists are swapped.")
    if ("lat" in lists["ues"][0]) != ("lat" in lists["base_stations"][0]):
        metric = next(flag(f"{name}_columns") for name in _LISTS if "x" in lists[name][0])
        message = "One site list has lat and lon, the other x and y. Use one kind."
        advice = f"For degrees in x and y, set {metric}=lon=COLUMN,lat=COLUMN."
        raise FileError("", f"{message} {advice}")
    document: Json = {"network": {"coordinates": lists}}
    move_to_request(lists["base_stations"], document)
    return _Reading("site lists", formats, document)


def _check_options(reading: _Reading, options: ReadOptions) -> None:
    kinds = {reading.content}
    for file, file_format in reading.formats.items():
        kinds |= {file, file_format, f"{file} in {file_format}"}
    formats = " and ".join(dict.fromkeys(reading.formats.values()))
    for name, field in ReadOptions.model_fields.items():
        (applies,) = (each for each in field.metadata if isinstance(each, For))
        if getattr(options, name) is not None and kinds.isdisjoint(applies.kinds):
            where = "" if formats == "JSON" else f" in {formats}"
            raise FileError(name, f"It does not apply to {reading.content}{where}. Leave it out.")
