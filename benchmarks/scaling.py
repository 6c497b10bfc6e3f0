"""How time and memory grow with the network."""

import time
import tracemalloc

from benchmarks.methods import run
from benchmarks.networks import Case
from benchmarks.report import Report, duration


def scaling(report: Report) -> None:
    """Ten times the network, from building its links to the predicted rates."""
    rows = []
    for kind in report.track(["uniform", "sparse"], "kinds"):
        figures = []
        for num_ues in (200, 2_000) if report.quick else (2_000, 20_000):
            case = Case(kind, num_ues, num_ues // 4, 20)
            started = time.perf_counter()
            result = run("fair_rates", case.network(report.seeds(1)[0]), case.max_ues)
            seconds, megabytes = time.perf_counter() - started, _peak_megabytes(case)
            figures.append((result.solve_time_s, seconds, megabytes))
            rows.append([case, *map(duration, figures[-1][:2]), f"{megabytes:.0f} MB"])
        rows.append(["ratio", *(f"{b / a:.1f}" for a, b in zip(*figures, strict=True))])
    report.table(
        "fair_rates at the default effort", ["network", "search", "in all", "peak of arrays"], rows
    )


def _peak_megabytes(case: Case) -> float:
    """In a run of its own, since tracing is slow. Effort changes the time, not the arrays."""
    tracemalloc.start()
    run("fair_rates, fast", case.network(0), case.max_ues)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6
