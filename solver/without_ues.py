"""A round in which no UE is connected. The BSs keep their subnetworks, as far as the limits allow.

Every algorithm needs a UE, so such a problem has one without links that stands in for none.
"""

from dataclasses import fields, replace
from typing import Any

from .model.errors import Notice
from .model.options import Options
from .model.problem import Problem
from .model.result import Capacity, Rates, RateStatistics, Result

_NO_TIME_S = 1e-9


def with_stand_in(problem: Problem) -> Problem:
    """The problem whose solution `without_stand_in` takes. A cap on moved BSs keeps idle ones."""
    previous = problem.previous
    if previous is not None and previous.max_moved_base_stations is None:
        previous = replace(previous, max_moved_base_stations=problem.network.num_bs)
    options = Options(objective="fair_rates", deadline_s=_NO_TIME_S)
    if problem.options.sleep:  # Those that are awake stay so, since UEs need them to connect.
        options = replace(options, sleep=True, min_rate_bps_hz=0.0)
    return replace(problem, options=options, previous=previous, has_no_ues=False)


def without_stand_in(problem: Problem, result: Result) -> Result:
    assert result.rates is not None
    zeros: dict[str, Any] = {each.name: 0.0 for each in fields(Capacity)}
    zeros |= {"sum_bps": result.capacity.sum_bps and 0.0, "jain_index": 1.0}
    (name,), downlink = problem.network.ue_ids, result.rates.downlink
    notice = Notice("no_ues", "No UE is connected, so all BSs are idle and all rates are 0.")
    return replace(
        result,
        algorithm=problem.algorithm,
        termination="completed",
        ue_subnetwork=[],
        subnetworks=[
            replace(each, ues=[], capacity_per_ue_bps_hz=None) for each in result.subnetworks
        ],
        capacity=Capacity(**zeros),
        warnings=[*problem.network.warnings, notice],
        ues=[],
        rates=Rates(_of_nobody(result.rates.uplink), downlink and _of_nobody(downlink)),
        changes=result.changes and [c for c in result.changes if (c.kind, c.id) != ("ue", name)],
    )


def _of_nobody(rates: RateStatistics) -> RateStatistics:
    return replace(rates, geometric_mean_bps_hz=0.0)
