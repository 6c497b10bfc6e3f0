"""An assignment in a file: a result or job as JSON, or one UE or base station a row as CSV."""

from collections.abc import Callable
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
from cellfree_net.service.result_csv import LISTS, NEEDS_APOSTROPHE
from cellfree_net.solver import quoted
from cellfree_net.solver.model.columns import COLUMNS

_HEADER = ("kind", "id", "subnetwork")


def read_plan(source: Source, options: ReadOptions, is_set: Callable[[str], bool]) -> Json:
    """`assignment` and its columns, not yet validated. `is_set` tells the request's fields."""
    _, content = open_file(source, ReadOptions(encoding=options.encoding))
    result: object = None
    if isinstance(content, Table):
        result = _from_table(content)
    elif isinstance(content, dict):
        result = content.get("result", content)
    if not isinstance(result, dict) or "subnetworks" not in result:
        raise source.error("expected a result, or a job that has one, with its subnetworks.")
    plan = {"assignment": result["subnetworks"]}
    for column in COLUMNS:
        needs, instead = column.needs, column.set_instead_by
        is_wanted = (not needs or any(map(is_set, needs))) and not (instead and is_set(instead))
        try:
            rows = [row for row in result.get(column.rows) or () if column.in_result in row]
            if column.rows == "subnetworks":  # They stay where they are.
                for row in () if is_wanted else rows:
                    del row[column.in_result]
            elif column.is_mark:
                if marked := [row["id"] for row in rows if row[column.in_result]]:
                    plan[column.name] = marked
            elif is_wanted and (given := [r for r in rows if r[column.in_result] is not None]):
                plan[column.name] = {row["id"]: row[column.in_result] for row in given}
        except (AttributeError, KeyError, TypeError):
            raise source.error(
                f"expected the result's {column.rows} as a list of objects with an id."
            ) from None
    return plan


def _from_table(table: Table) -> Json:
    """As much of a result as the table has."""
    source = table.source
    wanted = list(map(_column, _HEADER))
    header = columns.find_header(table, wanted)
    positions = [at for column in wanted if (at := column.find(table, header)) is not None]
    if len(positions) < len(wanted):
        raise source.error(f"expected the headings {', '.join(_HEADER)}. {columns.listing(table)}")
    kind, name, number = positions
    places = {each: _column(each.in_result).find(table, header) for each in COLUMNS}
    subnetworks: dict[int, Json] = {}
    listed: dict[str, list[Json]] = {side: [] for side in LISTS.values()}
    rows = table.records(header, columns.first_record(table, header, [number]))
    for count, row in enumerate(rows, 1):
        source.check_size(count - source.limits.max_base_stations, "max_ues", "UEs")
        if row[kind].lower() not in LISTS:
            raise source.error(f"{quoted(row[kind])} is neither ue nor bs.", row.number, kind)
        index = _number(source, row, number, "subnetwork")
        members = subnetworks.setdefault(index, {"index": index, "ues": [], "base_stations": []})
        cell = table.identifier(row, name)
        is_escaped = cell.startswith("'") and cell[1:].startswith(NEEDS_APOSTROPHE)
        member = cell[1:] if is_escaped else cell
        side = LISTS[row[kind].lower()]
        members[side].append(member)
        listed[side].append(own := {"id": member})
        for each, place in places.items():
            if place is not None and row[place] and each.rows in (side, "subnetworks"):
                holder = own if each.rows == side else members
                if each.is_mark and row[place].removesuffix(".0") not in ("0", "1"):
                    message = f"{quoted(row[place])} is neither 1 for {each.noun}, nor 0."
                    raise source.error(message, row.number, place)
                holder[each.in_result] = _number(source, row, place, each.noun, each.is_whole)
    return {"subnetworks": list(subnetworks.values()), **listed}


def _column(heading: str) -> Column:
    return Column(names(heading.replace("_", "")), "a single such heading")


def _number(source: Source, row: Row, column: int, what: str, whole: bool = True) -> Any:
    cell = row[column].removesuffix(".0") if whole else row[column]
    if not (is_whole if whole else is_number)(cell):
        message = f"{quoted(row[column])} is not a {what} number such as 0 or 1."
        raise source.error(message, row.number, column)
    return int(cell) if whole else to_number(cell)
