"""Sets up the annealing of capacities for one region."""

from typing import cast

from ....model.arrays import Ints
from ....model.assignment import Assignment
from ....model.objectives.of_capacities import CapacityUtility
from ....model.objectives.tuning import Temperatures
from ...context import SearchContext
from ...moves.previous import Prices
from ...moves.working_plan import WorkingPlan
from ...timer import NO_ANNEALING
from ..links import DenseLinks
from ..spare_rows import SPARE_ROWS
from .annealing import refine
from .receivers import new_receivers
from .valuation import ROUGH_CAPACITY, valuation_for


class CapacityRefiner:
    """Its `site_value` is the start's sum capacity in nats, per spatial stream."""

    def __init__(
        self,
        context: SearchContext,
        ues: Ints,
        links: DenseLinks,
        antennas: Ints,
        start: Assignment,
        prices: Prices,
    ) -> None:
        """`antennas` are the BSs'."""
        hears = links.snr[: len(ues)] > 0 if links.reported is None else links.reported
        self._receivers = new_receivers(
            links.snr.T, hears.T, links.near.T, antennas, context.num_subnetworks + SPARE_ROWS
        )
        self._stream = context.kernel_rng
        nats = self.rough_value(context.working_plan(start)[0])
        utility = cast(CapacityUtility, context.utility)
        self._valuation = valuation_for(utility, nats, len(ues), int(antennas.sum()), prices)
        self.site_value = self._valuation.site_nats

    def rough_value(self, plan: WorkingPlan) -> float:
        """The sum capacity in nats, to about a percent."""
        labels = plan.ue, plan.bs
        return refine(self._receivers, plan, ROUGH_CAPACITY, self._stream, 0, NO_ANNEALING, labels)

    def anneal(
        self, plan: WorkingPlan, work: int, temperatures: Temperatures, best: tuple[Ints, Ints]
    ) -> float:
        rx, valuation = self._receivers, self._valuation
        return refine(rx, plan, valuation, self._stream, work, temperatures, best)
