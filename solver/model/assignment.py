"""Which subnetwork each UE and BS belongs to."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from .arrays import Ints
from .errors import InputError, require_within
from .network import Network

MAX_SUBNETWORK_NUMBER = 999_999
UNASSIGNED = -1


@dataclass(frozen=True, eq=False)
class Assignment:
    """Subnetwork numbers of the UEs and the BSs, in input order. Numbers may have gaps."""

    ue: Ints
    bs: Ints

    def __post_init__(self) -> None:
        object.__setattr__(self, "ue", np.array(self.ue, dtype=np.int64))
        object.__setattr__(self, "bs", np.array(self.bs, dtype=np.int64))

    def numbers(self) -> Ints:
        """The subnetwork numbers in use, ascending."""
        used = np.union1d(self.ue, self.bs)
        return used[used != UNASSIGNED]

    def members(self) -> list[tuple[Ints, Ints]]:
        """The UEs and the BSs of each subnetwork, in the order of `numbers`."""
        numbers = self.numbers()
        return list(zip(_grouped(self.ue, numbers), _grouped(self.bs, numbers), strict=True))

    def renumbered(self) -> "Assignment":
        """The same subnetworks, numbered from 0 in the order of their first UE."""
        _, first, inverse = np.unique(np.r_[self.ue, self.bs], True, True)
        labels = np.argsort(np.argsort(first))[inverse]
        return Assignment(labels[: len(self.ue)], labels[len(self.ue) :])

    def check_fits(self, network: Network, field: str, lowest: int = 0) -> None:
        for labels, count, kind in (
            (self.ue, network.num_ues, "UEs"),
            (self.bs, network.num_bs, "BSs"),
        ):
            if labels.shape != (count,):
                raise InputError(field, f"it has {labels.size} numbers for {count} {kind}")
            if labels.min() < lowest or labels.max() > MAX_SUBNETWORK_NUMBER:
                raise InputError(field, f"subnetwork numbers run from 0 to {MAX_SUBNETWORK_NUMBER}")


@dataclass(frozen=True, eq=False)
class Previous:
    """The assignment in force, with -1 for UEs and BSs that have joined since."""

    assignment: Assignment
    max_handovers: int | None = None

    def __post_init__(self) -> None:
        require_within("previous.max_handovers", self.max_handovers, 0, 2**62)

    @classmethod
    def from_ids(
        cls,
        network: Network,
        ues: Mapping[str, int],
        base_stations: Mapping[str, int],
        max_handovers: int | None = None,
    ) -> Self:
        """Match an earlier assignment to today's network; ids that have left are dropped."""
        ue = np.array([ues.get(name, UNASSIGNED) for name in network.ue_ids])
        bs = np.array([base_stations.get(name, UNASSIGNED) for name in network.bs_ids])
        return cls(Assignment(ue, bs), max_handovers)

    def changes(self, assignment: Assignment) -> tuple[Ints, Ints]:
        """The UEs handed over and the BSs moved. One that has just joined is neither."""
        before = self.assignment
        return (
            np.flatnonzero((before.ue != UNASSIGNED) & (before.ue != assignment.ue)),
            np.flatnonzero((before.bs != UNASSIGNED) & (before.bs != assignment.bs)),
        )


def _grouped(labels: Ints, numbers: Ints) -> list[Ints]:
    order = np.argsort(labels, kind="stable")
    starts = np.searchsorted(labels[order], numbers, side="left")
    ends = np.searchsorted(labels[order], numbers, side="right")
    return [order[start:end] for start, end in zip(starts, ends, strict=True)]
