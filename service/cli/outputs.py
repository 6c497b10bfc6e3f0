"""The files that `cellfree solve` and `cellfree compare` write, and how the commands end."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click
import pydantic_core

from cellfree_net.service.cli.inputs import Command, with_options
from cellfree_net.service.cli.solve_report import printable
from cellfree_net.service.intake.files.options import flag
from cellfree_net.service.result_csv import for_excel

PICTURES = ("plot", "plot_rates")

_OUTPUT = click.Path(dir_okay=False, writable=True, path_type=Path)
_INTERRUPTED = 130

Target = tuple[str, Path]
"""The option that asks for a file, and its path."""


def output_options(
    *, json: str, csv: str, output: str, plot: str, plot_rates: str
) -> Callable[[Command], Command]:
    """The flags that `take_targets` reads. The arguments are their help texts."""
    return with_options(
        click.option("--json", "as_json", is_flag=True, help=json),
        click.option("--csv", "as_csv", is_flag=True, help=csv),
        click.option("-o", "--output", "outputs", type=_OUTPUT, multiple=True, help=output),
        click.option("--plot", type=_OUTPUT, help=plot),
        click.option("--plot-rates", type=_OUTPUT, help=plot_rates),
    )


def to_json(document: object) -> str:
    return pydantic_core.to_json(document, indent=2, inf_nan_mode="null").decode() + "\n"


def take_targets(
    options: dict[str, Any], outputs: Sequence[Path], inputs: dict[str, Path], prints_both: bool
) -> list[Target]:
    """The `outputs`, and the pictures, which are removed from a command's options."""
    if prints_both:
        raise click.UsageError("Give --json or --csv, not both. --output can write the other.")
    targets = [("output", path) for path in outputs]
    targets += [(name, path) for name in PICTURES if (path := options.pop(name)) is not None]
    _check_writable(targets, list(inputs.values()))
    return targets


def _check_writable(targets: Sequence[Target], inputs: Sequence[Path]) -> None:
    """Find a bad output path before the solve, not after it."""
    for option, path in targets:
        suffixes = (".svg",) if option in PICTURES else (".json", ".csv")
        if path.suffix.lower() not in suffixes:
            fault = f"the name must end in {' or '.join(suffixes)}."
        elif not (path.parent.is_dir() and os.access(path.parent, os.W_OK)):
            fault = f"{click.format_filename(path.parent)} is not a folder that can be written to."
        elif path.exists() and any(each.exists() and path.samefile(each) for each in inputs):
            fault = "it would overwrite an input file."
        elif any(other != option and each.resolve() == path.resolve() for other, each in targets):
            fault = "another option writes the same file."
        else:
            continue
        raise click.BadParameter(fault, param_hint=flag(option))


def write_files(targets: Sequence[Target], content: Callable[[str], str]) -> list[str]:
    """Write what can be written, and return a message for each file that could not be.

    `content` is asked for one of the `PICTURES`, or for ".json" or ".csv".
    """
    failures = []
    for option, path in targets:
        kind = option if option in PICTURES else path.suffix.lower()
        text = content(kind)
        try:
            _replace(path.resolve(), for_excel(text) if kind == ".csv" else text.encode())
        except OSError as error:
            failures.append(f"Could not write {path}: {error.strerror}.")
    return failures


def finish(failures: Sequence[str], was_interrupted: bool) -> None:
    if failures:
        raise click.ClickException(printable(" ".join(failures)))
    if was_interrupted:
        raise SystemExit(_INTERRUPTED)


def _replace(path: Path, content: bytes) -> None:
    """All or nothing: the file may be the --previous that the next run starts from."""
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
