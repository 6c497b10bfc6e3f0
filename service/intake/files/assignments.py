"""An assignment in a file: a result or job as JSON, or one UE or base station a row as CSV."""

import csv
import io
from typing import Any

from cellfree_net.service.intake.files import headings
from cellfree_net.service.intake.files.cells import is_whole
from cellfree_net.service.intake.files.documents import Json, is_json, read_document
from cellfree_net.service.intake.files.headings import Column, names
from cellfree_net.service.intake.files.options import ReadOptions
from cellfree_net.service.intake.files.source import Source
from cellfree_net.service.intake.files.table import Table
from cellfree_net.solver import Result, quoted

_HEADER = ("kind", "id", "subnetwork")
_LISTS = {"ue": "ues", "bs": "base_stations"}
# A spreadsheet would run a cell that starts so as a formula. An apostrophe makes it text.
_NEEDS_APOSTROPHE = ("=", "+", "-", "@", "\t", "\r", "'")


def to_csv(result: Result) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow((*_HEADER, "subnetwork_capacity_bps_hz"))
    for kind, members in _LISTS.items():
        for subnetwork in result.subnetworks:
            for name in getattr(subnetwork, members):
                cell = "'" + name if name.startswith(_NEEDS_APOSTROPHE) else name
                writer.writerow((kind, cell, subnetwork.index, subnetwork.capacity_bps_hz))
    return text.getvalue()


def read_assignment(source: Source, options: ReadOptions) -> Any:
    """Subnetworks as a request lists them, still to be validated with it."""
    text = source.text(options.encoding)
    if not is_json(source, text):
        return _from_table(Table(source, text, ReadOptions()))
    document = read_document(source, text)
    result = document.get("result", document)
    if not isinstance(result, dict) or "subnetworks" not in result:
        raise source.error("expected a result, or a job that has one, with its subnetworks.")
    return result["subnetworks"]


def _from_table(table: Table) -> list[Json]:
    source = table.source
    columns = [Column(names(heading), "a single such heading") for heading in _HEADER]
    header = headings.find_header(table, columns)
    positions = [at for column in columns if (at := column.find(table, header)) is not None]
    if len(positions) < len(columns):
        raise source.error(f"expected the headings {', '.join(_HEADER)}. {headings.listing(table)}")
    kind, name, number = positions
    subnetworks: dict[int, Json] = {}
    rows = table.records(header, headings.first_record(table, header, [number]))
    for count, row in enumerate(rows, 1):
        source.check_size(count - source.limits.max_base_stations, "max_ues", "UEs")
        if row[kind].lower() not in _LISTS:
            raise source.error(f"{quoted(row[kind])} is neither ue nor bs.", row.number, kind)
        if not is_whole(digits := row[number].removesuffix(".0")):
            message = f"{quoted(row[number])} is not a subnetwork number such as 0 or 1."
            raise source.error(message, row.number, number)
        index = int(digits)
        members = subnetworks.setdefault(index, {"index": index, "ues": [], "base_stations": []})
        cell = table.identifier(row, name)
        is_escaped = cell.startswith("'") and cell[1:].startswith(_NEEDS_APOSTROPHE)
        members[_LISTS[row[kind].lower()]].append(cell[1:] if is_escaped else cell)
    return list(subnetworks.values())
