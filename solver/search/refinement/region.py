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
from ...model.objectives.tuning import Temperatures
from ..context import SearchContext
from ..moves.previous import NO_PRICES, Prices
from ..moves.working_plan import WorkingPlan
from ..scheduled.links import links_of_copies
from ..timer import NO_ANNEALING, cooling
from .capacity.refiner import CapacityRefiner
from .links import dense_links
from .rates.refiner import RateRefiner

# A tenth of a second, so that a cancel and the time limit are seen promptly.
_WORK_PER_SEGMENT = 2_500_000


class Refiner(Protocol):
    site_value: float
    """What a typical site adds to the objective: the unit of temperatures and prices."""

    def rough_value(self, plan: WorkingPlan) -> float:
        """A quick estimate of the objective, enough to tell very different starts apart."""

    def anneal(
        self, plan: WorkingPlan, work: int, temperatures: Temperatures, best: tuple[Ints, Ints]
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
    """Its sites and subnetworks are numbered from 0, also in `context`.

    Some of the subnetworks may be closed: they have no sites, and can be opened.
    """

    context: SearchContext
    snr: Floats
    """Its own UEs by its BSs."""
    refiner: Refiner

    def rough_value(self, local: Assignment) -> float:
        return self.refiner.rough_value(self.context.working_plan(local)[0])

    def valued(self, local: Assignment) -> Valued:
        return self.refined(local, work=0, temperatures=NO_ANNEALING)

    def refined(self, local: Assignment, work: float, temperatures: Temperatures) -> Valued:
        """The best assignment found from `local`, in the same subnetworks."""
        plan, in_use = self.context.working_plan(local)
        count = max(1, math.ceil(work / _WORK_PER_SEGMENT))
        best = Valued(-math.inf, local)
        for segment in cooling(temperatures, count):
            ue, bs = plan.ue.copy(), plan.bs.copy()
            value = self.refiner.anneal(plan, int(work / count), segment, (ue, bs))
            if value > best.value:
                best = Valued(value, Assignment(in_use[ue], in_use[bs]))
            if self.context.timer.stopped():
                break
        return best


def whole_region(context: SearchContext, whole: Assignment) -> Region:
    return cut_out(context, np.arange(len(whole.ue)), np.arange(len(whole.bs)), whole, whole.pilots)


def cut_out(
    context: SearchContext,
    ues: Ints,
    bss: Ints,
    local: Assignment,
    pilots: Ints | None,
    prices: Prices = NO_PRICES,
) -> Region:
    """The region of these ascending sites. `context` and `local` are its own; `pilots` are all
    UEs'."""
    antennas = context.problem.network.antennas[bss]
    most_antennas = int(np.bincount(local.bs, antennas).max())
    links = dense_links(context, ues, bss, most_antennas, pilots)
    if (drawn := context.snapshots) is not None:
        copies = links_of_copies(context.problem.network, drawn, ues, bss, context.noise)
        links = links._replace(copies=copies)
    refiner = _REFINERS[context.utility.refiner](context, ues, links, antennas, local, prices)
    return Region(context, links.snr[: len(ues)], refiner)
