"""`cellfree solve`: one network from files, with no server."""

import os

# The solver's matrices are small, so BLAS threads only contend. NumPy reads this on import.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Pydantic would search all installed packages for plugins.
os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")

import atexit
import gc
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import click
from pydantic import ValidationError

from cellfree_net.service.cli.cores import cores_each, threads_option
from cellfree_net.service.cli.solve_output import PICTURES, check_writable, to_json, write_files
from cellfree_net.service.cli.solve_progress import solve_with_progress
from cellfree_net.service.cli.solve_report import print_report, print_warnings, printable
from cellfree_net.service.errors import ApiError, as_refusal
from cellfree_net.service.intake.files.assignments import to_csv
from cellfree_net.service.intake.files.field_options import (
    FIELD_OPTIONS,
    option_for,
    option_schemas,
)
from cellfree_net.service.intake.files.options import FILES, flag
from cellfree_net.service.intake.files.request import read_request
from cellfree_net.service.intake.files.source import Source
from cellfree_net.service.intake.translate import to_evaluation, to_problem
from cellfree_net.service.schemas import FieldError, JobRequest
from cellfree_net.service.schemas.base import Option
from cellfree_net.service.settings import Limits
from cellfree_net.solver import InputError, Notice, Problem

_INTERRUPTED = 130
# Collections would take a tenth of a small solve, which still imports its algorithm.
_OBJECTS_PER_COLLECTION = 100_000
_INPUT = click.Path(exists=True, dir_okay=False, allow_dash=True, path_type=Path)
_OUTPUT = click.Path(dir_okay=False, writable=True, path_type=Path)
_TYPES = {"integer": int, "number": float, "string": str}

_EXAMPLES = """\b
Examples:
  cellfree solve request.json --json
  cellfree solve path-loss.csv --unit path_loss_db --max-ues 4 \\
      --objective fair_rates -o result.csv --plot-rates rates.svg
  cellfree solve --ues ues.csv --base-stations sites.csv --max-ues 8 \\
      --path-loss-model umi --carrier-frequency-hz 3.5e9 --plot map.svg
"""


def _input_options(command: Callable[..., None]) -> Callable[..., None]:
    """A flag for each field of the upload form, but those that only a server has a use for."""
    options = [
        click.option(flag(name), type=_INPUT, help=text.replace("`", ""))
        for name, text in FILES.items()
        if name != "file"
    ]
    for name, schema in option_schemas().items():
        text = schema["description"].replace("`", "")
        declared = FIELD_OPTIONS[name].declared if name in FIELD_OPTIONS else Option()
        if declared.form_only:
            continue
        if schema["type"] == "boolean":
            switch = f"{flag(name)}/{flag('no_' + name)}"
            options.append(click.option(switch, default=None, help=text))
        else:
            one = schema.get("items", schema)
            kind = click.Choice(one["enum"]) if "enum" in one else _TYPES[one["type"]]
            names = filter(None, (flag(name), declared.short_flag, name))
            options.append(click.option(*names, type=kind, multiple="items" in schema, help=text))
    for option in reversed(options):
        command = option(command)
    return command


@click.command(epilog=_EXAMPLES)
@click.argument("file", type=_INPUT, required=False)
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON, not a table.")
@click.option("--csv", "as_csv", is_flag=True, help="Print the assignment as CSV, not a table.")
@click.option(
    "-o",
    "--output",
    "outputs",
    type=_OUTPUT,
    multiple=True,
    help="Write the result to a .json file, or the assignment to a .csv file. Can be repeated.",
)
@click.option("--plot", type=_OUTPUT, help="Draw the result in an .svg file.")
@click.option("--plot-rates", type=_OUTPUT, help="Draw the CDF of the UEs' rates in an .svg file.")
@threads_option
@_input_options
def solve(
    as_json: bool, as_csv: bool, outputs: tuple[Path, ...], threads: int | None, **options: Any
) -> None:
    """Solve one network from files, with no server.

    FILE is a JSON request, a matrix (CSV, TSV, .xlsx, .npy, .npz or .mat) or a table of
    measurements; - reads standard input. Site lists come as --ues and --base-stations. Flags
    override the fields of a request. Ctrl-C stops early and keeps the best assignment so far.
    """
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    atexit.register(gc.freeze)  # Python would collect once more, just before it ends.
    paths = {name: path for name in FILES if (path := options.pop(name)) is not None}
    if not paths:
        raise click.UsageError("Give FILE, or --ues and --base-stations.")
    if as_json and as_csv:
        raise click.UsageError("Give --json or --csv, not both. --output can write the other.")
    targets = [("output", path) for path in outputs]
    targets += [(name, path) for name in PICTURES if (path := options.pop(name)) is not None]
    check_writable(targets, [path for name, path in paths.items() if name != "previous"])
    problem, notices = _read(paths, {name: each for name, each in options.items() if each != ()})
    result = solve_with_progress(problem, threads or cores_each(1))
    result = replace(result, warnings=[*notices, *result.warnings])
    failures = write_files(problem, result, targets)
    if as_json or as_csv:
        click.echo((to_json(result) if as_json else to_csv(result)).encode(), nl=False)
    else:
        print_report(result)
    print_warnings(result)
    if failures:
        raise click.ClickException(printable(" ".join(failures)))
    if result.termination == "cancelled":
        raise SystemExit(_INTERRUPTED)


def _read(paths: dict[str, Path], options: dict[str, Any]) -> tuple[Problem, tuple[Notice, ...]]:
    try:
        limits = Limits()
    except ValidationError as error:
        fault = as_refusal(error).errors[0]
        raise click.ClickException(f"CELLFREE_{fault.field.upper()}: {fault.message}") from None
    sources: dict[str, Source] = {}
    try:
        sources |= {name: _source(name, path, limits) for name, path in paths.items()}
        draft = read_request(sources, options)
        if summary := " ".join(each.summary for each in sources.values() if each.summary):
            click.echo(printable(summary), err=True)
        if isinstance(draft.request, JobRequest):
            return to_problem(draft.request), draft.notices
        return to_evaluation(draft.request), draft.notices
    except (InputError, ValidationError, ApiError) as error:
        refusal = as_refusal(error)
        flags = {*FILES, *option_schemas()}
        if any(source.is_request for source in sources.values()):  # The rest is in the file.
            flags = {*paths, *(name for name, each in options.items() if each is not None)}
        lines = [_in_flag_terms(fault, flags) for fault in refusal.errors] or [refusal.detail]
        raise click.ClickException("\n".join(map(printable, lines))) from None


def _source(option: str, path: Path, limits: Limits) -> Source:
    try:
        with click.open_file(str(path), "rb") as stream:
            data = stream.read(limits.max_body_bytes + 1)
    except OSError as error:
        raise click.FileError(str(path), error.strerror) from None
    return Source("standard input" if str(path) == "-" else str(path), data, limits, option)


def _in_flag_terms(fault: FieldError, flags: set[str]) -> str:
    """Name the option that sets the field at fault if it is one of `flags`, or else the field."""
    if fault.field in ("", "file", "ues", "base_stations"):  # The message names the file.
        return fault.message
    option = option_for(fault.field) or fault.field
    return f"{flag(option) if option in flags else fault.field}: {fault.message}"
