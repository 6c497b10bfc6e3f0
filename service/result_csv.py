"""A result as CSV: the whole plan, which can be read again, or only the UEs."""

import csv
import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import fields
from typing import Any, Literal

from cellfree_net.solver import Result, UeResult
from cellfree_net.solver.model.columns import COLUMNS

Dialect = Literal["comma", "semicolon"]
"""With semicolons go decimal commas."""

LISTS = {"ue": "ues", "bs": "base_stations"}
"""By the `kind` of a plan's row: the list of a result that it comes from."""
NEEDS_APOSTROPHE = ("=", "+", "-", "@", "\t", "\r", "'")
"""A spreadsheet would run a cell that starts so as a formula. An apostrophe makes it text."""

_IN_MBIT_S = {"uplink_bps": "uplink_mbit_s", "downlink_bps": "downlink_mbit_s"}
# Programs may read these by their places, so later columns come after them.
_RELEASED_HEADINGS = """
    kind id subnetwork subnetwork_capacity_bps_hz uplink_bps_hz uplink_std_error_bps_hz
    downlink_bps_hz pilot serving_base_station power_backoff_db tx_power_dbm uplink_mbit_s
    downlink_mbit_s
"""
_OF_COLUMNS = [name for column in COLUMNS for name in (column.in_result, *column.beside)]
_OTHERS = ["airtime", "downlink_load", "min_rate_bps_hz"]
_PLAN_HEADINGS = list(dict.fromkeys([*_RELEASED_HEADINGS.split(), *_OF_COLUMNS, *_OTHERS]))
_UE_HEADINGS = [_IN_MBIT_S.get(each.name, each.name) for each in fields(UeResult)]


def plan_csv(result: Result) -> str:
    """A row for each UE and each BS. It also has the columns of its subnetwork."""
    return _table(_PLAN_HEADINGS, _rows_of_plan(result), "comma")


def ues_csv(result: Result, dialect: Dialect) -> str:
    """A row for each UE, in input order."""
    return _table(_UE_HEADINGS, map(vars, result.ues or ()), dialect)


def for_excel(text: str) -> bytes:
    """Excel reads UTF-8 only after a byte-order mark, which other tools are better without."""
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def _rows_of_plan(result: Result) -> Iterator[dict[str, Any]]:
    for kind, members in LISTS.items():
        rows = {row.id: vars(row) for row in getattr(result, members, None) or ()}
        for subnetwork in result.subnetworks:
            shared = vars(subnetwork) | {"kind": kind, "subnetwork": subnetwork.index}
            shared["subnetwork_capacity_bps_hz"] = subnetwork.capacity_bps_hz
            for name in getattr(subnetwork, members):
                yield shared | {"id": name} | rows.get(name, {})


def _table(headings: Sequence[str], rows: Iterable[Mapping[str, Any]], dialect: Dialect) -> str:
    text, has_semicolons = io.StringIO(), dialect == "semicolon"
    writer = csv.writer(text, lineterminator="\n", delimiter=";" if has_semicolons else ",")
    writer.writerow(headings)
    for row in rows:
        cells = {new: row[old] / 1e6 for old, new in _IN_MBIT_S.items() if row.get(old) is not None}
        cells.update(row)
        writer.writerow(_as_cell(cells.get(heading), has_semicolons) for heading in headings)
    return text.getvalue()


def _as_cell(value: object, has_decimal_comma: bool) -> object:
    if isinstance(value, bool):  # A spreadsheet would translate True and False.
        return int(value)
    if isinstance(value, float) and has_decimal_comma:
        return str(value).replace(".", ",")
    return "'" + value if isinstance(value, str) and value.startswith(NEEDS_APOSTROPHE) else value
