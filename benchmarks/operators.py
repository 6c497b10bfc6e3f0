"""What pools cost, and what it gains to plan for mixed radios."""

from dataclasses import replace

import numpy as np

from benchmarks.methods import objective_of
from benchmarks.report import Report
from cellfree_net.solver import Constraints, Network, Options, Problem, solve
from testbed.networks import Case, grid_pools

_OBJECTIVES = ("fair_rates", "sum_capacity")
# One BS in so many is a large radio.
_LARGE_EVERY, _LARGE_ANTENNAS, _SMALL_ANTENNAS = 8, 32, 2


def operators(report: Report) -> None:
    """Pools against none, and mixed radios against a plan that takes them all as average."""
    cases = [(Case("city", 60, 48, 10), 2, 8), (Case("city", 600, 300, 10), 4, 2)]
    rows = []
    for case, per_side, layouts in report.track(cases[: 1 if report.quick else None], "networks"):
        for objective in _OBJECTIVES:
            ratios = [
                _ratios(case.network(seed), case.max_ues, per_side, Options(objective=objective))
                for seed in report.seeds(layouts)
            ]
            rows.append([case, objective, per_side**2, *(f"{r:.1%}" for r in np.mean(ratios, 0))])
    header = ["network", "objective", "pools", "with pools", "their time", "planned for the radios"]
    report.table("The objective, relative to the plan without", header, rows)


def _ratios(network: Network, max_ues: int, per_side: int, options: Options) -> list[float]:
    limits, pools = Constraints(max_ues), grid_pools(network, per_side)
    free = solve(Problem(network, limits, options))
    pooled = solve(Problem(network, replace(limits, pools=pools), options))
    counts = np.where(np.arange(network.num_bs) % _LARGE_EVERY, _SMALL_ANTENNAS, _LARGE_ANTENNAS)
    mixed = replace(network, bs_antenna_counts=counts)
    average = solve(Problem(replace(network, bs_antennas=round(counts.mean())), limits, options))
    unaware = solve(Problem(mixed, None, assignment=average.assignment()))
    aware = solve(Problem(mixed, limits, options))
    merits = [objective_of(each, options.objective) for each in (pooled, free, aware, unaware)]
    return [merits[0] / merits[1], pooled.solve_time_s / free.solve_time_s, merits[2] / merits[3]]
