"""A problem as bytes: arrays and one JSON header in the safetensors format, never a pickle.

What is stored follows from the fields of the dataclasses. Those of the network and of `Previous`
stand under their own names: as arrays if they are, and otherwise in the header.
"""

import json
from dataclasses import fields
from typing import Any

import numpy as np
import safetensors.numpy
from scipy.sparse import csr_array, issparse

from .assignment import Assignment
from .constraints import Constraints
from .errors import Notice, UnknownChoiceError
from .formats import FORMAT_VERSION, has_default_value, needs_of, oldest_format
from .network import Network
from .options import Options
from .pools import Pool
from .previous import Previous
from .problem import Problem


class NewerFormatError(ValueError):
    """A later release stored the problem, and only a later one can read all of it."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason)


def dump_problem(problem: Problem) -> bytes:
    network, previous = problem.network, problem.previous
    values = {
        **_values(Network, network),
        **_values(Previous, previous),
        **_values(Assignment, previous and previous.assignment, "previous_"),
        **_values(Assignment, problem.assignment, "given_"),
        "format": oldest_format(problem),
        "needs": sorted(needs_of(problem)),
        "warnings": [{"code": each.code, "message": each.message} for each in network.warnings],
        "warning_ids": [each.ids for each in network.warnings],
        "constraints": problem.constraints and _given(problem.constraints),
        "options": _given(problem.options),
        "filled_by_preset": problem.filled_by_preset,
        "has_no_ues": problem.has_no_ues,
        "compared_methods": problem.compared_methods,
        "proof_time_limit_s": problem.proof_time_limit_s,
    }
    del values["assignment"]
    for name, matrix in [item for item in values.items() if issparse(item[1])]:
        parts = matrix.data, matrix.indices, matrix.indptr
        values.update(zip(_sparse_names(name), parts, strict=True))
    header = {name: value for name, value in values.items() if not isinstance(value, np.ndarray)}
    arrays = {name: np.ascontiguousarray(values[name]) for name in values.keys() - header.keys()}
    text = json.dumps(header, default=lambda each: (_given if type(each) is Pool else dict)(each))
    return safetensors.numpy.save(arrays | {"header": np.frombuffer(text.encode(), np.uint8)})


def load_problem(data: bytes) -> Problem:
    """Raises `NewerFormatError` if the problem has a field or a choice that this release lacks.

    Any other fault is an `InputError`, since waiting for a later release would not mend it.
    """
    arrays = safetensors.numpy.load(data)
    values = json.loads(arrays.pop("header").tobytes()) | arrays
    if values["format"] > FORMAT_VERSION:
        raise NewerFormatError(
            f"the problem is stored in format {values['format']}; "
            f"this release reads formats 1 to {FORMAT_VERSION}"
        )
    if unknown := [need for need in values.get("needs", ()) if not _is_known(need)]:
        raise NewerFormatError(f"this release does not know {', '.join(unknown)}")
    try:
        return _problem(values)
    except UnknownChoiceError as error:
        raise NewerFormatError(f"this release does not know its {error}") from None


def _is_known(need: str) -> bool:
    """Whether this release has the field, whatever its value."""
    parts: dict[str, Any] = {"": Problem, "network": Network, "options": Options}
    parts |= {"constraints": Constraints, "constraints.pools": Pool, "previous": Previous}
    parts |= {"assignment": Assignment, "previous.assignment": Assignment}
    part, _, name = need.partition("=")[0].rpartition(".")
    return part in parts and name in {field.name for field in fields(parts[part])}


def _values(kind: type[Any], part: object, prefix: str = "") -> dict[str, Any]:
    return {prefix + field.name: getattr(part, field.name, None) for field in fields(kind)}


def _given(settings: Constraints | Options | Pool) -> dict[str, Any]:
    """Without the defaults, since an older release refuses a name that it does not know."""
    pairs = ((field, getattr(settings, field.name)) for field in fields(settings))
    return {field.name: value for field, value in pairs if not has_default_value(field, value)}


def _sparse_names(name: str) -> tuple[str, str, str]:
    """Of the three arrays of a matrix of UEs by BSs."""
    prefix = "" if name == "snr" else f"{name}_"
    return name, f"{prefix}indices", f"{prefix}indptr"


def _problem(values: dict[str, Any]) -> Problem:
    constraints = values["constraints"]
    if constraints and constraints.get("pools") is not None:
        constraints["pools"] = [_settings(Pool, each) for each in constraints["pools"]]
    before, given = (
        _built(Assignment, values, prefix) if values.get(f"{prefix}ue") is not None else None
        for prefix in ("previous_", "given_")
    )
    return Problem._already_admitted(
        network=_network(values),
        constraints=constraints and _settings(Constraints, constraints),
        options=_settings(Options, values["options"]),
        previous=before and _built(Previous, values | {"assignment": before}),
        assignment=given,
        filled_by_preset=values.get("filled_by_preset"),
        has_no_ues=values.get("has_no_ues", False),
        compared_methods=tuple(values.get("compared_methods") or ()) or None,
        proof_time_limit_s=values.get("proof_time_limit_s"),
    )


def _network(values: dict[str, Any]) -> Network:
    values = values | {name: tuple(values[name]) for name in ("ue_ids", "bs_ids")}
    shape = len(values["ue_ids"]), len(values["bs_ids"])
    for field in fields(Network):
        if (names := _sparse_names(field.name))[-1] in values:
            values[field.name] = csr_array(tuple(values[name] for name in names), shape=shape)
    ids = values.get("warning_ids", [()] * len(values["warnings"]))
    warnings = zip(values["warnings"], ids, strict=True)
    values["warnings"] = tuple(Notice(**warning, ids=tuple(ids)) for warning, ids in warnings)
    network: Network = _built(Network, values)
    return network


def _built(kind: type[Any], values: dict[str, Any], prefix: str = "") -> Any:
    """A field that is not stored takes its default."""
    stored = {field.name: values.get(prefix + field.name) for field in fields(kind)}
    return kind(**{name: value for name, value in stored.items() if value is not None})


def _settings(kind: type[Any], values: dict[str, Any]) -> Any:
    given = {name for name, value in values.items() if value is not None}
    if unknown := given - {field.name for field in fields(kind)}:
        raise NewerFormatError(f"this release does not know the option {min(unknown)}")
    return _built(kind, values)
