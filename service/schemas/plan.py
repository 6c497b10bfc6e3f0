"""A job's `plan`. Its `result` is the solver's own `Result`, whose docstrings describe it."""

from cellfree_net.service.schemas.base import ResponseModel
from cellfree_net.solver import Change, Rates, Termination


class PlannedSubnetwork(ResponseModel):
    """The members of one subnetwork."""

    index: int
    """The subnetwork's number."""

    ues: list[str]
    """The ids of its UEs."""

    base_stations: list[str]
    """The ids of its base stations."""

    layers: int | None = None
    """With `network.scheduler`: how many of its UEs it serves at once."""


class Plan(ResponseModel):
    """The part of a result that a controller applies. All that it decides can be sent back in
    `previous`."""

    termination: Termination
    """As in a result."""

    assignment: list[PlannedSubnetwork]
    """The subnetworks."""

    pilots: dict[str, int] | None
    """With `pilot_length` and no scheduler: each UE's pilot, by id."""

    power_backoff_db: dict[str, float] | None
    """With power control of either kind: by UE id, how many dB below its highest power it sends."""

    downlink_power_dbm: dict[str, float] | None = None
    """With `downlink_power_control`: by UE id, what its base stations send to it in all, in dBm."""

    serving_base_stations: dict[str, str] | None = None
    """By UE id: its `serving_base_station`. A UE that its subnetwork does not hear has none."""

    sleeping_base_stations: list[str] | None = None
    """With `solver.sleep` or `max_awake_base_stations`: the ids of those that are to sleep."""

    kept_rates_bps_hz: dict[str, float] | None = None
    """With `solver.sleep`: each UE's `kept_rate_bps_hz` in bit/s/Hz, by id."""

    changes: list[Change] | None
    """With `previous`: all that turns that assignment into this one, base stations first."""

    rates: Rates | None
    """Statistics of the predicted rates. Null in a result of the first release."""

    warning_codes: list[str]
    """The `code` of each of the result's warnings. The result has their messages and ids."""
