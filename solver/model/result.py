"""The answer to a problem. Field names are those of the API's `result`."""

from dataclasses import asdict, dataclass
from typing import Any, Literal, Self

import numpy as np

from ..svg.figure import WIDTH, size_in_words
from ..svg.rate_cdf import draw_rate_cdf
from .arrays import Floats, Ints
from .assignment import Assignment
from .constraints import Violation
from .errors import Notice, some_of
from .previous import Change

Termination = Literal["optimal", "completed", "time_limit", "cancelled"]

RATE_OFFSET_BPS_HZ = 0.001
"""Added to a rate before its logarithm is taken, so that one unheard UE does not decide all."""


@dataclass(frozen=True)
class Subnetwork:
    index: int
    ues: list[str]
    base_stations: list[str]
    capacity_bps_hz: float
    std_error_bps_hz: float
    capacity_per_ue_bps_hz: float | None
    pool: str | None = None


@dataclass(frozen=True)
class Capacity:
    """`sum_bps_hz` is the ergodic capacity; the paper's two closed forms stand beside it.

    `min_per_ue_bps_hz` and `jain_index` are of equal shares of capacity, which are no UE's rates.
    """

    sum_bps_hz: float
    std_error_bps_hz: float
    sum_bps: float | None
    diagonal_bps_hz: float
    lower_bound_bps_hz: float
    min_per_ue_bps_hz: float
    jain_index: float

    @property
    def bandwidth_hz(self) -> float | None:
        """What turns a rate in bit/s/Hz into bit/s, if it is known and anything is received."""
        return self.sum_bps / self.sum_bps_hz if self.sum_bps else None


@dataclass(frozen=True)
class UeResult:
    id: str
    subnetwork: int
    serving_base_station: str | None
    uplink_bps_hz: float
    uplink_std_error_bps_hz: float
    downlink_bps_hz: float | None
    pilot: int | None
    power_backoff_db: float | None = None
    tx_power_dbm: float | None = None


@dataclass(frozen=True)
class RateStatistics:
    sum_bps_hz: float
    geometric_mean_bps_hz: float
    median_bps_hz: float
    p5_bps_hz: float
    min_bps_hz: float

    @classmethod
    def of(cls, rates_bps_hz: Floats) -> Self:
        median, p5 = np.percentile(rates_bps_hz, [50, 5])
        geometric_mean = np.exp(np.log(rates_bps_hz + RATE_OFFSET_BPS_HZ).mean())
        figures = rates_bps_hz.sum(), geometric_mean, median, p5, rates_bps_hz.min()
        return cls(*map(float, figures))


@dataclass(frozen=True)
class Rates:
    uplink: RateStatistics
    downlink: RateStatistics | None


@dataclass(frozen=True)
class Result:
    """The solver always gives `ues` and `rates`. The properties have their columns in input order.

    A notebook shows a result as the CDF of its rates.
    """

    algorithm: str
    termination: Termination
    ue_subnetwork: list[int]
    bs_subnetwork: list[int]
    subnetworks: list[Subnetwork]
    capacity: Capacity
    sum_cut: float
    sum_cut_bound: float | None
    handovers: list[str] | None
    moved_base_stations: list[str] | None
    violations: list[Violation] | None
    warnings: list[Notice]
    solve_time_s: float
    ues: list[UeResult] | None = None
    rates: Rates | None = None
    changes: list[Change] | None = None

    def __repr__(self) -> str:
        return f"<Result of {self.algorithm}: {self._summary()}>"

    def _repr_svg_(self) -> str | None:
        if not (curves := self.rates_by_direction()):
            return None
        return draw_rate_cdf(self._size(), curves, (), WIDTH).picture().svg

    @property
    def ue_ids(self) -> list[str]:
        return [ue.id for ue in self.ues or ()]

    @property
    def uplink_bps_hz(self) -> Floats:
        return np.array([ue.uplink_bps_hz for ue in self.ues or ()], dtype=np.float64)

    @property
    def downlink_bps_hz(self) -> Floats | None:
        """None without `bs_tx_power_dbm`."""
        return self._column("downlink_bps_hz", np.float64)

    @property
    def pilots(self) -> Ints | None:
        """None without `pilot_length`."""
        return self._column("pilot", np.int64)

    @property
    def power_backoff_db(self) -> Floats | None:
        """None without power control of either kind."""
        return self._column("power_backoff_db", np.float64)

    def rates_by_direction(self) -> dict[str, Floats]:
        """Under `uplink`, and under `downlink` if that was predicted."""
        both = {name: self._column(f"{name}_bps_hz", np.float64) for name in ("uplink", "downlink")}
        return {name: rates for name, rates in both.items() if rates is not None}

    def assignment(self) -> Assignment:
        """The assignment with its pilots and powers, to evaluate again or to re-plan from."""
        ue, bs = np.array(self.ue_subnetwork), np.array(self.bs_subnetwork)
        return Assignment(ue, bs, self.pilots, self.power_backoff_db)

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def _column(self, name: str, dtype: type[np.generic]) -> Any:
        values = [value for ue in self.ues or () if (value := getattr(ue, name)) is not None]
        return np.array(values, dtype=dtype) if values else None

    def _size(self) -> str:
        ues, bss = len(self.ue_subnetwork), len(self.bs_subnetwork)
        return size_in_words(ues, bss, len(self.subnetworks))

    def _summary(self) -> str:
        parts = [f"{self._size()}, {self.termination}"]
        if self.rates is not None:
            typical, p5 = self.rates.uplink.geometric_mean_bps_hz, self.rates.uplink.p5_bps_hz
            parts.append(f"uplink geometric mean {typical:.3g}, 5th percentile {p5:.3g} bit/s/Hz")
        if self.warnings:
            parts.append(f"warnings: {some_of([each.code for each in self.warnings], 3)}")
        return "; ".join(parts)
