"""The files and flags that `cellfree solve` and `cellfree compare` both take."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import click
from pydantic import ValidationError

from cellfree_net.service.cli.solve_report import printable
from cellfree_net.service.errors import ApiError, as_refusal
from cellfree_net.service.intake.files.field_options import (
    FIELD_OPTIONS,
    option_for,
    option_schemas,
)
from cellfree_net.service.intake.files.options import FILES, flag
from cellfree_net.service.intake.files.request import Draft, read_request
from cellfree_net.service.intake.files.source import Source
from cellfree_net.service.intake.local_files import source_of
from cellfree_net.service.schemas import FieldError
from cellfree_net.service.schemas.base import Option
from cellfree_net.service.settings import Limits
from cellfree_net.solver import InputError

Command = Callable[..., None]

_INPUT = click.Path(exists=True, dir_okay=False, allow_dash=True, path_type=Path)
_TYPES = {"integer": int, "number": float, "string": str}


def with_options(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    """Several of click's decorators as one. The help lists them in this order."""

    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def input_options(command: Command) -> Command:
    """FILE, and a flag for each field of the upload form that is of use without a server."""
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
    return with_options(click.argument("file", type=_INPUT, required=False), *options)(command)


def take_paths(options: dict[str, Any]) -> dict[str, Path]:
    """Remove the input files from a command's options."""
    paths = {name: path for name in FILES if (path := options.pop(name)) is not None}
    if not paths:
        raise click.UsageError("Give FILE, or --ues and --base-stations.")
    return paths


@contextmanager
def reading(paths: dict[str, Path], options: dict[str, Any]) -> Iterator[Draft]:
    """The request in the files. A refusal here or within the block ends the command."""
    with rereading(paths, options) as (draft, _):
        yield draft


@contextmanager
def rereading(
    paths: dict[str, Path], options: dict[str, Any]
) -> Iterator[tuple[Draft, Callable[[dict[str, Any]], Draft]]]:
    """The same, with a function that reads the files again with some options changed."""
    try:
        limits = Limits()
    except ValidationError as error:
        fault = as_refusal(error).errors[0]
        raise click.ClickException(f"CELLFREE_{fault.field.upper()}: {fault.message}") from None
    sources: dict[str, Source] = {}
    options = {name: each for name, each in options.items() if each != ()}
    try:
        sources |= {name: _source(name, path, limits) for name, path in paths.items()}
        unread = {name: replace(each) for name, each in sources.items()}

        def reread(changes: dict[str, Any]) -> Draft:
            fresh = {name: replace(each, notices=[], filters=[]) for name, each in unread.items()}
            return read_request(fresh, options | changes)

        draft = read_request(sources, options)
        if summary := " ".join(each.summary for each in sources.values() if each.summary):
            click.echo(printable(summary), err=True)
        yield draft, reread
    except (InputError, ValidationError, ApiError) as error:
        refusal = as_refusal(error)
        flags = {*FILES, *option_schemas()}
        if any(source.is_request for source in sources.values()):  # The rest is in the file.
            flags = {*paths, *(name for name, each in options.items() if each is not None)}
        lines = [_in_flag_terms(fault, flags) for fault in refusal.errors] or [refusal.detail]
        raise click.ClickException("\n".join(map(printable, lines))) from None


def _source(option: str, path: Path, limits: Limits) -> Source:
    name = "standard input" if str(path) == "-" else str(path)
    try:
        with click.open_file(str(path), "rb") as stream:
            return source_of(option, stream, limits, name)
    except OSError as error:
        raise click.FileError(str(path), error.strerror) from None


def _in_flag_terms(fault: FieldError, flags: set[str]) -> str:
    """Name the option that sets the field at fault if it is one of `flags`, or else the field."""
    if fault.field in ("", "file", "ues", "base_stations"):  # The message names the file.
        return fault.message
    option = option_for(fault.field) or fault.field
    return f"{flag(option) if option in flags else fault.field}: {fault.message}"
