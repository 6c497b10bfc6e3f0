"""`cellfree compare`: several methods on one network from files."""

import csv
import io
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import click

from cellfree_net import solver
from cellfree_net.service.cli.cores import cores_each, threads_option
from cellfree_net.service.cli.inputs import input_options, rereading, take_paths
from cellfree_net.service.cli.outputs import (
    PICTURES,
    finish,
    output_options,
    take_targets,
    to_json,
    write_files,
)
from cellfree_net.service.cli.solve_progress import compare_with_progress
from cellfree_net.service.cli.solve_report import print_warnings, printable
from cellfree_net.service.cli.varying import Varied, parse_varied
from cellfree_net.service.intake.comparisons import compared_problem, proof_time_limit_s
from cellfree_net.service.schemas import JobRequest, Solver
from cellfree_net.solver import METHODS, Comparison, Control, Sweep, draw_rates

_EXAMPLES = """\b
Examples:
  cellfree compare request.json
  cellfree compare path-loss.csv --unit path_loss_db --max-ues 4 \\
      --pilot-length 4 --power-control -o table.csv --plot cdf.svg
  cellfree compare request.json --methods fair_rates,bc2f,user_centric
  cellfree compare request.json --vary max_ues=4,8,16 --plot sweep.svg
"""


def _methods(context: click.Context, option: click.Parameter, items: tuple[str, ...]) -> list[str]:
    names = [name.strip() for item in items for name in item.split(",")]
    return [click.Choice(METHODS).convert(name, option, context) for name in names]


@click.command(epilog=_EXAMPLES)
@click.option(
    "--methods",
    multiple=True,
    callback=_methods,
    metavar="NAME,...",
    help=f"The rows, out of {', '.join(METHODS)}. Default: all that apply, but brute_force.",
)
@click.option(
    "--vary",
    "varied",
    callback=parse_varied,
    metavar="FIELD=A,B,C",
    help="Solve once for each value of a flag that takes a number, as in max_ues=4,8,16. The "
    "method is the one that the request names, or else fair_rates, unless there is --methods.",
)
@output_options(
    json="Print the table as JSON.",
    csv="Print the table as CSV.",
    output="Write the table to a .csv or .json file. Can be repeated.",
    plot="Draw one CDF of all methods' rates in an .svg file, or with --vary their curves.",
    plot_rates="The same as --plot.",
)
@threads_option
@input_options
def compare(
    methods: list[str],
    varied: Varied | None,
    as_json: bool,
    as_csv: bool,
    outputs: tuple[Path, ...],
    threads: int | None,
    **options: Any,
) -> None:
    """Compare the methods on one network from files.

    It takes the files and flags of `cellfree solve`, and sets the three objectives and the paper's
    algorithms beside user-centric clusters and a plain cellular network. A time limit is for each
    method; without one, p4 and bc2f get 10 s. Ctrl-C stops early and keeps the rows so far.
    """
    paths = take_paths(options)
    targets = take_targets(options, outputs, paths, as_json and as_csv)
    control = Control(threads or cores_each(1))
    options |= varied.option(varied.values[0]) if varied else {}
    with rereading(paths, options) as (draft, reread):
        asked = draft.request.solver if isinstance(draft.request, JobRequest) else None
        run: Callable[..., Comparison | Sweep]
        if varied:
            methods = methods or _own_method(asked) * isinstance(draft.request, JobRequest)
            run = partial(solver.vary, partial(varied.problem_at, reread), *varied)
        else:
            problem = compared_problem(draft)
            methods = methods or solver.default_methods(problem, asked.algorithm if asked else None)
            run = partial(solver.compare, problem)
    limit_s = proof_time_limit_s(draft)
    table = compare_with_progress(partial(run, methods, proof_time_limit_s=limit_s), control)
    comparisons = list(table.values()) if isinstance(table, Sweep) else [table]
    rows = [row for each in comparisons for row in each.values()]
    if not (has_rates := any(each.uplink_bps_hz is not None for each in rows)):
        targets = [(option, path) for option, path in targets if option == "output"]
    failures = write_files(targets, partial(_content, table))
    if as_json or as_csv:
        click.echo(_content(table, ".json" if as_json else ".csv").encode(), nl=False)
    else:
        _print_table(table, comparisons)
    if first := next((each.result for each in rows if each.result), None):
        print_warnings(first.warnings)
    elif comparisons:
        print_warnings(comparisons[0].problem.network.warnings)
    if not (has_rates or control.cancelled):
        failures.append(f"None of these {'values' if varied else 'methods'} could run.")
    finish(failures, control.cancelled)


def _own_method(asked: Solver | None) -> list[str]:
    if asked is None or asked.algorithm in ("auto", "search"):
        return [(asked and asked.objective) or "fair_rates"]
    return [asked.algorithm]


def _print_table(table: Comparison | Sweep, comparisons: list[Comparison]) -> None:
    if comparisons:
        network = comparisons[0].problem.network
        size = f"{network.num_ues:,} UEs and {network.num_bs:,} BSs"
        is_in_mbit_s = isinstance(table, Sweep) and network.bandwidth_hz
        rates = "geometric means" if is_in_mbit_s else "of the uplink, in bit/s/Hz"
        click.echo(f"{size}. Rates are {rates}.\n")
    click.echo("\n".join(map(printable, str(table).splitlines())))
    click.echo("\nMost UEs: that one processor must handle. Times include the prediction.")


def _content(table: Comparison | Sweep, kind: str) -> str:
    if kind == ".json":
        return to_json(table.rows())
    if kind in PICTURES:
        if isinstance(table, Sweep):
            return table.draw().svg
        return draw_rates(table, min_rates_bps_hz=table.problem.min_rates_bps_hz).svg
    text, rows = io.StringIO(), table.rows()
    writer = csv.DictWriter(text, rows[0], lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()
