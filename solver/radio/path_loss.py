"""The choice of a path-loss model, and its settings."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from ..model.arrays import Floats
from ..model.errors import InputError, require_one_of
from ..model.values import Range, as_switch, check_numbers, set_field
from . import tr38901

PathLossModel = Literal["power_law", "uma", "umi", "inh_office"]

_FIELD = "network.coordinates.path_loss"
_RANGES = {
    "exponent": Range(0, 10),
    "intercept_db": Range(-300, 300),
    "carrier_frequency_hz": Range(),
}


@dataclass(frozen=True)
class PathLoss:
    """`power_law` defaults to the paper's exponent 4 and intercept 0; the others to NLOS."""

    model: PathLossModel = "power_law"
    exponent: float | None = None
    intercept_db: float | None = None
    carrier_frequency_hz: float | None = None
    line_of_sight: bool | None = None

    def __post_init__(self) -> None:
        require_one_of(f"{_FIELD}.model", self.model, get_args(PathLossModel))
        check_numbers(self, _FIELD, _RANGES)
        if (is_los := self.line_of_sight) is not None:
            set_field(self, "line_of_sight", as_switch(f"{_FIELD}.line_of_sight", is_los))
        foreign = ("exponent", "intercept_db")
        if self.scenario is None:
            foreign = ("carrier_frequency_hz", "line_of_sight")
        elif not 1e6 <= (self.carrier_frequency_hz or 0) <= 1e12:
            raise InputError(
                f"{_FIELD}.carrier_frequency_hz",
                f"{self.model} needs the carrier frequency in hertz, such as 3.5e9",
            )
        for name in foreign:
            if getattr(self, name) is not None:
                raise InputError(f"{_FIELD}.{name}", f"it does not apply to the model {self.model}")

    @property
    def scenario(self) -> tr38901.Scenario | None:
        return tr38901.SCENARIOS.get(self.model)

    @property
    def default_heights(self) -> tuple[float, float]:
        """The default heights of a UE and of a BS, in metres."""
        return (tr38901.UE_HEIGHT_M, self.scenario.bs_height_m) if self.scenario else (0.0, 0.0)

    def loss_db(self, distance: Floats, ue_height: Floats, bs_height: Floats) -> Floats:
        """Path loss over the 3-D distance."""
        if self.scenario is None:
            exponent = 4.0 if self.exponent is None else self.exponent
            return (self.intercept_db or 0.0) + 10 * exponent * np.log10(distance)
        frequency_hz, los = self.carrier_frequency_hz or 0.0, bool(self.line_of_sight)
        return tr38901.loss_db(self.scenario, frequency_hz, los, distance, ue_height, bs_height)
