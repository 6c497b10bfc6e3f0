"""The empty rows and columns of a matrix."""

import numpy as np
from numpy.typing import NDArray

from cellfree_net.service.intake.files.links.matrix_layout import Layout
from cellfree_net.service.intake.files.tables.table import Table


def without_padding(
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
                empty[index[row.number]] = [row[at] in ("", "-") for at in layout.levels]
    rows = np.asarray(empty.all(axis=1)) & (not layout.ids)
    columns = np.asarray(empty.all(axis=0))
    if layout.header:
        columns &= [not layout.header[at] for at in layout.levels]
    share = float(empty[np.ix_(~rows, ~columns)].mean())
    kept_rows = _kept(table, rows, share, "row", row=numbers[int(rows.argmax())])
    if layout.header:  # There, a UE or BS without links has an id too.
        return kept_rows, np.flatnonzero(~columns)
    first = layout.levels[int(columns.argmax())]
    return kept_rows, _kept(table, columns, share, "column", column=first)


def _kept(
    table: Table, doubtful: NDArray[np.bool_], share: float, what: str, **place: int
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
        table.source.warn("empty_rows_or_columns", message, **place)
    return np.flatnonzero(~doubtful | bool(keep))
