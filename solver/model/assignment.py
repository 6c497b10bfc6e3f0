"""Which subnetwork each UE and BS belongs to."""

from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from .arrays import Floats, Ints
from .errors import InputError, quoted
from .network import Network
from .values import as_floats, as_ints, set_field

MAX_SUBNETWORK_NUMBER = 999_999
UNASSIGNED = -1
MAX_POWER_BACKOFF_DB = 300.0

Members: TypeAlias = list[tuple[Ints, Ints]]
"""The UEs and the BSs of each jointly processed group."""


@dataclass(frozen=True, eq=False)
class Assignment:
    """Subnetwork numbers of the UEs and the BSs, in input order. Numbers may have gaps.

    `pilots` are the UEs' pilot numbers, from 0. Without them, the solver chooses those it needs.
    `power_backoff_db` is how far below its highest power each UE sends. Without it, the powers are
    those of the network.
    """

    ue: Ints
    bs: Ints
    pilots: Ints | None = None
    power_backoff_db: Floats | None = None

    def __post_init__(self) -> None:
        set_field(self, "ue", as_ints("assignment.ue", self.ue))
        set_field(self, "bs", as_ints("assignment.bs", self.bs))
        if self.pilots is not None:
            set_field(self, "pilots", as_ints("pilots", self.pilots))
        if self.power_backoff_db is not None:
            backoff_db = as_floats("power_backoff_db", self.power_backoff_db).copy()
            set_field(self, "power_backoff_db", backoff_db)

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
        return replace(self, ue=labels[: len(self.ue)], bs=labels[len(self.ue) :])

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
        if self.pilots is None:
            return
        if network.pilot_length is None:
            raise InputError(field, "pilot numbers need network.radio.pilot_length")
        if self.pilots.shape != (network.num_ues,):
            raise InputError(field, f"it has {self.pilots.size} numbers for {network.num_ues} UEs")
        outside = (self.pilots < 0) | (self.pilots >= network.pilot_length)
        if are_final and outside.any():
            ue = outside.argmax()
            raise InputError(
                field,
                f"UE {quoted(network.ue_ids[ue])} has pilot {self.pilots[ue]}, but with "
                f"this pilot_length they run from 0 to {network.pilot_length - 1}",
            )

    def check_powers(self, network: Network, field: str) -> None:
        if (backoff_db := self.power_backoff_db) is None:
            return
        if backoff_db.shape != (network.num_ues,):
            raise InputError(field, f"it has {backoff_db.size} numbers for {network.num_ues} UEs")
        if not (is_valid := (backoff_db >= 0) & (backoff_db <= MAX_POWER_BACKOFF_DB)).all():
            ue = is_valid.argmin()
            raise InputError(
                field,
                f"UE {quoted(network.ue_ids[ue])} has {backoff_db[ue]:g}, but a back-off runs "
                f"from 0 to {MAX_POWER_BACKOFF_DB:g} dB below the UE's highest power",
            )


def _grouped(labels: Ints, numbers: Ints) -> list[Ints]:
    order = np.argsort(labels, kind="stable")
    starts = np.searchsorted(labels[order], numbers, side="left")
    ends = np.searchsorted(labels[order], numbers, side="right")
    return [order[start:end] for start, end in zip(starts.tolist(), ends.tolist(), strict=True)]
