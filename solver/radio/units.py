"""The units that link levels come in."""

from collections.abc import Callable
from typing import Literal, get_args

import numpy as np

from ..model.arrays import Floats
from ..model.errors import InputError, Notice, require_one_of, require_within

Unit = Literal["path_loss_db", "gain_db", "gain_linear", "rsrp_dbm", "snr_db"]

MAX_ABS_DB = 400.0
MAX_SNR = 1e60

# The paper's gains lie above 0 dB, since its distances are below 1.
_NORMALISED_GAIN_DB = 40.0


def from_db(level_db: Floats) -> Floats:
    return np.exp(level_db * (np.log(10) / 10))


def check_unit(field: str, unit: Unit, reference_power_dbm: float | None) -> None:
    require_one_of(f"{field}.unit", unit, get_args(Unit))
    name = f"{field}.reference_power_dbm"
    require_within(name, reference_power_dbm, -200, 200)
    if unit == "rsrp_dbm" and reference_power_dbm is None:
        raise InputError(name, "rsrp_dbm needs the power at which the reference signal was sent")
    if unit != "rsrp_dbm" and reference_power_dbm is not None:
        raise InputError(name, f"it applies only to the unit rsrp_dbm, not to {unit}")


def check_levels(field: str, levels: Floats, unit: Unit, place: Callable[[int], str]) -> None:
    """Refuse the first level that no radio link has; `place` says where an index is."""
    if unit == "gain_linear":
        absurd = ~((levels >= 0) & (levels <= 10 ** (MAX_ABS_DB / 10)))
        advice = "linear gains run from 0 to 1e40; for decibels, use the unit gain_db"
    else:
        absurd = ~(np.abs(levels) <= MAX_ABS_DB)
        advice = f"{unit} lies within ±{MAX_ABS_DB:g}; mark a missing link as missing"
    if absurd.any():
        index = int(absurd.argmax())
        raise InputError(field, f"{levels[index]:g} {place(index)} is out of range: {advice}")


def linear_gain(levels: Floats, unit: Unit, reference_power_dbm: float | None) -> Floats:
    """Levels as power ratios. For `snr_db`, that is the SNR itself."""
    if unit == "gain_linear":
        return levels
    return from_db(-levels if unit == "path_loss_db" else levels - (reference_power_dbm or 0.0))


def sign_warnings(levels: Floats, unit: Unit, normalised: bool) -> list[Notice]:
    """Warn of levels that fit another unit. `normalised` ones come with the paper's P/N0."""
    if levels.size == 0:
        return []
    median = float(np.median(levels))
    margin = _NORMALISED_GAIN_DB if normalised else 0.0
    if unit == "path_loss_db" and median < -margin:
        likely = "gain_db or rsrp_dbm"
    elif (unit == "gain_db" and median > margin) or (unit == "rsrp_dbm" and median > 0):
        likely = "path_loss_db"
    elif unit == "snr_db" and median < -60 and levels.max() < -20:
        likely = "rsrp_dbm or gain_db"
    else:
        return []
    message = f"The median value is {median:.4g}, unusual for {unit}. Is the unit {likely}?"
    return [Notice("implausible_unit", message)]
