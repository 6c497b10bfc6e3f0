"""`cellfree solve`: one network from files, with no server."""

import atexit
import gc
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
from cellfree_net.service.cli.solve_progress import solve_with_progress
from cellfree_net.service.cli.solve_report import (
    print_explanation,
    print_report,
    print_warnings,
    printable,
)
from cellfree_net.service.intake.translate import problem_of
from cellfree_net.service.result_csv import plan_csv
from cellfree_net.solver import Problem, Result, draw_plan, draw_rates, explain, quoted

# Collections would take a tenth of a small solve, which still imports its algorithm.
_OBJECTS_PER_COLLECTION = 100_000

_EXAMPLES = """\b
Examples:
  cellfree solve request.json --json
  cellfree solve path-loss.csv --unit path_loss_db --max-ues 4 \\
      --objective fair_rates -o result.csv --plot-rates rates.svg
  cellfree solve --ues ues.csv --base-stations sites.csv --max-ues 8 \\
      --path-loss-model umi --carrier-frequency-hz 3.5e9 --plot map.svg
"""


@click.command(epilog=_EXAMPLES)
@output_options(
    json="Print the result as JSON, not a table.",
    csv="Print the assignment as CSV, not a table.",
    output="Write the result to a .json file, or the assignment to a .csv file. Can be repeated.",
    plot="Draw the result in an .svg file.",
    plot_rates="Draw the CDF of the UEs' rates in an .svg file.",
)
@click.option(
    "--explain",
    "explained",
    multiple=True,
    metavar="UE",
    help="Say why the UE with this id gets its uplink rate. Can be repeated. Beside --json or "
    "--csv, it goes to standard error.",
)
@threads_option
@input_options
def solve(
    as_json: bool,
    as_csv: bool,
    outputs: tuple[Path, ...],
    explained: tuple[str, ...],
    threads: int | None,
    **options: Any,
) -> None:
    """Solve one network from files, with no server.

    FILE is a JSON request, a matrix (CSV, TSV, .xlsx, .npy, .npz or .mat) or a table of
    measurements; - reads standard input. Site lists come as --ues and --base-stations. Flags
    override the fields of a request. Ctrl-C stops early and keeps the best assignment so far.
    """
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    atexit.register(gc.freeze)  # Python would collect once more, just before it ends.
    paths = take_paths(options)
    kept = {name: path for name, path in paths.items() if name != "previous"}
    targets = take_targets(options, outputs, kept, as_json and as_csv)
    with reading(paths, options) as draft:
        problem = problem_of(draft.request, draft.notices)
    if unknown := [name for name in explained if not name or name not in problem.network.ue_ids]:
        message = printable(f"the network has no UE {quoted(unknown[0])}.")
        raise click.BadParameter(message, param_hint="--explain")
    result = solve_with_progress(problem, threads or cores_each(1))
    if problem.has_no_ues:
        targets = [(option, path) for option, path in targets if option == "output"]
    failures = write_files(targets, lambda kind: _content(problem, result, kind))
    if as_json or as_csv:
        click.echo((to_json(result) if as_json else plan_csv(result)).encode(), nl=False)
    else:
        print_report(result)
    for name in explained:
        print_explanation(explain(problem, result, name), to_stderr=as_json or as_csv)
    print_warnings(result.warnings)
    finish(failures, was_interrupted=result.termination == "cancelled")


def _content(problem: Problem, result: Result, kind: str) -> str:
    if kind == "plot":
        return draw_plan(problem, result).svg
    if kind == "plot_rates":
        return draw_rates(result, min_rates_bps_hz=problem.min_rates_bps_hz).svg
    return to_json(result) if kind == ".json" else plan_csv(result)
