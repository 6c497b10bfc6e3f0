"""From subnetworks listed by id to subnetwork numbers."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from cellfree_net.service.schemas import AssignedSubnetwork, PlannedSubnetwork
from cellfree_net.solver import Assignment, InputError, quoted, some_of

Listed = AssignedSubnetwork | PlannedSubnetwork


def members(subnetworks: Sequence[Listed], field: str) -> tuple[dict[str, int], dict[str, int]]:
    """The subnetwork number of each UE id, and of each base station id."""
    numbers: dict[str, dict[str, int]] = {"ues": {}, "base_stations": {}}
    taken: set[int] = set()
    for position, subnetwork in enumerate(subnetworks):
        index = position if subnetwork.index is None else subnetwork.index
        if index in taken:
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


def to_assignment(
    subnetworks: Sequence[AssignedSubnetwork],
    ue_ids: Sequence[str],
    bs_ids: Sequence[str],
    pilots: Mapping[str, int] | None,
    backoff_db: Mapping[str, float] | None = None,
) -> Assignment:
    """The assignment of a whole network: each of its ids is listed, and no other."""
    ues, base_stations = members(subnetworks, "assignment")
    if backoff_db and (unknown := sorted(backoff_db.keys() - set(ue_ids))):
        message = f"These UEs are not in the network: {_some(unknown)}."
        raise InputError("power_backoff_db", message)
    return Assignment(
        _in_input_order(ues, ue_ids, "UEs"),
        _in_input_order(base_stations, bs_ids, "base stations"),
        None
        if pilots is None
        else _in_input_order(pilots, ue_ids, "UEs", "pilots", "have no pilot"),
        np.array([backoff_db.get(name, 0.0) for name in ue_ids]) if backoff_db else None,
    )


def _in_input_order(
    number_of: Mapping[str, int],
    ids: Sequence[str],
    what: str,
    field: str = "assignment",
    lack: str = "are in no subnetwork",
) -> NDArray[np.int64]:
    known = set(ids)
    if unknown := [name for name in number_of if name not in known]:
        raise InputError(field, f"These {what} are not in the network: {_some(unknown)}.")
    if missing := [name for name in ids if name not in number_of]:
        raise InputError(field, f"These {what} {lack}: {_some(missing)}.")
    return np.array([number_of[name] for name in ids], dtype=np.int64)


def _some(ids: Sequence[str]) -> str:
    return some_of([quoted(name) for name in ids])
