"""Turns pydantic's validation errors into a few short messages that name their place."""

from collections.abc import Mapping, Sequence
from typing import Any

from cellfree_net.service.schemas import FieldError

_MAX_FAULTS = 10

_IN_JSON_TERMS = {
    "extra_forbidden": "Unknown field. Check its spelling and place against /docs",
    "model_type": "Input should be a JSON object",
    "dict_type": "Input should be a JSON object",
    "list_type": "Input should be a JSON array",
    "finite_number": "Input should be a finite number, not NaN or an infinity",
}


def field_errors(faults: Sequence[Mapping[str, Any]]) -> list[FieldError]:
    """The first few of pydantic's faults. The caller's values are never echoed."""
    return [
        FieldError(
            field=_path(fault["loc"]),
            message=shorten(_IN_JSON_TERMS.get(fault["type"], fault["msg"])),
        )
        for fault in faults[:_MAX_FAULTS]
    ]


def shorten(text: str, length: int = 1000) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"


def _path(location: Sequence[str | int]) -> str:
    steps = (f"[{step}]" if isinstance(step, int) else f".{shorten(step, 60)}" for step in location)
    return "".join(steps).removeprefix(".")
