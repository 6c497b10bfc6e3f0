"""Re-planning along a trace, against fresh solves."""

from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from benchmarks.methods import objective_of, run
from benchmarks.report import Report
from cellfree_net.solver import (
    Constraints,
    Objective,
    Options,
    Problem,
    Result,
    solve,
)
from testbed.networks import Case
from testbed.traces import in_force, trace

_STEPS_PER_FRESH_SOLVE = 2


class _Chain(NamedTuple):
    objective: Objective
    cap: float | None

    def __str__(self) -> str:
        return f"{self.objective}, {'no cap' if self.cap is None else f'{self.cap:.0%}'}"


_CHAINS = [
    _Chain("fair_rates", 0.05),
    _Chain("fair_rates", 0.1),
    _Chain("fair_rates", None),
    _Chain("sum_capacity", 0.1),
]


def mobility(report: Report) -> None:
    """The objective against a fresh solve. Each cap follows its own chain of plans."""
    case, steps = Case("uniform", 400, 400, 10), 50
    if report.quick:
        case, steps = Case("uniform", 130, 130, 10), 2
    plans: dict[_Chain, Result] = {}
    figures: dict[_Chain, list[list[float]]] = {chain: [] for chain in _CHAINS}
    for step, network in report.track(enumerate(trace(case, steps, report.seeds(1)[0])), "steps"):
        for chain, plan in plans.items():
            options, previous = (
                Options(objective=chain.objective),
                in_force(network, plan, chain.cap),
            )
            plans[chain] = solve(Problem(network, Constraints(case.max_ues), options, previous))
        if step % _STEPS_PER_FRESH_SOLVE:
            continue
        fresh = {name: run(name, network, case.max_ues) for name in dict(_CHAINS)}
        for chain, plan in plans.items():
            figures[chain].append([step, *_relative(plan, fresh[chain.objective], chain.objective)])
        plans = plans or {chain: fresh[chain.objective] for chain in _CHAINS}
    rows = []
    for chain, each in figures.items():
        _, merit, *others = np.array(each).T
        shares = merit.mean(), merit.min(), merit[-1], *np.mean(others, axis=1)
        rows.append([chain, *(f"{share:.1%}" for share in shares)])
    header = ["objective, cap", "mean", "lowest", "last", "handovers", "BSs moved", "time"]
    report.table(f"{case}, {steps} steps, against a fresh solve", header, rows)
    report.save(_plot(figures), "replanning")


def _relative(plan: Result, fresh: Result, objective: Objective) -> list[float]:
    return [
        objective_of(plan, objective) / objective_of(fresh, objective),
        len(plan.handovers) / len(plan.ue_subnetwork),
        len(plan.moved_base_stations) / len(plan.bs_subnetwork),
        plan.solve_time_s / fresh.solve_time_s,
    ]


def _plot(figures: dict[_Chain, list[list[float]]]) -> Figure:
    figure = Figure(figsize=(10, 3.6), layout="constrained")
    axes = figure.subplots()
    for chain, each in figures.items():
        steps, merit = np.array(each).T[:2]
        axes.plot(steps, 100 * merit, ".-", label=str(chain))
    axes.set(xlabel="step", ylabel="objective, of a fresh solve (%)")
    figure.legend(title="objective, cap on handovers", loc="outside right")
    return figure
