"""A few subnetworks cut out as a small dense problem.

Every other subnetwork hears these UEs as interference however they are arranged, so a gain inside
a region is a gain for the whole network.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from ...model.arrays import Floats, Ints
from ...model.assignment import Assignment
from ...model.objectives.schedule import Temperatures
from ..moves.homes import FREE, Prices
from ..moves.partition import Partition
from ..pace import NO_ANNEALING, cooling
from ..workspace import Workspace
from .capacity.refiner import CapacityRefiner
from .links import dense_links
from .rates.refiner import RateRefiner

# A tenth of a second, so that a cancel and the time limit are seen promptly.
_WORK_PER_STRETCH = 2_500_000


class Refiner(Protocol):
    site_value: float
    """A typical site's part of the value. Temperatures and prices are given as parts of it."""

    def rough_value(self, state: Partition) -> float:
        """Enough to tell very different starts apart."""

    def anneal(
        self, state: Partition, work: int, temperatures: Temperatures, best: tuple[Ints, Ints]
    ) -> float:
        """Leave the best labels seen in `best`, and return their objective less prices."""


_REFINERS: dict[str, Callable[..., Refiner]] = {
    "deterministic_equivalent": CapacityRefiner,
    "belief_propagation": RateRefiner,
}


class Valued(NamedTuple):
    value: float
    assignment: Assignment


@dataclass(frozen=True, eq=False)
class Region:
    """Its sites and subnetworks are numbered from 0, also in the limits and homes of `space`.

    Some of the subnetworks may be closed: they have no sites, and can be opened.
    """

    space: Workspace
    snr: Floats
    """Its own UEs by its BSs."""
    refiner: Refiner

    def rough_value(self, local: Assignment) -> float:
        return self.refiner.rough_value(self.space.partition(local)[0])

    def valued(self, local: Assignment) -> Valued:
        return self.refined(local, work=0, temperatures=NO_ANNEALING)

    def refined(self, local: Assignment, work: float, temperatures: Temperatures) -> Valued:
        """The best assignment found from `local`, in the same subnetworks."""
        state, in_use = self.space.partition(local)
        count = max(1, math.ceil(work / _WORK_PER_STRETCH))
        best = Valued(-math.inf, local)
        for stretch in cooling(temperatures, count):
            ue, bs = state.ue.copy(), state.bs.copy()
            value = self.refiner.anneal(state, int(work / count), stretch, (ue, bs))
            if value > best.value:
                best = Valued(value, Assignment(in_use[ue], in_use[bs]))
            if self.space.pace.stopped():
                break
        return best


def whole_region(space: Workspace, whole: Assignment) -> Region:
    return cut_out(space, np.arange(len(whole.ue)), np.arange(len(whole.bs)), whole, whole.pilots)


def cut_out(
    space: Workspace,
    ues: Ints,
    bss: Ints,
    local: Assignment,
    pilots: Ints | None,
    prices: Prices = FREE,
) -> Region:
    """Of these sites, which ascend. `space` and `local` are theirs, and `pilots` everyone's."""
    antennas = space.problem.network.antennas[bss]
    most_antennas = int(np.bincount(local.bs, antennas).max())
    links = snr, _ = dense_links(space, ues, bss, most_antennas, pilots)
    refiner = _REFINERS[space.utility.refiner](space, ues, links, antennas, local, prices)
    return Region(space, snr[: len(ues)], refiner)
