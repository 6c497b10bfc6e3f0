"""Matrices in delimited text."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cellfree_net.service.intake.files import headings
from cellfree_net.service.intake.files.matrix_layout import Layout, find_layout
from cellfree_net.service.intake.files.source import Source
from cellfree_net.service.intake.files.table import Row, Table
from cellfree_net.solver import quoted


@dataclass(frozen=True)
class Matrix:
    """Values as the file orders them, NaN where it has none, and where each stands in the file."""

    values: NDArray[np.float64]
    row_numbers: Sequence[int]
    column_positions: Sequence[int]
    row_ids: list[str] | None = None
    column_ids: list[str] | None = None
    corner: str = ""

    def has_bs_rows(self) -> bool:
        """Whether the labels say that the rows are base stations."""

        def votes(known: headings.Names, rows: bool) -> int:
            ids = (self.row_ids if rows else self.column_ids) or [""]
            words = [re.split(r"[\W\d_]", name)[0] for name in ids[:20]]
            named = rows and headings.is_one_of(self.corner, known)
            return named + all(headings.is_one_of(word, known) for word in words)

        for_bs = votes(headings.BS, rows=True) + votes(headings.UE, rows=False)
        return for_bs > votes(headings.UE, rows=True) + votes(headings.BS, rows=False)


def check_shape(source: Source, rows: int, columns: int) -> None:
    """Refuse what is too large whichever way round it is, before it takes memory."""
    limits = source.limits
    longest = "max_ues" if limits.max_ues >= limits.max_base_stations else "max_base_stations"
    source.check_size(max(rows, columns), longest, "rows or columns")
    source.check_size(rows * columns, "max_links", "matrix cells")


def read_matrix(table: Table, missing_value: float | None) -> Matrix:
    source = table.source
    layout = find_layout(table, missing_value)
    header, left = layout.header, layout.left
    width = max(header.extent if header else layout.width, left + 1)
    numbers, ids = [], []
    lines: list[NDArray[np.float64]] = []
    for row in table.rows(after=layout.top):
        if header and row.cells == header.cells:
            continue
        if not row.filled and (layout.id_column is not None or len(row.cells) < width):
            continue
        if len(row.cells) < width or row.extent > width:
            raise _ragged(table, layout, row, width)
        check_shape(source, len(lines) + 1, width - left)
        numbers.append(row.number)
        lines.append(_levels(table, row, left, width))
        if layout.id_column is not None:
            ids.append(table.identifier(row, layout.id_column))
    values = np.array(lines)
    rows, columns = _without_padding(table, layout, values, numbers)
    positions = [left + int(column) for column in columns]
    matrix = Matrix(
        values[np.ix_(rows, columns)],
        row_numbers=[numbers[row] for row in rows],
        column_positions=positions,
        row_ids=ids or None,
        column_ids=[table.identifier(header, at) for at in positions] if header else None,
        corner=header[left - 1] if header and left else "",
    )
    _check_unique(source, ids, [(number, left - 1) for number in numbers])
    if header:
        _check_unique(source, matrix.column_ids or [], [(header.number, at) for at in positions])
    return matrix


def _levels(table: Table, row: Row, left: int, width: int) -> NDArray[np.float64]:
    cells = row.cells[left:width]
    if "_" not in "".join(cells):  # Python would read 1_0 as 10.
        try:
            return np.array([float(cell or "nan") for cell in cells])
        except ValueError:
            pass
    advice = " A matrix holds only values, but for a header and a first column of ids."
    if row.number == table.head[0].number:
        advice = " If this row holds ids, set --header."
    elif left == 0 and row[0] and any(c.isalpha() for c in row[0]):
        advice = " If the first column holds ids, set --id-column."
    return np.array([table.level(row, column, advice) for column in range(left, width)])


def _ragged(table: Table, layout: Layout, row: Row, width: int) -> Exception:
    if layout.header and len(layout.header.cells) >= row.extent > width:
        message = "this column has values but no heading."
        return table.source.error(message, layout.header.number, row.extent - 1)
    return table.ragged(row, width)


def _without_padding(
    table: Table, layout: Layout, values: NDArray[np.float64], numbers: list[int]
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The rows and columns to keep.

    One with no id and only empty cells is a spreadsheet's padding, or a UE or BS without links.
    """
    missing = np.isnan(values)
    if missing.all():
        raise table.source.error("the matrix has no values.")
    empty = np.zeros(values.shape, bool)
    if missing.all(axis=0).any() or missing.all(axis=1).any():
        index = {number: at for at, number in enumerate(numbers)}
        for row in table.rows(after=layout.top):
            if row.number in index:
                cells = row.cells[layout.left : layout.left + values.shape[1]]
                empty[index[row.number]] = [cell in ("", "-") for cell in cells]
    rows = np.asarray(empty.all(axis=1)) & (layout.id_column is None)
    columns = np.asarray(empty.all(axis=0))
    if layout.header:
        columns &= [not layout.header[layout.left + at] for at in range(len(columns))]
    share = float(empty[np.ix_(~rows, ~columns)].mean())
    return (
        _kept(table, rows, share, "row", (numbers[int(rows.argmax())], None)),
        _kept(table, columns, share, "column", (None, layout.left + int(columns.argmax()))),
    )


def _kept(
    table: Table,
    doubtful: NDArray[np.bool_],
    share: float,
    what: str,
    place: tuple[int | None, int | None],
) -> NDArray[np.intp]:
    """`share` of the other cells is empty. If any is, empty cells do mark missing links."""
    keep = table.options.keep_empty
    if keep is None and doubtful.any():
        only_at_end = bool(doubtful[doubtful.argmax() :].all())
        keep = share >= 0.5 if only_at_end else share > 0
        outcome = "kept as UEs or base stations without links. --no-keep-empty skips them"
        if not keep:
            outcome = "skipped. --keep-empty keeps them as UEs or base stations without links"
        message = f"{doubtful.sum()} empty {what}(s) without an id were {outcome}."
        table.source.warn("empty_rows_or_columns", message, *place)
    return np.flatnonzero(~doubtful | bool(keep))


def _check_unique(source: Source, ids: list[str], places: list[tuple[int, int]]) -> None:
    seen = set()
    for name, place in zip(ids, places, strict=False):
        if name in seen:
            raise source.error(f"the id {quoted(name)} appears twice.", *place)
        seen.add(name)
