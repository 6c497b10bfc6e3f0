"""The plan in force, what of it may change, and what has changed."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self

import numpy as np

from .arrays import Bools, Floats, Ints
from .assignment import UNASSIGNED, Assignment, row_keys
from .columns import COLUMNS, KINDS, POWER_BACKOFF, Column
from .errors import IGNORABLE, InputError, quoted, require_known
from .network import Network
from .values import (
    COUNT,
    PerSite,
    Range,
    as_ids,
    by_id,
    check_numbers,
    per_site,
    require_type,
    set_field,
)

SiteKind = Literal["ue", "bs"]


@dataclass(frozen=True)
class Change:
    """One step from the previous assignment to this one."""

    kind: SiteKind
    """`ue` for a UE, or `bs` for a base station."""
    id: str
    """Its id."""
    from_subnetwork: int | None
    """The number of the subnetwork that it was in. Null if it has joined the network."""
    to_subnetwork: int | None
    """The number of the subnetwork that it goes to. Null if it has left the network."""


@dataclass(frozen=True, eq=False)
class Previous:
    """The assignment in force, with -1 for UEs and BSs that have joined since.

    The locked UEs and BSs are ids that keep their subnetwork number. `left_ues` and
    `left_base_stations` give the numbers that those had which are no longer in the network.

    `max_pilot_changes` and `max_power_changes` cap the UEs whose pilot changes, and those whose
    power in either direction does. `serving_base_stations` has BS ids by UE id.
    """

    assignment: Assignment
    max_handovers: int | None = None
    locked_ues: Collection[str] = ()
    locked_base_stations: Collection[str] = ()
    max_moved_base_stations: int | None = None
    left_ues: Mapping[str, int] = field(default_factory=dict, metadata=IGNORABLE)
    left_base_stations: Mapping[str, int] = field(default_factory=dict, metadata=IGNORABLE)
    max_pilot_changes: int | None = None
    max_power_changes: int | None = None
    serving_base_stations: Mapping[str, str] = field(default_factory=dict, metadata=IGNORABLE)

    def __post_init__(self) -> None:
        require_type("previous", self.assignment, Assignment, "; a Result has .assignment()")
        caps = "max_handovers", "max_moved_base_stations", "max_pilot_changes", "max_power_changes"
        check_numbers(self, "previous", dict.fromkeys(caps, COUNT))
        for name in ("locked_ues", "locked_base_stations"):
            set_field(self, name, as_ids(f"previous.{name}", getattr(self, name)))
        for name, kind in (("left_ues", "UE"), ("left_base_stations", "BS")):
            set_field(self, name, _by_id(f"previous.{name}", getattr(self, name), (), kind))
        name, serving = "previous.serving_base_stations", self.serving_base_stations
        require_type(name, serving, Mapping)
        ids = as_ids(name, serving.keys()), as_ids(name, serving.values())
        set_field(self, "serving_base_stations", dict(zip(*ids, strict=True)))

    @classmethod
    def from_ids(
        cls,
        network: Network,
        ues: PerSite,
        base_stations: PerSite,
        max_handovers: int | None = None,
        pilots: PerSite | None = None,
        *,
        locked_ues: Collection[str] = (),
        locked_base_stations: Collection[str] = (),
        max_moved_base_stations: int | None = None,
        power_backoff_db: PerSite | None = None,
        max_pilot_changes: int | None = None,
        max_power_changes: int | None = None,
        serving_base_stations: Mapping[str, str] | None = None,
        **columns: PerSite | Collection[str] | None,
    ) -> Self:
        """Match an earlier plan to today's network. A UE without a back-off has 0 dB.

        `sleeping_base_stations` are ids.
        """
        ues = _by_id("previous.ues", ues, network.ue_ids, "UE")
        base_stations = _by_id("previous.base_stations", base_stations, network.bs_ids, "BS")
        ue = np.array([ues.get(name, UNASSIGNED) for name in network.ue_ids])
        bs = np.array([base_stations.get(name, UNASSIGNED) for name in network.bs_ids])
        plan = Assignment(ue, bs)
        matched: dict[str, Any] = columns | {"pilots": pilots, "power_backoff_db": power_backoff_db}
        for column in COLUMNS:
            if (given := matched.get(column.name)) is not None:
                keys = [str(key) for key in row_keys(column, plan, network.ue_ids, network.bs_ids)]
                name, kind = f"previous.{column.name}", KINDS[column.rows]
                given = as_ids(name, given) if column.is_mark else _by_id(name, given, keys, kind)
                matched[column.name] = column.in_order(given, keys)
        return cls(
            replace(plan, **matched),
            max_handovers,
            locked_ues,
            locked_base_stations,
            max_moved_base_stations,
            _left(ues, network.ue_ids),
            _left(base_stations, network.bs_ids),
            max_pilot_changes,
            max_power_changes,
            serving_base_stations or {},
        )

    @property
    def has_hard_limits(self) -> bool:
        """Whether there are locks or a cap on moved BSs, which never give way to constraints."""
        is_locked = bool(self.locked_ues or self.locked_base_stations)
        return is_locked or self.max_moved_base_stations is not None

    def locks(self, network: Network) -> tuple[Bools, Bools]:
        """Which UEs, and which BSs, are locked. The lock of one that has left has lapsed."""
        ues = set(self.locked_ues).difference(self.left_ues)
        bss = set(self.locked_base_stations).difference(self.left_base_stations)
        return (
            _locked("previous.locked_ues", ues, network.ue_ids, self.assignment.ue, "UE"),
            _locked("previous.locked_base_stations", bss, network.bs_ids, self.assignment.bs, "BS"),
        )

    def changes(self, assignment: Assignment) -> tuple[Ints, Ints]:
        """The UEs handed over and the BSs moved. One that has just joined is neither."""
        before = self.assignment
        return (
            np.flatnonzero((before.ue != UNASSIGNED) & (before.ue != assignment.ue)),
            np.flatnonzero((before.bs != UNASSIGNED) & (before.bs != assignment.bs)),
        )

    def allows(self, network: Network, assignment: Assignment) -> bool:
        """Whether the assignment keeps the locks and the cap on moved BSs."""
        (ues, bss), (locked_ues, locked_bss) = self.changes(assignment), self.locks(network)
        cap = self.max_moved_base_stations
        is_within_cap = cap is None or len(bss) <= cap
        return is_within_cap and not (locked_ues[ues].any() or locked_bss[bss].any())

    def list_changes(self, network: Network, after: Assignment) -> list[Change]:
        """The BSs and then the UEs: those that have left, then the others in input order."""
        before = self.assignment
        return [
            *_changes("bs", self.left_base_stations, network.bs_ids, before.bs, after.bs),
            *_changes("ue", self.left_ues, network.ue_ids, before.ue, after.ue),
        ]


def _by_id(field: str, values: PerSite, ids: Sequence[str], kind: str) -> dict[str, Any]:
    """Unlike other numbers by id, these may name UEs and BSs that have left."""
    given = per_site(field, values, kind, Range())
    return given if isinstance(given, dict) else by_id(field, given, ids, kind)


def _left(numbers: Mapping[str, int], ids: tuple[str, ...]) -> dict[str, int]:
    present = set(ids)
    return {name: int(number) for name, number in numbers.items() if name not in present}


def _locked(field: str, names: set[str], ids: tuple[str, ...], before: Ints, kind: str) -> Bools:
    if not names:
        return np.zeros(len(ids), dtype=bool)
    require_known(field, names, ids, kind)
    is_locked = np.array([name in names for name in ids])
    if (is_new := is_locked & (before == UNASSIGNED)).any():
        name = quoted(ids[is_new.argmax()])
        raise InputError(field, f"{kind} {name} is new, so it has no subnetwork to keep; unlock it")
    return is_locked


def _changes(
    kind: SiteKind, left: Mapping[str, int], ids: tuple[str, ...], before: Ints, after: Ints
) -> Iterator[Change]:
    for name, number in left.items():
        yield Change(kind, name, number, None)
    for site in np.flatnonzero(before != after):
        source = None if before[site] == UNASSIGNED else int(before[site])
        yield Change(kind, ids[site], source, int(after[site]))


def changed_ues(previous: Previous, plan: Assignment, *columns: Column) -> Bools:
    """Which UEs have another value than before in any of these columns. A new UE has none."""
    before, changed = previous.assignment, np.zeros(len(plan.ue), dtype=bool)
    for column in columns:
        old, new = getattr(before, column.name), getattr(plan, column.name)
        if new is not None:
            old = np.full(len(new), column.unlisted) if old is None else old
            changed |= (column.lowest <= old) & (old != new)
    return changed & (before.ue != UNASSIGNED)


def within_cap(wanted: Bools, priority: Floats, room: float) -> Bools:
    """Up to `room` of the wanted changes, those of the highest priority first."""
    if np.count_nonzero(wanted) <= room:
        return wanted
    candidates, chosen = np.flatnonzero(wanted), np.zeros(len(wanted), dtype=bool)
    chosen[candidates[np.argsort(-priority[candidates], kind="stable")[: max(int(room), 0)]]] = True
    return chosen


def power_changes_left(previous: Previous | None, plan: Assignment) -> tuple[Bools, float]:
    """The UEs whose uplink power can change without using the cap, and how many others may."""
    if previous is None or previous.max_power_changes is None:
        return np.zeros(len(plan.ue), dtype=bool), np.inf
    changed = changed_ues(previous, plan, POWER_BACKOFF)
    is_free = changed | (previous.assignment.ue == UNASSIGNED)
    return is_free, previous.max_power_changes - int(changed.sum())
