"""The warnings of a result: what an operator should be told about an assignment."""

from collections.abc import Iterator
from itertools import compress

import numpy as np

from ..model.arrays import Bools, Floats, Ints
from ..model.assignment import UNASSIGNED, Assignment, awake_bss
from ..model.bit_rates import effective_bandwidth_hz
from ..model.errors import Notice, quoted, some_of
from ..model.modem import HIGHEST_NR_DOWNLINK_RATE_BPS_HZ, HIGHEST_NR_RATE_BPS_HZ
from ..model.power_limits import lowest_nr_power_dbm
from ..model.problem import Problem
from ..model.result import RateStatistics
from .closed_forms import rates_alone
from .link_budget_warnings import is_below_noise, link_budget_warnings
from .precision import rate_tolerance
from .replan_warnings import replan_warnings
from .uplink import Uplink

# A UE is starved below this part of the median uplink rate, or below this rate.
_STARVED_SHARE = 1 / 20
_STARVED_BPS_HZ = 0.01
# A subnetwork is starved if its mean rate is below this part of the network's.
_STARVED_SUBNETWORK_SHARE = 0.1
# A UE is served far from its best BS if its serving link has less than this part of that gain.
_DISPLACED_SHARE = 0.1
# UEs are crowded if their geometric mean is below this rate, and so many times below that without
# interference.
_CROWDED_BPS_HZ, _CROWDED_LOSS = 0.7, 10
# A message names so many ids.
_NAMED = 5


def diagnose(
    problem: Problem, assignment: Assignment, uplink: Uplink, downlink: Floats | None, serving: Ints
) -> list[Notice]:
    """All warnings. `serving` has each UE's strongest BS within its own subnetwork."""
    return [
        *problem.network.warnings,
        *link_budget_warnings(problem.network),
        *_link_warnings(problem, awake_bss(assignment), serving),
        *uplink.warnings,
        *_precision_warnings(problem, uplink),
        *_min_rate_warnings(problem, uplink.rates.bps_hz),
        *_rate_warnings(problem, assignment, uplink.rates.bps_hz),
        *_scheduler_warnings(problem, uplink.rates.bps_hz),
        *_modem_warnings(problem, uplink.rates.bps_hz, downlink),
        *_low_power_warnings(problem),
        *_pool_warnings(problem, assignment, serving),
        *_idle_warnings(problem, assignment),
        *replan_warnings(problem, assignment),
    ]


def _chosen(ids: tuple[str, ...], which: Bools) -> tuple[str, ...]:
    return tuple(compress(ids, which.tolist()))


def _named(ids: tuple[str, ...]) -> str:
    return some_of([*map(quoted, ids[:_NAMED]), *ids[_NAMED:]], _NAMED)


def _advice(problem: Problem) -> str:
    can_help = problem.assignment is None and not is_below_noise(problem.network)
    return problem.options.utility.advice if can_help else ""


def _link_warnings(problem: Problem, awake: Bools, serving: Ints) -> Iterator[Notice]:
    network = problem.network
    if ids := _chosen(network.ue_ids, serving == UNASSIGNED):
        how = "is in range of" if network.floor.any() else "hears"
        bs = "BS" if awake.all() else "awake BS"
        message = f"No {bs} of their own subnetwork {how} these UEs: {_named(ids)}."
        if network.is_estimated is not None:
            message = (
                f"These UEs reported no {bs} of their own subnetwork: {_named(ids)}. Any rate "
                "that they have rests on estimated links alone."
            )
        reachable = np.diff(network.snr.indptr)[serving == UNASSIGNED].any()
        yield Notice("unheard_ue", message + (_advice(problem) if reachable else ""), ids)
    if ids := _chosen(network.bs_ids, awake & (np.diff(network.snr_by_bs.indptr) == 0)):
        yield Notice("bs_without_links", f"These BSs hear no UE: {_named(ids)}.", ids)


def _precision_warnings(problem: Problem, uplink: Uplink) -> Iterator[Notice]:
    rates, errors = uplink.rates.bps_hz, uplink.rates.std_error_bps_hz
    if uplink.was_time_limited and (is_rough := errors > rate_tolerance(rates)).any():
        ids = _chosen(problem.network.ue_ids, is_rough)
        message = (
            f"There was too little time for the usual precision. {len(ids)} UE(s) have a wider "
            f"error, typically {np.median(errors[is_rough] / rates[is_rough]):.1%} of their rate; "
            "see uplink_std_error_bps_hz."
        )
        yield Notice("hurried_prediction", message, ids)


def _power_advice(problem: Problem) -> str:
    """For UEs that are still weak under `fair_rates`: mostly, a stronger neighbour drowns them."""
    may_be_set = problem.options.objective == "fair_rates" and not problem.options.power_control
    if not may_be_set or is_below_noise(problem.network):
        return ""
    instead = "" if problem.network.power_backoff_db is None else " in place of p0_dbm and alpha"
    return f" Setting solver.power_control{instead} lets stronger UEs give way."


def _min_rate_warnings(problem: Problem, rates: Floats) -> Iterator[Notice]:
    wanted = problem.min_rates_bps_hz
    if len(missed := np.flatnonzero(rates < wanted)):
        worst = missed[np.argsort(rates[missed] / wanted[missed], kind="stable")]
        ue_ids, unit = problem.network.ue_ids, "bit/s/Hz"
        if problem.options.min_rate_bps or problem.options.ue_min_rates_bps:
            megahertz = (effective_bandwidth_hz(problem.network, "uplink") or 0) / 1e6
            rates, wanted, unit = megahertz * rates, megahertz * wanted, "Mbit/s"
        each = [f"{quoted(ue_ids[ue])} ({rates[ue]:.3g} of {wanted[ue]:g})" for ue in worst]
        message = (
            f"{len(missed)} of the {np.count_nonzero(wanted)} UE(s) with a minimum uplink rate get "
            f"less, in {unit} and the worst first: {some_of(each)}.{_power_advice(problem)}"
        )
        yield Notice("min_rate_missed", message, tuple(ue_ids[ue] for ue in missed))


def _rate_warnings(problem: Problem, assignment: Assignment, rates: Floats) -> Iterator[Notice]:
    ue_ids, median = problem.network.ue_ids, float(np.median(rates))
    advice = _advice(problem) + _power_advice(problem)
    least = max(_STARVED_SHARE * median, _STARVED_BPS_HZ)
    if ids := _chosen(ue_ids, rates < least):
        message = (
            f"{len(ids)} UE(s) get under {least:.3g} bit/s/Hz in the uplink, where the median is "
            f"{median:.3g}: {_named(ids)}."
        )
        yield Notice("starved_ue", message + advice, ids)

    # Many starved UEs pull the median down with them, but not the mean of the best quarter.
    quarter = -(-len(rates) // 4)
    best = np.sort(rates)[-quarter:].mean()
    if len(ids := _chosen(ue_ids, rates < _STARVED_SHARE * best)) >= quarter:
        message = (
            f"{len(ids)} of {len(rates)} UEs get under {_STARVED_SHARE * best:.3g} bit/s/Hz in the "
            f"uplink, while the best quarter average {best:.3g}: {_named(ids)}."
        )
        yield Notice("uneven_rates", message + advice, ids)

    numbers, index, sizes = np.unique(assignment.ue, return_inverse=True, return_counts=True)
    means = np.bincount(index, rates) / sizes
    if (starved := means < _STARVED_SUBNETWORK_SHARE * rates.mean()).any():
        ids = _chosen(ue_ids, starved[index])
        message = (
            f"Subnetwork(s) {some_of([str(number) for number in numbers[starved]])} give "
            f"{len(ids)} UE(s) under {_STARVED_SUBNETWORK_SHARE:.0%} of the mean uplink rate: as "
            f"little as {means.min():.3g} on average, against {rates.mean():.3g} bit/s/Hz."
        )
        yield Notice("starved_subnetwork", message + advice, ids)


def _scheduler_warnings(problem: Problem, rates: Floats) -> Iterator[Notice]:
    """Taking turns costs airtime, so it pays where interference holds the SINRs near 0 dB."""
    network = problem.network
    if network.activity is not None or problem.method != "fair_rates":
        return
    typical, alone = (
        RateStatistics.of(each).geometric_mean_bps_hz for each in (rates, rates_alone(network))
    )
    if network.num_ues > problem.limits.max_ues and typical < min(
        _CROWDED_BPS_HZ, alone / _CROWDED_LOSS
    ):
        message = (
            f"All {network.num_ues:,} UEs send at once, and their interference holds the geometric "
            f"mean rate at {typical:.3g} bit/s/Hz. If your network lets them take turns, set "
            "network.scheduler."
        )
        yield Notice("needs_scheduler", message)


def _modem_warnings(problem: Problem, uplink: Floats, downlink: Floats | None) -> Iterator[Notice]:
    """Warn of rates that no NR modem reaches. Relative powers describe no real network."""
    network, highest = problem.network, HIGHEST_NR_RATE_BPS_HZ
    if network.noise_dbm is None or network.max_rate_bps_hz is not None:
        return
    downlink = uplink if downlink is None else downlink
    is_above = (uplink > highest) | (downlink > HIGHEST_NR_DOWNLINK_RATE_BPS_HZ)
    if ids := _chosen(network.ue_ids, is_above):
        gap = "" if network.sinr_gap_db else ", and sinr_gap_db to about 2.5"
        message = (
            f"{len(ids)} UE(s) are predicted at up to {np.max([uplink, downlink]):.3g} bit/s/Hz, "
            f"above the {highest} of NR's 256QAM or the {HIGHEST_NR_DOWNLINK_RATE_BPS_HZ} of its "
            f"downlink's 1024QAM: {_named(ids)}. For a real modem, set max_rate_bps_hz to "
            f"{highest}{gap}."
        )
        yield Notice("above_highest_modulation", message, ids)


def _low_power_warnings(problem: Problem) -> Iterator[Notice]:
    """Warn of UEs that are turned down further than NR asks a UE to go."""
    network, power_dbm = problem.network, problem.network.ue_tx_power_dbm
    if power_dbm is None or network.power_backoff_db is None:
        return
    lowest_dbm = network.min_tx_power_dbm
    if lowest_dbm is None:
        lowest_dbm = lowest_nr_power_dbm(network.bandwidth_hz)
    is_low = (network.power_backoff_db > 0) & (power_dbm.round(3) < lowest_dbm)
    if ids := _chosen(network.ue_ids, is_low):
        remedy = " Set network.radio.min_tx_power_dbm." * (network.min_tx_power_dbm is None)
        message = (
            f"{len(ids)} UE(s) are to send as little as {power_dbm[is_low].min():.3g} dBm, but a "
            f"UE need not go below {lowest_dbm:.3g} dBm: {_named(ids)}.{remedy}"
        )
        yield Notice("below_minimum_power", message, ids)


def _pool_warnings(problem: Problem, assignment: Assignment, serving: Ints) -> Iterator[Notice]:
    """Warn of UEs that are served far from their strongest BS because its pool is full."""
    network, pool_map, strongest = problem.network, problem.pool_map, problem.strongest_pools
    if problem.assignment is not None or not pool_map.is_divided:
        return
    pools = pool_map.of_subnetworks(assignment.bs)
    room = pool_map.count_by_pool(pools) * problem.limits.max_ues_in(network)
    is_full = np.append(pool_map.count_by_pool(pools[assignment.ue]) == room, False)
    ues = np.flatnonzero(is_full[strongest] & (strongest != pools[assignment.ue]))
    if not ues.size:
        return
    links = network.reported.snr[ues]
    served = links[np.arange(len(ues)), serving[ues]] * (serving[ues] != UNASSIGNED)
    ues = ues[served < _DISPLACED_SHARE * links.max(axis=1).toarray()]
    if ids := tuple(network.ue_ids[ue] for ue in ues):
        remedy = "Their pools need room for more subnetworks, or a higher max_ues."
        if (pool_map.count_by_pool(pools) < pool_map.most)[strongest[ues]].any():
            remedy = "A higher constraints.max_subnetworks lets their pools open more subnetworks."
        message = f"{len(ids)} UE(s) are served far from their best BS, whose pool is full"
        yield Notice("pool_full", f"{message}: {_named(ids)}. {remedy}", ids)


def _idle_warnings(problem: Problem, assignment: Assignment) -> Iterator[Notice]:
    awake = awake_bss(assignment)
    if (idle := np.setdiff1d(assignment.bs[awake], assignment.ue)).size:
        numbers = some_of([str(number) for number in idle])
        ids = _chosen(problem.network.bs_ids, awake & np.isin(assignment.bs, idle))
        message = f"Subnetwork(s) {numbers} have no UEs, so their BSs are idle."
        yield Notice("idle_subnetwork", message, ids)
