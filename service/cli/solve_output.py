"""The files that `cellfree solve` writes."""

import os
from collections.abc import Sequence
from pathlib import Path

import click
import pydantic_core

from cellfree_net.service.intake.files.assignments import to_csv
from cellfree_net.service.intake.files.options import flag
from cellfree_net.solver import Problem, Result

PICTURES = ("plot", "plot_rates")

Target = tuple[str, Path]
"""The option that asks for a file, and its path."""


def to_json(result: Result) -> str:
    return pydantic_core.to_json(result, indent=2, inf_nan_mode="null").decode() + "\n"


def check_writable(targets: Sequence[Target], inputs: Sequence[Path]) -> None:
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


def write_files(problem: Problem, result: Result, targets: Sequence[Target]) -> list[str]:
    """Write what can be written, and return a message for each file that could not be."""
    failures = []
    for option, path in targets:
        try:
            _replace(path.resolve(), _content(problem, result, option, path.suffix.lower()))
        except OSError as error:
            failures.append(f"Could not write {path}: {error.strerror}.")
    return failures


def _content(problem: Problem, result: Result, option: str, suffix: str) -> bytes:
    if suffix == ".json":
        return to_json(result).encode()
    if suffix == ".csv":
        text = to_csv(result)
        # Excel reads UTF-8 only after a byte-order mark, which other tools are better without.
        return text.encode("ascii" if text.isascii() else "utf-8-sig")
    from cellfree_net.service.plots import RatedPlan, render_rates_svg, render_svg  # It is slow.

    if option == "plot_rates":
        return render_rates_svg([RatedPlan.of(problem, result.ues or [])]).encode()
    warned = {warning.code: warning.ids for warning in result.warnings}
    return render_svg(
        problem.network, result.assignment(), warned, pools=problem.limits.pools
    ).encode()


def _replace(path: Path, content: bytes) -> None:
    """All or nothing: the file may be the --previous that the next run starts from."""
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
