"""From an assignment to a result: the one place that checks feasibility and predicts."""

from dataclasses import fields, replace
from itertools import compress, repeat
from typing import Any, TypeVar

import numpy as np

from ..model.arrays import Bools, Floats, Ints
from ..model.assignment import Assignment, awake_bss, check_columns, columns_of
from ..model.bit_rates import Direction, effective_bandwidth_hz
from ..model.columns import Rows
from ..model.constraints import Violation
from ..model.errors import quoted
from ..model.network import Network
from ..model.problem import Problem
from ..model.result import (
    BaseStationResult,
    Capacity,
    Rates,
    RateStatistics,
    Result,
    Subnetwork,
    Termination,
    UeResult,
)
from ..model.values import require_type
from ..runtime.control import Control
from . import closed_forms
from .comparison import best_predicted
from .diagnostics import diagnose
from .downlink.rates import Downlink
from .downlink_plan import MOST_LOAD
from .fairness import jain_index
from .serving import serving_bss
from .uplink import Estimate, Uplink

# A power that was given as 23 dBm is reported as that, not as 22.999999999999986.
_DECIMALS = 9

_Row = TypeVar("_Row", UeResult, BaseStationResult, Subnetwork)


def score(
    problem: Problem,
    assignment: Assignment,
    termination: Termination = "completed",
    solve_time_s: float = 0.0,
    sum_cut_bound: float | None = None,
    control: Control | None = None,
) -> Result:
    """Score an algorithm's assignment, or the given one of an evaluation.

    `control` is that of the solve, with its threads and its deadline.
    """
    require_type("assignment", assignment, Assignment, "; a Result has .assignment()")
    control = control or Control()
    if termination == "cancelled":
        control.cancel()
    network, evaluation = problem.network, problem.assignment is not None
    if not evaluation and problem.previous is None:
        assignment = assignment.renumbered()
    check_columns(assignment, network)
    violations = problem.limits.violations(assignment, network)
    if violations and not evaluation:
        raise RuntimeError(f"{problem.algorithm} broke a constraint. {violations[0].message}")
    if problem.previous and not problem.previous.allows(network, assignment):
        raise RuntimeError(f"{problem.algorithm} broke a lock or moved too many BSs.")

    prediction = best_predicted(problem, assignment, control).on_any_samples()
    problem, assignment, uplink = prediction.problem, prediction.assignment, prediction.uplink
    network, downlink = problem.network, prediction.downlink
    rates: dict[Direction, Floats] = {"uplink": uplink.rates.bps_hz}
    if downlink is not None:
        assignment = replace(assignment, downlink_power_dbm=downlink.power_dbm)
        rates["downlink"] = downlink.rates_bps_hz
        violations += _overloads(network, assignment, downlink.load)
    subnetworks = _subnetworks(problem, assignment, uplink.capacity)
    serving = serving_bss(problem, assignment)
    duty = network.activity
    if duty is not None and uplink.airtime is not None:
        duty = duty * uplink.airtime
    signal, interference = closed_forms.received_powers(network, assignment, duty)
    cut = closed_forms.sum_cut(interference)
    if sum_cut_bound is not None:  # The two sums may differ in their last digit.
        sum_cut_bound = cut if termination == "optimal" else min(sum_cut_bound, cut)
    handovers = moved = changes = sleeping = None
    awake = awake_bss(assignment)
    if assignment.sleeping_base_stations is not None:
        sleeping = list(compress(network.bs_ids, ~awake))
    if problem.previous is not None:
        ues, bss = problem.previous.changes(assignment)
        handovers, moved = [network.ue_ids[ue] for ue in ues], [network.bs_ids[bs] for bs in bss]
        changes = problem.previous.list_changes(network, assignment)
    return Result(
        algorithm=problem.algorithm,
        termination="cancelled" if control.cancelled else termination,
        ue_subnetwork=assignment.ue.tolist(),
        bs_subnetwork=assignment.bs.tolist(),
        subnetworks=subnetworks,
        capacity=_capacity(network, subnetworks, uplink.capacity, signal, interference, awake),
        sum_cut=cut,
        sum_cut_bound=sum_cut_bound,
        handovers=handovers,
        moved_base_stations=moved,
        violations=violations if evaluation else None,
        warnings=diagnose(problem, assignment, uplink, rates.get("downlink"), serving),
        solve_time_s=solve_time_s,
        ues=_ues(problem, assignment, serving, uplink, rates),
        rates=Rates(
            _statistics(network, "uplink", rates["uplink"]),
            downlink and _statistics(network, "downlink", downlink.rates_bps_hz),
        ),
        changes=changes,
        base_stations=_base_stations(network, assignment, downlink),
        filled_by_preset=problem.filled_by_preset,
        sleeping_base_stations=sleeping,
    )


def _statistics(network: Network, direction: Direction, rates: Floats) -> RateStatistics:
    activity = network.activity
    if direction == "downlink" and activity is not None and network.downlink_activity is not None:
        activity = network.downlink_activity
    return replace(
        RateStatistics.of(rates),
        carried_bps_hz=None if activity is None else float(activity @ rates),
        effective_bandwidth_hz=effective_bandwidth_hz(network, direction),
        overhead=network.overhead,
    )


def _ues(
    problem: Problem,
    assignment: Assignment,
    serving: Ints,
    uplink: Uplink,
    rates: dict[Direction, Floats],
) -> list[UeResult]:
    network = problem.network
    bs_ids, power_dbm = (*network.bs_ids, None), network.ue_tx_power_dbm
    figures = {
        "id": network.ue_ids,
        "subnetwork": assignment.ue.tolist(),
        "serving_base_station": [bs_ids[bs] for bs in serving.tolist()],
        "uplink_std_error_bps_hz": uplink.rates.std_error_bps_hz.tolist(),
        "airtime": None if uplink.airtime is None else uplink.airtime.tolist(),
        "tx_power_dbm": None if power_dbm is None else power_dbm.round(_DECIMALS).tolist(),
        "min_rate_bps_hz": [rate or None for rate in problem.min_rates_bps_hz.tolist()],
    }
    for direction, bps_hz in rates.items():
        hertz = effective_bandwidth_hz(network, direction)
        figures[f"{direction}_bps_hz"] = bps_hz.tolist()
        figures[f"{direction}_bps"] = None if hertz is None else (hertz * bps_hz).tolist()
    with_fractional_powers = replace(assignment, power_backoff_db=network.power_backoff_db)
    return _rows(UeResult, "ues", figures, with_fractional_powers)


def _base_stations(
    network: Network, assignment: Assignment, downlink: Downlink | None
) -> list[BaseStationResult]:
    figures = {
        "id": network.bs_ids,
        "subnetwork": assignment.bs.tolist(),
        "asleep": [False] * network.num_bs,
        "downlink_load": downlink and downlink.load.tolist(),
    }
    return _rows(BaseStationResult, "base_stations", figures, assignment)


def _overloads(network: Network, assignment: Assignment, load: Floats) -> list[Violation]:
    return [
        Violation(
            "bs_tx_power_dbm",
            int(assignment.bs[bs]),
            f"BS {quoted(network.bs_ids[bs])} sends {load[bs]:.3g} times its power.",
        )
        for bs in np.flatnonzero(load > MOST_LOAD).tolist()
    ]


def _rows(kind: type[_Row], rows: Rows, figures: dict[str, Any], plan: Assignment) -> list[_Row]:
    """One of a result's lists, from its figures and the plan's columns. Other fields are None."""
    for column, values in columns_of(plan):
        if column.rows == rows:
            rounded = values if column.is_whole else values.round(_DECIMALS)
            figures[column.in_result] = rounded.tolist()
    columns = (figures.get(field.name) or repeat(None) for field in fields(kind))
    return [kind(*row) for row in zip(*columns, strict=False)]


def _capacity(
    network: Network,
    subnetworks: list[Subnetwork],
    estimate: Estimate,
    signal: Floats,
    interference: Floats,
    awake: Bools,
) -> Capacity:
    total = float(estimate.bps_hz.sum())
    antennas = network.antennas * awake if awake.any() else network.antennas
    shares = np.array([part.capacity_per_ue_bps_hz for part in subnetworks for _ in part.ues])
    return Capacity(
        sum_bps_hz=total,
        std_error_bps_hz=estimate.sum_std_error_bps_hz,
        sum_bps=None if network.bandwidth_hz is None else total * network.bandwidth_hz,
        diagonal_bps_hz=closed_forms.diagonal_bps_hz(signal, interference, antennas),
        lower_bound_bps_hz=closed_forms.lower_bound_bps_hz(signal, interference, antennas),
        min_per_ue_bps_hz=float(shares.min()),
        jain_index=jain_index(shares),
    )


def _pool_id(problem: Problem, bss: Ints) -> str | None:
    """None without pools, and for an evaluated subnetwork that is not in exactly one."""
    if not problem.limits.pools:
        return None
    pools = set(problem.pool_map.of_bs[bss].tolist())
    return problem.limits.pools[pools.pop()].id if len(pools) == 1 else None


def _subnetworks(problem: Problem, assignment: Assignment, estimate: Estimate) -> list[Subnetwork]:
    network, members = problem.network, assignment.members()
    capacities = estimate.bps_hz.tolist()
    figures = {
        "index": assignment.numbers().tolist(),
        "ues": [[network.ue_ids[ue] for ue in ues.tolist()] for ues, _ in members],
        "base_stations": [[network.bs_ids[bs] for bs in bss.tolist()] for _, bss in members],
        "capacity_bps_hz": capacities,
        "std_error_bps_hz": estimate.std_error_bps_hz.tolist(),
        "capacity_per_ue_bps_hz": [
            bps_hz / len(ues) if len(ues) else None
            for bps_hz, (ues, _) in zip(capacities, members, strict=True)
        ],
        "pool": [_pool_id(problem, bss) for _, bss in members],
    }
    return _rows(Subnetwork, "subnetworks", figures, assignment)
