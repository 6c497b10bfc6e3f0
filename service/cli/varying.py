"""The flag `--vary FIELD=A,B,C` of `cellfree compare`."""

import difflib
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import click
from pydantic import ValidationError

from cellfree_net.service.errors import ApiError, as_refusal
from cellfree_net.service.intake.comparisons import compared_problem
from cellfree_net.service.intake.files.field_options import (
    FIELD_OPTIONS,
    POOL_LIMITS,
    option_schemas,
)
from cellfree_net.service.intake.files.request import Draft
from cellfree_net.service.intake.files.tables.cells import to_number
from cellfree_net.solver import InputError, Problem, quoted


class Varied(NamedTuple):
    field: str
    values: list[float]

    def option(self, value: float) -> dict[str, Any]:
        return {self.field: [str(value)] if self.field in POOL_LIMITS else value}

    def problem_at(self, reread: Callable[[dict[str, Any]], Draft], value: float) -> Problem:
        try:
            return compared_problem(reread(self.option(value)))
        except (ValidationError, ApiError) as error:
            refusal = as_refusal(error)
            message = refusal.errors[0].message if refusal.errors else refusal.detail
            raise InputError(self.field, message) from None


def parse_varied(
    context: click.Context, option: click.Parameter, text: str | None
) -> Varied | None:
    """The field is named as its flag is, or by its path in a request."""
    if text is None:
        return None
    name, equals, listed = text.partition("=")
    if not equals:
        raise click.BadParameter("Write it as FIELD=A,B,C, such as max_ues=4,8,16.")
    kinds = {each: schema["type"] for each, schema in option_schemas().items()}
    numeric = [each for each in FIELD_OPTIONS if kinds[each] in ("integer", "number")] + POOL_LIMITS
    by_path = {path: each for each in numeric for _, path in FIELD_OPTIONS[each].paths}
    name = name.strip().lstrip("-").replace("-", "_")
    if (field := by_path.get(name, name)) not in numeric:
        similar = difflib.get_close_matches(field, numeric, 1)
        advice = f"Did you mean {similar[0]}?" if similar else "See `cellfree compare --help`."
        raise click.BadParameter(f"{quoted(name)} is not a field that takes one number. {advice}")
    values: list[float] = []
    for item in listed.split(","):
        number, is_whole = to_number(item.strip()), kinds[field] != "number"
        if (
            number is None
            or not math.isfinite(number)
            or (is_whole and not float(number).is_integer())
        ):
            raise click.BadParameter(f"{quoted(item)} is not a {'whole ' * is_whole}number.")
        values.append(int(number) if is_whole else number)
    return Varied(field, values)
