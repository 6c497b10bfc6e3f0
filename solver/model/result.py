"""The answer to a problem. Field names are those of the API's `result`."""

from dataclasses import asdict, dataclass
from typing import Any, Self

import numpy as np

from .arrays import Floats
from .assignment import Assignment
from .constraints import Violation
from .control import Termination
from .errors import Notice
from .previous import Change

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
    """The solver always gives `ues` and `rates`."""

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

    def assignment(self) -> Assignment:
        """The assignment with its pilots and powers, to evaluate again or to re-plan from."""
        pilots = [ue.pilot for ue in self.ues or () if ue.pilot is not None]
        powers = [ue.power_backoff_db for ue in self.ues or () if ue.power_backoff_db is not None]
        ue, bs = np.array(self.ue_subnetwork), np.array(self.bs_subnetwork)
        return Assignment(ue, bs, *(np.array(each) if each else None for each in (pilots, powers)))

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)
