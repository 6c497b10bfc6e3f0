"""`cellfree compare`: several methods on one network from files."""

import csv
import io
from pathlib import Path
from typing import Any

import click

from cellfree_net.service.cli.cores import cores_each, threads_option
from cellfree_net.service.cli.inputs import input_options, reading, take_paths
from cellfree_net.service.cli.outputs import (
    finish,
    output_options,
    take_targets,
    to_json,
    write_files,
)
from cellfree_net.service.cli.solve_progress import compare_with_progress
from cellfree_net.service.cli.solve_report import print_warnings, printable
from cellfree_net.service.intake.translate import for_comparison, problem_of
from cellfree_net.service.schemas import JobRequest
from cellfree_net.solver import (
    METHODS,
    PROOF_TIME_LIMIT_S,
    Comparison,
    Control,
    Problem,
    default_methods,
    draw_rates,
)

_EXAMPLES = """\b
Examples:
  cellfree compare request.json
  cellfree compare path-loss.csv --unit path_loss_db --max-ues 4 \\
      --pilot-length 4 --power-control -o table.csv --plot cdf.svg
  cellfree compare request.json --methods fair_rates,bc2f,user_centric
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
@output_options(
    json="Print the table as JSON.",
    csv="Print the table as CSV.",
    output="Write the table to a .csv or .json file. Can be repeated.",
    plot="Draw one CDF of all methods' rates in an .svg file.",
    plot_rates="The same as --plot.",
)
@threads_option
@input_options
def compare(
    methods: list[str],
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
    with reading(paths, options) as draft:
        problem = problem_of(for_comparison(draft.request), draft.notices)
    asked = draft.request.solver if isinstance(draft.request, JobRequest) else None
    control = Control(threads or cores_each(1))
    comparison = compare_with_progress(
        problem,
        control,
        methods=methods or default_methods(problem, asked.algorithm if asked else None),
        proof_time_limit_s=None if asked and asked.time_limit_s else PROOF_TIME_LIMIT_S,
    )
    if not (has_rates := any(each.uplink_bps_hz is not None for each in comparison.values())):
        targets = [(option, path) for option, path in targets if option == "output"]
    failures = write_files(targets, lambda kind: _content(problem, comparison, kind))
    if as_json or as_csv:
        click.echo(_content(problem, comparison, ".json" if as_json else ".csv").encode(), nl=False)
    else:
        _print_table(problem, comparison)
    first = next((each.result for each in comparison.values() if each.result), None)
    print_warnings(first.warnings if first else problem.network.warnings)
    if not (has_rates or control.cancelled):
        failures.append("None of these methods could run.")
    finish(failures, control.cancelled)


def _print_table(problem: Problem, comparison: Comparison) -> None:
    network = problem.network
    size = f"{network.num_ues:,} UEs and {network.num_bs:,} BSs"
    click.echo(f"{size}. Rates are of the uplink, in bit/s/Hz.\n")
    click.echo("\n".join(map(printable, str(comparison).splitlines())))
    click.echo("\nMost UEs: that one processor must handle. Times include the prediction.")


def _content(problem: Problem, comparison: Comparison, kind: str) -> str:
    if kind == ".json":
        return to_json(comparison.rows())
    if kind != ".csv":
        return draw_rates(comparison, min_rates_bps_hz=problem.min_rates_bps_hz).svg
    text, rows = io.StringIO(), comparison.rows()
    writer = csv.DictWriter(text, rows[0], lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()
