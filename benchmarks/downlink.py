"""Downlink powers against fixed rules, by the NumPy simulators; and their time."""

from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks.measuring import peak_megabytes, timed
from benchmarks.report import Report, duration
from benchmarks.scheduler import CASES as SCHEDULED_CASES
from cellfree_net.service import read_problem
from cellfree_net.solver import (
    Assignment,
    Constraints,
    Floats,
    Network,
    Options,
    PathLoss,
    Problem,
    Radio,
    RateStatistics,
    Result,
    Sites,
    compare,
    network_from_sites,
    solve,
)
from testbed import slot_simulator
from testbed.downlink_simulator import Simulation, budget_of
from testbed.networks import Case, with_radio

_BS_DBM, _MAX_UES, _SLOTS = 30.0, 10, 1_500
# Each with its BSs' antennas.
_CASES = {
    Case("city", 40, 100, _MAX_UES): 1,
    Case("city", 40, 25, _MAX_UES): 4,
    Case("hotspots", 60, 60, _MAX_UES): 2,
    Case("shadowed", 60, 23, _MAX_UES): 1,
    Case("campus", 56, 72, _MAX_UES): 1,
    Case("hall", 30, 60, 8): 1,
}
_EXPONENTS, _LEVELS_DB = (0.0, 0.25, 0.5, 0.75), (0.0, -5.0, -10.0)
_OPTIONS = Options(objective="fair_rates", power_control=True, downlink_power_control=True)


def _mean_and_p5(rates: Floats) -> list[float]:
    figures = RateStatistics.of(rates)
    return [figures.geometric_mean_bps_hz, figures.p5_bps_hz]


def _by_gain(network: Network, plan: Assignment, exponent: float) -> Floats:
    """Powers in proportion to the UE's gain at its own BSs to minus this, with a median of 1."""
    gain = (network.gain.toarray() * (plan.ue[:, None] == plan.bs)).sum(axis=1)
    return (gain / np.median(gain)) ** -exponent


def _best_rule(network: Network, plan: Assignment, simulation: Simulation) -> list[float]:
    """Each subnetwork is scaled to its busiest BS's limit, and then all by one level."""
    found, serves = [], plan.ue[:, None] == plan.bs
    for exponent in _EXPONENTS:
        power = _by_gain(network, plan, exponent)
        power /= (serves * (power @ simulation.load_per_mw)).max(axis=1)
        found += [simulation.hardening_rates(power * 10 ** (db / 10)) for db in _LEVELS_DB]
    return max(map(_mean_and_p5, found))


def quality(report: Report) -> None:
    """Without a scheduler: chosen downlink powers, the book's rule, and the best rule by gain."""
    rows = []
    for case in report.track(list(_CASES)[-1 if report.quick else 0 :], "networks"):
        runs = []
        for seed in report.seeds(8):
            radio = {"bs_antennas": _CASES[case], "pilot_length": case.max_ues}
            network = with_radio(case.network(seed), bs_tx_power_dbm=_BS_DBM, **radio)
            plan = solve(Problem(network, Constraints(case.max_ues), _OPTIONS)).assignment()
            simulation = Simulation(network, plan, _BS_DBM)
            chosen, by_book = simulation.powers_mw(), simulation.book_powers_mw()
            ours, books = (_mean_and_p5(simulation.hardening_rates(p)) for p in (chosen, by_book))
            dmrs = _mean_and_p5(simulation.dmrs_rates(chosen))
            checks = ours[1] / books[1], (chosen @ simulation.load_per_mw).max()
            runs.append([ours, books, _best_rule(network, plan, simulation), dmrs, checks])
        figures = np.array(runs)
        cells = [f"{mean:#.3g}, {p5:#.3g}" for mean, p5 in figures[:, :-1].mean(axis=0)]
        worst = f"{figures[:, -1, 0].min():.2f}", f"{figures[:, -1, 1].max():.2f}"
        rows.append([case, *cells, *worst])
    header = ["network", "chosen", "the book's rule", "best rule by gain", "chosen, with DMRS"]
    header += ["lowest 5th percentile over the book's", "highest load"]
    report.table("Geometric mean and 5th percentile, in bit/s/Hz", header, rows)


def _in_mbit_s(problem: Problem, result: Result, **columns: Any) -> list[float]:
    """The slot simulator's geometric mean and 5th percentile: up, and then down.

    With other `columns` it gives only the downlink.
    """
    network, plan = problem.network, replace(result.assignment(), **columns)
    figures = []
    for direction in (*[result.rates.uplink] * (not columns), result.rates.downlink):
        budget = budget_of(network, plan, _BS_DBM) if direction is result.rates.downlink else None
        rates = slot_simulator.throughput(network, plan, _SLOTS, downlink=budget)[0]
        figures += [each * direction.effective_bandwidth_hz / 1e6 for each in _mean_and_p5(rates)]
    return figures


def under_nr(report: Report) -> None:
    """The preset nr at 20 MHz: Mbit/s in both directions, beside static clusters and cells."""
    methods, by_method, by_powers = ("fair_rates", "static_clusters", "cellular"), [], []
    for case in report.track(list(SCHEDULED_CASES)[-1 if report.quick else 0 :], "networks"):
        (antennas, activity), runs, powers = SCHEDULED_CASES[case], [], []
        for seed in report.seeds(2):
            options = {"bs_antennas": antennas, "activity": activity, "bs_tx_power_dbm": _BS_DBM}
            gains = case.network(seed).gain.toarray()
            problem = read_problem(
                gains, unit="gain_linear", preset="nr", max_ues=case.max_ues, **options
            )
            results = [row.result for row in compare(problem, methods).values()]
            runs.append([_in_mbit_s(problem, result) for result in results])
            ours = results[0]
            rule = _BS_DBM + 10 * np.log10(_by_gain(problem.network, ours.assignment(), 0.25))
            rules = [None, *(rule + level_db for level_db in _LEVELS_DB)]
            equal, *by_rule = (_in_mbit_s(problem, ours, downlink_power_dbm=each) for each in rules)
            predicted = _mean_and_p5(ours.downlink_bps / 1e6)
            powers.append([runs[-1][0][2:], max(by_rule), equal, predicted])
        name = f"{case}, activity {activity:g}"
        for method, figures in zip(methods, np.mean(runs, axis=0), strict=True):
            by_method.append([name, method, *(f"{each:#.3g}".rstrip(".") for each in figures)])
        *simulated, predicted = np.mean(powers, axis=0)
        cells = [f"{mean:#.3g}, {p5:#.3g}" for mean, p5 in simulated]
        by_powers.append([name, *cells, f"{predicted[0] / simulated[0][0] - 1:+.1%}"])
    header = ["network", "method", "uplink", "5th percentile", "downlink", "5th percentile"]
    report.table("Geometric means in Mbit/s", header, by_method)
    header = ["network", "chosen", "best rule by gain", "equal", "error of the prediction"]
    report.table("Downlink powers on the plan of fair_rates, in Mbit/s", header, by_powers)


def _city(num_ues: int, seed: int) -> Network:
    rng, num_bs = np.random.default_rng(seed), max(num_ues // 4, 25)
    ues, bss = (150 * np.sqrt(num_bs) * rng.random((count, 2)) for count in (num_ues, num_bs))
    return network_from_sites(
        Sites(ues),
        Sites(bss, heights=np.full(num_bs, 10.0)),
        path_loss=PathLoss(exponent=3.67, intercept_db=30.5),
        radio=Radio(bs_antennas=4, pilot_length=_MAX_UES, bs_tx_power_dbm=_BS_DBM),
        max_ues=_MAX_UES,
    )


def times(report: Report) -> None:
    """What choosing downlink powers adds to a solve at effort fast that predicts the downlink."""
    rows, choosing = [], replace(_OPTIONS, effort="fast", time_limit_s=3_600)
    both = choosing, replace(choosing, downlink_power_control=False)
    for num_ues in report.track((40,) if report.quick else (40, 1_000, 10_000, 100_000), "sizes"):
        city = _city(num_ues, report.seeds(1)[0])
        for name, network in (("no", city), ("activity 0.3", city.with_scheduler(0.3))):
            problems = [Problem(network, Constraints(_MAX_UES), options) for options in both]
            repeats = range(5 if num_ues < 1_000 else 1)
            runs = [[timed(solve, problem) for problem in problems] for _ in repeats]
            ours_s, plain_s = np.median([[seconds for _, seconds in run] for run in runs], axis=0)
            ours, plain = (result.rates.downlink.geometric_mean_bps_hz for result, _ in runs[0])
            memory = peak_megabytes(solve, problems[0])
            figures = f"{ours_s / plain_s:.2f}", f"{ours / plain - 1:+.0%}"
            rows.append([f"{num_ues:,}", name, duration(ours_s), *figures, f"{memory:.0f} MB"])
    header = ["UEs", "scheduler", "time", "times that without", "predicted gain", "peak memory"]
    report.table("A city with four UEs for each BS, on one thread", header, rows)
