"""Power control against rivals with their best fractional powers, and what it costs in time."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from benchmarks.report import Report, duration
from cellfree_net.solver import (
    Constraints,
    Floats,
    MethodResult,
    Network,
    Options,
    Previous,
    Problem,
    RateStatistics,
    Result,
    compare,
    solve,
)
from testbed.networks import Case
from testbed.traces import in_force, trace

_CASES = {
    Case("uniform", 40, 50, 10): 20,
    Case("shadowed", 60, 23, 10): 4,
    Case("campus", 56, 72, 10): 4,
    Case("city", 40, 125, 10): 4,
    Case("hotspots", 60, 60, 10): 4,
    Case("hall", 30, 60, 8): 2,
}
_TIMED = [
    (Case("uniform", 40, 50, 10), 20, ("fast", "balanced", "thorough")),
    (Case("uniform", 1_000, 1_000, 20), 2, ("fast", "balanced")),
    (Case("city", 100_000, 25_000, 10), 1, ("fast", "balanced")),
]
# Fractional power control: its alphas, and the shares of the UEs that are left at full power.
_ALPHAS, _FULL_POWER_SHARES = (0.3, 0.5, 0.8, 1.0), (0.0, 0.25, 0.5)
_BC2F_LIMIT_S = 1


class _Plan(NamedTuple):
    rates: Floats
    backoff_db: Floats | float
    most_ues: int
    seconds: float

    @property
    def figures(self) -> list[float]:
        each, power = RateStatistics.of(self.rates), np.mean(10 ** (-self.backoff_db / 10))
        rates = each.geometric_mean_bps_hz, each.p5_bps_hz, each.sum_bps_hz
        return [*rates, 10 * np.log10(power), self.most_ues]


def _timed(
    network: Network, max_ues: int, previous: Previous | None = None, **options: Any
) -> tuple[Result, float]:
    """The result, and the seconds of search and prediction together."""
    problem = Problem(replace(network), Constraints(max_ues), Options(**options), previous)
    started = time.perf_counter()
    return solve(problem), time.perf_counter() - started


_fair = partial(_timed, objective="fair_rates", time_limit_s=3_600)


def _plan(found: Result | MethodResult, seconds: float, most_ues: int | None = None) -> _Plan:
    backoff_db = 0.0 if found.power_backoff_db is None else found.power_backoff_db
    most_ues = most_ues or max(len(each.ues) for each in found.subnetworks)
    return _Plan(found.uplink_bps_hz, backoff_db, most_ues, seconds)


def _reference(method: str, max_ues: int, network: Network, **options: Any) -> _Plan:
    """A row of `cellfree compare`."""
    problem = Problem(network, Constraints(max_ues), Options(objective="fair_rates", **options))
    found = compare(problem, [method])[method]
    return _plan(found, np.nan, found.most_ues)


def _fractional(network: Network) -> Iterator[Network]:
    yield network
    best_db = 10 * np.log10(network.snr.max(axis=1).toarray())
    for alpha in _ALPHAS:
        for least_db in np.quantile(best_db, _FULL_POWER_SHARES):
            yield network.with_power_backoff(alpha * np.maximum(best_db - least_db, 0))


def _plans(network: Network, max_ues: int) -> dict[str, _Plan]:
    def best(method: Callable[[Network], _Plan]) -> _Plan:
        plans = map(method, _fractional(network))
        return max(plans, key=lambda plan: plan.figures[0])._replace(seconds=np.nan)

    def bc2f(each: Network) -> _Plan:
        return _plan(*_timed(each, max_ues, algorithm="bc2f", time_limit_s=_BC2F_LIMIT_S))

    return {
        "fair_rates, power control": _plan(*_fair(network, max_ues, power_control=True)),
        "fair_rates, full power": _plan(*_fair(network, max_ues)),
        "bc2f, best fractional": best(bc2f),
        "bc2f, full power": bc2f(network),
        "user_centric, best fractional": best(partial(_reference, "user_centric", max_ues)),
        "user_centric_tuned": _reference(
            "user_centric_tuned", max_ues, network, power_control=True
        ),
        "cellular, best fractional": best(partial(_reference, "cellular", max_ues)),
    }


def quality(report: Report) -> None:
    """Uplink rates with power control, and with each rival's best fractional powers."""
    rows = []
    for case, layouts in list(_CASES.items())[: 1 if report.quick else None]:
        runs = [
            _plans(replace(case.network(seed), pilot_length=case.max_ues), case.max_ues)
            for seed in report.track(report.seeds(layouts), str(case))
        ]
        for place, method in enumerate(runs[0]):
            figures = np.mean([run[method].figures for run in runs], axis=0)
            typical, p5, total, power_db, most_ues = figures
            seconds = np.median([run[method].seconds for run in runs])
            cells = [f"{typical:.3g}", f"{p5:.3f}", f"{total:.0f}", f"{power_db:z.1f} dB"]
            cells.append(f"{most_ues:.0f}")
            rows.append(
                ["" if place else case, method, *cells, duration(seconds) * int(seconds > 0)]
            )
    header = ["network", "method", "geometric mean", "5th percentile", "sum", "mean power"]
    header += ["most UEs", "time"]
    report.table("Means in bit/s/Hz, and the median time with the prediction", header, rows)


def times(report: Report) -> None:
    """The time of power control, as a multiple of that without; and re-plans with it."""
    rows = []
    for case, layouts, efforts in _TIMED[: 1 if report.quick else None]:
        networks = [
            replace(case.network(s), pilot_length=case.max_ues) for s in report.seeds(layouts)
        ]
        for effort in efforts:
            ratios = []
            for network in networks[: 3 if effort == "thorough" else None]:
                (plain, plain_s), (found, found_s) = (
                    _fair(network, case.max_ues, effort=effort, power_control=choice)
                    for choice in (False, True)
                )
                search = found.solve_time_s / plain.solve_time_s
                ratios.append([plain_s, found_s / plain_s, search, _mean(found) / _mean(plain)])
            seconds, whole, search, gain = np.median(ratios, axis=0)
            rows.append(
                [
                    case,
                    effort,
                    duration(seconds),
                    f"{whole:.2f}",
                    f"{search:.2f}",
                    f"{gain - 1:+.0%}",
                ]
            )
    header = ["network", "effort", "without", "with, times", "the search alone", "geometric mean"]
    report.table("Medians on one thread, with pilots", header, rows)
    header = ["deadline", "of a fresh solve", "powers changed", "time", "slowest"]
    rows = [_replans(report, deadline_s) for deadline_s in (None, 0.25)]
    report.table("Re-plans with power control, and 10% of handovers at most", header, rows)


def _replans(report: Report, deadline_s: float | None) -> list[str]:
    case, steps = Case("uniform", 400, 400, 10), 2 if report.quick else 12
    networks = (replace(each, pilot_length=10) for each in trace(case, steps, report.seeds(1)[0]))
    plan, figures = _fair(next(networks), case.max_ues, power_control=True)[0], []
    for network in networks:
        before = {ue.id: ue.power_backoff_db for ue in plan.ues}
        previous = in_force(network, plan, 0.1)
        plan, seconds = _fair(
            network, case.max_ues, previous, power_control=True, deadline_s=deadline_s
        )
        changed = [ue.power_backoff_db != before[ue.id] for ue in plan.ues if ue.id in before]
        careful = solve(Problem(network, None, assignment=plan.assignment()))
        fresh = _fair(network, case.max_ues, power_control=True)[0]
        figures.append([_mean(careful) / _mean(fresh), np.mean(changed), seconds])
    kept, changed, seconds = np.mean(figures, axis=0)
    times = duration(seconds), duration(np.max(figures, axis=0)[2])
    return [f"{deadline_s} s" if deadline_s else "none", f"{kept:.1%}", f"{changed:.0%}", *times]


def _mean(result: Result) -> float:
    return result.rates.uplink.geometric_mean_bps_hz
