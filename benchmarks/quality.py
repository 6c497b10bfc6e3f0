"""Rates, capacity and time of each method, on generated networks or a folder of requests."""

import json
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks.methods import run
from benchmarks.report import Report, duration
from cellfree_net.service.intake.comparisons import compared_problem
from cellfree_net.service.intake.files.request import Draft
from cellfree_net.service.schemas import EvaluationRequest, JobRequest
from cellfree_net.solver import (
    Constraints,
    Floats,
    Network,
    Options,
    Problem,
    RateStatistics,
    Result,
    compare,
    solve,
)
from testbed.networks import Case, three_buildings

_METHODS = ["bc2f", "metis", "sum_capacity", "proportional_fair", "fair_rates, fast", "fair_rates"]
_BOOK, _OURS = "user_centric", "user_centric_tuned"
_STYLES = {
    "bc2f": "C0-",
    "metis": "C7-",
    "sum_capacity": "C1-",
    "proportional_fair": "C4-",
    _BOOK: "C2:",
    _OURS: "C2-",
    "fair_rates": "C3-",
}
_MAX_BC2F_UES = 100
_BC2F_LIMIT_S = 3
_CASES = {
    Case("uniform", 40, 50, 10): 20,
    Case("shadowed", 60, 23, 10): 8,
    Case("campus", 56, 72, 10): 8,
    Case("city", 40, 125, 10): 8,
    Case("hotspots", 60, 60, 10): 8,
    Case("hall", 30, 60, 8): 4,
    Case("very_sparse", 1_000, 250, 10): 2,
    Case("uniform", 1_000, 1_000, 20): 1,
}


@dataclass(frozen=True)
class Plan:
    """Overlapping clusters have no capacity of subnetworks."""

    rates: Floats
    seconds: float
    capacity: float = np.nan

    @classmethod
    def of(cls, result: Result) -> "Plan":
        return cls(result.uplink_bps_hz, result.solve_time_s, result.capacity.sum_bps_hz)

    @property
    def figures(self) -> list[float]:
        each = RateStatistics.of(self.rates)
        return [each.geometric_mean_bps_hz, each.p5_bps_hz, each.sum_bps_hz, self.capacity]


def known(report: Report) -> None:
    """Each UE's uplink rate with known channels."""
    _compare(report, "rates-known", with_pilots=False)


def pilots(report: Report) -> None:
    """Each UE's uplink rate with as many pilots as max_ues."""
    _compare(report, "rates-pilots", with_pilots=True)


def _compare(report: Report, name: str, with_pilots: bool) -> None:
    cases = list(_CASES.items())[: 2 if report.quick else None]
    rows, figure = [], Figure(figsize=(12, 6.4), layout="constrained")
    for (case, layouts), axes in zip(cases, figure.subplots(2, 4).flat, strict=False):
        networks = [case.network(seed) for seed in report.seeds(layouts)]
        if with_pilots:
            networks = [replace(network, pilot_length=case.max_ues) for network in networks]
        runs = [_run_all(network, case.max_ues) for network in report.track(networks, str(case))]
        for place, method in enumerate(runs[0]):
            plans = [each[method] for each in runs]
            typical, p5, total, capacity = np.mean([plan.figures for plan in plans], axis=0)
            cells = [f"{typical:.3g}", f"{p5:.3f}", f"{total:,.0f}", f"{capacity:,.0f}"]
            cells.append(duration(np.median([plan.seconds for plan in plans])))
            rows.append(["" if place else case, method, *("" if "nan" in c else c for c in cells)])
            if method in _STYLES:
                rates = np.sort(np.concatenate([plan.rates for plan in plans]))
                share = 100 * np.arange(1, len(rates) + 1) / len(rates)
                axes.semilogx(np.maximum(rates, 1e-4), share, _STYLES[method], label=method)
        axes.set(title=str(case), xlim=(1e-3, 30), ylim=(0, 100))
    figure.supxlabel("uplink rate (bit/s/Hz)")
    figure.supylabel("UEs at or below (%)")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    header = ["network", "method", "geometric mean", "5th percentile", "sum", "capacity", "time"]
    report.table("Means in bit/s/Hz, and the median time", header, rows)
    report.save(figure, name)


def buildings(report: Report) -> None:
    """More subnetworks than the fewest, on three separate buildings."""
    rows = []
    for cap in (2, 3):
        result = solve(Problem(three_buildings(), Constraints(9, max_subnetworks=cap)))
        figures = result.capacity.sum_bps_hz, result.rates.uplink.min_bps_hz
        rows.append([len(result.subnetworks), *(f"{figure:.3g}" for figure in figures)])
    report.table("sum_capacity, in bit/s/Hz", ["subnetworks", "capacity", "worst rate"], rows)


def folder(cases: Path) -> None:
    """What `cellfree compare` prints, for each file that is a request or holds one as `request`."""
    for path in sorted(cases.glob("*.json")):
        try:
            document = json.loads(path.read_bytes())
            request = document.get("request", document) if isinstance(document, dict) else {}
            model = EvaluationRequest if "assignment" in request else JobRequest
            problem = compared_problem(Draft(model.model_validate(request)))
        except ValueError as error:
            print(f"\nSkipped {path.name!r}: {' '.join(str(error).split())[:120]}")
            continue
        print(f"\n{path.name!r}, in bit/s/Hz\n\n{compare(problem)}", flush=True)


def _run_all(network: Network, max_ues: int) -> dict[str, Plan]:
    results = {
        method: run(method, network, max_ues, _BC2F_LIMIT_S if method == "bc2f" else 600)
        for method in _METHODS
        if method != "bc2f" or network.num_ues <= _MAX_BC2F_UES
    }
    plans = {method: Plan.of(result) for method, result in results.items()}
    if network.pilot_length:
        problem = Problem(network, Constraints(max_ues), Options(time_limit_s=600))
        for name, found in compare(problem, [_BOOK, _OURS]).items():
            plans[name] = Plan(found.uplink_bps_hz, np.nan)
    return plans
