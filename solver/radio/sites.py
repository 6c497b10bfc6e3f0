"""A list of UEs or of BSs, with their positions and antennas."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..model.arrays import Floats
from ..model.errors import InputError
from ..model.values import as_floats, as_ids, as_switch, labels_of, set_field

# Each array, and its heading in a DataFrame, which is its name in a request.
_HEADINGS = {
    "heights": "z",
    "azimuths_deg": "azimuth_deg",
    "downtilts_deg": "downtilt_deg",
    "gain_dbi": "gain_dbi",
    "horizontal_beamwidth_deg": "horizontal_beamwidth_deg",
    "vertical_beamwidth_deg": "vertical_beamwidth_deg",
}
_DEGREES = (("lat", "lon"), ("latitude", "longitude"))


@dataclass(frozen=True, eq=False)
class Sites:
    """`points` are (x, y), or (lat, lon) in degrees. A NaN height is the model's default.

    A BS with an azimuth, clockwise from north or from +y, is a sector, and may have a downtilt
    below the horizon, a peak gain and 3 dB beamwidths. NaN is no sector, or the default.

    `points` may also be complex numbers x + jy, or have the heights as a third column. A DataFrame
    with the columns `x` and `y`, or `lat` and `lon`, also gives the other fields that are left out:
    from `z`, `azimuth_deg` and so on, and the ids from `id` or its index.
    """

    points: Floats
    heights: Floats | None = None
    ids: Sequence[str] | None = None
    geographic: bool = False
    azimuths_deg: Floats | None = None
    downtilts_deg: Floats | None = None
    gain_dbi: Floats | None = None
    horizontal_beamwidth_deg: Floats | None = None
    vertical_beamwidth_deg: Floats | None = None

    def __post_init__(self) -> None:
        set_field(self, "geographic", as_switch("sites.geographic", self.geographic))
        if hasattr(self.points, "columns"):
            self._take_columns(self.points)
        points = _as_points(self.points)
        set_field(self, "points", points[:, :2])
        if points.shape[1] == 3:
            if self.heights is not None:
                raise InputError("sites.heights", "the third column of points already gives them")
            set_field(self, "heights", points[:, 2])
        if self.ids is not None:
            set_field(self, "ids", as_ids("sites.ids", self.ids))
        for name in _HEADINGS:
            if (given := getattr(self, name)) is not None:
                values = as_floats(f"sites.{name}", given)
                if values.shape not in ((), (1,), (len(points),)):
                    message = f"its shape is {values.shape}, but there are {len(points)} sites"
                    raise InputError(f"sites.{name}", message)
                set_field(self, name, values)

    @classmethod
    def of(cls, given: Any) -> "Sites":
        return given if isinstance(given, Sites) else cls(given)

    def _take_columns(self, table: Any) -> None:
        columns = {str(heading).lower(): table[heading] for heading in table.columns}
        if self.ids is None:
            set_field(self, "ids", columns.get("id", labels_of(table, "index")))
        pairs = (*_DEGREES, ("x", "y")) if self.geographic else (("x", "y"), *_DEGREES)
        pair = next((each for each in pairs if columns.keys() >= set(each)), None)
        if pair is None and len(columns) != 2:
            raise InputError("sites.points", "name the columns x and y, or lat and lon")
        if pair is not None:
            axes = [as_floats(f"sites.{heading}", columns[heading]) for heading in pair]
            set_field(self, "points", np.column_stack(axes))
            set_field(self, "geographic", self.geographic or pair in _DEGREES)
        for name, heading in _HEADINGS.items():
            if getattr(self, name) is None:
                set_field(self, name, columns.get(heading))


def _as_points(given: Any) -> Floats:
    if getattr(getattr(given, "dtype", None), "kind", None) == "c":
        given = np.column_stack([np.ravel(given).real, np.ravel(given).imag])
    points = as_floats("sites.points", given)
    if points.size == 0:  # The network refuses that, and knows whether UEs or BSs are missing.
        return np.empty((0, 2))
    if points.ndim != 2 or points.shape[1] not in (2, 3):
        message = f"they need a row of 2 or 3 coordinates for each site, not {points.shape}"
        raise InputError("sites.points", message)
    return points
