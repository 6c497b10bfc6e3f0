"""The sites' subnetworks before re-planning, with the locks, caps and prices on leaving them."""

from typing import NamedTuple

import numpy as np

from ...kernels.compilation import subkernel
from ...model.arrays import Bools, Floats, Ints, indices_in
from ...model.assignment import UNASSIGNED

NO_SITE = -1
"""In place of a UE or BS that a move does not have."""
ELSEWHERE = -2
"""In place of a subnetwork that is not among those being searched."""

# Each is far above the next, and both above any affinity.
_LOCKED_PENALTY, _CAPPED_PENALTY = 1e12, 1e6


class Prices(NamedTuple):
    """What a handover and a BS's move must gain, in units of `Refiner.site_value`."""

    handover: float
    bs_move: float


NO_PRICES = Prices(0.0, 0.0)


class PreviousLabels(NamedTuple):
    """For the UEs, or for the BSs: each one's previous subnetwork, UNASSIGNED or ELSEWHERE.

    A site that is now in another subnetwork has moved. For a UE that is a handover.
    """

    subnetwork: Ints
    locked: Bools
    max_moved: int

    @classmethod
    def none(cls, count: int) -> "PreviousLabels":
        return cls(np.full(count, UNASSIGNED), np.zeros(count, dtype=bool), count)

    @classmethod
    def of(cls, subnetwork: Ints, locked: Bools, cap: int | None) -> "PreviousLabels":
        return cls(subnetwork, locked, len(locked) if cap is None else min(cap, len(locked)))

    @property
    def are_capped(self) -> bool:
        return self.max_moved < len(self.locked)

    def num_moved(self, labels: Ints) -> int:
        return int(np.count_nonzero((self.subnetwork != UNASSIGNED) & (self.subnetwork != labels)))

    def moves_left(self, labels: Ints) -> int:
        """How many more sites the cap lets move."""
        return max(0, self.max_moved - self.num_moved(labels))

    def allow(self, labels: Ints, instead_of: Ints) -> bool:
        """Whether `labels` keep the locks, and exceed the cap no more than `instead_of` does."""
        is_within_cap = self.num_moved(labels) <= max(self.max_moved, self.num_moved(instead_of))
        return is_within_cap and bool((labels == self.subnetwork)[self.locked].all())

    def move_penalty(self, labels: Ints) -> Floats:
        """The cost of reassigning each site: highest if it is locked, then if it would count
        against a cap, else 0."""
        uses_cap = self.are_capped & (labels == self.subnetwork)
        return _LOCKED_PENALTY * self.locked + _CAPPED_PENALTY * uses_cap

    def among(self, subnetworks: Ints) -> "PreviousLabels":
        """Renumbered by index in these ascending subnetworks; others become ELSEWHERE."""
        indices = indices_in(subnetworks, self.subnetwork)
        indices[(indices < 0) & (self.subnetwork != UNASSIGNED)] = ELSEWHERE
        return PreviousLabels(indices, self.locked, self.max_moved)


@subkernel
def count_moved(previous: PreviousLabels, labels: Ints) -> int:
    count = 0
    for site in range(len(labels)):
        count += (
            previous.subnetwork[site] != UNASSIGNED and previous.subnetwork[site] != labels[site]
        )
    return count


@subkernel
def change_in_moved(previous: PreviousLabels, site: int, source: int, target: int) -> int:
    """How a site's move changes the number of moved sites: by -1, 0 or 1."""
    if site == NO_SITE:
        return 0
    return int(previous.subnetwork[site] == source) - int(previous.subnetwork[site] == target)


@subkernel
def is_locked(previous: PreviousLabels, site: int) -> bool:
    return site != NO_SITE and bool(previous.locked[site])
