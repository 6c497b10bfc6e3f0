"""From a plan that is listed by id to its arrays."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cellfree_net.service.schemas import AssignedSubnetwork, EvaluationRequest, PlannedSubnetwork
from cellfree_net.solver import Assignment, InputError, quoted, some_of
from cellfree_net.solver.model.assignment import row_keys
from cellfree_net.solver.model.columns import COLUMNS, KINDS

Listed = AssignedSubnetwork | PlannedSubnetwork


def members(subnetworks: Sequence[Listed], field: str) -> tuple[dict[str, int], dict[str, int]]:
    """The subnetwork number of each UE id, and of each base station id."""
    numbers: dict[str, dict[str, int]] = {"ues": {}, "base_stations": {}}
    taken: set[int] = set()
    for position, subnetwork in enumerate(subnetworks):
        if (index := _number(position, subnetwork)) in taken:
            raise InputError(f"{field}[{position}].index", f"Two subnetworks are numbered {index}.")
        taken.add(index)
        for side, number_of in numbers.items():
            for place, name in enumerate(getattr(subnetwork, side)):
                if name in number_of:
                    raise InputError(
                        f"{field}[{position}].{side}[{place}]",
                        f"{quoted(name)} is already in subnetwork {number_of[name]}. List it once.",
                    )
                number_of[name] = index
    return numbers["ues"], numbers["base_stations"]


def given_columns(holder: object, subnetworks: Sequence[Listed]) -> dict[str, Any]:
    """The columns in an evaluation, a `previous` or a plan, as `Column.in_order` takes them."""
    found: dict[str, Any] = {}
    for column in COLUMNS:
        if column.rows == "subnetworks":
            own = {_number(*each): getattr(each[1], column.name) for each in enumerate(subnetworks)}
            values = {number: value for number, value in own.items() if value is not None} or None
        else:
            values = getattr(holder, column.name)
        if values is not None:
            found[column.name] = values
    return found


def to_assignment(
    request: EvaluationRequest, ue_ids: Sequence[str], bs_ids: Sequence[str]
) -> Assignment:
    """The plan of a whole network: each of its ids is listed, and no other."""
    ues, base_stations = members(request.assignment, "assignment")
    _check_ids(ues, ue_ids, "UEs", "assignment", "are in no subnetwork")
    _check_ids(base_stations, bs_ids, "base stations", "assignment", "are in no subnetwork")
    plan = Assignment(
        np.array([ues[name] for name in ue_ids]), np.array([base_stations[name] for name in bs_ids])
    )
    given, columns = given_columns(request, request.assignment), {}
    for column in COLUMNS:
        lack = f"have no {column.noun}" if column.must_list_all else None
        if (values := given.get(column.name)) is not None and (values or lack or column.is_mark):
            keys = row_keys(column, plan, ue_ids, bs_ids)
            _check_ids(values, keys, f"{KINDS[column.rows]}s", column.name, lack)
            columns[column.name] = column.in_order(values, keys)
    return replace(plan, **columns)


def _number(position: int, subnetwork: Listed) -> int:
    return position if subnetwork.index is None else subnetwork.index


def _check_ids(
    values: Collection[Any], ids: Sequence[Any], what: str, field: str, lack: str | None
) -> None:
    """With `lack`, which says what is wrong with one that is left out, all must be there."""
    known = set(ids)
    if unknown := [name for name in values if name not in known]:
        raise InputError(field, f"These {what} are not in the network: {_some(unknown)}.")
    if lack and (missing := [name for name in ids if name not in values]):
        raise InputError(field, f"These {what} {lack}: {_some(missing)}.")


def _some(ids: Sequence[str]) -> str:
    return some_of([quoted(str(name)) for name in ids])
