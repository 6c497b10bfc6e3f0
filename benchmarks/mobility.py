"""Re-planning along a trace on which every UE moves by 1% of the side at each step."""

import numpy as np
from matplotlib.figure import Figure

from benchmarks.methods import run
from benchmarks.networks import Case, uniform
from benchmarks.report import Report
from cellfree_net.solver import Constraints, Options, Previous, Problem, Result, solve

_STEP = 0.01
_FAIR = Options(objective="fair_rates")
_CAPS = {"0": 0.0, "2%": 0.02, "5%": 0.05, "10%": 0.1, "none": None}


def mobility(report: Report) -> None:
    """The geometric mean rate against handovers. Each cap follows its own chain of plans."""
    case = Case("uniform", 150, 150, 10) if report.quick else Case("uniform", 400, 400, 10)
    rng = np.random.default_rng(report.seeds(1)[0])
    ues, bss = rng.random((case.num_ues, 2)), rng.random((case.num_bs, 2))
    heading = np.exp(2j * np.pi * rng.random(case.num_ues))
    plans = dict.fromkeys(_CAPS, run("fair_rates", uniform(ues, bss, case.max_ues), case.max_ues))
    trace: dict[str, list[list[float]]] = {name: [] for name in _CAPS}
    for _ in report.track(range(2 if report.quick else 12), "steps"):
        ues = ues + _STEP * np.column_stack([heading.real, heading.imag])
        inside = 1 - np.abs(1 - np.abs(ues))  # UEs bounce off the edges.
        for name, cap in _CAPS.items():
            most = None if cap is None else int(cap * case.num_ues)
            previous = Previous(plans[name].assignment(), most)
            network = uniform(inside, bss, case.max_ues)
            plans[name] = solve(Problem(network, Constraints(case.max_ues), _FAIR, previous))
        fresh = run("fair_rates", network, case.max_ues)
        for name, plan in plans.items():
            trace[name].append(
                [
                    _typical(plan) / _typical(fresh),
                    len(plan.handovers) / case.num_ues,
                    len(plan.moved_base_stations) / case.num_bs,
                    plan.solve_time_s / fresh.solve_time_s,
                ]
            )
    rows = [
        [name, *(f"{share:.1%}" for share in [steps[-1][0], *np.mean(steps, axis=0)])]
        for name, steps in trace.items()
    ]
    header = ["cap", "rate, last step", "rate, mean", "handovers", "BSs moved", "time"]
    report.table(f"{case}, per step, against a fresh solve", header, rows)
    report.save(_plot(trace), "replanning")


def _typical(result: Result) -> float:
    return result.rates.uplink.geometric_mean_bps_hz


def _plot(trace: dict[str, list[list[float]]]) -> Figure:
    figure = Figure(figsize=(10, 3.6), layout="constrained")
    trade_off, drift = figure.subplots(1, 2, sharey=True)
    for name, steps in trace.items():
        rate, handovers = 100 * np.array(steps).T[:2]
        trade_off.plot(handovers.mean(), rate.mean(), "o", label=name)
        drift.plot(range(1, len(steps) + 1), rate, ".-")
    trade_off.set(
        xlabel="UEs handed over per step (%)", ylabel="geometric mean rate of a fresh solve (%)"
    )
    drift.set(xlabel="step")
    figure.legend(title="cap", loc="outside right")
    return figure
