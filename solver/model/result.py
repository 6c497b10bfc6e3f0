"""The answer to a problem. Field names are those of the API's `result`."""

from dataclasses import asdict, dataclass
from typing import Any

from .constraints import Violation
from .control import Termination
from .errors import Notice


@dataclass(frozen=True)
class Subnetwork:
    index: int
    ues: list[str]
    base_stations: list[str]
    capacity_bps_hz: float
    std_error_bps_hz: float
    capacity_per_ue_bps_hz: float | None


@dataclass(frozen=True)
class Capacity:
    """`sum_bps_hz` is the ergodic capacity; the paper's two closed forms stand beside it."""

    sum_bps_hz: float
    std_error_bps_hz: float
    sum_bps: float | None
    diagonal_bps_hz: float
    lower_bound_bps_hz: float
    min_per_ue_bps_hz: float
    jain_index: float


@dataclass(frozen=True)
class Result:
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

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)
