"""The steps that find and improve the subnetworks of a large network."""

from dataclasses import dataclass, replace

from ...model.assignment import Assignment
from ...model.objectives.tuning import Temperatures
from ...runtime.control import Control
from ..coarse.run import coarsely_annealed
from ..coverage.repair import with_all_heard, with_distant_ues_returned
from ..refinement.passes import Pass, refinement_pass
from ..refinement.region import whole_region
from ..start.concentrated import concentrated_starts
from ..start.cuts import metis_start
from ..state import Search
from ..timer import Timer
from .step import Step


@dataclass(frozen=True, kw_only=True)
class Partition(Step):
    """New subnetworks by METIS, and no pilots. It is the plan of a job that has no time at all."""

    runs_late: bool = True
    count_factor: float = 1.12
    """Where their number is free, it makes this many times the fewest subnetworks. In a full
    network every move of a UE has to be a swap, and regions only find the room that is near."""

    def __call__(self, search: Search, plan: Assignment) -> Assignment:
        found = metis_start(search.context(plan).with_extra_count(self.count_factor))
        return replace(plan, ue=found.ue, bs=found.bs, pilots=None)


@dataclass(frozen=True, kw_only=True)
class CoarseAnnealing(Step):
    """Anneals the diagonal form, with the sweeps and temperatures of `Tuning.coarse`."""

    share: float = 0.4

    def __call__(self, search: Search, plan: Assignment) -> Assignment:
        found = coarsely_annealed(search.context(plan).with_count(plan.bs.max() + 1), plan, 1.0)
        return replace(plan, ue=found.ue, bs=found.bs)


@dataclass(frozen=True, kw_only=True)
class Concentration(Step):
    """Gives most BSs to a few subnetworks, if the refinement's estimate finds that better."""

    most_links: int = 1_000_000
    """Comparing such starts takes the whole network as one dense matrix."""

    def __call__(self, search: Search, plan: Assignment) -> Assignment:
        context = search.context(plan).with_count(plan.bs.max() + 1)
        if len(plan.ue) * len(plan.bs) > self.most_links:
            return plan
        if not (starts := concentrated_starts(context, plan)):
            return plan
        return replace(
            plan, bs=max([plan, *starts], key=whole_region(context, plan).rough_value).bs
        )


@dataclass(frozen=True, kw_only=True)
class RefinementPass(Step):
    """Anneals the objective's own estimate once in each region."""

    share: float = 1.0
    work: float
    """Its part of the work of `Tuning.refinement`."""
    temperatures: Temperatures | None = None
    """In place of that one's."""

    def __call__(self, search: Search, plan: Assignment) -> Assignment:
        if (plan.bs == plan.bs[0]).all():
            return plan
        context = search.context(plan)
        usual = context.tuning.refinement
        settings = Pass(self.work * usual.work, self.temperatures or usual.temperatures, 1.0)
        return refinement_pass(context, plan, settings)


class ReturnDistantUes(Step):
    def __call__(self, search: Search, plan: Assignment) -> Assignment:
        return with_distant_ues_returned(search.context(plan), plan)


class HearAll(Step):
    def __call__(self, search: Search, plan: Assignment) -> Assignment:
        timer = Timer(Control()) if self.runs_late else search.timer
        return with_all_heard(replace(search.context(plan), timer=timer), plan)
