"""A matrix or a table of measurements, as the `matrix` or `measurements` of a request."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from cellfree_net.service.intake.files.documents import Json
from cellfree_net.service.intake.files.markers import infinite_as_missing, suspected_marker
from cellfree_net.service.intake.files.matrix import Matrix
from cellfree_net.service.intake.files.measurements import Measurements
from cellfree_net.service.intake.files.source import FileError, Source
from cellfree_net.solver import MAX_ABS_DB, Unit, quoted, some_of


def matrix_form(
    source: Source, matrix: Matrix, unit: Unit | None, rows: str | None, missing_value: float | None
) -> Json:
    def place(cell: int) -> tuple[int, int]:
        row, column = divmod(cell, matrix.values.shape[1])
        return matrix.row_numbers[row], matrix.column_positions[column]

    if rows is None and matrix.has_bs_rows():
        raise source.error(
            "its labels say that the rows are base stations, but rows are UEs by default. "
            "Set --rows=bs, or --rows=ue."
        )
    unit = _required(unit)
    values = _cleaned(source, matrix.values.ravel(), unit, missing_value, place)
    cells = values.astype(object)
    cells[np.isnan(values)] = None
    ids = (
        (matrix.column_ids, matrix.row_ids) if rows == "bs" else (matrix.row_ids, matrix.column_ids)
    )
    return {
        "values": cells.reshape(matrix.values.shape).tolist(),
        "unit": unit,
        "ue_ids": ids[0],
        "bs_ids": ids[1],
    }


def measurements_form(
    source: Source, table: Measurements, unit: Unit | None, missing_value: float | None
) -> Json:
    def place(link: int) -> tuple[int, int]:
        return table.row_numbers[link], table.value_column

    if unit and table.unit and unit != table.unit:
        message = f"the heading says {table.unit}, but the values were read as {unit}."
        source.warn("unit_differs_from_heading", message, column=table.value_column)
    unit = _required(unit or table.unit)
    values = _cleaned(source, table.values, unit, missing_value, place).tolist()
    links = [
        {"ue": ue, "bs": bs, "value": value}
        for ue, bs, value in zip(table.ues, table.base_stations, values, strict=True)
        if value == value  # Not NaN.
    ]
    for side, ids, what in (("ue", table.ues, "UEs"), ("bs", table.base_stations, "base stations")):
        if unheard := sorted(set(ids) - {link[side] for link in links}):
            listed = some_of([quoted(name) for name in unheard])
            source.warn(
                "no_measurements", f"these {what} have no value and were left out: {listed}."
            )
    return {"links": links, "unit": unit}


def _required(unit: Unit | None) -> Unit:
    if unit is None:
        message = "Say what the values are: path_loss_db, gain_db, gain_linear, rsrp_dbm or snr_db."
        raise FileError("unit", message)
    return unit


def _cleaned(
    source: Source,
    values: NDArray[np.float64],
    unit: Unit,
    missing_value: float | None,
    place: Callable[[int], tuple[int, int]],
) -> NDArray[np.float64]:
    """The values with NaN for every missing link. `place` is an index's row and column."""
    values = values.copy()
    if missing_value is not None:
        # A file in single precision holds a marker such as -999.9 only approximately.
        values[np.isclose(values, missing_value, rtol=1e-7, atol=0)] = np.nan
    infinite_as_missing(values, unit)
    if np.isnan(values).all():
        raise source.error("it holds no value for any link.")
    impossible = values < 0 if unit == "gain_linear" else np.abs(values) > MAX_ABS_DB
    if (impossible := impossible | np.isinf(values)).any():
        at = int(impossible.argmax())
        message = f"{values[at]:g} cannot be a value in {unit}. Check --unit"
        if np.isfinite(values[at]):
            message += f", or set --missing-value={values[at]:.10g} if it marks a missing link"
        raise source.error(message + ".", *place(at))
    if suspect := suspected_marker(values, unit):
        marker, count = suspect
        source.warn(
            "suspected_missing_value",
            f"{marker:g} occurs {count:,} time(s) and looks like a marker for a missing link, but "
            f"was read as a measurement. If it is one, set --missing-value={marker:.10g}.",
            *place(int((values == marker).argmax())),
        )
    return values
