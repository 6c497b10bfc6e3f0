"""The one place that decides what a file is: its format, and what its table holds."""

import re
from typing import Literal

from cellfree_net.service.intake.files import headings
from cellfree_net.service.intake.files.arrays.hdf5 import read_hdf5
from cellfree_net.service.intake.files.arrays.mat5 import read_mat5
from cellfree_net.service.intake.files.arrays.numpy_files import read_npy, read_npz
from cellfree_net.service.intake.files.arrays.variable import Workspace
from cellfree_net.service.intake.files.documents import Json, read_document
from cellfree_net.service.intake.files.links.matrix_columns import other_columns
from cellfree_net.service.intake.files.links.report_columns import (
    has_column_for_each_cell,
    report_header,
)
from cellfree_net.service.intake.files.options import LevelOptions, ReadOptions
from cellfree_net.service.intake.files.source import Source, listed
from cellfree_net.service.intake.files.tables import columns
from cellfree_net.service.intake.files.tables.cells import is_number, is_text, is_whole, to_number
from cellfree_net.service.intake.files.tables.geojson import read_geojson
from cellfree_net.service.intake.files.tables.points import split_points
from cellfree_net.service.intake.files.tables.table import Row, Table, usual_width
from cellfree_net.service.intake.files.tables.workbook import read_workbook
from cellfree_net.solver import quoted

Format = Literal["text", "JSON", "GeoJSON", "a workbook", "a .npy file", "a file of arrays"]

_GZIP, _ZIP, _HDF5, _MATLAB = b"\x1f\x8b", b"PK\x03\x04", b"\x89HDF", b"MATLAB "
PACKED = (_GZIP, _ZIP, _HDF5, _MATLAB)
"""How the files start that can hold far more than their size."""

# A gain or a level in a site list may be the antenna's or the floor's, but not these.
_LINK_FAMILIES = ("rsrp", "loss", "snr", "sinr", "rssi")
_MAT5_VERSIONS, _MAT73_VERSION = (b"\0\1IM", b"\1\0MI"), b"\0\2IM"
_FOREIGN_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook. Save it as .xlsx, with no password",
    b"PAR1\x15": "a Parquet file. Save it as CSV",
    b"ARROW1\0": "an Arrow or Feather file. Save it as CSV",
    b"SQLite format 3": "an SQLite database or a GeoPackage. Export the table as CSV or GeoJSON",
    b"\0\0\x27\x0a": "a shapefile. Export it as GeoJSON, in WGS 84",
    b"%PDF-": "a PDF document. Give the table itself, as CSV or .xlsx",
    b"# Created by Octave": "Octave's text format. Save it with save -v7",
    **dict.fromkeys(
        (b"\x80\x02", b"\x80\x03", b"\x80\x04\x95", b"\x80\x05\x95"),
        "a Python pickle, which can run code. Save it with numpy.save, or as CSV",
    ),
    **dict.fromkeys(
        (b"BZh91AY", b"\xfd7zXZ", b"7z\xbc\xaf", b"Rar!\x1a", b"\x28\xb5\x2f\xfd"),
        "a compressed archive. Unpack it",
    ),
}
_FOREIGN_MEMBERS = {
    "content.xml": "an OpenDocument file. Save it as .xlsx or CSV",
    "workbook.bin": "a binary Excel workbook. Save it as .xlsx",
    ".kml": "a KMZ file. Export its points as GeoJSON or CSV",
    ".shp": "a zipped shapefile. Export it as GeoJSON, in WGS 84",
    "data.pkl": "a PyTorch file. Save the tensor with numpy.save",
}


def open_file(source: Source, options: ReadOptions) -> tuple[Format, Table | Workspace | Json]:
    """The file's format, by its content, and that content."""
    data = source.data
    if data.startswith(b"\x93NUMPY"):
        return "a .npy file", read_npy(source)
    if data.startswith(_MATLAB) and data[124:128] in _MAT5_VERSIONS:
        return "a file of arrays", read_mat5(source)
    if data.startswith(_HDF5) or (data.startswith(_MATLAB) and data[124:128] == _MAT73_VERSION):
        return "a file of arrays", read_hdf5(source)
    if data.startswith(_ZIP):
        return _open_zip(source, options)
    for magic, advice in _FOREIGN_FORMATS.items():
        if data.startswith(magic):
            raise source.error(f"this is {advice}.")
    text = source.text(options.encoding)
    if markup := re.match(r"\s*<(\?xml|kml|gpx|html|!doctype)", text[:1000], re.IGNORECASE):
        name = "KML" if "<kml" in text[:1000] else "XML" if "x" in markup[1] else "HTML"
        raise source.error(f"this is {name}. Export the table as CSV, or the points as GeoJSON.")
    if not _is_json(source, text, options):
        return "text", split_points(Table(source, text, options))
    document = read_document(source, text)
    if document.get("type") in ("FeatureCollection", "Feature"):
        return "GeoJSON", read_geojson(source, document, options)
    return "JSON", document


def _is_json(source: Source, text: str, options: ReadOptions) -> bool:
    if options.kind is not None and not source.name.lower().endswith(".geojson"):
        return options.kind == "request"
    is_named = source.name.lower().endswith((".json", ".geojson"))
    return is_named or re.match(r"\s*(\{|\[\s*[\[{])", text[:1000]) is not None


def _open_zip(source: Source, options: ReadOptions) -> tuple[Format, Table | Workspace]:
    members = source.archive().namelist()
    for ending, advice in _FOREIGN_MEMBERS.items():
        if any(name.endswith(ending) for name in members):
            raise source.error(f"this is {advice}.")
    if any(name.startswith("xl/") for name in members):
        return "a workbook", split_points(read_workbook(source, options))
    if all(name.endswith(".npy") for name in members):
        return "a file of arrays", read_npz(source)
    raise source.error(f"this is a zip archive of {listed(map(quoted, members))}. Unpack it.")


def table_kind(table: Table, levels: LevelOptions) -> str:
    """Either "matrix" or "measurements". A site list is refused, since it comes with another."""
    options = table.options
    if options.kind is not None:
        return options.kind
    named = options.ue_column, options.bs_column, options.value_column, options.neighbour_columns
    if any(named):
        return "measurements"
    reports = report_header(table)
    positions = columns.position_columns(None, loosely=False)
    if header := reports or columns.find_header(table, list(positions.values())):
        if has_column_for_each_cell(table, header, levels):
            return "matrix"
        own = (each for each in map(headings.parts, header.cells) if not each.is_further)
        if reports or any(each.family in _LINK_FAMILIES for each in own):
            return "measurements"
        if _has_levels_too(table, header):
            return "matrix"
        raise table.source.error(
            "this is a site list. Give two, as --ues and --base-stations. If it holds levels too, "
            f"set --kind=matrix or --kind=measurements. {columns.listing(table, header)}"
        )
    return "measurements" if _lists_links(table) else "matrix"


def _has_levels_too(table: Table, header: Row) -> bool:
    """Whether a table with positions has columns of levels: numbered BSs, or negative values."""
    rows = columns.sample_below(table, header)
    others = other_columns(table, header, rows)
    rest = [at for at in range(header.extent) if at not in others]
    rest = [at for at in rest if not any(is_text(row[at]) for row in rows)]
    numbers = [to_number(row[at]) or 0.0 for row in rows for at in rest if is_number(row[at])]
    numbered = [at for at in rest if re.search(r"\d", header[at])]
    are_negative = 2 * sum(number < 0 for number in numbers) > len(numbers)
    return len(rest) > 1 and (are_negative or 2 * len(numbered) > len(rest))


def _lists_links(table: Table) -> bool:
    """Whether, with no known headings, the first two columns are the ids of links."""
    width = usual_width(table.head)
    rows = [row for row in table.head if len(row.cells) == width and row.filled > 1]
    if len(rows) > 1:
        rows = _without_other_columns(table, rows)
    body = rows[1:] if len(rows) > 1 and not is_number(rows[0][2]) else rows
    width = max((row.extent for row in rows), default=0)
    if width < 3 or not body:
        return False
    if all(is_text(row[1]) for row in body) and any(is_number(row[width - 1]) for row in body):
        return any(row[0] for row in body)
    if _might_list_links(body):
        raise table.source.error(
            "the first two columns could be the ids of links, or values of a matrix. "
            f"Set --kind=measurements or --kind=matrix. {columns.listing(table)}",
            body[0].number,
        )
    return False


def _without_other_columns(table: Table, rows: list[Row]) -> list[Row]:
    """A time or a remark after the first column is no BS's id, and neither is a UE's id."""
    others = other_columns(table, rows[0], rows[1:])
    others -= {at for at in others if headings.parts(rows[0][at]).is_cell} | {0}
    if len(rows[0].cells) - len(others) < 3 and not table.options.ignore_columns:
        return rows
    return [Row(r.number, [c for at, c in enumerate(r.cells) if at not in others]) for r in rows]


def _might_list_links(rows: list[Row]) -> bool:
    """Two columns of ids, one with repeats, then a column that is not made of whole numbers."""
    pairs = [(row[0], row[1]) for row in rows]
    if not all(is_whole(cell) or is_text(cell) for pair in pairs for cell in pair):
        return False
    firsts, seconds = zip(*pairs, strict=True)
    if len(set(firsts)) == len(set(seconds)) == len(rows):
        return False
    if any(map(is_text, firsts)):
        return len(set(firsts)) < len(rows) and max(row.extent for row in rows) == 3
    counted_from_start = all(
        min(int(cell) for cell in ids if is_whole(cell)) <= 1
        for ids in (firsts, seconds)
        if any(map(is_whole, ids))
    )
    measured = all(is_number(row[2]) and not is_whole(row[2]) for row in rows)
    return max(row.extent for row in rows) == 3 and (counted_from_start or measured)
