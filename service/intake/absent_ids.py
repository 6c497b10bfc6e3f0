"""In a series or a re-plan, settings for UEs and BSs that are not in this round are left out.

A controller configures those once, and UEs and BSs come and go.
"""

from collections.abc import Collection, Sequence
from functools import cache
from typing import Any

from cellfree_net.service import schemas
from cellfree_net.service.intake.paths import value_at, with_value
from cellfree_net.solver import Notice, channel_shape, quoted, some_of

_BY_SIDE = {
    "ue": (
        "solver.ue_weights",
        "solver.ue_min_rates_bps_hz",
        "solver.ue_min_rates_bps",
        "previous.locked_ues",
        "network.radio.ue_tx_power_dbm",
        "network.scheduler.ue_activity",
        "network.scheduler.ue_downlink_activity",
    ),
    "bs": (
        "previous.locked_base_stations",
        "constraints.always_awake",
        "network.radio.bs_antenna_counts",
        "network.radio.bs_tx_powers_dbm",
        "network.matrix.bs_reference_power_dbm",
        "network.measurements.bs_reference_power_dbm",
    ),
}


def without_absent_ids(request: schemas.JobRequest) -> tuple[schemas.JobRequest, list[Notice]]:
    """The request, and a warning for each field that has named one."""
    if request.series is None and request.previous is None:
        return request, []
    network, notices = request.network, []
    present = cache(lambda side: set(_ids(network, side)))
    for side, paths in _BY_SIDE.items():
        for path in paths:
            if (given := value_at(request, path)) and (absent := set(given) - present(side)):
                request = with_value(request, path, _without(given, absent))
                notices.append(ignored_ids(path, side, absent, "not in this round"))
    pools = request.constraints.pools or ()
    if absent := {
        name for pool in pools for name in pool.base_stations if name not in present("bs")
    }:
        left = [
            with_value(each, "base_stations", _without(each.base_stations, absent))
            for each in pools
        ]
        request = with_value(request, "constraints.pools", left)
        notices.append(ignored_ids("constraints.pools", "bs", absent, "not in this round"))
    return request, notices


def ignored_ids(path: str, side: str, ids: Collection[str], reason: str) -> Notice:
    names = some_of([quoted(name) for name in sorted(ids)])
    message = f"{path} names {len(ids):,} {side.upper()}(s) that are {reason}, and so were ignored"
    return Notice("ignored_ids", f"{message}: {names}.", tuple(sorted(ids)))


def absent_sleepers(ids: Collection[str]) -> Notice:
    """No UE reports a sleeping BS, so a list of links alone loses it."""
    message = (
        f"{len(ids):,} BS(s) that slept are not in this round, so no plan can wake them: "
        f"{some_of([quoted(name) for name in sorted(ids)])}. List them in bs_ids."
    )
    return Notice("sleeping_bs_absent", message, tuple(sorted(ids)))


def _without(given: Any, absent: set[str]) -> Any:
    if isinstance(given, dict):
        return {name: value for name, value in given.items() if name not in absent}
    return [name for name in given if name not in absent]


def _ids(network: schemas.Network, side: str) -> Sequence[str]:
    if network.coordinates is not None:
        sites = network.coordinates.ues if side == "ue" else network.coordinates.base_stations
        return [site.id or f"{side}-{place}" for place, site in enumerate(sites)]
    listed: list[str] | None = getattr(network.matrix or network.measurements, f"{side}_ids")
    if listed is not None:
        return listed
    if (matrix := network.matrix) is None:
        return [link[side] for link in value_at(network, "measurements.links") or ()]
    if matrix.channels is not None:
        count = channel_shape(matrix.channels.values.shape, matrix.channels.axes)[
            1 + (side == "bs")
        ]
    else:
        count = len(matrix.values) if matrix.rows == side else len(matrix.values[0])
    return [f"{side}-{place}" for place in range(count)]
