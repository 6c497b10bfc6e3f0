"""Telling the ids at the edges of a matrix from its values."""

import re
from collections.abc import Sequence

from cellfree_net.service.intake.files import headings
from cellfree_net.service.intake.files.tables.cells import is_text, is_whole, to_number
from cellfree_net.service.intake.files.tables.columns import Column
from cellfree_net.service.intake.files.tables.table import Row, Table, usual_width

_ID = Column((*headings.UE, headings.is_ue_id, *headings.ID, *headings.BS))
_LARGEST_LEVEL = 1000


def find_ids(
    table: Table,
    header: Row | None,
    data: list[Row],
    margin: int,
    others: set[int],
    body: list[str],
) -> tuple[int, ...]:
    """The first column, `margin`, unless another is named or headed as the ids, or is the last.

    `others` are the columns that hold no levels, and `body` is a sample of the levels.
    """
    options = table.options
    for flag, choice in (("--ue-column", options.ue_column), ("--bs-column", options.bs_column)):
        if choice:
            return Column((), flag, choice).find_joined(table, header)
    if options.id_column is not None:
        return (margin,) if options.id_column else ()
    data = [row for row in data if not row.holds_units] or data
    cells = [row[margin] for row in data]
    named = [at for at in _ID.ranked(table, header) if at in others and all(r[at] for r in data)]
    if header and margin in others and not headings.is_one_of(header[margin], headings.CORNER):
        is_time = headings.is_one_of(header[margin], headings.TIME)
        is_place = any(headings.is_position(header[margin], role) for role in headings.POSITIONS)
        are_ids = len(set(cells)) == len(cells) if is_time else filled_with_labels(cells)
        has_ids = are_ids and not is_place and not named
    else:  # A mere count gives way to a column that is headed as the ids.
        has_ids = not (named and counts(cells)) and _has_ids(table, header, data, margin, body)
        if header and headings.is_one_of(header[margin], (*headings.UE, *headings.BS)):
            has_ids = True
    if has_ids and (any(cells) or margin not in others):
        return (margin,)
    last = max(row.extent for row in data) - 1
    are_names = all(is_text(row[last]) and not row[last].startswith("-") for row in data)
    if not named and last > margin and last not in others and are_names:
        return (last,)
    return tuple(named[:1])


def _has_ids(
    table: Table, header: Row | None, data: list[Row], margin: int, body: list[str]
) -> bool:
    cells = [row[margin] for row in data]
    if header and (not header[margin] or headings.is_one_of(header[margin], headings.CORNER)):
        return bool(header[margin]) or any(cells)
    texts = [cell for cell in cells if is_text(cell)]
    if 2 * len(texts) > len(cells) or (
        texts and all(map(is_whole, set(cells) - set(texts))) and not any(map(is_whole, body))
    ):
        return usual_width(data) > 1
    if texts or not filled_with_labels(cells):
        return False
    if header and shape(header[margin]) == shape(header[margin + 1]):
        return False
    if header and is_text(header[margin]) and is_whole(header[margin + 1]):
        return True
    return are_labels(table, cells, body, "--id-column", data[0].number, margin)


def are_labels(
    table: Table, cells: list[str], body: list[str], flag: str, row: int, column: int | None
) -> bool:
    """Whether distinct whole numbers at the edge of a matrix are ids. In doubt, ask."""
    if len(cells) < 2 or not body or not filled_with_labels(cells):
        return False
    numbers = [int(cell) for cell in cells]
    values = [to_number(cell) or 0.0 for cell in body]
    spread = max(values) - min(values)
    in_range = min(values) - spread <= min(numbers) and max(numbers) <= max(values) + spread
    whole_body = 2 * sum(map(is_whole, body)) >= len(body)
    if min(numbers) > _LARGEST_LEVEL > max(values):
        return True
    # A short count from 0 or 1 could be data by chance, but not among values of another kind.
    if counts(cells) and len(cells) >= (2 if max(values) < 0 else 5 if whole_body else 3):
        return True
    if in_range and not counts(cells) and (whole_body or len(cells) < 4):
        return False
    raise table.source.error(
        f"{', '.join(cells[:3])}{', ...' if len(cells) > 3 else ''} may be ids or values. "
        f"Set {flag} for ids, or --no-{flag[2:]}.",
        row,
        column,
    )


def all_text(cells: Sequence[str]) -> bool:
    return bool(cells) and all(map(is_text, cells))


def filled_with_labels(cells: Sequence[str]) -> bool:
    return len(set(cells)) == len(cells) and all(is_whole(c) or is_text(c) for c in cells)


def counts(cells: Sequence[str]) -> bool:
    return any(list(cells) == [str(n + start) for n in range(len(cells))] for start in (0, 1))


def shape(cell: str) -> str:
    """What ids of one family share: "UE 1" and "UE 23" are both "UE 0"."""
    return re.sub(r"\d+", "0", cell)
