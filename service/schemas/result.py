"""The `result` of a job, as `cellfree_net.solver.Result.to_dict` writes it."""

from cellfree_net.service.schemas.base import ResponseModel
from cellfree_net.solver import SiteKind, Termination


class Subnetwork(ResponseModel):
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

    pool: str | None
    """With `constraints.pools`: the id of its pool. Null for an evaluated subnetwork that is not in
    exactly one."""


class Capacity(ResponseModel):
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


class UeResult(ResponseModel):
    """Where one UE is served, and what it gets."""

    id: str
    """The UE's id."""

    subnetwork: int
    """The number of its subnetwork."""

    serving_base_station: str | None
    """Its strongest base station in that subnetwork. Null if none of them hears it."""

    uplink_bps_hz: float
    """Its ergodic uplink rate in bit/s/Hz, under linear MMSE over its subnetwork's antennas."""

    uplink_std_error_bps_hz: float
    """The standard error of `uplink_bps_hz`, in bit/s/Hz."""

    downlink_bps_hz: float | None
    """With `bs_tx_power_dbm`: its downlink rate in bit/s/Hz, under MMSE precoding."""

    pilot: int | None
    """With `pilot_length`: the number of its pilot, from 0."""

    power_backoff_db: float | None = None
    """With power control of either kind, or given back-offs: how far below its highest power it
    sends, in dB."""

    tx_power_dbm: float | None = None
    """What it sends over the whole band, in dBm. Null where powers are relative or unknown, and in
    a result of an earlier release."""


class RateStatistics(ResponseModel):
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


class Rates(ResponseModel):
    """What the UEs get. Each direction is given all symbols that the pilots leave."""

    uplink: RateStatistics
    """Of `uplink_bps_hz`."""

    downlink: RateStatistics | None
    """With `bs_tx_power_dbm`: of `downlink_bps_hz`."""


class Change(ResponseModel):
    """One step from the previous assignment to this one."""

    kind: SiteKind
    """`ue` for a UE, or `bs` for a base station."""

    id: str
    """Its id."""

    from_subnetwork: int | None
    """The number of the subnetwork that it was in. Null if it has joined the network."""

    to_subnetwork: int | None
    """The number of the subnetwork that it goes to. Null if it has left the network."""


class Notice(ResponseModel):
    """Something to know about the input or the result. It did not stop the job."""

    code: str
    """A stable name for the kind of warning."""

    message: str
    """What happened, in words."""

    ids: list[str] | None
    """All the UEs, or all the base stations, that it is about. Empty if it is about neither. Null
    in a result of an earlier release."""


class Violation(ResponseModel):
    """A constraint that an evaluated assignment breaks."""

    constraint: str
    """The name of the field in `constraints`."""

    subnetwork: int
    """The number of the subnetwork that breaks it."""

    message: str
    """By how much, in words."""


class Result(ResponseModel):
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

    ues: list[UeResult] | None
    """Each UE's rates, in input order. Null in a result of an earlier release."""

    rates: Rates | None
    """Statistics of those rates. Null in a result of an earlier release."""

    changes: list[Change] | None
    """With `previous`: all that turns that assignment into this one, base stations first. Null in a
    result of an earlier release."""


class PlannedSubnetwork(ResponseModel):
    """The members of one subnetwork."""

    index: int
    """The subnetwork's number."""

    ues: list[str]
    """The ids of its UEs."""

    base_stations: list[str]
    """The ids of its base stations."""


class Plan(ResponseModel):
    """The part of a result that a controller applies. `assignment`, `pilots` and
    `power_backoff_db` can be sent back in `previous`."""

    termination: Termination
    """As in a result."""

    assignment: list[PlannedSubnetwork]
    """The subnetworks."""

    pilots: dict[str, int] | None
    """With `pilot_length`: each UE's pilot, by id."""

    power_backoff_db: dict[str, float] | None
    """With power control of either kind: by UE id, how many dB below its highest power it sends."""

    changes: list[Change] | None
    """With `previous`: all that turns that assignment into this one, base stations first."""

    rates: Rates | None
    """Statistics of the predicted rates. Null in a result of the first release."""

    warning_codes: list[str]
    """The `code` of each of the result's warnings. The result has their messages and ids."""
