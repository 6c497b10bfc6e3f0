"""Our solvers against the paper's quadratic programs, handed to SCIP as printed."""

import numpy as np

from benchmarks.methods import run
from benchmarks.report import Report, duration
from benchmarks.rivals import Run, printed_bc2f, printed_p4
from cellfree_net.solver import Network, Problem, solve
from testbed.networks import Case

_PRINTED_LIMIT_S = 120
_COMPARISONS = [
    (printed_bc2f, Case("uniform", 30, 30, 10), 3, ["bc2f"]),
    (
        printed_bc2f,
        Case("uniform", 40, 50, 10),
        5,
        ["bc2f", "fair_rates", "sum_capacity", "sum_capacity, fast"],
    ),
    (printed_p4, Case("uniform", 15, 15, 5), 3, ["p4"]),
    (printed_p4, Case("uniform", 30, 30, 10), 2, ["p4"]),
]


def speed(report: Report) -> None:
    """Time against the as-printed programs."""
    rows = []
    for printed, case, layouts, methods in _COMPARISONS[::2] if report.quick else _COMPARISONS:
        networks = [case.network(seed) for seed in report.seeds(layouts)]
        slow = [
            printed(n, case.max_ues, _PRINTED_LIMIT_S) for n in report.track(networks, str(case))
        ]
        slow_s = np.array([attempt.seconds for attempt in slow])
        for method in methods:
            ours = [run(method, network, case.max_ues) for network in networks]
            ours_s = np.array([result.solve_time_s for result in ours])
            same = [
                np.isclose(_sum_cut(network, attempt), result.sum_cut, rtol=1e-4)
                for network, attempt, result in zip(networks, slow, ours, strict=True)
                if attempt.proven
            ]
            rows.append(
                [
                    case,
                    printed.__name__.removeprefix("printed_"),
                    f"{duration(np.median(slow_s))}, {len(same)} of {len(slow)} proven",
                    method,
                    duration(np.median(ours_s)),
                    f"{np.median(slow_s / ours_s):,.0f} ({min(slow_s / ours_s):,.0f})",
                    f"{sum(same)} of {len(same)}" if method in ("p4", "bc2f") else "",
                ]
            )
    header = ["network", "as printed", "time", "ours", "time", "ratio (least)", "same optimum"]
    report.table(f"Medians; the printed programs stop at {_PRINTED_LIMIT_S} s", header, rows)

    case = Case("uniform", 40, 50, 10)
    runs = [run("p4", case.network(seed), 10) for seed in report.track(report.seeds(25), "P4")]
    seconds = [result.solve_time_s for result in runs]
    print(
        f"\nP4 on {case}: {sum(result.termination == 'optimal' for result in runs)} of {len(runs)} "
        f"proven, median {duration(np.median(seconds))}, longest {duration(max(seconds))}."
    )


def _sum_cut(network: Network, attempt: Run) -> float:
    return solve(Problem(network, None, assignment=attempt.assignment)).sum_cut
