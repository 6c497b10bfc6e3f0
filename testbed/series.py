"""A controller's series of rounds through the library, and what changes from one to the next."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from cellfree_net.solver import (
    Constraints,
    Network,
    Options,
    Previous,
    Problem,
    Radio,
    ReportFilter,
    Result,
    network_from_links,
    network_from_matrix,
    solve,
)
from testbed.moving_city import MovingCity

CHANGES = ("handovers", "moved BSs", "pilots", "powers", "serving BSs")


class Round(NamedTuple):
    problem: Problem
    result: Result
    changes: dict[str, float]
    """As parts of the UEs, and for BSs as their number."""


def previous_of(network: Network, result: Result, **limits: Any) -> Previous:
    """All that the result decides, matched to today's network by id."""

    def by_id(field: str) -> dict[str, Any] | None:
        values = {ue.id: getattr(ue, field) for ue in result.ues}
        return {name: value for name, value in values.items() if value is not None} or None

    return Previous.from_ids(
        network,
        by_id("subnetwork"),
        {bs.id: bs.subnetwork for bs in result.base_stations},
        pilots=by_id("pilot"),
        power_backoff_db=by_id("power_backoff_db"),
        downlink_power_dbm=by_id("downlink_power_dbm"),
        layers={part.index: part.layers for part in result.subnetworks if part.layers} or None,
        sleeping_base_stations=result.sleeping_base_stations,
        kept_rates_bps_hz=by_id("kept_rate_bps_hz"),
        serving_base_stations=by_id("serving_base_station"),
        **limits,
    )


def changes_between(before: Result, after: Result) -> dict[str, float]:
    earlier = {ue.id: vars(ue) for ue in before.ues}
    pairs = [(earlier[ue.id], vars(ue)) for ue in after.ues if ue.id in earlier]

    def share(*fields: str) -> float:
        return float(np.mean([any(old[f] != new[f] for f in fields) for old, new in pairs]))

    figures = share("subnetwork"), len(after.moved_base_stations), share("pilot")
    figures += share("power_backoff_db", "downlink_power_dbm"), share("serving_base_station")
    return dict(zip(CHANGES, figures, strict=True))


def true_network(city: MovingCity, reported: Network, radio: Radio) -> Network:
    """With all links and no error, for the round that `rounds_in` has just given."""
    ids = {"ue_ids": reported.ue_ids, "bs_ids": reported.bs_ids}
    true = network_from_matrix(city.true_losses_db(), unit="path_loss_db", radio=radio, **ids)
    return true if reported.activity is None else true.with_scheduler(reported.activity)


def rounds_in(
    city: MovingCity,
    radio: Radio,
    options: Options,
    *,
    report_weight: float | None = None,
    activity: float | None = None,
    **limits: Any,
) -> Iterator[Round]:
    """Without end. The first is a fresh plan without a deadline, and is not given."""
    reports, before = report_weight and ReportFilter(report_weight), None
    while True:
        sent = city.request()["network"]["measurements"]
        deadline_s = before and options.deadline_s
        network = network_from_links(
            *sent["columns"].values(),
            unit="rsrp_dbm",
            reference_power_dbm=sent["reference_power_dbm"],
            unreported_links="estimated",
            deadline_s=deadline_s,
            report_filter=reports,
            ue_ids=sent["ue_ids"],
            bs_ids=sent["bs_ids"],
            radio=radio,
        )
        network = network if activity is None else network.with_scheduler(activity)
        previous = before and previous_of(network, before, **limits)
        own = Options(**vars(options) | {"deadline_s": deadline_s})
        problem = Problem(network, Constraints(radio.pilot_length), own, previous)
        result = solve(problem)
        if before:
            yield Round(problem, result, changes_between(before, result))
        before = result
        city.step()
