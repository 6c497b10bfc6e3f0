"""Positions in one column, as POINT (lon lat), which GIS programs and databases write."""

from cellfree_net.service.intake.files import headings
from cellfree_net.service.intake.files.tables import columns
from cellfree_net.service.intake.files.tables.cells import POINT, to_number
from cellfree_net.service.intake.files.tables.table import Row, Table, ValueRow

_MOST_DEGREES = 360


def split_points(table: Table) -> Table:
    """The table with a column for each coordinate, if only points give its positions."""
    found = [at for row in table.head for at, cell in enumerate(row.cells) if _numbers(cell)]
    header = columns.widest(table)
    if not found or table.options.ue_column or _has_positions(table, header):
        return table
    column, width = found[0], len(header.cells)
    if column in columns.ignored(table, header) or _numbers(header[column]):
        return table
    sizes = (abs(each) for row in table.head for each in _numbers(row[column])[:2])
    names = ["x", "y"] if max(sizes) > _MOST_DEGREES else ["lon", "lat"]
    names += ["altitude"] * any(any(_numbers(row[column])[2:]) for row in table.head)

    def split(row: Row) -> ValueRow:
        if row.number > header.number and row.extent > width:
            raise table.ragged(row, width)
        parts = names if row.cells == header.cells else _numbers(row[column])
        places = (column, width, width + 1)[: len(names)]
        return row.number, dict(enumerate(row.cells)) | dict(zip(places, parts, strict=False))

    return Table.of_values(table.source, map(split, table.rows()), table.options)


def _numbers(cell: str) -> list[float]:
    match = POINT.fullmatch(cell)
    numbers = [to_number(each) for each in match[1].split()] if match else []
    known = [number for number in numbers if number is not None]
    return known if len(known) == len(numbers) > 1 else []


def _has_positions(table: Table, header: Row) -> bool:
    known = columns.position_columns(table.source.side, loosely=True)
    return any(all(known[r].candidates(table, header) for r in pair) for pair in headings.PAIRS)
