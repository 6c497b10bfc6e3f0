"""Where the values of a matrix start: below any title and header, right of any column of ids."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from cellfree_net.service.intake.files import headings
from cellfree_net.service.intake.files.cells import (
    is_number,
    is_text,
    is_whole,
    starts_as_number,
    to_number,
)
from cellfree_net.service.intake.files.table import Row, Table, usual_width
from cellfree_net.solver import quoted

_CORNER = (*headings.UE, *headings.BS, *headings.ID, *headings.names("uebs bsue uecell cellue"))
_LARGEST_LEVEL = 1000


@dataclass(frozen=True)
class Layout:
    """Data is in the rows below line `top`. The header, if any, is aligned with those rows."""

    top: int
    width: int
    header: Row | None
    id_column: int | None

    @property
    def left(self) -> int:
        return 0 if self.id_column is None else self.id_column + 1


def find_layout(table: Table, missing_value: float | None) -> Layout:
    rows = _below_titles(table)
    first, rest = rows[0], rows[1:]
    top = 0 if first is table.head[0] else first.number - 1
    width = usual_width(rest or rows)
    if table.delimiter == " " and first[0] == "#":  # As numpy.savetxt writes it.
        first = Row(first.number, first.cells[1:])
    no_corner = len(first.cells) == width - 1 and _heads_ids(first, rest)
    if no_corner:
        first = Row(first.number, ["", *first.cells])
    # A table need not start in a spreadsheet's first column.
    margin = min(next(i for i, cell in enumerate(row.cells) if cell) for row in rows)
    if not any(is_text(row[margin]) for row in rows):
        margin = 0
    body = [cell for row in rest for cell in row.cells[margin + 1 : margin + 200]]
    body = [cell for cell in body if is_number(cell) and to_number(cell) != missing_value]

    has_header = table.options.header
    if has_header is None:
        has_header = no_corner or _is_header(table, first, rest, margin, body)
    header = first if has_header else None
    if header:
        top = header.number
        if rest and rest[0].holds_units and any(map(is_text, rest[0].cells)):
            top, rest = rest[0].number, rest[1:]
    data = rest if has_header else rows
    if not data:
        raise table.source.error("the file has a header but no rows of data.", first.number)
    has_ids = table.options.id_column
    if has_ids is None:
        has_ids = _has_ids(table, header, data, margin, body)
    return Layout(top, width, header, margin if has_ids else None)


def _below_titles(table: Table) -> list[Row]:
    rows = table.head
    if table.options.skip_rows is not None:
        return rows
    width = usual_width(rows)
    while len(rows) > 1 and width > 1 and _is_title(table, rows[0], rows[1:], width):
        rows = rows[1:]
    return rows


def _is_title(table: Table, row: Row, below: list[Row], width: int) -> bool:
    cells = [cell for cell in row.cells if cell]
    if not is_text(cells[0]):
        return False
    if row[0] == "#" and table.delimiter == " ":
        return len(cells) != width + 1
    ids = [other[0] for other in below if other.filled > 1 and is_text(other[0])]
    if len(ids) > 1 and _shape(cells[0]) == _shape(ids[-1]):
        return False
    if len(row.cells) < width:
        return len(row.cells) < width - 1 or len(cells) == 1 or not _heads_ids(row, below)
    if len(cells) > 1:  # A title is one cell, unless a header follows it.
        if row.extent == width and any(map(is_number, cells)):
            return False
        return any(
            other.extent >= row.extent and _all_text(other.cells[1 : other.extent])
            for other in below[:5]
            if not other.holds_units and other.cells != row.cells
        )
    following = next((other for other in below if other.filled > 1), below[0])
    if width == 2 and not row[0]:
        return False
    # One word alone in a row: a title, unless the rows below have ids as it might be one.
    if not is_text(following[0]) or _all_text(following.cells[1 : following.extent]):
        return True
    if headings.is_one_of(following[0], _CORNER):
        return True
    if _shape(cells[0]) == _shape(following[0]):
        return False
    if below[0].number > row.number + 1:  # Set off by an empty row.
        return True
    raise table.source.error(
        f"{quoted(cells[0])} may be a title, or the id of a row without links. "
        f"Set --skip-rows={row.number} for a title, or --skip-rows={row.number - 1}.",
        row.number,
    )


def _heads_ids(row: Row, below: list[Row]) -> bool:
    """Whether a row that is one cell short is a header with no heading for the ids, as R's."""
    ids = [other[0] for other in below]
    return (
        bool(below)
        and _filled_with_labels(row.cells)
        and _filled_with_labels(ids)
        and not _all_text(below[0].cells[1:])
    )


def _is_header(table: Table, row: Row, rest: list[Row], margin: int, body: list[str]) -> bool:
    corner, cells = row[margin], row.cells[margin + 1 : row.extent]
    ids_below = any(is_text(other[margin]) for other in rest)
    if not cells:
        return is_text(corner) and not ids_below and not starts_as_number(corner)
    if headings.is_one_of(corner, _CORNER) and not any(
        _shape(other[margin]) == _shape(corner) for other in rest
    ):
        return True
    if (  # Mostly words, among which some ids may be numbers.
        any(is_text(cell) and not starts_as_number(cell) for cell in cells)
        and not any(is_number(cell) and not is_whole(cell) for cell in cells)
        and (2 * sum(map(is_text, cells)) >= len(cells) or not corner)
    ):
        return True
    if _all_text(cells):
        return True
    # What is left is a row of numbers, which only whole and distinct ones can be ids in.
    if not _filled_with_labels(cells) or any(map(is_text, cells)) or not rest:
        return False
    if (is_text(corner) and not ids_below) or (not corner and ids_below):
        return True
    if ids_below and _shape(corner) == _shape(rest[0][margin]):
        return False
    if not corner and _counts([other[margin] for other in rest]):
        return True
    in_id_column = table.options.id_column or _counts([each[margin] for each in (row, *rest)])
    labels = [corner, *cells] if is_number(corner) and not in_id_column else cells
    return _are_labels(table, labels, body, "--header", row.number, None)


def _has_ids(
    table: Table, header: Row | None, data: list[Row], margin: int, body: list[str]
) -> bool:
    cells = [row[margin] for row in data]
    if header and (not header[margin] or headings.is_one_of(header[margin], _CORNER)):
        return bool(header[margin]) or any(cells)
    texts = [cell for cell in cells if is_text(cell)]
    if 2 * len(texts) > len(cells) or (
        texts and all(map(is_whole, set(cells) - set(texts))) and not any(map(is_whole, body))
    ):
        return usual_width(data) > 1
    if texts or not _filled_with_labels(cells):
        return False
    if header and _shape(header[margin]) == _shape(header[margin + 1]):
        return False
    if header and is_text(header[margin]) and is_whole(header[margin + 1]):
        return True
    return _are_labels(table, cells, body, "--id-column", data[0].number, margin)


def _are_labels(
    table: Table, cells: list[str], body: list[str], flag: str, row: int, column: int | None
) -> bool:
    """Whether distinct whole numbers at the edge of a matrix are ids. In doubt, ask."""
    if len(cells) < 2 or not body or not _filled_with_labels(cells):
        return False
    numbers = [int(cell) for cell in cells]
    values = [to_number(cell) or 0.0 for cell in body]
    spread = max(values) - min(values)
    in_range = min(values) - spread <= min(numbers) and max(numbers) <= max(values) + spread
    whole_body = 2 * sum(map(is_whole, body)) >= len(body)
    if min(numbers) > _LARGEST_LEVEL > max(values):
        return True
    # A short count from 0 or 1 could be data by chance, but not among values of another kind.
    if _counts(cells) and len(cells) >= (2 if max(values) < 0 else 5 if whole_body else 3):
        return True
    if in_range and not _counts(cells) and (whole_body or len(cells) < 4):
        return False
    raise table.source.error(
        f"{', '.join(cells[:3])}{', ...' if len(cells) > 3 else ''} may be ids or values. "
        f"Set {flag} for ids, or --no-{flag[2:]}.",
        row,
        column,
    )


def _all_text(cells: Sequence[str]) -> bool:
    return bool(cells) and all(map(is_text, cells))


def _filled_with_labels(cells: Sequence[str]) -> bool:
    return len(set(cells)) == len(cells) and all(is_whole(c) or is_text(c) for c in cells)


def _counts(cells: Sequence[str]) -> bool:
    return any(list(cells) == [str(n + start) for n in range(len(cells))] for start in (0, 1))


def _shape(cell: str) -> str:
    """What ids of one family share: "UE 1" and "UE 23" are both "UE 0"."""
    return re.sub(r"\d+", "0", cell)
