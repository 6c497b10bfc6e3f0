"""A request's fields by their dotted paths, such as `network.radio.pilot_length`."""

from typing import Any, TypeVar

from pydantic import BaseModel

from cellfree_net.service import schemas

Model = TypeVar("Model", bound=BaseModel)

_OPTIONAL_SECTIONS = {"solver": schemas.Solver, "radio": schemas.Radio}


def value_at(model: BaseModel, path: str) -> Any:
    """None if the field, or a section on the way to it, is left out."""
    node: Any = model
    for name in path.split("."):
        node = getattr(node, name, None)
    return node


def with_value(model: Model, path: str, value: Any) -> Model:
    """A copy, which is not validated again."""
    name, _, rest = path.partition(".")
    if rest:
        value = with_value(getattr(model, name) or _OPTIONAL_SECTIONS[name](), rest, value)
    return model.model_copy(update={name: value})
