"""How time and memory grow with the network, and what a second core gains."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from benchmarks.measuring import peak_megabytes, timed
from benchmarks.methods import run
from benchmarks.report import Report, duration
from benchmarks.rivals import metis
from cellfree_net.solver import Constraints, Control, Options, Problem, solve
from testbed.networks import Case


def scaling(report: Report) -> None:
    """Ten times the network, stage by stage, beside METIS."""
    rows = []
    for kind in report.track(["city", "sparse"], "kinds"):
        figures = []
        for num_ues in (200, 2_000) if report.quick else (10_000, 100_000):
            case = Case(kind, num_ues, num_ues // 4, 10)
            network, links_s = timed(case.network, report.seeds(1)[0])
            result, seconds = timed(run, "fair_rates, fast", network, case.max_ues)
            search_s, metis_s = result.solve_time_s, metis(network, case.max_ues).seconds
            megabytes = peak_megabytes(case.network, 0)
            figures.append((links_s, search_s, seconds - search_s, metis_s, megabytes))
            rows.append([case, *map(duration, figures[-1][:-1]), f"{figures[-1][-1]:.0f} MB"])
        rows.append(["ratio", *(f"{b / a:.1f}" for a, b in zip(*figures, strict=True))])
    header = ["network", "links", "search", "prediction", "METIS", "peak in building links"]
    report.table("fair_rates at effort fast, on one thread", header, rows)


def threads(report: Report) -> None:
    """One job on two threads, against one thread and against two jobs at once."""
    cases = [Case("uniform", 1_000, 1_000, 20), Case("city", 2_000, 500, 10)]
    rows = []
    for case in report.track([Case("city", 300, 100, 10)] if report.quick else cases, "networks"):
        network = case.network(report.seeds(1)[0])
        for objective in ("fair_rates", "sum_capacity"):
            problem = Problem(network, Constraints(case.max_ues), Options(objective=objective))
            runs = [_on_two_cores(problem) for _ in report.seeds(2)]
            one, two, pair = np.min(runs, axis=0)
            gains = f"{one / two:.2f}", f"{2 * one / pair:.2f}"
            rows.append([case, objective, duration(one), duration(two), *gains])
    header = ["network", "objective", "one thread", "two", "gain", "gain of two jobs"]
    report.table("Search and prediction at the default effort", header, rows)


def _on_two_cores(problem: Problem) -> tuple[float, float, float]:
    def job(threads: int) -> None:
        solve(replace(problem, network=replace(problem.network)), Control(threads))

    with ThreadPoolExecutor(2) as pool:
        return timed(job, 1)[1], timed(job, 2)[1], timed(lambda: list(pool.map(job, [1, 1])))[1]
