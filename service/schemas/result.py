"""The `result` of a job, as `cellfree_net.solver.Result.to_dict` writes it."""

from cellfree_net.service.schemas.base import ResponseModel
from cellfree_net.solver import Termination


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
    """`capacity_bps_hz` divided by the number of UEs, in bit/s/Hz. Null without UEs."""


class Capacity(ResponseModel):
    """The predicted uplink capacity of the whole network under Rayleigh fading."""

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
    """The lowest `capacity_per_ue_bps_hz` of any subnetwork, in bit/s/Hz."""

    jain_index: float
    """Jain's fairness index of the per-UE capacities, from 0 to 1 (all equal)."""


class Notice(ResponseModel):
    """Something to know about the input or the result. It did not stop the job."""

    code: str
    """A stable name for the kind of warning."""

    message: str
    """What happened, in words."""


class Violation(ResponseModel):
    """A constraint that an evaluated assignment breaks."""

    constraint: str
    """The name of the field in `constraints`."""

    subnetwork: int
    """The number of the subnetwork that breaks it."""

    message: str
    """By how much, in words."""


class Result(ResponseModel):
    """An assignment and its predicted capacity."""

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
    """Seconds in the algorithm, without queueing and capacity prediction."""
