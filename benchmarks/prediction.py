"""What the prediction costs, and how precise it is."""

import time
from dataclasses import replace

import numpy as np

from benchmarks.methods import run
from benchmarks.report import Report, duration
from cellfree_net.solver import Assignment, Network, Problem, Result, solve
from testbed.networks import Case
from testbed.textbook import greedy_pilots

_CASES = [
    Case("uniform", 40, 50, 10),
    Case("city", 200, 200, 10),
    Case("uniform", 1_000, 1_000, 20),
    Case("sparse", 10_000, 2_500, 10),
    Case("sparse", 100_000, 25_000, 10),
]


def prediction(report: Report) -> None:
    """Evaluations of one plan: with known channels, with pilots, and with the downlink too."""
    rows = []
    for case in report.track(_CASES[:2] if report.quick else _CASES, "networks"):
        known = case.network(report.seeds(1)[0])
        plan = run("metis", known, case.max_ues).assignment()
        piloted = replace(known, pilot_length=case.max_ues)
        both = replace(piloted, downlink_gain=np.ones(case.num_ues))
        results, seconds = zip(
            *(_timed(each, plan) for each in (known, piloted, both)), strict=True
        )
        errors = [
            ue.uplink_std_error_bps_hz / (0.02 * max(1, ue.uplink_bps_hz)) for ue in results[0].ues
        ]
        book, _ = _timed(piloted, replace(plan, pilots=greedy_pilots(piloted)))
        gain = (
            results[1].rates.uplink.geometric_mean_bps_hz / book.rates.uplink.geometric_mean_bps_hz
        )
        ratios = (f"{each / seconds[0]:.1f}" for each in seconds[1:])
        spread = f"{np.median(errors):.2f} ({max(errors):.2f})"
        rows.append([case, duration(seconds[0]), *ratios, spread, f"{gain - 1:+.1%}"])
    header = [
        "network",
        "known channels",
        "with pilots",
        "and downlink",
        "error (worst)",
        "pilots' gain",
    ]
    report.table(
        "Times, then as ratios to the first; errors as parts of the tolerance", header, rows
    )


def _timed(network: Network, plan: Assignment) -> tuple[Result, float]:
    started = time.perf_counter()
    return solve(Problem(replace(network), None, assignment=plan)), time.perf_counter() - started
