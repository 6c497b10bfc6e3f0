"""The paper's experiments in the unit square, under the true and the diagonal capacity."""

import itertools
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.methods import run
from benchmarks.report import Report, duration
from cellfree_net.solver import Floats
from testbed.networks import Case

MEASURES = ("true", "diagonal")
_TRUE, _DIAGONAL, _SECONDS, _FINISHED = range(4)
_STYLES = {
    "sum_capacity": "C3o-",
    "proportional_fair": "C3x:",
    "p4": "ks--",
    "brute_force": "ks--",
    "bc2f": "C0^-",
    "bssr": "C2v-",
    "ue_centric": "C1D-",
    "bs_centric": "C4P-",
}

# For each case and method: one row a layout, of the four figures above.
Results = dict[tuple[Case, str], Floats]


def exact(report: Report) -> None:
    """P4 against BC2F-Net."""
    sweeps = [
        *([Case("uniform", k, bss, 10) for k in (20, 30, 40)] for bss in (30, 50)),
        *([Case("uniform", 30, bss, most) for most in (5, 10, 15)] for bss in (30, 50)),
    ]
    methods = ["sum_capacity", "proportional_fair", "p4", "bc2f"]
    results, cases = _measure(report, sweeps, methods, 15)
    rows = [
        ["BC²F-Net against P4", *_ranges(results, cases, "bc2f", "p4")],
        *(
            [f"{name} against BC²F-Net", *_ranges(results, cases, name, "bc2f")]
            for name in methods[:2]
        ),
    ]
    report.table("Mean capacity, over all points of the sweeps", ["", *MEASURES], rows)
    p4_runs = np.concatenate([results[case, "p4"] for case in cases])
    print(f"\nP4 proved {int(p4_runs[:, _FINISHED].sum())} of {len(p4_runs)} optima in 20 s each.")
    _plot_sweeps(report, "paper-exact", results, sweeps, methods)


def baselines(report: Report) -> None:
    """BC2F-Net against the three benchmarks, at L = 20."""
    sweeps = [
        [Case("uniform", k, 20, 10) for k in (20, 40, 60, 80, 100)],
        [Case("uniform", 100, 20, most) for most in (10, 15, 20, 25, 34)],
    ]
    rivals = ["bs_centric", "ue_centric", "bssr"]
    methods = ["sum_capacity", "proportional_fair", "bc2f", *rivals]
    results, cases = _measure(report, sweeps, methods, 15)
    pairs = [
        *(("bc2f", rival) for rival in rivals),
        ("sum_capacity", "bc2f"),
        ("proportional_fair", "bc2f"),
    ]
    rows = [[f"{a} against {b}", *_ranges(results, cases, a, b)] for a, b in pairs]
    report.table("Mean capacity, over all points of the sweeps", ["", *MEASURES], rows)
    _plot_sweeps(report, "paper-baselines", results, sweeps, methods)


def brute_force(report: Report) -> None:
    """BC2F-Net against the true optimum, layout by layout."""
    methods = ["brute_force", "sum_capacity", "bc2f"]
    results, cases = _measure(report, [[Case("uniform", k, 6, 3)] for k in (5, 8)], methods, 30)
    rows, figure = [], Figure(figsize=(11, 3.4), layout="constrained")
    for case, axes in zip(cases, figure.subplots(1, len(cases)), strict=True):
        best = results[case, "brute_force"]
        for method in methods:
            figures = results[case, method]
            axes.plot(
                figures[:, _TRUE], _STYLES[method].rstrip("-"), label=method, fillstyle="none"
            )
            true, diagonal = (figures[:, column] / best[:, column] for column in (_TRUE, _DIAGONAL))
            shares = [f"{share:.1%}" for share in (true.mean(), true.min(), diagonal.mean())]
            close, seconds = (
                f"{(true > 0.99).sum()} of {len(true)}",
                np.median(figures[:, _SECONDS]),
            )
            rows.append([case.num_ues, method, *shares, close, duration(seconds)])
        axes.set(title=f"K = {case.num_ues}, L = 6, Kmax = 3", xlabel="layout")
    figure.axes[0].set_ylabel("true capacity (bit/s/Hz)")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside right")
    header = ["K", "method", "true, mean", "true, worst", "diagonal, mean", "within 1%", "time"]
    report.table("Capacity as a part of brute force's", header, rows)
    report.save(figure, "paper-brute-force")


def _measure(
    report: Report, sweeps: list[list[Case]], methods: Sequence[str], layouts: int
) -> tuple[Results, list[Case]]:
    cases = list(dict.fromkeys(itertools.chain(*sweeps)))
    rows: dict[tuple[Case, str], list[list[float]]] = {}
    for case, seed in report.track(itertools.product(cases, report.seeds(layouts)), "layouts"):
        network = case.network(seed)
        for method in methods:
            result = run(method, network, case.max_ues, time_limit_s=20)
            capacities = [result.capacity.sum_bps_hz, result.capacity.diagonal_bps_hz]
            figures = [*capacities, result.solve_time_s, result.termination != "time_limit"]
            rows.setdefault((case, method), []).append(figures)
    return {key: np.array(figures) for key, figures in rows.items()}, cases


def _ranges(results: Results, cases: list[Case], method: str, base: str) -> list[str]:
    gains = np.array(
        [results[c, method].mean(axis=0) / results[c, base].mean(axis=0) for c in cases]
    )
    return [f"{min(gain) - 1:+.1%} to {max(gain) - 1:+.1%}" for gain in gains.T[: len(MEASURES)]]


def _plot_sweeps(
    report: Report, name: str, results: Results, sweeps: list[list[Case]], methods: Sequence[str]
) -> None:
    labels = ["true capacity (bit/s/Hz)", "diagonal form (bit/s/Hz)", "mean solve time (s)"]
    figure = Figure(figsize=(max(9, 3.1 * len(sweeps)), 8), layout="constrained")
    grid = figure.subplots(len(labels), len(sweeps), sharex="col")
    for (column, sweep), row in itertools.product(enumerate(sweeps), range(len(labels))):
        axes: Axes = grid[row, column]
        by_ues = sweep[0].num_ues != sweep[1].num_ues
        x = [case.num_ues if by_ues else case.max_ues for case in sweep]
        for method in methods:
            y = [results[case, method][:, row].mean() for case in sweep]
            axes.plot(x, y, _STYLES[method], label=method, markersize=4)
        fixed = f"Kmax = {sweep[0].max_ues}" if by_ues else f"K = {sweep[0].num_ues}"
        grid[0, column].set_title(f"L = {sweep[0].num_bs}, {fixed}")
        grid[-1, column].set(xlabel="K" if by_ues else "Kmax", xticks=x, yscale="log")
        grid[row, 0].set_ylabel(labels[row])
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=6)
    report.save(figure, name)
