"""Which column of a matrix holds the ids of its rows."""

from cellfree_net.service.intake.files import headings
from cellfree_net.service.intake.files.links.labels import (
    are_labels,
    counts,
    filled_with_labels,
    shape,
)
from cellfree_net.service.intake.files.tables import columns
from cellfree_net.service.intake.files.tables.cells import is_text, is_whole
from cellfree_net.service.intake.files.tables.columns import Column
from cellfree_net.service.intake.files.tables.table import Row, Table, usual_width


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
    cells = [row[margin] for row in data]
    named = _headed_as_ids(table, header, others)
    if header and margin in others and not headings.is_one_of(header[margin], headings.CORNER):
        is_time = headings.is_one_of(header[margin], headings.TIME)
        is_place = any(headings.is_position(header[margin], role) for role in headings.POSITIONS)
        are_ids = len(set(cells)) == len(cells) if is_time else filled_with_labels(cells)
        has_ids = are_ids and not is_place and not named
    else:  # A mere count gives way to a column that is headed as the ids.
        has_ids = not (named and counts(cells)) and _has_ids(table, header, data, margin, body)
        if header and headings.is_one_of(header[margin], (*headings.UE, *headings.BS)):
            has_ids = True
    if has_ids:
        return (margin,)
    last = max(row.extent for row in data) - 1
    are_names = all(is_text(row[last]) and not row[last].startswith("-") for row in data)
    if not named and last > margin and last not in others and are_names:
        return (last,)
    return tuple(named[:1])


def _headed_as_ids(table: Table, header: Row | None, others: set[int]) -> list[int]:
    if header is None:
        return []
    known: headings.Names = (*headings.UE, headings.is_ue_id, *headings.ID, *headings.BS)
    found = Column(known).ranked(table, header)
    rows = columns.sample_below(table, header)
    return [at for at in found if at in others and all(row[at] for row in rows)]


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
