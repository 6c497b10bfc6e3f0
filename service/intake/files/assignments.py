"""An assignment in a file: a result or job as JSON, or one UE or base station a row as CSV."""

import csv
import io
from typing import Any

from cellfree_net.service.intake.files.documents import Json
from cellfree_net.service.intake.files.headings import names
from cellfree_net.service.intake.files.kinds import open_file
from cellfree_net.service.intake.files.options import ReadOptions
from cellfree_net.service.intake.files.source import Source
from cellfree_net.service.intake.files.tables import columns
from cellfree_net.service.intake.files.tables.cells import is_number, is_whole, to_number
from cellfree_net.service.intake.files.tables.columns import Column
from cellfree_net.service.intake.files.tables.table import Row, Table
from cellfree_net.solver import Result, quoted

_HEADER = ("kind", "id", "subnetwork")
_UE_COLUMNS = (
    "uplink_bps_hz",
    "uplink_std_error_bps_hz",
    "downlink_bps_hz",
    "pilot",
    "serving_base_station",
    "power_backoff_db",
    "tx_power_dbm",
)
_IN_MBIT_S = {"uplink_mbit_s": "uplink_bps_hz", "downlink_mbit_s": "downlink_bps_hz"}
_LISTS = {"ue": "ues", "bs": "base_stations"}
# A spreadsheet would run a cell that starts so as a formula. An apostrophe makes it text.
_NEEDS_APOSTROPHE = ("=", "+", "-", "@", "\t", "\r", "'")


def to_csv(result: Result) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow((*_HEADER, "subnetwork_capacity_bps_hz", *_UE_COLUMNS, *_IN_MBIT_S))
    bandwidth_hz = result.capacity.bandwidth_hz
    ues = {ue.id: ue for ue in result.ues or ()}
    for kind, members in _LISTS.items():
        for subnetwork in result.subnetworks:
            for name in getattr(subnetwork, members):
                ue = ues.get(name) if kind == "ue" else None
                cells = kind, name, subnetwork.index, subnetwork.capacity_bps_hz
                more = (getattr(ue, column, None) for column in _UE_COLUMNS)
                rates = (getattr(ue, column, None) for column in _IN_MBIT_S.values())
                scaled = (bandwidth_hz and rate and rate * bandwidth_hz / 1e6 for rate in rates)
                writer.writerow(map(_as_text, (*cells, *more, *scaled)))
    return text.getvalue()


def _as_text(cell: object) -> object:
    return "'" + cell if isinstance(cell, str) and cell.startswith(_NEEDS_APOSTROPHE) else cell


def read_plan(source: Source, options: ReadOptions, with_pilots: bool, with_powers: bool) -> Json:
    """`assignment`, with `pilots` and `power_backoff_db` if wanted and there; not yet validated."""
    _, content = open_file(source, ReadOptions(encoding=options.encoding))
    result: object = None
    if isinstance(content, Table):
        result = _from_table(content)
    elif isinstance(content, dict):
        result = content.get("result", content)
    if not isinstance(result, dict) or "subnetworks" not in result:
        raise source.error("expected a result, or a job that has one, with its subnetworks.")
    try:
        plan = {
            "pilots": with_pilots and by_ue(result, "pilot"),
            "power_backoff_db": with_powers and by_ue(result, "power_backoff_db"),
        }
    except (AttributeError, KeyError, TypeError):
        raise source.error("expected the result's ues as a list of objects with an id.") from None
    return {"assignment": result["subnetworks"]} | {name: v for name, v in plan.items() if v}


def by_ue(result: Json, field: str) -> dict[str, Any] | None:
    """One field of the UEs by their ids, from a result as JSON."""
    ues = result.get("ues") or ()
    return {ue["id"]: ue[field] for ue in ues if ue.get(field) is not None} or None


def _from_table(table: Table) -> Json:
    """As much of a result as the table has."""
    source = table.source
    wanted = [Column(names(heading), "a single such heading") for heading in _HEADER]
    header = columns.find_header(table, wanted)
    positions = [at for column in wanted if (at := column.find(table, header)) is not None]
    if len(positions) < len(wanted):
        raise source.error(f"expected the headings {', '.join(_HEADER)}. {columns.listing(table)}")
    kind, name, number = positions
    pilot, backoff = (
        Column(names(heading), "a single such heading").find(table, header)
        for heading in ("pilot", "powerbackoffdb")
    )
    subnetworks: dict[int, Json] = {}
    ues = []
    rows = table.records(header, columns.first_record(table, header, [number]))
    for count, row in enumerate(rows, 1):
        source.check_size(count - source.limits.max_base_stations, "max_ues", "UEs")
        if row[kind].lower() not in _LISTS:
            raise source.error(f"{quoted(row[kind])} is neither ue nor bs.", row.number, kind)
        index = _number(source, row, number, "subnetwork")
        members = subnetworks.setdefault(index, {"index": index, "ues": [], "base_stations": []})
        cell = table.identifier(row, name)
        is_escaped = cell.startswith("'") and cell[1:].startswith(_NEEDS_APOSTROPHE)
        member = cell[1:] if is_escaped else cell
        members[_LISTS[row[kind].lower()]].append(member)
        if pilot is not None and row[pilot] and row[kind].lower() == "ue":
            ues.append({"id": member, "pilot": _number(source, row, pilot, "pilot")})
        if backoff is not None and row[backoff] and row[kind].lower() == "ue":
            if not is_number(row[backoff]):
                message = f"{quoted(row[backoff])} is not a back-off in dB, such as 0 or 12."
                raise source.error(message, row.number, backoff)
            ues.append({"id": member, "power_backoff_db": to_number(row[backoff])})
    return {"subnetworks": list(subnetworks.values()), "ues": ues}


def _number(source: Source, row: Row, column: int, what: str) -> int:
    if not is_whole(digits := row[column].removesuffix(".0")):
        message = f"{quoted(row[column])} is not a {what} number such as 0 or 1."
        raise source.error(message, row.number, column)
    return int(digits)
