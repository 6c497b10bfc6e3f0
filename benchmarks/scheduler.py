"""Plans under a scheduler against tuned references, by the slot simulator; and their time."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks.measuring import peak_megabytes, timed
from benchmarks.report import Report, duration
from cellfree_net.service.intake.translate import problem_of
from cellfree_net.service.schemas import JobRequest
from cellfree_net.solver import (
    Assignment,
    Constraints,
    Floats,
    Network,
    Options,
    Previous,
    Problem,
    Result,
    compare,
    solve,
)
from testbed import slot_simulator
from testbed.moving_city import MovingCity
from testbed.networks import Case
from testbed.traces import in_force

_LAYERS = 10
_MODEM = {"pilot_length": _LAYERS, "sinr_gap_db": 2.5, "max_rate_bps_hz": 7.41}
# Each with its BSs' antennas and its UEs' activity.
CASES = {
    Case("city", 300, 48, _LAYERS): (4, 0.15),
    Case("city", 200, 50, _LAYERS): (4, 1.0),
    Case("hotspots", 200, 40, _LAYERS): (4, 0.4),
    Case("campus", 140, 72, _LAYERS): (1, 0.3),
    Case("hall", 100, 30, _LAYERS): (1, 0.5),
}
# Where every UE is at the modem's cap, two seeds hardly differ.
_LEAST_ERROR = 0.002
_REFERENCES = ("static_clusters", "cellular", "bc2f")
_SLOTS, _BURST_SLOTS, _BC2F_LIMIT_S, _DEADLINE_S = 1_500, 50, 1, 0.25


def _network(case: Case, seed: int) -> Network:
    antennas, activity = CASES.get(case, (4, 0.3))
    return replace(case.network(seed), bs_antennas=antennas, **_MODEM).with_scheduler(activity)


def _problem(network: Network, previous: Previous | None = None, **options: Any) -> Problem:
    usual = Options(objective="fair_rates", power_control=True, time_limit_s=3_600)
    return Problem(replace(network), Constraints(_LAYERS), replace(usual, **options), previous)


def _scored(network: Network, plan: Assignment) -> Result:
    return solve(Problem(network, Constraints(_LAYERS), assignment=replace(plan, pilots=None)))


def _geometric_mean(rates: Floats) -> float:
    return float(np.exp(np.nanmean(np.log(rates + 1e-3))))


def _results(network: Network) -> dict[str, Result]:
    rows = compare(_problem(network), _REFERENCES, proof_time_limit_s=_BC2F_LIMIT_S)
    unaware = solve(_problem(replace(network, activity=None)))
    return {
        "fair_rates": solve(_problem(network)),
        "at effort fast": solve(_problem(network, effort="fast")),
        **{name: row.result for name, row in rows.items()},
        "fair_rates planned without a scheduler": _scored(network, unaware.assignment()),
    }


def quality(report: Report) -> None:
    """Throughput under round robin, and under a proportional-fair scheduler with long bursts."""
    by_turns, by_merit = [], []
    for case in report.track(list(CASES)[-1 if report.quick else 0 :], "networks"):
        runs = []
        for seed in report.seeds(2):
            network, figures = _network(case, seed), []
            for result in (results := _results(network)).values():
                plan = result.assignment()
                in_turns = slot_simulator.throughput(network, plan, _SLOTS)[0]
                in_bursts = slot_simulator.proportional_fair(network, plan, _SLOTS, _BURST_SLOTS)
                figures.append(
                    list(map(_geometric_mean, (result.uplink_bps_hz, in_turns, in_bursts)))
                )
            runs.append(figures)
        predicted, *simulated = np.mean(runs, axis=0).T
        for rows, means in zip((by_turns, by_merit), simulated, strict=True):
            name, error = f"{case}, activity {CASES[case][1]:g}", predicted[0] / means[0] - 1
            rows.append([name, *(f"{mean:#.3g}" for mean in means), f"{error:+.1%}"])
    header = ["network", *results, "error of the prediction"]
    report.table("Geometric means in bit/s/Hz, under round robin", header, by_turns)
    report.table(f"Proportional fair, with bursts of {_BURST_SLOTS} slots", header, by_merit)


def times(report: Report) -> None:
    """Under a scheduler: the time of a plan, of its prediction, and of a re-plan by a deadline."""
    rows = []
    for case in report.track(list(CASES)[-1 if report.quick else 0 :], "networks"):
        network = _network(case, report.seeds(1)[0])
        both = [replace(network, activity=None), network]
        runs = [[timed(solve, _problem(each, effort="fast")) for each in both] for _ in range(5)]
        plain_s, ours_s = np.median([[seconds for _, seconds in run] for run in runs], axis=0)
        speed_up = _speed_up(network, runs[0][1][0].assignment())
        rows.append([case, duration(ours_s), f"{ours_s / plain_s:.1f}", f"{speed_up:.0f}"])
    header = ["network", "time", "times that without a scheduler", "prediction, times faster"]
    report.table("At effort fast with power control, on one thread", header, rows)

    rows = []
    for num_ues in report.track((300,) if report.quick else (1_000, 10_000, 100_000), "sizes"):
        network = _network(case := Case("city", num_ues, num_ues // 4, _LAYERS), report.seeds(1)[0])
        plain_s = timed(solve, _problem(replace(network, activity=None), effort="fast"))[1]
        ours_s = timed(solve, _problem(network, effort="fast"))[1]
        memory = f"{peak_megabytes(solve, _problem(network, effort='fast')):.0f} MB"
        rows.append([case, duration(ours_s), f"{ours_s / plain_s:.1f}", memory])
    report.table("Larger networks", [*header[:3], "peak memory"], rows)
    header = ["of an unhurried re-plan", "at worst", "time", "slowest"]
    report.table(f"Re-plans within {_DEADLINE_S} s", header, [_replans(report)])


def _speed_up(network: Network, plan: Assignment) -> float:
    """Against the simulator at equal precision, by how far two seeds differ for the median UE."""

    def predicted(seed: int) -> Floats:
        return solve(Problem(network, None, Options(seed=seed), assignment=plan)).uplink_bps_hz

    def cost(rates_of: Callable[[int], Floats]) -> float:
        (first, first_s), (second, second_s) = (timed(rates_of, seed) for seed in (0, 1))
        return min(first_s, second_s) * max(np.median(abs(first / second - 1)), _LEAST_ERROR) ** 2

    simulated = cost(lambda seed: slot_simulator.throughput(network, plan, _SLOTS, seed)[0])
    return simulated / cost(predicted)


def _replans(report: Report) -> list[str]:
    """A controller's rounds. Each starts from the last hurried plan, with 10% of handovers."""
    city = MovingCity(2_000, 500, report.seeds(1)[0])

    def reported() -> Network:
        network = problem_of(JobRequest.model_validate(city.request())).network
        return replace(network, bs_antennas=4, **_MODEM).with_scheduler(0.3)

    plan, figures = solve(_problem(reported(), effort="fast")), []
    for _ in range(1 if report.quick else 15):
        city.step()
        network = reported()
        previous = in_force(network, plan, 0.1)
        plan, seconds = timed(solve, _problem(network, previous, deadline_s=_DEADLINE_S))
        unhurried, hurried = solve(_problem(network, previous)), _scored(network, plan.assignment())
        means = [_geometric_mean(each.uplink_bps_hz) for each in (hurried, unhurried)]
        figures.append([means[0] / means[1], seconds])
    kept, seconds = np.array(figures).T
    return [
        f"{kept.mean():.1%}",
        f"{kept.min():.1%}",
        duration(seconds.mean()),
        duration(max(seconds)),
    ]
