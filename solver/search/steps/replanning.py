"""The steps that change a previous plan, within the prices and caps on what changes."""

from dataclasses import dataclass, field, replace

from ...model.assignment import Assignment
from ...model.objectives.tuning import Temperatures
from ...prediction.pilots.assign import with_pilots
from ..association.handovers import Handovers
from ..context import plans_pilots
from ..pricing import Pricing
from ..refinement.passes import Pass, refinement_pass
from ..state import Search
from .step import Step


@dataclass(frozen=True, kw_only=True)
class CarryOver(Step):
    """Goes back to the previous subnetworks and pilots, so that the caps are unspent."""

    runs_late: bool = True
    to_fewest: bool = False

    def __call__(self, search: Search, plan: Assignment) -> Assignment:
        carried = search.carried_over
        start = (self.to_fewest and carried.with_fewest) or carried.plan
        return replace(plan, ue=start.ue, bs=start.bs, pilots=None, layers=start.layers)


@dataclass(frozen=True, kw_only=True)
class PricedPasses(Step):
    """Refines with the work that there is time for, and opens and closes subnetworks."""

    share: float = 1.0
    passes: int = 6
    heat: float = 1.6
    """Prices pull every UE and BS back, so the annealing can be this much hotter than for a fresh
    plan, and finds changes that no single move leads to. The last pass is cooler."""
    pricing: Pricing = field(default_factory=Pricing)

    def __call__(self, search: Search, plan: Assignment) -> Assignment:
        context = search.context(plan)
        hot, cold = context.tuning.refinement.temperatures
        hotter = Temperatures(self.heat * hot, cold)
        cooler = Temperatures(hot / self.heat**2, cold / self.heat**2)
        work = search.timer.affordable(search.carried_over.work(context.tuning), context.num_sites)
        prices = self.pricing.first(context)
        for left in reversed(range(self.passes)):
            temperatures, restructures = hotter if left else cooler, left % 2 == 1
            settings = Pass(work / self.passes, temperatures, 1 / self.passes, prices, restructures)
            plan = refinement_pass(context, plan, settings)
            prices = self.pricing.next(context, prices, plan, is_last=left == 1)
        return plan


@dataclass(frozen=True, kw_only=True)
class GreedyPasses(Step):
    """Refines nearly greedily, for as long as there is time. The first pass gains most."""

    share: float = 1.0
    first_work: float = 250.0
    """For each UE and BS."""
    growth: float = 1.5
    """Of the work, from pass to pass."""
    temperatures: Temperatures = Temperatures(hot=0.02, cold=0.005)  # noqa: RUF009
    pricing: Pricing = field(default_factory=lambda: Pricing(first_capped=0.15))
    """It starts low, since there may be time for only one pass."""

    def __call__(self, search: Search, plan: Assignment) -> Assignment:
        context, work = search.context(plan), self.first_work
        prices = self.pricing.first(context)
        while not search.timer.part_is_over():
            plan = refinement_pass(context, plan, Pass(work, self.temperatures, 1.0, prices, False))
            prices = self.pricing.next(context, prices, plan, is_last=False)
            work *= self.growth
        return plan


@dataclass(frozen=True, kw_only=True)
class Auction(Step):
    """The best handovers and new pilots, for an objective of rates.

    The first handovers are those for known channels, since the pilots can then be fitted to them.
    The second take back those that do not pay under the pilots that were found.
    """

    runs_late: bool = True
    """The first handovers and the pilots may take the time that is kept for the prediction.
    Without them, a series of plans loses half of its rates within some tens of rounds."""

    def __call__(self, search: Search, plan: Assignment) -> Assignment:
        if (control := search.timer.control).is_overdue:
            return plan
        context = search.context(plan)
        handovers = Handovers(context, plan)
        plan = handovers.best(plan)
        if not plans_pilots(search.problem):
            return plan
        plan = with_pilots(context.problem, plan, context.rng, control, effort=0)
        return plan if search.timer.stopped() else handovers.best(plan)
