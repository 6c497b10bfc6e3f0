"""Columns of a matrix whose values show that they are no UE or BS, whatever their headings."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cellfree_net.service.intake.files.links import markers
from cellfree_net.service.intake.files.links.matrix import Matrix
from cellfree_net.service.intake.files.source import Source
from cellfree_net.service.intake.files.tables.columns import spelled
from cellfree_net.solver import SCALES, Unit

_NAMED_COLUMNS = 10
# If four in five levels have decimals, five whole ones are chance in one column of 3,000.
_MOSTLY, _TELLING_COUNT = 0.8, 5


def check_columns(source: Source, matrix: Matrix, values: NDArray[np.float64], unit: Unit) -> None:
    """Refuse by name the columns of a table that hold no level at all, among others that do."""
    excluded = SCALES[unit].excludes(values) & np.isfinite(values)
    foreign = excluded.any(axis=0) & (excluded | np.isnan(values)).all(axis=0)
    if matrix.header is None or not foreign.any() or 2 * foreign.sum() > foreign.size:
        return
    if markers.look_like_markers(values[excluded]):
        return
    raise source.error(
        *_leave_out(matrix, foreign, f"no value in this column is a level in {unit}")
    )


def warn_of_columns(
    source: Source, matrix: Matrix, values: NDArray[np.float64], unit: Unit
) -> None:
    """Of whole numbers among levels with decimals, and of positive ones among RSRPs."""
    if matrix.header is None:
        return
    given = np.isfinite(values)
    varies = np.fmax.reduce(values, axis=0) > np.fmin.reduce(values, axis=0)
    positive = varies & ~(values < 0).any(axis=0)
    if unit == "rsrp_dbm":
        odd, is_usual = positive, values < 0
    else:
        is_usual = np.where(given, values, 0) % 1 != 0
        odd = positive & ~is_usual.any(axis=0) & (given.sum(axis=0) >= _TELLING_COUNT)
    if odd.any() and is_usual[:, ~odd].sum() > _MOSTLY * given[:, ~odd].sum():
        reason = "its values are unlike the levels in the other columns"
        source.warn("suspected_column", *_leave_out(matrix, odd, reason))


def _leave_out(matrix: Matrix, columns: ArrayLike, reason: str) -> tuple[str, None, int]:
    """A message with its row and column."""
    positions = [matrix.column_positions[at] for at in np.flatnonzero(columns)[:_NAMED_COLUMNS]]
    flag = f"--ignore-columns={spelled(matrix.header, positions, joint=',')}"
    return f"{reason}. If it is not a UE or a BS, leave it out with {flag}.", None, positions[0]
