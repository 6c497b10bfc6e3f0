"""The answer to a problem. Field names are those of the API's `result`."""

from dataclasses import asdict, dataclass
from typing import Any, Literal, Self

import numpy as np

from ..svg.figure import WIDTH, size_in_words
from ..svg.rate_cdf import draw_rate_cdf
from .arrays import Floats, Ints
from .assignment import Assignment
from .columns import COLUMNS, Rows
from .constraints import Violation
from .errors import Notice, some_of
from .previous import Change

Termination = Literal["optimal", "completed", "time_limit", "cancelled"]

RATE_OFFSET_BPS_HZ = 0.001
"""Added to a rate before its logarithm is taken, so that one unheard UE does not decide all."""


@dataclass(frozen=True)
class Subnetwork:
    """UEs and the base stations that decode them jointly."""

    index: int
    """The subnetwork's number. Numbers are kept when re-planning, so they may have gaps."""
    ues: list[str]
    """The ids of its UEs."""
    base_stations: list[str]
    """The ids of its base stations."""
    capacity_bps_hz: float
    """Its ergodic uplink sum capacity in bit/s/Hz, with all other UEs as interference."""
    std_error_bps_hz: float
    """The standard error of `capacity_bps_hz`, in bit/s/Hz."""
    capacity_per_ue_bps_hz: float | None
    """`capacity_bps_hz` divided by the number of UEs, in bit/s/Hz. Null without UEs. It is an
    equal share, and no UE's rate: those are in the result's `ues`."""
    pool: str | None = None
    """With `constraints.pools`: the id of its pool. Null for an evaluated subnetwork that is not in
    exactly one."""
    layers: int | None = None
    """With `network.scheduler`: how many of its UEs it serves at once."""


@dataclass(frozen=True)
class Capacity:
    """The Shannon capacity of the whole uplink, under Rayleigh fading with known channels."""

    sum_bps_hz: float
    """The ergodic capacity summed over subnetworks, in bit/s/Hz."""
    std_error_bps_hz: float
    """The standard error of `sum_bps_hz`, in bit/s/Hz."""
    sum_bps: float | None
    """`sum_bps_hz` times the bandwidth, in bit/s. Null if the bandwidth is not known."""
    diagonal_bps_hz: float
    """The closed-form diagonal approximation of `sum_bps_hz`, in bit/s/Hz."""
    lower_bound_bps_hz: float
    """The closed-form lower bound on `diagonal_bps_hz`, in bit/s/Hz."""
    min_per_ue_bps_hz: float
    """The lowest `capacity_per_ue_bps_hz` of any subnetwork, in bit/s/Hz. It is an equal share,
    and no UE's rate: the lowest of those is `rates.uplink.min_bps_hz`."""
    jain_index: float
    """Jain's fairness index of the equal shares `capacity_per_ue_bps_hz`, not of the UEs' rates,
    from 0 to 1 (all equal)."""

    @property
    def bandwidth_hz(self) -> float | None:
        """What turns a rate in bit/s/Hz into bit/s, if it is known and anything is received."""
        return self.sum_bps / self.sum_bps_hz if self.sum_bps else None


@dataclass(frozen=True)
class UeResult:
    """Where one UE is served, and what it gets."""

    id: str
    """The UE's id."""
    subnetwork: int
    """The number of its subnetwork."""
    serving_base_station: str | None
    """Its strongest base station in that subnetwork. Null if none of them hears it. With
    `report_weight`, the previous one stays unless another is clearly stronger."""
    uplink_bps_hz: float
    """Its ergodic uplink rate in bit/s/Hz, under linear MMSE over its subnetwork's antennas.
    With `network.scheduler` it is its throughput: the mean over the slots in which it has data."""
    uplink_std_error_bps_hz: float
    """The standard error of `uplink_bps_hz`, in bit/s/Hz."""
    downlink_bps_hz: float | None
    """With `bs_tx_power_dbm`: its downlink rate in bit/s/Hz, under MMSE precoding. With
    `network.scheduler` it is its throughput."""
    pilot: int | None
    """With `pilot_length` and no scheduler: the number of its pilot, from 0."""
    power_backoff_db: float | None = None
    """With power control of either kind, or given back-offs: how far below its highest power it
    sends, in dB."""
    tx_power_dbm: float | None = None
    """What it sends over the whole band, in dBm. Null where powers are relative or unknown, and in
    a result of an earlier release."""
    airtime: float | None = None
    """With `network.scheduler`: the part of its uplink slots with data in which it is served."""
    downlink_power_dbm: float | None = None
    """With `downlink_power_control` or given downlink powers: what its base stations send to it in
    all, in dBm. Without a scheduler it is the mean over fading."""
    uplink_bps: float | None = None
    """`uplink_bps_hz` times the bandwidth, the uplink's share of the time and 1 - `overhead`, in
    bit/s. Null if the bandwidth is not known, and in a result of an earlier release."""
    downlink_bps: float | None = None
    """The same for `downlink_bps_hz`, in bit/s."""
    kept_rate_bps_hz: float | None = None
    """With `solver.sleep`: the uplink rate in bit/s/Hz for which base stations stay awake. It is
    its minimum or, if it misses that with all of them awake, nine tenths of that rate."""
    min_rate_bps_hz: float | None = None
    """Its minimum uplink rate in bit/s/Hz, in whichever unit that was given. Null without one, and
    in a result of an earlier release."""


@dataclass(frozen=True)
class BaseStationResult:
    """Where one base station belongs, and how much of its power it uses."""

    id: str
    """The base station's id."""
    subnetwork: int
    """The number of its subnetwork."""
    asleep: bool
    """Whether it neither sends nor receives."""
    downlink_load: float | None
    """With `bs_tx_power_dbm`: its mean power over its limit."""


@dataclass(frozen=True)
class RateStatistics:
    """The UEs' rates in one direction."""

    sum_bps_hz: float
    """Their sum, in bit/s/Hz."""
    geometric_mean_bps_hz: float
    """The geometric mean of each rate plus 0.001, in bit/s/Hz."""
    median_bps_hz: float
    """Their median, in bit/s/Hz."""
    p5_bps_hz: float
    """Their 5th percentile, linearly interpolated, in bit/s/Hz."""
    min_bps_hz: float
    """The lowest, in bit/s/Hz."""
    carried_bps_hz: float | None = None
    """With `network.scheduler`: the traffic, as the sum of activity times rate, in bit/s/Hz."""
    effective_bandwidth_hz: float | None = None
    """What turns these figures into bit/s: the bandwidth in Hz, times this direction's share of
    the time and 1 - `overhead`. Null if the bandwidth is not known, and in a result of an earlier
    release."""
    overhead: float | None = None
    """The request's `overhead`. If it is null, figures in bit/s are about a quarter higher than NR
    reaches, since they count no guard bands, cyclic prefix or control channels."""

    @classmethod
    def of(cls, rates_bps_hz: Floats) -> Self:
        median, p5 = np.percentile(rates_bps_hz, [50, 5])
        geometric_mean = np.exp(np.log(rates_bps_hz + RATE_OFFSET_BPS_HZ).mean())
        figures = rates_bps_hz.sum(), geometric_mean, median, p5, rates_bps_hz.min()
        return cls(*map(float, figures))


@dataclass(frozen=True)
class Rates:
    """What the UEs get. In bit/s/Hz, each direction is given all symbols that the pilots leave."""

    uplink: RateStatistics
    """Of `uplink_bps_hz`."""
    downlink: RateStatistics | None
    """With `bs_tx_power_dbm`: of `downlink_bps_hz`."""


@dataclass(frozen=True)
class Result:
    """An assignment, with its predicted rates and capacity."""

    algorithm: str
    """The algorithm that ran, never `auto`; `evaluation` for an evaluation."""
    termination: Termination
    """Why it stopped: `optimal` (proven for that algorithm's own objective; for `bc2f`, in every
    bisection), `completed`, `time_limit` or `cancelled`."""
    ue_subnetwork: list[int]
    """Each UE's subnetwork number, in input order."""
    bs_subnetwork: list[int]
    """Each base station's subnetwork number, in input order."""
    subnetworks: list[Subnetwork]
    """The same assignment by ids, with capacities. It can be sent back as an `assignment`."""
    capacity: Capacity
    """The capacity of the whole network."""
    sum_cut: float
    """The objective of `p4`: the sum of the subnetworks' cuts, with received SNR (a linear ratio)
    as edge weight."""
    sum_cut_bound: float | None
    """A proven lower bound on the least possible `sum_cut`, where the algorithm gives one."""
    handovers: list[str] | None
    """With `previous`: the ids of the UEs whose subnetwork number changed."""
    moved_base_stations: list[str] | None
    """With `previous`: the ids of the base stations whose subnetwork number changed."""
    violations: list[Violation] | None
    """For an evaluation: the constraints that the assignment breaks."""
    warnings: list[Notice]
    """Doubts about the input, and weak spots of the result."""
    solve_time_s: float
    """Seconds in the algorithm, without queueing and prediction."""
    ues: list[UeResult] | None = None
    """Each UE's rates, in input order. Null in a result of an earlier release."""
    rates: Rates | None = None
    """Statistics of those rates. Null in a result of an earlier release."""
    changes: list[Change] | None = None
    """With `previous`: all that turns that assignment into this one, base stations first. Null in a
    result of an earlier release."""
    base_stations: list[BaseStationResult] | None = None
    """Each base station, in input order. Null in a result of an earlier release."""
    filled_by_preset: dict[str, str] | None = None
    """With the preset `nr`: each field that it has filled in, by its path in the request, with its
    value as text."""
    sleeping_base_stations: list[str] | None = None
    """With `solver.sleep` or `max_awake_base_stations`, or as given to an evaluation: the ids of
    the base stations that neither send nor receive. Each is still a member of a subnetwork."""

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
        return self._column("downlink_bps_hz")

    @property
    def pilots(self) -> Ints | None:
        """None without `pilot_length`."""
        return self._column("pilot")

    @property
    def power_backoff_db(self) -> Floats | None:
        """None without power control of either kind."""
        return self._column("power_backoff_db")

    @property
    def downlink_power_dbm(self) -> Floats | None:
        """None unless they were chosen or given."""
        return self._column("downlink_power_dbm")

    @property
    def uplink_bps(self) -> Floats | None:
        """None if the bandwidth is not known."""
        return self._column("uplink_bps")

    @property
    def downlink_bps(self) -> Floats | None:
        return self._column("downlink_bps")

    def rates_by_direction(self) -> dict[str, Floats]:
        """Under `uplink`, and under `downlink` if that was predicted."""
        both = {name: self._column(f"{name}_bps_hz") for name in ("uplink", "downlink")}
        return {name: rates for name, rates in both.items() if rates is not None}

    def assignment(self) -> Assignment:
        """The assignment with its pilots and powers, to evaluate again or to re-plan from."""
        ue, bs = np.array(self.ue_subnetwork), np.array(self.bs_subnetwork)
        columns = {
            each.name: self._column(each.in_result, each.rows)
            for each in COLUMNS
            if not each.is_mark or getattr(self, each.name) is not None
        }
        return Assignment(ue, bs, **columns)

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def _column(self, name: str, rows: Rows = "ues") -> Any:
        values = [getattr(row, name) for row in getattr(self, rows) or ()]
        return np.array(values) if values and None not in values else None

    def _size(self) -> str:
        ues, bss = len(self.ue_subnetwork), len(self.bs_subnetwork)
        return size_in_words(ues, bss, len(self.subnetworks))

    def _summary(self) -> str:
        parts = [f"{self._size()}, {self.termination}"]
        if self.sleeping_base_stations is not None:
            parts.append(f"{len(self.sleeping_base_stations):,} of the BSs asleep")
        if self.rates is not None:
            typical, p5 = self.rates.uplink.geometric_mean_bps_hz, self.rates.uplink.p5_bps_hz
            parts.append(f"uplink geometric mean {typical:.3g}, 5th percentile {p5:.3g} bit/s/Hz")
        if self.warnings:
            parts.append(f"warnings: {some_of([each.code for each in self.warnings], 3)}")
        return "; ".join(parts)
