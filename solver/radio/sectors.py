"""Sector antennas: the pattern of 3GPP TR 38.901, table 7.3-1, with any gain and beamwidths."""

from typing import NamedTuple

import numpy as np

from ..model.arrays import Floats, Ints

MAX_ATTENUATION_DB = 30.0

# It puts the pattern 3 dB down at half the beamwidth.
_ROLL_OFF_DB = 12.0


class Figure(NamedTuple):
    """One figure of a sector's antenna: its default, and its range."""

    default: float
    low: float
    high: float


FIGURES = {
    "downtilt_deg": Figure(0.0, -90, 90),
    "gain_dbi": Figure(8.0, -20, 50),
    "horizontal_beamwidth_deg": Figure(65.0, 1, 360),
    "vertical_beamwidth_deg": Figure(65.0, 1, 180),
}


class Panels(NamedTuple):
    """The `FIGURES` of each BS."""

    downtilt_deg: Floats
    gain_dbi: Floats
    horizontal_beamwidth_deg: Floats
    vertical_beamwidth_deg: Floats

    def towards_dbi(self, bss: Ints, off_azimuth_deg: Floats, below_horizon_deg: Floats) -> Floats:
        """G - min(12 (phi / phi_3dB)^2 + 12 (theta / theta_3dB)^2, 30), as BSs by UEs."""
        tilt, gain_dbi, width, height = (each[bss, None] for each in self)
        in_beamwidths = (off_azimuth_deg / width) ** 2 + ((below_horizon_deg - tilt) / height) ** 2
        return gain_dbi - np.minimum(_ROLL_OFF_DB * in_beamwidths, MAX_ATTENUATION_DB)
