"""Sleeping BSs: at night, through a day, and the time that choosing them takes."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.measuring import peak_megabytes, timed
from benchmarks.report import Report, duration
from cellfree_net.solver import (
    Assignment,
    Bools,
    Constraints,
    Network,
    Options,
    Previous,
    Problem,
    compare,
    solve,
)
from testbed import slot_simulator
from testbed.day import Day, activity_at
from testbed.networks import Case

_LIMITS = Constraints(10)
# Each with the antennas at a BS, the activity and the minimum rate.
_NIGHTS = [
    (Case("city", 150, 48, 10), 4, 0.03, 1.0),
    (Case("hotspots", 150, 40, 10), 2, 0.03, 1.5),
    (Case("campus", 140, 72, 10), 2, 0.05, 2.0),
    (Case("hall", 100, 30, 10), 2, 0.05, 4.0),
]
_TIMED = [
    (Case("city", 40, 50, 10), None, 0.1),
    (Case("city", 2_000, 1_000, 10), None, 0.01),
    (Case("city", 300, 100, 10), 0.1, 0.1),
    (Case("sparse", 2_000, 500, 10), 0.05, 0.5),
    (Case("sparse", 20_000, 5_000, 10), 0.05, 0.5),
]
_DAY, _DAY_MIN_RATE, _ERROR_DB, _ROUNDS_PER_HOUR = Case("city", 150, 48, 10), 0.5, 2.5, 4
_TURNS = 600
"""Of each UE, in a simulation. Its rate then has an error of about 2%."""
# The rival keeps the minimum with the first margin, and puts a BS to sleep only with the second.
_RIVAL_MARGINS = 1.05, 1.3


def _network(case: Case, seed: int, antennas: int, activity: float | None) -> Network:
    modem = {"pilot_length": 10, "sinr_gap_db": 2.5, "max_rate_bps_hz": 7.41}
    network = replace(case.network(seed), bs_antennas=antennas, **modem)
    return network if activity is None else network.with_scheduler(activity)


def _simulated(network: Network, plan: Assignment) -> np.ndarray:
    plan, slots = plan.among(plan.numbers()), int(_TURNS / network.activity.mean())
    parts = range(1 + slots // 2_000)  # To bound the memory.
    runs = [slot_simulator.throughput(network, plan, slots // len(parts), s)[0] for s in parts]
    return np.mean(runs, axis=0)


def least_loaded_first(
    network: Network, minimum: float, awake: Bools, margins: tuple[float, float]
) -> Assignment:
    """On tuned static clusters, in which each UE goes with its strongest awake BS.

    It wakes the strongest sleeping BS of the worst UE while any misses, and then puts the BS with
    the fewest UEs to sleep while none does. Our own prediction tells it the rates.
    """
    problem = Problem(network, _LIMITS, Options(objective="fair_rates"))
    clusters = compare(problem, ["static_clusters"])["static_clusters"].result
    plan, snr, awake = clusters.assignment(), network.snr.toarray(), awake.copy()
    all_awake = clusters.uplink_bps_hz
    least = np.where(all_awake >= minimum, minimum, 0.9 * all_awake)

    def with_awake() -> Assignment:
        ue = plan.bs[(snr * awake).argmax(axis=1)]
        return replace(plan, ue=ue, sleeping_base_stations=~awake)

    def spare(margin: float) -> np.ndarray:
        rates = solve(Problem(network, None, assignment=with_awake())).uplink_bps_hz
        return rates / np.minimum(margin * least, (least + all_awake) / 2)

    while (shares := spare(margins[0])).min() < 1 and not awake.all():
        awake[np.where(awake, -1, snr[shares.argmin()]).argmax()] = True
    while awake.sum() > 1:
        loads = np.bincount((snr * awake).argmax(axis=1), minlength=len(awake))
        awake[idlest := np.where(awake, loads, np.inf).argmin()] = False
        if spare(margins[1]).min() < 1:
            awake[idlest] = True
            break
    return with_awake()


def night(report: Report) -> None:
    """The BSs that sleep at a low load, beside the rule that the least loaded sleeps first."""
    rows = []
    for case, antennas, activity, minimum in report.track(
        _NIGHTS[: report.quick or None], "nights"
    ):
        runs = []
        for seed in report.seeds(3):
            network = _network(case, seed, antennas, activity)
            options = Options(objective="fair_rates", min_rate_bps_hz=minimum)
            everyone = solve(Problem(network, _LIMITS, options)).assignment()
            plans = [
                solve(Problem(network, _LIMITS, replace(options, sleep=True))).assignment(),
                least_loaded_first(network, minimum, np.ones(case.num_bs, bool), (1.05, 1.05)),
            ]
            missed = [(_simulated(network, each) < minimum).sum() for each in (*plans, everyone)]
            runs.append([*(each.sleeping_base_stations.sum() for each in plans), *missed])
        ours, rival, *missed = np.mean(runs, axis=0)
        cells = f"{ours:.1f}", f"{rival:.1f}", " / ".join(f"{each:.1f}" for each in missed)
        rows.append([f"{case}, activity {activity}", minimum, *cells])
    header = ["network", "minimum", "asleep", "least loaded first", "missed: ours / rule / awake"]
    report.table("Means. The slot simulator counts the UEs that miss the minimum.", header, rows)


_Controller = Callable[[Network, Assignment | None], Assignment]


def _ours(network: Network, before: Assignment | None, **options: object) -> Assignment:
    own = Options(objective="fair_rates", min_rate_bps_hz=_DAY_MIN_RATE, **options)
    own = own if before else replace(own, deadline_s=None)
    return solve(Problem(network, _LIMITS, own, before and Previous(before))).assignment()


def _rule(network: Network, before: Assignment | None) -> Assignment:
    awake = np.ones(network.num_bs, bool) if before is None else ~before.sleeping_base_stations
    return least_loaded_first(network, _DAY_MIN_RATE, awake, _RIVAL_MARGINS)


def _through_day(controller: _Controller, day: Day, hours: np.ndarray) -> list[float]:
    """BS-hours asleep, the part of the minimums missed, switchings, and those undone in an hour."""
    plan, history, missed = None, [np.ones(_DAY.num_bs, bool)], []
    for hour in hours:
        plan = controller(day.reported(activity := activity_at(hour), history[-1]), plan)
        asleep = plan.sleeping_base_stations
        history.append(history[0] if asleep is None else ~asleep)
        if hour % 2 == 0:
            missed.append(np.mean(_simulated(day.true(activity), plan) < _DAY_MIN_RATE))
    awake = np.array(history[1:])
    bss, rounds = np.nonzero((awake[1:] != awake[:-1]).T)
    undone = np.count_nonzero((np.diff(bss) == 0) & (np.diff(rounds) <= _ROUNDS_PER_HOUR))
    return [(~awake).sum() / _ROUNDS_PER_HOUR, np.mean(missed), len(bss), undone]


def day(report: Report) -> None:
    """A series through a day of noisy reports, beside the least loaded BS sleeping first."""
    controllers = {
        "`sleep`": (partial(_ours, sleep=True), True),
        "`sleep`, `deadline_s` 0.1": (partial(_ours, sleep=True, deadline_s=0.1), True),
        "`sleep`, no levels for sleeping BSs": (partial(_ours, sleep=True), False),
        "The least loaded first": (_rule, True),
        "All awake": (_ours, True),
    }
    hours, rows = np.arange(10 * report.quick, 11 if report.quick else 24, 1 / _ROUNDS_PER_HOUR), []
    for name, (controller, remembers) in report.track(controllers.items(), "controllers"):
        days = [Day(_DAY, seed, _ERROR_DB, remembers) for seed in report.seeds(2)]
        asleep, missed, *counts = np.mean(
            [_through_day(controller, d, hours) for d in days], axis=0
        )
        rows.append([name, f"{asleep:.0f}", f"{missed:.1%}", *(f"{each:.0f}" for each in counts)])
    header = ["controller", "BS-hours asleep", "minimums missed", "switchings", "undone in an hour"]
    report.table(f"Means over {len(hours)} rounds of {_DAY}", header, rows)


def times(report: Report) -> None:
    """The time of choosing the awake BSs, over that of the same plan with all of them."""
    rows = []
    for case, activity, minimum in report.track(_TIMED[: report.quick or None], "networks"):
        network = _network(case, report.seeds(1)[0], 2, activity)
        effort = "fast" if case.num_ues > 1_000 else None
        plain = Options(objective="fair_rates", effort=effort, time_limit_s=600)
        aiming = replace(plain, min_rate_bps_hz=minimum)
        sleeping = Problem(network, _LIMITS, replace(aiming, sleep=True))
        capped = Problem(network, replace(_LIMITS, max_awake_base_stations=case.num_bs // 2), plain)
        (result, sleep_s), cap_s = timed(solve, sleeping), timed(solve, capped)[1]
        aiming_s, plain_s = (timed(solve, Problem(network, _LIMITS, o))[1] for o in (aiming, plain))
        cells = [f"{len(result.sleeping_base_stations) / case.num_bs:.0%}", duration(sleep_s)]
        cells += [f"{sleep_s / aiming_s:.1f}", duration(cap_s), f"{cap_s / plain_s:.1f}"]
        megabytes = f"{peak_megabytes(solve, capped):.0f} MB"
        rows.append([case, activity or "none", effort or "balanced", *cells, megabytes])
    header = ["network", "activity", "effort", "asleep", "`sleep`", "ratio", "half awake", "ratio"]
    report.table("One run each", [*header, "its memory"], rows)
