"""Capacity, fairness and time of each method, on generated networks or a folder of requests."""

import json
from pathlib import Path

import numpy as np

from benchmarks.methods import run
from benchmarks.networks import Case
from benchmarks.report import Report, duration
from cellfree_net.service.intake.translate import to_problem
from cellfree_net.service.schemas import JobRequest
from cellfree_net.solver import Network, Result

_METHODS = ["metis", "bc2f", "fast", "search", "thorough", "fair"]
_MAX_BC2F_UES = 100
_BC2F_LIMIT_S = 3
_CASES = {
    Case("uniform", 40, 50, 10): 20,
    Case("shadowed", 60, 23, 10): 10,
    Case("city", 40, 125, 10): 10,
    Case("hall", 30, 60, 8): 5,
    Case("sparse", 1_000, 500, 10): 2,
    Case("uniform", 1_000, 1_000, 20): 2,
}


def quality(report: Report) -> None:
    """Capacity, worst capacity per UE and time."""
    rows = []
    for case, layouts in list(_CASES.items())[: 3 if report.quick else None]:
        networks = [case.network(seed) for seed in report.seeds(layouts)]
        runs = [_run_all(network, case.max_ues) for network in report.track(networks, str(case))]
        base = "bc2f" if "bc2f" in runs[0] else "metis"
        for method in runs[0]:
            results = [each[method] for each in runs]
            gains = np.array([_sum(each[method]) / _sum(each[base]) - 1 for each in runs])
            pairs = zip(networks, results, strict=True)
            rows.append(
                [
                    case if method == _METHODS[0] else "",
                    method,
                    f"{np.mean([_sum(result) for result in results]):,.1f}",
                    "base" if method == base else f"{gains.mean():+.1%} ({gains.min():+.1%})",
                    f"{np.mean([result.capacity.min_per_ue_bps_hz for result in results]):.2f}",
                    f"{np.mean([_unheard_share(*pair) for pair in pairs]):.1%}",
                    duration(np.median([result.solve_time_s for result in results])),
                ]
            )
    header = ["network", "method", "sum", "gain (least)", "worst per UE", "unheard", "time"]
    report.table("Means in bit/s/Hz, and the median time", header, rows)


def folder(report: Report, cases: Path) -> None:
    """Each file is a request, or holds one under `request`. A capacity under
    `reference.best_known.ergodic_bps_hz` is the yardstick if there is one, and METIS if not."""
    rows, shares = [], []
    for path in report.track(sorted(cases.glob("*.json")), "files"):
        document = json.loads(path.read_bytes())
        try:
            problem = to_problem(JobRequest.model_validate(document.get("request", document)))
        except ValueError as error:
            print(f"Skipped {path.name!r}: {' '.join(str(error).split())[:120]}")
            continue
        results = _run_all(problem.network, problem.limits.max_ues)
        known = document.get("reference", {}).get("best_known", {}).get("ergodic_bps_hz")
        yardstick = known or _sum(results["metis"])
        shares.append([_sum(results[m]) / yardstick if m in results else np.nan for m in _METHODS])
        cells = ["" if np.isnan(share) else f"{share:.1%}" for share in shares[-1]]
        rows.append([path.stem, f"{yardstick:,.1f}", *cells])
    if shares:
        means = np.ma.masked_invalid(shares).mean(axis=0).filled(np.nan)
        rows.append(["mean", "", *(f"{mean:.1%}" for mean in means)])
    report.table("Capacity as a part of the yardstick", ["file", "yardstick", *_METHODS], rows)


def _run_all(network: Network, max_ues: int) -> dict[str, Result]:
    return {
        method: run(method, network, max_ues, _BC2F_LIMIT_S if method == "bc2f" else 600)
        for method in _METHODS
        if method != "bc2f" or network.num_ues <= _MAX_BC2F_UES
    }


def _sum(result: Result) -> float:
    return result.capacity.sum_bps_hz


def _unheard_share(network: Network, result: Result) -> float:
    """Of UEs that have no link to a BS of their own subnetwork."""
    ue, bs = network.link_ues, network.snr.indices
    own = np.array(result.ue_subnetwork)[ue] == np.array(result.bs_subnetwork)[bs]
    return 1 - len(np.unique(ue[own])) / network.num_ues
