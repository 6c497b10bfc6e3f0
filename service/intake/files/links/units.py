"""The unit of a file's levels: the user's, checked against the heading, or else the heading's."""

from typing import get_args

import numpy as np
from numpy.typing import NDArray

from cellfree_net.service.intake.files.headings import STATED_UNITS, parts
from cellfree_net.service.intake.files.options import LevelOptions
from cellfree_net.service.intake.files.source import FileError, Source
from cellfree_net.solver import SCALES, Unit, quoted, unit_doubt

_FOREIGN_UNITS = {"mw": "milliwatts", "dbw": "dBW"}


def required(unit: Unit | None, heading: str = "") -> Unit:
    if unit is None:
        where = heading and f" under {quoted(heading)}"
        raise FileError("unit", f"Say what the values are{where}: {', '.join(get_args(Unit))}.")
    return unit


def unit_of(
    source: Source, heading: str, column: int, values: NDArray[np.float64], options: LevelOptions
) -> Unit:
    found, unit = parts(heading), options.unit
    stated = STATED_UNITS.get((found.family or "", found.unit))
    levels = values[np.isfinite(values)]
    if found.family == "sinr" and not found.unit and (levels < 0).any():
        stated = "snr_db"  # No ratio is negative.
    # A marker of missing links may be most of the values, but it is only one of the distinct ones.
    doubt = stated and (
        unit_doubt(np.unique(levels), stated, options.is_normalised)
        and unit_doubt(levels, stated, options.is_normalised)
    )
    if unit is not None:
        # A bare "RSRP" leaves open whether it is in dBm, in watts or an index.
        is_open = stated and not found.unit and SCALES[stated].quantity == SCALES[unit].quantity
        says = _FOREIGN_UNITS.get(found.unit, stated)
        is_negated = doubt and (stated, unit) == ("path_loss_db", "gain_db")
        if says not in (None, unit) and not is_open and not is_negated:
            message = f"the heading says {says}, but the values were read as {unit}."
            source.warn("unit_differs_from_heading", message, column=column)
        return unit
    if doubt:
        advice = "Say so with --unit."
        if stated == "path_loss_db" and np.median(levels) < 0:
            advice = "For losses with a minus, as 5G-LENA writes them, set --unit=gain_db."
        message = f"{quoted(heading)} says {stated}, but its values do not. {doubt} {advice}"
        raise source.error(message, column=column)
    return required(stated, heading)
