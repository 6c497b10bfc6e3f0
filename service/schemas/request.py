"""The bodies of `POST /v1/jobs` and `POST /v1/evaluations`."""

from typing import Annotated, Literal, Self

from pydantic import Field, StrictBool, StringConstraints, model_validator

from cellfree_net.service.schemas.base import (
    FROM_FILE,
    ById,
    Count,
    Id,
    Items,
    NonEmptyItems,
    Number,
    Option,
    PositiveCount,
    RequestModel,
    Seed,
    SubnetworkIndex,
)
from cellfree_net.service.schemas.network import Network
from cellfree_net.solver import Algorithm, Effort, Objective

Label = Annotated[str, StringConstraints(max_length=200)]
Preset = Literal["paper", "nr"]
SeriesName = Annotated[str, StringConstraints(min_length=1, max_length=200)]

_POOLS = Option(help="One baseband pool and its base stations, as in `du-1=bs-0,bs-1`.")
_POOL_ROOM = Option(
    "pool_max_subnetworks",
    "The room of one pool, as in `du-1=3`, or as a bare number that of all others. Repeat it for "
    "more pools.",
    repeats=str,
)
_POOL_AWAKE = Option(
    "pool_max_awake_base_stations",
    "The most awake base stations of one pool, as in `du-1=3`, or as a bare number that of all "
    "others. Repeat it for more pools.",
    repeats=str,
)
_SLEEPING = Option(
    help="The base stations that sleep in the `previous` plan, or in the `assignment` to be "
    "scored. Default: as in that file."
)
_BACKOFFS = Option(
    help="How many dB below its highest power a UE sends, in the `previous` plan or in the "
    "`assignment` to be scored. Default: as in that file.",
    merges=True,
)
_DOWNLINK_POWERS = Option(
    help="A UE's downlink power in dBm, in the `previous` plan or in the `assignment` to be "
    "scored. Default: as in that file.",
    merges=True,
)


class Pool(RequestModel):
    """The base stations that are wired to one DU or baseband pool."""

    id: Id
    """Unique among the pools."""

    base_stations: Items[Id]
    """The ids of its base stations. All must be in the network."""

    max_subnetworks: Annotated[PositiveCount | None, _POOL_ROOM] = None
    """How many subnetworks it has room for. Default: no limit."""

    max_awake_base_stations: Annotated[Count | None, _POOL_AWAKE] = None
    """For `fair_rates` only: the most of its base stations that are awake. Default: all."""


class Constraints(RequestModel):
    """What the subnetworks must satisfy."""

    max_ues: PositiveCount
    """The most UEs that one subnetwork can process jointly: with `network.scheduler`, at once."""

    min_base_stations: PositiveCount | None = None
    """The fewest base stations in a subnetwork. Default: 1."""

    max_base_stations: PositiveCount | None = None
    """The most base stations in a subnetwork; subnetworks are added if this needs them. Default: no
    limit."""

    max_subnetworks: PositiveCount | None = None
    """The most subnetworks. The search opens more as long as they raise the objective. Default: no
    limit under `fair_rates`, and the fewest possible under the other objectives."""

    pools: Annotated[NonEmptyItems[Pool] | None, _POOLS] = None
    """Each base station is in exactly one, and a subnetwork never spans two. UEs may go to any.
    Default: any base stations may be processed together."""

    max_connected_ues: PositiveCount | None = None
    """With `network.scheduler`: the most UEs that a subnetwork may have in all. Default: no
    limit."""

    max_awake_base_stations: PositiveCount | None = None
    """For `fair_rates` only: the plan chooses the best so many base stations, and the others sleep.
    It needs no `solver.sleep`. Default: all are awake."""

    always_awake: Items[Id] | None = None
    """The ids of base stations that never sleep. They count towards `max_awake_base_stations`."""


class Solver(RequestModel):
    """How to solve. An algorithm that cannot honour an option refuses it by name."""

    algorithm: Algorithm = "auto"
    """`auto` (the default) is `search`, which maximises the objective directly, at any size. `p4`
    and `bc2f` minimise the cut with SCIP, on small networks. `brute_force` tries every assignment
    of a tiny one. `ue_centric`, `bs_centric` and `bssr` are baselines."""

    objective: Objective | None = None
    """`fair_rates` (recommended) serves every UE: it maximises the sum over UEs of weight times
    ln(uplink rate + 0.001). `sum_capacity` (the default) maximises the Shannon capacity, and can
    starve most UEs. `proportional_fair` evens out the subnetworks' capacity per UE."""

    ue_weights: ById[Number] | None = None
    """For `fair_rates` only: positive weights by UE id. Default: 1 for each."""

    power_control: StrictBool | None = None
    """For `fair_rates` only: also choose each UE's power, in whole dB below its highest. Pilots are
    sent at that power too. It cannot go with `p0_dbm`. Default: false."""

    min_rate_bps_hz: Number | None = None
    """For `fair_rates` only: an uplink rate in bit/s/Hz that each UE is to get, before the
    objective counts. It is an aim: the warning `min_rate_missed` names those that get less. Use it
    with `power_control`. Default: none."""

    ue_min_rates_bps_hz: ById[Number] | None = None
    """Minimum rates in bit/s/Hz by UE id, for those that differ from `min_rate_bps_hz`."""

    min_rate_bps: Number | None = None
    """In place of `min_rate_bps_hz`: the same in bit/s, after `downlink_share` and `overhead`."""

    ue_min_rates_bps: ById[Number] | None = None
    """Minimum uplink rates in bit/s by UE id, for those that differ from the usual one."""

    downlink_power_control: StrictBool | None = None
    """For `fair_rates` only: also choose each UE's downlink power, within each base station's
    limit. It needs `bs_tx_power_dbm`. Default: false."""

    effort: Effort | None = None
    """How much work the search does: `fast`, `balanced` (the default) or `thorough`. It is counted
    in steps, not seconds, so a seed repeats."""

    time_limit_s: Annotated[Number | None, Field(gt=0), Option(short_flag="--time-limit")] = None
    """Seconds after which the job succeeds with the best assignment so far. It leaves out the
    queue and the prediction. Default: 60, or the server's limit if that is lower."""

    deadline_s: Annotated[Number | None, Field(gt=0), Option(short_flag="--deadline")] = None
    """Seconds from the job's acceptance to its end: queue, search and prediction together. The
    prediction gets what the search leaves, and reports its wider error. A job that is already late
    ends at once, with the mended `previous` assignment if there is one. A deadline that is far too
    short for the network is refused. Default: none."""

    seed: Seed = 0
    """Seeds every random choice. Default: 0."""

    sleep: StrictBool | None = None
    """For `fair_rates` only: as many base stations sleep as the minimum rates allow, which it
    needs. A UE that misses its minimum with all of them awake keeps nine tenths of that rate.
    Default: false."""


class AssignedSubnetwork(RequestModel):
    """The members of one subnetwork. An item of a result's `subnetworks` can be sent as it is."""

    index: SubnetworkIndex | None = None
    """The subnetwork's number. Default: its position in the list, from 0."""

    ues: Items[Id]
    """The ids of its UEs."""

    base_stations: Items[Id]
    """The ids of its base stations."""

    capacity_bps_hz: Number | None = None
    """Not used; allowed because results have it (bit/s/Hz)."""

    capacity_per_ue_bps_hz: Number | None = None
    """Not used; allowed because results have it (bit/s/Hz)."""

    std_error_bps_hz: Number | None = None
    """Not used; allowed because results have it (bit/s/Hz)."""

    pool: Id | None = None
    """Not used; allowed because results have it. The base stations decide the pool."""

    layers: PositiveCount | None = None
    """With `network.scheduler`: how many UEs it serves at once, up to `pilot_length`. Default: the
    least of `max_ues`, `pilot_length` and its number of UEs."""


class Previous(RequestModel):
    """The assignment to re-plan from: exactly one of `job_id` and `assignment`."""

    job_id: Annotated[Id | None, Option("previous_job_id", form_only=True)] = None
    """The job to re-plan from. It must have a result, and not have expired."""

    assignment: Annotated[NonEmptyItems[AssignedSubnetwork] | None, FROM_FILE] = None
    """The subnetworks in use now. Ids that are not in the network have left, and UEs and base
    stations that are not listed have joined."""

    max_handovers: Count | None = None
    """The most UEs whose subnetwork number may change. Where the constraints force more, the
    result warns. Default: no limit."""

    max_moved_base_stations: Count | None = None
    """The most base stations whose subnetwork number may change; 0 re-plans only the UEs. Where the
    constraints force more, the request is refused. Default: no limit."""

    locked_ues: Items[Id] | None = None
    """The ids of UEs that keep their subnetwork number."""

    locked_base_stations: Items[Id] | None = None
    """The ids of base stations that keep their subnetwork number."""

    pilots: Annotated[ById[Count] | None, FROM_FILE] = None
    """The pilots in use now, by UE id and numbered from 0. A UE keeps its pilot unless another
    raises the objective enough. Needs `pilot_length`. Default: those of `job_id`, if it has any."""

    power_backoff_db: Annotated[ById[Number] | None, _BACKOFFS] = None
    """The powers in use now: by UE id, in dB below the UE's highest, and 0 for the others. Under
    `power_control`, one changes only if that raises the objective enough. Default: those of
    `job_id`."""

    downlink_power_dbm: Annotated[ById[Number] | None, _DOWNLINK_POWERS] = None
    """The downlink powers in use now, in dBm by UE id. Under `downlink_power_control`, one that is
    near its best stays. Default: those of `job_id`."""

    max_pilot_changes: Count | None = None
    """The most UEs whose pilot may change. Default: no limit."""

    max_power_changes: Count | None = None
    """The most UEs whose power may change, in either direction or in both. Default: no limit."""

    serving_base_stations: Annotated[ById[Id] | None, FROM_FILE] = None
    """The serving base station in use now, by UE id. With `report_weight`, it stays unless another
    is clearly stronger. Default: those of `job_id`."""

    sleeping_base_stations: Annotated[Items[Id] | None, _SLEEPING] = None
    """The ids of the base stations that sleep now. One wakes when it is needed, and another goes to
    sleep only when it is clearly not. Default: those of `job_id`."""

    kept_rates_bps_hz: Annotated[ById[Number] | None, FROM_FILE] = None
    """As in the last plan, in bit/s/Hz by UE id. They tell which UEs missed their minimum with all
    base stations awake, so that those are not woken for them again. Default: those of `job_id`."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        self._require_exactly_one("job_id", "assignment")
        return self


class JobRequest(RequestModel):
    """A network to split into subnetworks."""

    network: Network
    """The UEs, the base stations and the links between them."""

    constraints: Constraints
    """The limits on each subnetwork."""

    solver: Solver | None = None
    """The algorithm and its options. Default: `auto`."""

    previous: Previous | None = None
    """Start from an earlier assignment, keep its subnetwork numbers and list the changes."""

    label: Annotated[Label | None, Option(form_only=True)] = None
    """Free text of at most 200 characters, returned in the job and in the list of jobs."""

    series: Annotated[SeriesName | None, Option(form_only=True)] = None
    """The name of one controller's stream of rounds, of at most 200 characters. This job cancels
    any older one of the series that is still waiting. Only the series' last ended jobs (10 by
    default) are kept, and the one that its newest job names as `previous`."""

    preset: Preset | None = None
    """`nr` describes a real 5G network. It fills in what the request leaves out: `fair_rates`, a
    scheduler, power control, pilots, NR's modem and overhead, and estimates of unreported links.
    The result lists those in `filled_by_preset`. Default: `paper`, which fills in nothing."""

    compare: Annotated[StrictBool | None, Option(form_only=True)] = None
    """Solve by every method, as `cellfree compare` does, whatever `algorithm` and `objective` say.
    The job's `comparison` gets a row for each, and its `result` is that of the first. The time
    limit and the deadline are for each method, and `series` is ignored. Default: false."""


class EvaluationRequest(RequestModel):
    """An assignment of your own, to be scored as a solved one would be."""

    network: Network
    """The UEs, the base stations and the links between them."""

    assignment: Annotated[NonEmptyItems[AssignedSubnetwork], FROM_FILE]
    """The subnetworks. Every UE and base station of the network is in exactly one."""

    constraints: Constraints | None = None
    """Limits to check. Those that are broken are listed in the result's `violations`."""

    pilots: Annotated[ById[Count] | None, FROM_FILE] = None
    """Every UE's pilot, by id and numbered from 0. Needs `pilot_length`. Default: the service
    chooses them."""

    power_backoff_db: Annotated[ById[Number] | None, _BACKOFFS] = None
    """By UE id: how many dB below its highest power it sends. Default: 0 for each."""

    label: Annotated[Label | None, Option(form_only=True)] = None
    """Free text of at most 200 characters, returned in the job and in the list of jobs."""

    downlink_power_dbm: Annotated[ById[Number] | None, _DOWNLINK_POWERS] = None
    """Every UE's downlink power in dBm, by id. Needs `bs_tx_power_dbm`. Default: a fixed rule
    shares out the base stations' power."""

    preset: Preset | None = None
    """As for a job. It fills in only what describes the network."""

    sleeping_base_stations: Annotated[Items[Id] | None, _SLEEPING] = None
    """The ids of the base stations that neither send nor receive. Each is still listed in its
    subnetwork. Default: none."""

    kept_rates_bps_hz: Annotated[ById[Number] | None, FROM_FILE] = None
    """Only passed on to the result; allowed because plans have it (bit/s/Hz)."""

    compare: Annotated[StrictBool | None, Option(form_only=True)] = None
    """As for a job. Your assignment is the first row. Default: false."""
