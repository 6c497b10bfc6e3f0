"""What all wire models share. A field's docstring is its description in the specification."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StrictFloat,
    StrictInt,
    StringConstraints,
    model_validator,
)
from pydantic_core import PydanticCustomError

INT32_MAX = 2**31 - 1
_MAX_FIELDS = 100

# A model is built when it is first used, since a command uses few of them.
_CONFIG = ConfigDict(use_attribute_docstrings=True, defer_build=True)
REQUEST_CONFIG = _CONFIG | ConfigDict(extra="forbid", allow_inf_nan=False)


@dataclass(frozen=True)
class Option:
    """Annotates a field whose flag and form field do not follow from its name, type and text."""

    name: str | None = None
    help: str | None = None
    short_flag: str | None = None
    form_only: bool = False
    """No flag: only a server has a use for it."""
    merges: bool = False
    """Its values by id are added to those that the files give, and do not replace them all."""
    is_switch: bool = False
    """An object that counts even if it is empty, and so has a switch beside its fields."""
    repeats: type | None = None
    """It is repeated, with items of this type, and `read_request` has code to apply them."""
    more_choices: tuple[str, ...] = ()
    """Values that only files can have, and that `read_request` has code for."""
    more_help: str = ""


FROM_FILE = object()
"""Annotates a field that has no flag or form field, because a file gives it."""


def refuse_wide_object(value: object) -> object:
    """Each unknown field is an error of its own, and a million of them take minutes to list."""
    if isinstance(value, dict) and len(value) > _MAX_FIELDS:
        raise PydanticCustomError(
            "too_many_fields",
            "This object has {count} fields, nearly all unknown. Check it against /docs",
            {"count": len(value)},
        )
    return value


class RequestModel(BaseModel):
    model_config = REQUEST_CONFIG

    _is_narrow = model_validator(mode="before")(refuse_wide_object)

    def given(self, *, without: Collection[str] = (), **replaced: object) -> dict[str, Any]:
        """The fields that are not None, as keywords for the solver, which has the same names."""
        fields = (dict(self) | replaced).items()
        return {name: value for name, value in fields if value is not None and name not in without}

    def _require_exactly_one(self, *names: str) -> None:
        given = [name for name in names if getattr(self, name) is not None]
        if len(given) != 1:
            raise PydanticCustomError(
                "exactly_one",
                "Give exactly one of {names}; got {given}",
                {"names": ", ".join(names), "given": " and ".join(given) or "none"},
            )


class ResponseModel(BaseModel):
    model_config = _CONFIG


def _in_order_of_id(values: dict[str, object]) -> dict[str, object]:
    return dict(sorted(values.items()))


def _whole_float_as_int(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() else value


# JSON has one kind of number, so 10.0 is an integer. Strings and booleans are not numbers.
_WHOLE = BeforeValidator(_whole_float_as_int)
Number = StrictFloat
Count = Annotated[StrictInt, Field(ge=0, le=INT32_MAX), _WHOLE]
PositiveCount = Annotated[StrictInt, Field(ge=1, le=INT32_MAX), _WHOLE]
SubnetworkIndex = Annotated[StrictInt, Field(ge=0, le=999_999), _WHOLE]
Seed = Annotated[StrictInt, Field(ge=0, le=2**53 - 1), _WHOLE]
Id = Annotated[str, StringConstraints(min_length=1, max_length=256)]

_Item = TypeVar("_Item")

Items = Annotated[list[_Item], Field(fail_fast=True)]
"""A list that stops at its first bad item, so a million bad items cost no more than one."""

ById = Annotated[dict[Id, _Item], Field(fail_fast=True), AfterValidator(_in_order_of_id)]
"""Sorted, so that a retry in another order is the same request."""

NonEmptyItems = Annotated[list[_Item], Field(min_length=1, fail_fast=True)]
