"""Matrices in tables."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cellfree_net.service.intake.files import headings
from cellfree_net.service.intake.files.links.matrix_layout import Layout, find_layout
from cellfree_net.service.intake.files.links.neighbours import paired_families
from cellfree_net.service.intake.files.links.padding import without_padding
from cellfree_net.service.intake.files.options import LevelOptions
from cellfree_net.service.intake.files.source import FileError, Source, listed
from cellfree_net.service.intake.files.tables import columns, row_filter
from cellfree_net.service.intake.files.tables.carriers import Carriers
from cellfree_net.service.intake.files.tables.cells import is_number, to_number
from cellfree_net.service.intake.files.tables.series import Times, find_times
from cellfree_net.service.intake.files.tables.table import Row, Table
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
    left_out: Sequence[str] = ()
    header: Row | None = None
    """None for an array, and an empty row for a table that has no header."""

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


def read_matrix(table: Table, levels: LevelOptions) -> Matrix:
    source = table.source
    layout = find_layout(table, levels)
    header, times = layout.header, find_times(table, layout.header)
    carriers = Carriers(table, header, besides=set(layout.levels))
    numbers, ids = [], []
    lines: list[NDArray[np.float64]] = []
    for row in _rows_at_one_time(table, layout, times):
        check_shape(source, len(lines) + 1, len(layout.levels))
        numbers.append(row.number)
        carriers.see([row])
        lines.append(_levels(table, layout, row))
        if layout.ids:
            ids.append(table.joined_id(row, layout.ids))
    values = np.array(lines)
    rows, kept = without_padding(table, layout, values, numbers)
    positions = [layout.levels[at] for at in kept]
    used = {*layout.ids, *layout.levels, *(times.columns if table.options.at else ())}
    matrix = Matrix(
        values[np.ix_(rows, kept)],
        row_numbers=[numbers[row] for row in rows],
        column_positions=positions,
        row_ids=ids or None,
        column_ids=[table.identifier(header, at) for at in positions] if header else None,
        corner=header[layout.ids[-1]] if header and layout.ids else "",
        left_out=columns.left_out(header, used),
        header=header or Row(0, []),
    )
    if ids:
        _check_unique(source, ids, [(n, layout.ids[0]) for n in numbers], carriers.several())
    carriers.warn()
    if header:
        _check_unique(source, matrix.column_ids or [], [(header.number, at) for at in positions])
        if paired_families(table, header):
            message = "its headings pair cells with levels, as reports of neighbours do."
            source.warn("suspected_column", f"{message} Is it --kind=measurements?")
        unasked = [quoted(header[at]) for at in layout.recognised if at not in used and header[at]]
        if unasked:
            source.warn(
                "unused_column",
                f"by their headings, these columns hold no UE's or BS's levels, and were left out: "
                f"{listed(unasked)}. Rename any that does; --ignore-columns confirms the others.",
            )
    return matrix


def _rows(table: Table, layout: Layout) -> Iterator[Row]:
    header, width = layout.header, layout.width
    for row in table.rows(after=layout.top):
        if header and row.cells == header.cells:
            continue
        if not row.filled and (layout.recognised or len(row.cells) < width):
            continue
        lacks_id = layout.ids and not any(row[at] for at in layout.ids)
        if lacks_id and not any(map(is_number, row.cells)):  # Units, or a rule of dashes.
            continue
        if header and len(header.cells) >= row.extent > width:
            message = "this column has values but no heading."
            raise table.source.error(message, header.number, row.extent - 1)
        if len(row.cells) < width or row.extent > width:
            raise table.ragged(row, width)
        yield row


def _rows_at_one_time(table: Table, layout: Layout, times: Times) -> Iterator[Row]:
    def who(row: Row) -> str:
        return table.joined_id(row, layout.ids)

    def rows() -> Iterable[Row]:
        return row_filter.kept(table, layout.header, _rows(table, layout))

    taken = {*layout.ids, *layout.levels}
    is_timed = layout.ids and times.columns and taken.isdisjoint(times.columns)
    if table.options.at:
        if times.columns and not is_timed:
            message = "--at needs the UEs' ids beside the times. Name them with --kind=matrix and"
            raise table.source.error(f"{message} --ue-column. {columns.listing(table)}")
        yield from times.latest(rows, who)
        return
    first_times: dict[str, str] = {}
    for row in rows():
        if is_timed and first_times.setdefault(who(row), times.of(row)) != times.of(row):
            raise times.refusal(rows(), who, "--no-id-column to take every row as a UE")
        yield row


def _levels(table: Table, layout: Layout, row: Row) -> NDArray[np.float64]:
    cells = [row.cells[at] for at in layout.levels]
    if "_" not in "".join(cells):  # Python would read 1_0 as 10.
        try:
            return np.array([float(cell or "nan") for cell in cells])
        except ValueError:
            pass
    numbers = [to_number(cell) for cell in cells]
    if None in numbers:
        raise _not_a_number(table, layout, row, layout.levels[numbers.index(None)])
    return np.array(numbers)


def _not_a_number(table: Table, layout: Layout, row: Row, column: int) -> FileError:
    header = layout.header
    below = [other[column] for other in table.head if other.number > layout.top]
    advice = "A matrix holds only values, but for a header and a column of ids."
    if row.number == table.head[0].number and any(map(is_number, below)):
        advice = "If this row holds ids, set --header."
    elif column == 0 and any(c.isalpha() for c in row[0]):
        advice = "If the first column holds ids, set --id-column."
    elif not any(map(is_number, below)) and not re.fullmatch(r"[(\d.,)]+-?", row[column]):
        name = quoted(header[column]) if header else "The column"
        advice = (
            f"{name} holds text: leave it out with "
            f"--ignore-columns={columns.spelled(header, [column])}, or if each row is a link, "
            f"set --kind=measurements. {columns.listing(table, header)}"
        )
    return table.source.error(
        f"{quoted(row[column])} is not a number. {advice}", row.number, column
    )


def _check_unique(
    source: Source, ids: list[str], places: list[tuple[int, int]], advice: str = ""
) -> None:
    seen = set()
    for name, place in zip(ids, places, strict=False):
        if name in seen:
            message = f"the id {quoted(name)} appears twice.{advice and f' {advice}.'}"
            raise source.error(message, *place)
        seen.add(name)
