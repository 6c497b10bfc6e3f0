"""Where the values of a matrix are: below any title and header, beside its other columns."""

from dataclasses import dataclass

from cellfree_net.service.intake.files import headings
from cellfree_net.service.intake.files.links.matrix_columns import other_columns
from cellfree_net.service.intake.files.links.matrix_ids import (
    all_text,
    are_labels,
    counts,
    filled_with_labels,
    find_ids,
    shape,
)
from cellfree_net.service.intake.files.links.quantities import of_one_quantity
from cellfree_net.service.intake.files.options import LevelOptions
from cellfree_net.service.intake.files.tables import columns, row_filter
from cellfree_net.service.intake.files.tables.cells import (
    is_number,
    is_text,
    is_whole,
    starts_as_number,
    to_number,
)
from cellfree_net.service.intake.files.tables.table import Row, Table, usual_width
from cellfree_net.solver import quoted

_SAMPLE_COLUMNS = 200


@dataclass(frozen=True)
class Layout:
    """Data is in the rows below line `top`. The header, if any, is aligned with those rows.

    Of the `width` columns, `levels` hold the values, and `recognised` were left out unasked.
    """

    top: int
    width: int
    header: Row | None
    ids: tuple[int, ...]
    levels: list[int]
    recognised: list[int]


def find_layout(table: Table, options: LevelOptions) -> Layout:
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
    edge = [row[margin] for row in rest]
    has_text = any(map(is_text, [*first.cells, *(rest[0].cells if rest else ()), *edge]))
    margin = margin if has_text or counts(edge) or counts([first[margin], *edge]) else 0
    columns.check_ignored(table, first)
    others = ignored = columns.ignored(table, first)
    while margin in ignored:
        margin += 1

    def body() -> list[str]:
        sampled = [at for at in range(margin + 1, margin + _SAMPLE_COLUMNS) if at not in others]
        cells = (row[at] for row in rest for at in sampled if at < len(row.cells))
        return [
            cell for cell in cells if is_number(cell) and to_number(cell) not in options.markers
        ]

    has_header = table.options.header
    below = next((row.cells[margin + 1 :] or row.cells for row in rest[:1] if row.holds_units), [])
    has_units = any(map(is_text, below))
    if has_header is None:
        labelled = _without_last_ids(first, rest)
        has_header = no_corner or has_units or _is_header(table, labelled, rest, margin, body())
    header = first if has_header else None
    if header:
        top = header.number
        if has_units:
            top, rest = rest[0].number, rest[1:]
    data = rest if has_header else rows
    if not data:
        raise table.source.error("the file has a header but no rows of data.", first.number)
    if header:
        others = other_columns(table, header, data)
    ids = find_ids(table, header, data, margin, others, body())
    if header and ids and margin not in ids and not header[margin]:
        others = others | {margin}  # The index that pandas writes.
    left = margin + 1 if ids == (margin,) else margin if header else 0
    width = max(header.extent if header else width, left + 1)
    rest_of_row = [at for at in range(left, width) if at not in ids]
    levels = [at for at in rest_of_row if at not in others]
    if not levels:
        raise table.source.error(f"no column holds levels. {columns.listing(table, header)}")
    if header:
        levels = of_one_quantity(header, levels, options)
    accounted_for = {*levels, *ignored, *row_filter.filters(table, first)}
    recognised = [at for at in rest_of_row if at not in accounted_for]
    return Layout(top, width, header, ids, levels, recognised)


def _without_last_ids(first: Row, rest: list[Row]) -> Row:
    """Text in the last column of every row is no sign of a header."""
    last = first.extent - 1
    if last > 1 and rest and all_text([row[last] for row in (first, *rest)]):
        return Row(first.number, first.cells[:last])
    return first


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
    if len(ids) > 1 and shape(cells[0]) == shape(ids[-1]):
        return False
    if len(row.cells) < width:
        return len(row.cells) < width - 1 or len(cells) == 1 or not _heads_ids(row, below)
    if len(cells) > 1:  # A title is one cell, unless a header follows it.
        if row.extent == width and any(map(is_number, cells)):
            return False
        return any(
            other.extent >= row.extent and all_text(other.cells[1 : other.extent])
            for other in below[:5]
            if other.cells != row.cells and not _repeats_a_unit(other)
        )
    following = next((other for other in below if other.filled > 1), below[0])
    if width == 2 and not row[0]:
        return False
    # One word alone in a row: a title, unless the rows below have ids as it might be one.
    if not is_text(following[0]) or all_text(following.cells[1 : following.extent]):
        return True
    if headings.is_one_of(following[0], headings.CORNER):
        return True
    if shape(cells[0]) == shape(following[0]):
        return False
    if below[0].number > row.number + 1:  # Set off by an empty row.
        return True
    raise table.source.error(
        f"{quoted(cells[0])} may be a title, or the id of a row without links. "
        f"Set --skip-rows={row.number} for a title, or --skip-rows={row.number - 1}.",
        row.number,
    )


def _repeats_a_unit(row: Row) -> bool:
    """As opposed to a header, whose ids differ, though one may be M or W."""
    cells = [cell for cell in row.cells[1:] if cell]
    if row.holds_units:
        return row.filled <= 2 or len(set(cells)) < len(cells)
    return len(cells) > 1 and len(set(cells)) == 1


def _heads_ids(row: Row, below: list[Row]) -> bool:
    """Whether a row that is one cell short is a header with no heading for the ids, as R's."""
    ids = [other[0] for other in below]
    return (
        bool(below)
        and filled_with_labels(row.cells)
        and filled_with_labels(ids)
        and not all_text(below[0].cells[1:])
    )


def _is_header(table: Table, row: Row, rest: list[Row], margin: int, body: list[str]) -> bool:
    corner, cells = row[margin], row.cells[margin + 1 : row.extent]
    ids_below = any(is_text(other[margin]) for other in rest)
    if not cells:
        return is_text(corner) and not ids_below and not starts_as_number(corner)
    if headings.is_one_of(corner, headings.CORNER) and not any(
        shape(other[margin]) == shape(corner) for other in rest
    ):
        return True
    if (  # Mostly words, among which some ids may be numbers.
        any(is_text(cell) and not starts_as_number(cell) for cell in cells)
        and not any(is_number(cell) and not is_whole(cell) for cell in cells)
        and (2 * sum(map(is_text, cells)) >= len(cells) or not corner)
    ):
        return True
    if all_text(cells):
        return True
    # What is left is a row of numbers, which only whole and distinct ones can be ids in.
    if not filled_with_labels(cells) or any(map(is_text, cells)) or not rest:
        return False
    if (is_text(corner) and not ids_below) or (not corner and ids_below):
        return True
    if ids_below and shape(corner) == shape(rest[0][margin]):
        return False
    if not corner and counts([other[margin] for other in rest]):
        return True
    in_id_column = table.options.id_column or counts([each[margin] for each in (row, *rest)])
    labels = [corner, *cells] if is_number(corner) and not in_id_column else cells
    return are_labels(table, labels, body, "--header", row.number, None)
