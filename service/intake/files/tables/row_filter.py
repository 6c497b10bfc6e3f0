"""The rows of a table that `--where` keeps."""

import re
import shlex
from collections.abc import Callable, Iterable, Iterator, Sequence

from cellfree_net.service.intake.files.source import FileError, listed
from cellfree_net.service.intake.files.tables import columns
from cellfree_net.service.intake.files.tables.table import Row, Table
from cellfree_net.solver import quoted

Records = Callable[[], Iterable[Row]]
"""Gives the rows anew for each pass over them."""


def records(
    table: Table, header: Row | None, numeric: Sequence[int], needed: int | None = None
) -> Records:
    """The kept rows of a list. For `numeric` see `first_record`; for `needed`, `Table.records`."""
    first = columns.first_record(table, header, numeric)
    return lambda: kept(table, header, table.records(header, first, needed))


def kept(table: Table, header: Row | None, rows: Iterable[Row]) -> Iterable[Row]:
    found = filters(table, header or columns.widest(table))
    table.source.filters = [item for items in found.values() for item in items]
    return _matching(table, found, rows) if found else rows


def filters(table: Table, header: Row) -> dict[int, list[str]]:
    """The items of `--where` by the column that they name in this table."""
    found: dict[int, list[str]] = {}
    for item in table.options.where or ():
        heading, equals, _ = item.partition("=")
        if not (heading.strip() and equals):
            raise FileError("where", f"Write {quoted(item)} as COLUMN=VALUE, such as EARFCN=1300.")
        for at in columns.with_heading(header, heading)[:1]:
            found.setdefault(at, []).append(item)
    return found


def comparable(cell: str) -> str:
    """Case does not count, and neither do the decimal mark and the zeros that end a fraction."""
    text = cell.strip().casefold()
    if re.fullmatch(r"-?\d+[.,]\d+", text):
        return text.replace(",", ".").rstrip("0").removesuffix(".")
    return text


def advice(heading: str, value: str) -> str:
    """The option that keeps this value, spelled so that it needs no quotes where it can be."""
    name = heading if heading.isidentifier() else "_".join(re.findall(r"\w+", heading))
    return f"--where={shlex.quote(f'{name}={value}')}"


def _matching(table: Table, found: dict[int, list[str]], rows: Iterable[Row]) -> Iterator[Row]:
    wanted = {at: {comparable(i.partition("=")[2]) for i in items} for at, items in found.items()}
    others: dict[str, None] = {}
    has_match = False
    for row in rows:
        if all(comparable(row[at]) in values for at, values in wanted.items()):
            has_match = True
            yield row
        elif not has_match:
            others[" with ".join(quoted(row[at]) for at in wanted)] = None
    if not has_match:
        items = listed(map(quoted, table.source.filters))
        raise table.source.error(f"no row matches {items} in --where. It has {listed(others)}.")
