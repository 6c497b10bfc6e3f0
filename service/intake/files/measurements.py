"""Measurement tables: one link a row."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cellfree_net.service.intake.files import headings
from cellfree_net.service.intake.files.cells import is_number, is_text, is_whole, starts_as_number
from cellfree_net.service.intake.files.headings import Column, names
from cellfree_net.service.intake.files.table import Row, Table, usual_width
from cellfree_net.solver import Unit, quoted

_HEADINGS: dict[Unit, frozenset[str]] = {
    "rsrp_dbm": frozenset({"rsrp", "rsrpdbm", "ssrsrp", "ssrsrpdbm", "csirsrp", "csirsrpdbm"}),
    "path_loss_db": frozenset({"pathloss", "pathlossdb", "pl", "pldb", "loss", "lossdb"}),
    "gain_db": frozenset({"gaindb", "channelgaindb", "pathgaindb"}),
    "gain_linear": frozenset({"gainlinear", "lineargain"}),
    "snr_db": frozenset({"snr", "snrdb"}),
}
_UNITLESS = names("value", "gain channelgain pathgain rss rssdbm rssi rssidbm")


@dataclass(frozen=True)
class Measurements:
    """The table's three columns, and the unit that the heading of the values states, if any."""

    ues: list[str]
    base_stations: list[str]
    values: NDArray[np.float64]
    row_numbers: list[int]
    value_column: int
    unit: Unit | None


def holds_measurements(table: Table, unit: Unit | None) -> bool:
    """Whether the table lists links; if not, it is a matrix."""
    options = table.options
    if options.ue_column or options.bs_column or options.value_column:
        return True
    if headings.find_header(table, _columns(table, unit)):
        return True
    width = usual_width(table.head)
    rows = [row for row in table.head if len(row.cells) == width and row.filled > 1]
    body = rows[1:] if len(rows) > 1 and not is_number(rows[0][2]) else rows
    width = max((row.extent for row in rows), default=0)
    if width < 3 or not body:
        return False
    if all(is_text(row[1]) for row in body) and any(is_number(row[width - 1]) for row in body):
        return any(row[0] for row in body)
    if _might_list_links(body):
        raise table.source.error(
            "the first two columns could be the ids of links, or values of a matrix. "
            "Set --kind=measurements or --kind=matrix.",
            body[0].number,
        )
    return False


def read_measurements(table: Table, unit: Unit | None) -> Measurements:
    columns = _columns(table, unit)
    header = headings.find_header(table, columns)
    if header is None and any(c.choice and not is_whole(c.choice) for c in columns):
        header = headings.widest(table)
    ue, bs, value = _positions(table, header, columns)
    first = headings.first_record(table, header, [value])

    ues, stations, values, numbers = [], [], [], []
    for row in table.records(header, first):
        ues.append(table.identifier(row, ue))
        stations.append(table.identifier(row, bs))
        values.append(table.level(row, value))
        numbers.append(row.number)
        table.source.check_size(len(values), "max_links", "links")
    _warn_of_near_twins(table, ues)
    _warn_of_near_twins(table, stations)
    stated = _stated_unit(header[value]) if header else None
    return Measurements(ues, stations, np.array(values), numbers, value, stated)


def _columns(table: Table, unit: Unit | None) -> list[Column]:
    any_unit = frozenset().union(*_HEADINGS.values())
    values = (_HEADINGS[unit] if unit else frozenset(), _UNITLESS[0], any_unit, _UNITLESS[1])
    return [
        Column(headings.UE, "--ue-column", table.options.ue_column),
        Column(headings.BS, "--bs-column", table.options.bs_column),
        Column(values, "--value-column", table.options.value_column),
    ]


def _positions(table: Table, header: Row | None, columns: list[Column]) -> list[int]:
    positions = {}
    in_usual_order = header is None and max(row.extent for row in table.head[-5:]) == 3
    for usual, (role, column) in enumerate(zip(("UE", "BS", "value"), columns, strict=True)):
        position = column.find(table, header)
        if position is None and not (in_usual_order and _is_headerless(table)):
            raise table.source.error(
                f"cannot tell which column holds the {role}. Give its heading or number with "
                f"{column.flag}. {headings.listing(table)}"
            )
        positions[f"the {role}"] = usual if position is None else position
    headings.check_distinct(table, positions)
    return list(positions.values())


def _is_headerless(table: Table) -> bool:
    """Headings that we do not know may well say that the order is not UE, BS, value."""
    third = headings.widest(table)[2]
    return table.options.header is False or starts_as_number(third) or not is_text(third)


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


def _stated_unit(heading: str) -> Unit | None:
    spelled_out = headings.key(heading.replace("(", "").replace("[", ""))
    return next((unit for unit, known in _HEADINGS.items() if spelled_out in known), None)


def _warn_of_near_twins(table: Table, ids: list[str]) -> None:
    seen: dict[str, str] = {}
    for name in dict.fromkeys(ids):
        twin = seen.setdefault(" ".join(name.casefold().split()), name)
        if twin != name:
            message = f"the ids {quoted(twin)} and {quoted(name)} differ only in case or spacing"
            table.source.warn("similar_ids", f"{message}, and were taken as two.")
            return
