"""What a problem needs of the release that reads it, and the oldest stored format that has that.

Releases before 0.2.0 know only a format's number, so the table here says what each of theirs holds.
It is final. Everything else is format 4, whose readers go by the needs that are stored with it.
"""

from collections.abc import Iterator, Mapping
from dataclasses import MISSING, Field, fields, is_dataclass
from typing import Any

import numpy as np

from .problem import Problem

FORMAT_VERSION = 4

_ADDED_BY_FORMAT = {
    1: """
        network.bs_antennas network.bandwidth_hz network.geographic network.ue_xy network.bs_xy
        network.warnings constraints.min_base_stations constraints.max_base_stations
        options options.time_limit_s options.seed previous previous.max_handovers assignment
        options.algorithm=search options.algorithm=p4 options.algorithm=bc2f options.algorithm=bssr
        options.algorithm=brute_force options.algorithm=ue_centric options.algorithm=bs_centric
        options.objective=sum_capacity options.objective=proportional_fair
        options.effort=fast options.effort=balanced options.effort=thorough
    """,
    2: """
        network.pilot_length network.downlink_gain network.ue_floor constraints.max_subnetworks
        options.objective=fair_rates options.ue_weights previous.assignment.pilots assignment.pilots
    """,
    3: """
        network.bs_antenna_counts constraints.pools constraints.pools.max_subnetworks
        options.deadline_s previous.max_moved_base_stations previous.locked_ues
        previous.locked_base_stations
    """,
}
_FORMAT_OF = {need: number for number, text in _ADDED_BY_FORMAT.items() for need in text.split()}


def oldest_format(problem: Problem) -> int:
    """The format in which `dump_problem` stores it."""
    return max((_FORMAT_OF.get(need, FORMAT_VERSION) for need in needs_of(problem)), default=1)


def needs_of(problem: Problem) -> set[str]:
    """The optional fields that are in use, as `network.pilot_length` or `options.effort=fast`.

    A field that is declared with `metadata=IGNORABLE` is never needed.
    """
    return set(_needs(problem, ""))


def _needs(part: Any, prefix: str) -> Iterator[str]:
    for field in fields(part):
        value, path = getattr(part, field.name), prefix + field.name
        if field.metadata.get("ignorable") or has_default_value(field, value):
            continue
        if field.default is not MISSING or field.default_factory is not MISSING:
            yield f"{path}={value}" if isinstance(value, str) else path
        members = value if isinstance(value, tuple) and value else [value]
        for member in members if is_dataclass(members[0]) else ():
            yield from _needs(member, f"{path}.")


def has_default_value(field: Field[Any], value: object) -> bool:
    """An empty map counts as not given."""
    if isinstance(value, Mapping):
        return not value
    if field.default is MISSING or isinstance(value, np.ndarray):
        return False
    return bool(value == field.default) if field.default is not None else value is None
