"""Sets up the annealing of capacities for one region."""

from typing import cast

from ....model.arrays import Bools, Floats, Ints
from ....model.assignment import Assignment
from ....model.objectives.of_capacities import CapacityUtility
from ....model.objectives.schedule import Temperatures
from ...moves.homes import Prices
from ...moves.partition import Partition
from ...pace import NO_ANNEALING
from ...workspace import Workspace
from .annealing import refine
from .move import SPARE_ROWS
from .receivers import new_receivers
from .valuation import ROUGH_CAPACITY, valuation_for


class CapacityRefiner:
    """A typical site is worth its part of the region's capacity at the start, in nats."""

    def __init__(
        self,
        space: Workspace,
        ues: Ints,
        links: tuple[Floats, Bools],
        antennas: Ints,
        start: Assignment,
        prices: Prices,
    ) -> None:
        """`links` are SNRs, UEs by BSs, and which are near. `antennas` are the BSs'."""
        snr, near = links
        self._receivers = new_receivers(snr.T, near.T, antennas, space.num_subnetworks + SPARE_ROWS)
        self._stream = space.kernel_rng
        nats = self.rough_value(space.partition(start)[0])
        utility = cast(CapacityUtility, space.utility)
        self._valuation = valuation_for(utility, nats, len(ues), int(antennas.sum()), prices)
        self.site_value = self._valuation.site_nats

    def rough_value(self, state: Partition) -> float:
        """The sum capacity in nats, to about a percent."""
        labels = state.ue, state.bs
        return refine(self._receivers, state, ROUGH_CAPACITY, self._stream, 0, NO_ANNEALING, labels)

    def anneal(
        self, state: Partition, work: int, temperatures: Temperatures, best: tuple[Ints, Ints]
    ) -> float:
        net, valuation = self._receivers, self._valuation
        return refine(net, state, valuation, self._stream, work, temperatures, best)
