"""A plan: which subnetwork each UE and BS belongs to, and the columns of `columns.py`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from scipy.sparse import csr_array

from .arrays import Bools, Floats, Ints
from .columns import COLUMNS, PILOTS, POWER_BACKOFF, Column
from .columns import UNASSIGNED as UNASSIGNED
from .errors import InputError
from .network import Network
from .values import as_ints, set_field

MAX_SUBNETWORK_NUMBER = 999_999

Members: TypeAlias = list[tuple[Ints, Ints]]
"""The UEs and the BSs of each jointly processed group."""


@dataclass(frozen=True, eq=False)
class Assignment:
    """Subnetwork numbers of the UEs and the BSs, in input order. Numbers may have gaps.

    `pilots` are the UEs' pilot numbers, from 0. Without them, the solver chooses those it needs.
    `power_backoff_db` is how far below its highest power each UE sends. Without it, the powers are
    those of the network. Under a scheduler, `layers` is how many UEs each subnetwork serves at
    once, in the order of `numbers`; 0 is for as many as it can.

    `downlink_power_dbm` is what each UE's BSs send to it in all. Without it, a fixed rule shares
    out their power. `sleeping_base_stations` is True for each BS that neither sends nor receives.
    `kept_rates_bps_hz` are the uplink rates for which the others were left awake.
    """

    ue: Ints
    bs: Ints
    pilots: Ints | None = None
    power_backoff_db: Floats | None = None
    layers: Ints | None = None
    downlink_power_dbm: Floats | None = None
    sleeping_base_stations: Bools | None = None
    kept_rates_bps_hz: Floats | None = None

    def __post_init__(self) -> None:
        set_field(self, "ue", as_ints("assignment.ue", self.ue))
        set_field(self, "bs", as_ints("assignment.bs", self.bs))
        for column, values in columns_of(self):
            set_field(self, column.name, column.converted(values))

    def numbers(self) -> Ints:
        """The subnetwork numbers in use, ascending."""
        used = np.sort(np.concatenate([self.ue, self.bs]))
        return used[(np.diff(used, prepend=UNASSIGNED) != 0) & (used != UNASSIGNED)]

    def members(self) -> Members:
        """The UEs and the BSs of each subnetwork, in the order of `numbers`."""
        numbers = self.numbers()
        return list(zip(_grouped(self.ue, numbers), _grouped(self.bs, numbers), strict=True))

    def renumbered(self) -> "Assignment":
        """The same subnetworks, numbered from 0 in the order of their first UE."""
        _, first, inverse = np.unique(np.r_[self.ue, self.bs], True, True)
        labels = np.argsort(np.argsort(first))[inverse]
        return relabelled(self, labels[: len(self.ue)], labels[len(self.ue) :])

    def among(self, numbers: Ints) -> "Assignment":
        """Each subnetwork numbered by its index in `numbers`, which ascend and include them all."""
        ue, bs = np.searchsorted(numbers, self.ue), np.searchsorted(numbers, self.bs)
        return replace(self, ue=ue, bs=bs)

    def check_fits(self, network: Network, field: str, lowest: int = 0) -> None:
        for labels, count, kind in (
            (self.ue, network.num_ues, "UEs"),
            (self.bs, network.num_bs, "BSs"),
        ):
            if labels.shape != (count,):
                raise InputError(field, f"it has {labels.size} numbers for {count} {kind}")
            if labels.min() < lowest or labels.max() > MAX_SUBNETWORK_NUMBER:
                raise InputError(field, f"subnetwork numbers run from 0 to {MAX_SUBNETWORK_NUMBER}")

    def check_pilots(self, network: Network, field: str, are_final: bool) -> None:
        """Pilots that are not final are only preferred, so one out of range is no fault."""
        _check_column(self, PILOTS, network, field, is_previous=not are_final)

    def check_powers(self, network: Network, field: str) -> None:
        _check_column(self, POWER_BACKOFF, network, field, is_previous=False)


def columns_of(plan: Assignment) -> list[tuple[Column, Any]]:
    """Those that the plan has, with their values."""
    return [(each, values) for each in COLUMNS if (values := getattr(plan, each.name)) is not None]


def awake_bss(plan: Assignment) -> Bools:
    asleep = plan.sleeping_base_stations
    return np.ones(len(plan.bs), dtype=bool) if asleep is None else ~asleep


def operating_network(network: Network, plan: Assignment) -> Network:
    """The links at which a plan operates: at its powers, and without those of its sleeping BSs.

    A network that already has back-offs keeps them.
    """
    if plan.power_backoff_db is not None and network.power_backoff_db is None:
        network = network.with_power_backoff(plan.power_backoff_db)
    return without_sleeping_bss(network, plan)


def without_sleeping_bss(network: Network, plan: Assignment) -> Network:
    """They keep their places, and have no links."""
    asleep, snr, estimated = plan.sleeping_base_stations, network.snr, network.is_estimated
    if asleep is None:
        return network
    kept = np.flatnonzero(~asleep[snr.indices])
    if len(kept) == snr.nnz and not network.floor[asleep].any():
        return network
    starts = kept.searchsorted(snr.indptr).astype(snr.indptr.dtype)
    return network._with(
        snr=csr_array((snr.data[kept], snr.indices[kept], starts), snr.shape),
        floor=network.floor * ~asleep,
        is_estimated=None if estimated is None else estimated[kept],
    )


def row_keys(
    column: Column, plan: Assignment, ue_ids: Sequence[str], bs_ids: Sequence[str]
) -> Sequence[Any]:
    """What names each of the column's rows: an id, or a subnetwork's number."""
    if column.rows == "subnetworks":
        return plan.numbers().tolist()
    return ue_ids if column.rows == "ues" else bs_ids


def relabelled(plan: Assignment, ue: Ints, bs: Ints) -> Assignment:
    """The same subnetworks under other numbers. Their columns go with them."""
    moved = {}
    for column, values in columns_of(plan):
        if column.rows == "subnetworks":
            first = np.unique(np.r_[ue, bs], return_index=True)[1]
            moved[column.name] = values[plan.numbers().searchsorted(np.r_[plan.ue, plan.bs][first])]
    return replace(plan, ue=ue, bs=bs, **moved)


def check_columns(plan: Assignment, network: Network, is_previous: bool = False) -> None:
    for column in COLUMNS:
        _check_column(plan, column, network, "previous." * is_previous + column.name, is_previous)


def _check_column(
    plan: Assignment, column: Column, network: Network, field: str, is_previous: bool
) -> None:
    if (values := getattr(plan, column.name)) is not None:
        keys = row_keys(column, plan, network.ue_ids, network.bs_ids)
        column.check(values, keys, network, field, is_previous)


def _grouped(labels: Ints, numbers: Ints) -> list[Ints]:
    order = np.argsort(labels, kind="stable")
    starts = np.searchsorted(labels[order], numbers, side="left")
    ends = np.searchsorted(labels[order], numbers, side="right")
    return [order[start:end] for start, end in zip(starts.tolist(), ends.tolist(), strict=True)]
