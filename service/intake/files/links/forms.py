"""A matrix or a table of measurements, as the `matrix` or `measurements` of a request."""

from collections.abc import Callable
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from cellfree_net.service.intake.files.documents import Json
from cellfree_net.service.intake.files.links import markers
from cellfree_net.service.intake.files.links.column_doubts import check_columns, warn_of_columns
from cellfree_net.service.intake.files.links.matrix import Matrix
from cellfree_net.service.intake.files.links.measurements import Measurements
from cellfree_net.service.intake.files.links.units import required, unit_of
from cellfree_net.service.intake.files.options import LevelOptions
from cellfree_net.service.intake.files.source import Source
from cellfree_net.solver import SCALES, Unit, quoted, some_of, unit_doubt

Place = Callable[[int], tuple[int, int]]
"""The row and column of a value, by its index."""


def matrix_form(source: Source, matrix: Matrix, levels: LevelOptions) -> Json:
    def place(cell: int) -> tuple[int, int]:
        row, column = divmod(cell, matrix.values.shape[1])
        return matrix.row_numbers[row], matrix.column_positions[column]

    if levels.rows is None and matrix.has_bs_rows():
        raise source.error(
            "its labels say that the rows are base stations, but rows are UEs by default. "
            "Set --rows=bs, or --rows=ue."
        )
    unit = required(levels.unit)
    values = markers.without_declared(matrix.values, levels.markers)
    check_columns(source, matrix, values, unit)
    _check_values(source, values.ravel(), unit, place)
    warn_of_columns(source, matrix, values, unit)
    cells = values.astype(object)
    cells[np.isnan(values)] = None
    step = -1 if levels.rows == "bs" else 1
    ue_ids, bs_ids = (matrix.row_ids, matrix.column_ids)[::step]
    ues, stations = values.shape[::step]
    links = np.count_nonzero(~np.isnan(values) & ((values != 0) | (not SCALES[unit].is_linear)))
    kind = f"a matrix with {'BSs' if levels.rows == 'bs' else 'UEs'} as rows"
    source.summarise(_content(kind, ues, stations, int(links), unit), matrix.left_out)
    return {"values": cells.tolist(), "unit": unit, "ue_ids": ue_ids, "bs_ids": bs_ids}


def measurements_form(source: Source, table: Measurements, levels: LevelOptions) -> Json:
    def place(link: int) -> tuple[int, int]:
        return table.row_numbers[link], table.value_columns[link]

    if not table.values:
        raise source.error("it holds no value for any link.")
    values = markers.without_declared(np.array(table.values), levels.markers)
    unit = unit_of(source, table.heading, table.value_columns[0], values, levels)
    _check_values(source, values, unit, place)
    links = [
        {"ue": ue, "bs": bs, "value": value}
        for ue, bs, value in zip(table.ues, table.base_stations, values.tolist(), strict=True)
        if value == value  # Not NaN.
    ]
    given = (~np.isnan(values)).tolist()
    heard = {"ue": set(compress(table.ues, given)), "bs": set(compress(table.base_stations, given))}
    for side, ids, what in (("ue", table.ues, "UEs"), ("bs", table.base_stations, "base stations")):
        if side not in levels.listed_sides and (unheard := sorted(set(ids) - heard[side])):
            listed = some_of([quoted(name) for name in unheard])
            source.warn(
                "no_measurements",
                f"these {what} have no value and were left out: {listed}. "
                f"To keep them, list all with --{side}-ids.",
            )
    kind = "measurements"
    if table.cells_per_row > 1:
        kind += f" of up to {table.cells_per_row} cells a row"
    distinct = len(set(compress(zip(table.ues, table.base_stations, strict=True), given)))
    content = _content(kind, len(heard["ue"]), len(heard["bs"]), distinct, unit)
    source.summarise(content + (table.heading and f" from {quoted(table.heading)}"), table.left_out)
    powers = {bs: dbm for bs, dbm in table.reference_powers_dbm.items() if bs in heard["bs"]}
    return {"links": links, "unit": unit} | ({"bs_reference_power_dbm": powers} if powers else {})


def _content(kind: str, ues: int, stations: int, links: int, unit: Unit) -> str:
    return f"{kind}: {ues:,} UEs, {stations:,} BSs, {links:,} links in {unit}"


def _check_values(source: Source, values: NDArray[np.float64], unit: Unit, place: Place) -> None:
    """Refuse what the unit cannot express, and warn of markers. Infinities may become NaN."""
    markers.infinite_as_missing(values, unit)
    if np.isnan(values).all():
        raise source.error("it holds no value for any link.")
    if (excluded := SCALES[unit].excludes(values)).any():
        at = int(excluded.argmax())
        doubt = unit_doubt(values[np.isfinite(values)], unit)
        advice = doubt or "Check --unit and the column."
        are_markers = markers.look_like_markers(values[excluded]) or (
            not doubt and markers.are_strays(values[excluded])
        )
        if are_markers and not excluded.all():
            flags = " ".join(f"--missing-value={v:.10g}" for v in np.unique(values[excluded]))
            advice = f"Check --unit, or set {flags} if it marks a missing link."
        raise source.error(f"{values[at]:g} cannot be a value in {unit}. {advice}", *place(at))
    for marker, count in markers.suspected_markers(values, unit):
        source.warn(
            "suspected_missing_value",
            f"{marker:g} occurs {count:,} time(s) and looks like a marker for a missing link, but "
            f"was read as a measurement. If it is one, set --missing-value={marker:.10g}.",
            *place(int((values == marker).argmax())),
        )
