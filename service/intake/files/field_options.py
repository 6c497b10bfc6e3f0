"""Each field of a request as a flag of `cellfree solve` and a field of the upload form.

Names, types, help and parsing are derived from the declarations in `service/schemas/`.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel, Field, create_model

from cellfree_net.service.intake.files import items
from cellfree_net.service.intake.files.options import FILES, ReadOptions
from cellfree_net.service.schemas import EvaluationRequest, JobRequest, Pool
from cellfree_net.service.schemas.base import FROM_FILE, INT32_MAX, Option

# By the type of a field that holds several values: how its items are parsed, and written.
_REPEATED: dict[object, tuple[Callable[[str, list[str]], Any], str]] = {
    dict: (items.numbers_by_id, "Write `ID=NUMBER`, and repeat it for more."),
    list[str]: (items.ids, "Put commas between ids. Can be repeated."),
    list[Pool]: (items.pools, "Repeat it for more."),
}


@dataclass(frozen=True)
class FieldOption:
    """An option that sets a field of the request."""

    declared: Option
    type: Any
    help: str
    parse: Callable[[str, list[str]], Any] | None
    paths: list[tuple[type[BaseModel], str]]
    """Each kind of request that has the field, and its place there, as in `solver.seed`."""


def _plain(annotation: Any) -> Any:
    """The type without None, strictness and bounds, which the request's own validation checks."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin in (Annotated, Union, UnionType):
        return _plain(arguments[0])
    if origin is list:
        return origin[_plain(arguments[0])]
    return dict if origin is dict else annotation


def _fields(model: type[BaseModel], prefix: str = "") -> Iterator[tuple[str, FieldOption]]:
    """By path, the fields that files do not give."""
    for name, field in model.model_fields.items():
        kind, path = _plain(field.annotation), prefix + name
        if FROM_FILE in field.metadata:
            continue
        declared = next((each for each in field.metadata if isinstance(each, Option)), Option())
        if isinstance(kind, type) and issubclass(kind, BaseModel):
            if declared.is_switch:
                text = " ".join(f"{field.description}".split())
                yield path, FieldOption(declared, bool, text, None, [])
            yield from _fields(kind, f"{path}.")
            continue
        parse, syntax = _REPEATED.get(kind, (None, ""))
        text = " ".join(
            f"{declared.help or field.description} {declared.more_help} {syntax}".split()
        )
        flat: Any = kind
        most = max((getattr(each, "le", 0) for each in field.metadata), default=0)
        if item := str if parse else declared.repeats:
            flat = list[item]  # type: ignore[valid-type]
        elif declared.more_choices:
            flat = Literal[(*get_args(kind), *declared.more_choices)]
        elif kind is int and most > INT32_MAX:
            flat = Annotated[int, Field(le=most)]  # This tells clients to use 64 bits.
        yield path, FieldOption(declared, flat, text, parse, [])
        if kind == list[Pool]:
            yield from (each for each in _fields(Pool, f"{path}.") if each[1].declared.name)


def _field_options() -> dict[str, FieldOption]:
    """Fields of one name share an option, which the first of them describes."""
    options: dict[str, FieldOption] = {}
    for model in (JobRequest, EvaluationRequest):
        # The constraints come first in the help and the form, since `max_ues` is required.
        for path, option in sorted(_fields(model), key=lambda each: "constraints." not in each[0]):
            name = option.declared.name or path.rpartition(".")[2]
            options.setdefault(name, option).paths.append((model, path))
    return options


FIELD_OPTIONS = _field_options()
POOL_LIMITS = [
    name
    for name, each in FIELD_OPTIONS.items()
    if each.paths[0][1].startswith("constraints.pools.")
]

_DEFINITIONS: dict[str, Any] = {
    name: (each.type | None, Field(default=None, description=each.help))
    for name, each in FIELD_OPTIONS.items()
}
Options: type[ReadOptions] = create_model("Options", __base__=ReadOptions, **_DEFINITIONS)
"""Every option but the files."""


def option_schemas() -> dict[str, dict[str, Any]]:
    """The JSON Schema of each option, with no null, title or default."""
    properties = Options.model_json_schema()["properties"]
    return {
        name: properties[name]["anyOf"][0]
        | {"description": " ".join(properties[name]["description"].split())}
        for name in (*FIELD_OPTIONS, *ReadOptions.model_fields)
    }


def option_for(path: str) -> str | None:
    """The option that sets this field of a request, if one does."""
    general = re.sub(r"\[\d+\](\.(id|base_stations.*))?", "", path)
    general = {"constraints": "constraints.max_ues"}.get(general, general)
    names = {at: name for name, each in FIELD_OPTIONS.items() for _, at in each.paths}
    return names.get(general)


def in_form_terms(message: str) -> str:
    """Turn the flags that a message advises into form fields: --no-header into header=false."""
    fields = Options.model_fields

    def rename(match: re.Match[str]) -> str:
        name = match[2].replace("-", "_")
        if name in fields and fields[name].annotation == bool | None:
            return f"{name}={'false' if match[1] else 'true'}"
        return name if name in fields or name in FILES else match[0]

    return re.sub(r"(?<![\w'\"-])--(no-)?([a-z][a-z0-9]*(?:-[a-z0-9]+)*)", rename, message)
