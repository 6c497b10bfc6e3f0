"""A row of a comparison. Its figures are the columns of `cellfree compare --csv`."""

from cellfree_net.service.schemas.base import ResponseModel


class ComparedMethod(ResponseModel):
    """What one method gave. Its figures are null until it has run, and where they do not apply."""

    method: str
    """An objective of the search, an algorithm, a reference such as `cellular`, or `evaluation`."""

    note: str | None = None
    """What it ran without, or why it did not run. Null until the method has ended."""

    job_id: str | None = None
    """The job that holds its whole result. Overlapping clusters have none."""

    geometric_mean_bps_hz: float | None = None
    """Of the UEs' uplink rates, in bit/s/Hz."""

    weighted_geometric_mean_bps_hz: float | None = None
    """The same under `ue_weights`, in bit/s/Hz."""

    median_bps_hz: float | None = None
    """The median uplink rate, in bit/s/Hz."""

    p5_bps_hz: float | None = None
    """The 5th percentile of the uplink rates, in bit/s/Hz."""

    min_bps_hz: float | None = None
    """The lowest uplink rate, in bit/s/Hz."""

    sum_bps_hz: float | None = None
    """The sum of the uplink rates, in bit/s/Hz."""

    capacity_bps_hz: float | None = None
    """The sum capacity, in bit/s/Hz."""

    downlink_geometric_mean_bps_hz: float | None = None
    """Of the UEs' downlink rates, in bit/s/Hz."""

    mean_power_db: float | None = None
    """The UEs' mean power over their highest, in dB."""

    min_rates_missed: int | None = None
    """How many UEs get less than their minimum rate."""

    handovers: int | None = None
    """Against `previous`."""

    subnetworks: int | None = None
    """How many it has."""

    most_ues: int | None = None
    """The most UEs that one processor must handle at once."""

    time_s: float | None = None
    """Seconds for the plan and its prediction."""

    base_stations_asleep: int | None = None
    """How many base stations sleep."""
