"""Where UEs and BSs stand, and the distances and angles between them."""

import numpy as np
import scipy

from ..model.arrays import Bools, Floats, Ints
from ..model.errors import InputError
from . import geodesy
from .path_loss import PathLoss
from .sectors import FIGURES, Panels
from .sites import Sites

_MAX_COORDINATE = 1e12
# Over a shorter span, chord and arc differ by less than a millionth.
_FLAT_SPAN_M = 30_000.0


class Layout:
    """UEs and BSs in one Cartesian frame."""

    def __init__(self, ues: Sites, base_stations: Sites, path_loss: PathLoss) -> None:
        if ues.geographic != base_stations.geographic:
            raise InputError("network.coordinates", "give all sites as x, y or all as lat, lon")
        self.geographic = ues.geographic
        ue_default, bs_default = path_loss.default_heights
        self._ues, self.ue_heights = _positions("ues", ues, ue_default)
        self._bss, self.bs_heights = _positions("base_stations", base_stations, bs_default)
        self._are_level = np.ptp(self.ue_heights) == 0, np.ptp(self.bs_heights) == 0
        points = np.vstack([self._ues, self._bss])
        self._span = float(np.ptp(points, axis=0).max())
        plane = geodesy.east_north_m(points) if self.geographic else points
        self.ue_xy, self.bs_xy = np.split(plane, [len(self._ues)])
        # A power law has no unit of length, so its nearest distance follows the layout's scale.
        spacing = self._span / np.sqrt(len(self._bss))
        in_metres = self.geographic or path_loss.scenario is not None
        self.min_distance = 1.0 if in_metres or spacing == 0 else min(1.0, spacing / 1000)
        self.azimuths_deg, self._panels = _sectors(base_stations)
        self._ahead, self._right = _sector_axes(base_stations, self.azimuths_deg)

    def in_space(self) -> tuple[Floats, Floats]:
        """The UEs and the BSs, with their height as one more coordinate."""
        ues = np.column_stack([self._ues, self.ue_heights])
        return ues, np.column_stack([self._bss, self.bs_heights])

    def distances(self, bss: Ints, ues: Ints) -> tuple[Floats, Floats]:
        """Over the ground and in 3-D, as matrices of these BSs by these UEs."""
        ground: Floats = scipy.spatial.distance.cdist(self._bss[bss], self._ues.take(ues, axis=0))
        if self.geographic and self._span > _FLAT_SPAN_M:
            ground = geodesy.arc_from_chord_m(ground)
        ue_heights, bs_heights = self.heights(bss, ues)
        if not (ue_heights.any() or bs_heights.any()):
            return ground, ground
        return ground, np.sqrt(ground**2 + (bs_heights - ue_heights) ** 2)

    def heights(self, bss: Ints, ues: Ints) -> tuple[Floats, Floats]:
        """A row for the UEs, and a column for the BSs. Equal heights shrink to one, for speed."""
        ues_are_level, bss_are_level = self._are_level
        ue_heights = self.ue_heights[ues[:1] if ues_are_level else ues]
        return ue_heights, self.bs_heights[bss[:1] if bss_are_level else bss, None]

    def antenna_gains_dbi(self, bss: Ints, ues: Ints, ground: Floats) -> Floats | float:
        """BSs by UEs. A downtilt lowers the beam alike in every direction."""
        is_sector = ~np.isnan(self.azimuths_deg[bss, None])
        if not is_sector.any():
            return 0.0
        ahead, right = (
            axis[bss] @ self._ues[ues].T - (axis[bss] * self._bss[bss]).sum(axis=1, keepdims=True)
            for axis in (self._ahead, self._right)
        )
        horizontal = np.degrees(np.arctan2(right, ahead)) * (ground > 0)
        ue_heights, bs_heights = self.heights(bss, ues)
        below = np.degrees(np.arctan2(bs_heights - ue_heights, ground))
        return np.where(is_sector, self._panels.towards_dbi(bss, horizontal, below), 0.0)

    def stacked_bss(self) -> Ints:
        """The omnidirectional BSs that share their position and height with another."""
        plain = np.flatnonzero(np.isnan(self.azimuths_deg))
        places = np.column_stack([self._bss, self.bs_heights])[plain]
        _, place, count = np.unique(places, axis=0, return_inverse=True, return_counts=True)
        return plain[count[place.ravel()] > 1]


def _sectors(sites: Sites) -> tuple[Floats, Panels]:
    """Azimuths, which are NaN where there is no sector, and the antennas' other figures."""

    def refuse(name: str, is_wrong: Bools, message: str) -> None:
        if is_wrong.any():
            field = f"network.coordinates.base_stations[{is_wrong.argmax()}].{name}"
            raise InputError(field, message)

    def checked(name: str, given: Floats | None, low: float, high: float) -> Floats:
        values = np.full(len(sites.points), np.nan if given is None else given, np.float64)
        refuse(name, (values < low) | (values > high), f"it must be between {low} and {high}")
        return values

    azimuths, figures = checked("azimuth_deg", sites.azimuths_deg, -360, 360), {}
    for name, (default, low, high) in FIGURES.items():
        given = sites.downtilts_deg if name == "downtilt_deg" else getattr(sites, name)
        values = checked(name, given, low, high)
        message = f"only a sector has {name}; give azimuth_deg too, or leave it out"
        refuse(name, np.isnan(azimuths) & (np.abs(values) > 0), message)
        figures[name] = np.where(np.isnan(values), default, values)
    return azimuths, Panels(**figures)


def _sector_axes(sites: Sites, azimuths_deg: Floats) -> tuple[Floats, Floats]:
    """For each BS, the level unit vectors along its azimuth and to the right of it."""
    east, north = geodesy.compass(sites.points) if sites.geographic else np.eye(2)
    angle = np.radians(np.nan_to_num(azimuths_deg))[:, None]
    sin, cos = np.sin(angle), np.cos(angle)
    return east * sin + north * cos, east * cos - north * sin


def _positions(name: str, sites: Sites, default_height: float) -> tuple[Floats, Floats]:
    points = sites.points
    heights = np.full(len(points), float(default_height))
    if sites.heights is not None:
        heights = np.where(np.isnan(sites.heights), heights, sites.heights)
    bounds = {"x": _MAX_COORDINATE, "y": _MAX_COORDINATE, "z": _MAX_COORDINATE}
    if sites.geographic:
        bounds = {"lat": 90.0, "lon": 360.0, "z": _MAX_COORDINATE}
    for (axis, bound), values in zip(bounds.items(), [*points.T, heights], strict=True):
        if (outside := ~(np.abs(values) <= bound)).any():
            index = int(outside.argmax())
            hint = "; are latitude and longitude swapped?" if axis == "lat" else ""
            raise InputError(
                f"network.coordinates.{name}[{index}].{axis}",
                f"{values[index]:g} is outside ±{bound:g}{hint}",
            )
    return geodesy.earth_centred_m(points) if sites.geographic else points, heights
