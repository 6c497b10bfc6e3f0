"""The units that link levels come in."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..model.arrays import Bools, Floats

Unit = Literal[
    "path_loss_db",
    "gain_db",
    "gain_linear",
    "rsrp_dbm",
    "snr_db",
    "rsrp_w",
    "snr_linear",
    "rsrp_index_nr",
    "rsrp_index_lte",
]

MAX_ABS_DB = 400.0
MAX_SNR = 1e60
INFINITE_NR_INDEX = 127
"""3GPP TS 38.133, table 10.1.6.1-1: it stands for infinity in a threshold, and is in no report."""
_MAX_LINEAR = 10 ** (MAX_ABS_DB / 10)


@dataclass(frozen=True)
class Scale:
    """What a unit measures, and how: dB = `offset_db` + the value, or + 10 lg of a linear one."""

    quantity: Literal["loss", "gain", "rsrp", "snr"]
    low: float = -MAX_ABS_DB
    high: float = MAX_ABS_DB
    is_linear: bool = False
    offset_db: float = 0.0

    def excludes(self, levels: Floats) -> Bools:
        """Which levels the unit cannot express. NaN is no level, so it is not among them."""
        return (levels < self.low) | (levels > self.high)


SCALES: dict[Unit, Scale] = {
    "path_loss_db": Scale("loss"),
    "gain_db": Scale("gain"),
    "gain_linear": Scale("gain", 0, _MAX_LINEAR, is_linear=True),
    "rsrp_dbm": Scale("rsrp"),
    "rsrp_w": Scale("rsrp", 0, _MAX_LINEAR, is_linear=True, offset_db=30),
    # A reported index stands for a step of 1 dB, and is taken at its lower edge (3GPP TS 38.133
    # and TS 36.133).
    "rsrp_index_nr": Scale("rsrp", 0, 127, offset_db=-157),
    "rsrp_index_lte": Scale("rsrp", 0, 97, offset_db=-141),
    "snr_db": Scale("snr"),
    "snr_linear": Scale("snr", 0, _MAX_LINEAR, is_linear=True),
}


def from_db(level_db: Floats) -> Floats:
    return np.exp(level_db * (np.log(10) / 10))


def linear_gain(levels: Floats, unit: Unit, reference_power_dbm: Floats) -> Floats:
    """Levels as power ratios. For the units of SNR, that is the SNR itself."""
    scale = SCALES[unit]
    offset_db = scale.offset_db - reference_power_dbm
    if scale.is_linear:
        return levels * 10 ** (offset_db / 10)
    return from_db(-levels if scale.quantity == "loss" else levels + offset_db)
