"""What the annealings and repairs need, at given powers and weights."""

from dataclasses import dataclass, replace

import numpy as np

from ..graph.strong_links import FEWEST_LINKS_PER_BS, Graph, nth_strongest, strong_links
from ..kernels.random_numbers import new_kernel_rng
from ..model.arrays import Floats, Ints
from ..model.assignment import Assignment
from ..model.bounds import Bounds
from ..model.columns import PILOTS
from ..model.modem import SHANNON, Modem
from ..model.objectives.of_rates import SCHEDULED_TUNINGS
from ..model.objectives.tuning import SMALL_UES, Tuning, tuning_for
from ..model.objectives.utility import Utility
from ..model.options import DEFAULT_EFFORT
from ..model.pools import PoolMap
from ..model.problem import Problem
from ..prediction.pilots.assign import with_pilots
from .moves.previous import PreviousLabels
from .moves.working_plan import WorkingPlan, new_working_plan
from .scheduled.snapshots import Snapshots, draw_snapshots
from .timer import Timer

# Where even a typical BS receives less than this, the search assumes less noise. Capacity is then
# nearly linear in the gains, so the ranking stays, and single precision can still see it.
_LOWEST_SNR = 0.1
# A BS's strong links are those of a full subnetwork and a few more; each one slows every move.
_LINKS_PER_MAX_UES = 1.2
_MOST_LINKS_PER_BS = 48
# In a large network, a UE is distant unless its subnetwork has one of this many of its best BSs.
_NEAR_BSS = 12


@dataclass(frozen=True, eq=False)
class SearchContext:
    problem: Problem
    timer: Timer
    rng: np.random.Generator
    kernel_rng: Ints
    """The kernels' random numbers."""
    noise: float
    """The noise power that the search assumes, where the true one is 1."""
    near_snr: Floats
    """For each UE, the weakest link that keeps it from counting as distant."""
    graph: Graph
    bounds: Bounds
    """The limits of as many subnetworks as may be open at once. A closed one has no sites."""
    pool_map: PoolMap
    previous_ues: PreviousLabels
    previous_bss: PreviousLabels
    tuning: Tuning
    snapshots: Snapshots | None = None
    """Under a scheduler, those of the present pass."""

    @property
    def num_sites(self) -> int:
        return self.problem.network.num_ues + self.problem.network.num_bs

    @property
    def num_subnetworks(self) -> int:
        return self.bounds.num_subnetworks

    @property
    def is_small(self) -> bool:
        return self.problem.network.num_ues <= SMALL_UES

    @property
    def utility(self) -> Utility:
        return self.problem.options.utility

    @property
    def count_is_free(self) -> bool:
        return (
            self.utility.frees_subnetwork_count or self.problem.limits.max_subnetworks is not None
        )

    @property
    def restructures(self) -> bool:
        """Whether subnetworks can be opened and closed: at a fixed count, in different pools."""
        return self.snapshots is None and (self.count_is_free or self.pool_map.is_divided)

    def with_snapshots(self, plan: Assignment) -> "SearchContext":
        """Under a scheduler, a copy with new ones."""
        if self.problem.network.activity is None:
            return self
        turns = self.tuning.refinement.turns
        return replace(self, snapshots=draw_snapshots(self.problem.network, plan, turns, self.rng))

    def with_own_rng(self) -> "SearchContext":
        """A copy with its own random numbers, for work that may run on another thread."""
        rng = np.random.default_rng(self.rng.integers(2**63))
        return replace(self, rng=rng, kernel_rng=new_kernel_rng(rng))

    def with_count(self, count: int) -> "SearchContext":
        """A copy with exactly `count` subnetworks, for a start, which uses them all."""
        return replace(self, bounds=Bounds.of_problem(self.problem, count))

    def with_extra_count(self, factor: float) -> "SearchContext":
        """A copy with `factor` times the fewest subnetworks, and enough for each pool's UEs."""
        problem, pool_map, counts = self.problem, self.pool_map, self.problem.subnetwork_counts
        needed = np.ceil(pool_map.count_by_pool(problem.strongest_pools) / self.bounds.max_ues[0])
        by_pools = int(np.clip(needed, pool_map.fewest, pool_map.most).sum())
        return self.with_count(min(max(round(factor * counts[0]), by_pools), counts[-1]))

    def allows_changes(self, labels: Assignment, instead_of: Assignment) -> bool:
        ues_may = self.previous_ues.allow(labels.ue, instead_of.ue)
        return ues_may and self.previous_bss.allow(labels.bs, instead_of.bs)

    def working_plan(self, labels: Assignment) -> tuple[WorkingPlan, Ints]:
        """The labels for a kernel, with the open subnetworks numbered from 0; and their numbers."""
        in_use = np.bincount(labels.bs).nonzero()[0]
        previous = self.previous_ues, self.previous_bss
        bounds = self.bounds
        if len(in_use) < self.num_subnetworks:
            bounds, labels = bounds.of(in_use), labels.among(in_use)
            if self.problem.previous is not None:
                previous = previous[0].among(in_use), previous[1].among(in_use)
        pools = self.pool_map.of_subnetworks(labels.bs, len(in_use))
        return new_working_plan(labels, bounds, pools, *previous), in_use

    def with_pilots(self, whole: Assignment, effort: float) -> Assignment:
        """Choose new pilots, if the objective depends on them."""
        if not plans_pilots(self.problem) or self.timer.stopped():
            return whole
        return with_pilots(self.problem, whole, self.rng, self.timer.control, effort)

    @property
    def modem(self) -> Modem:
        """The modem to plan for."""
        return self.problem.network.modem if self.utility.depends_on_modem else SHANNON


def plans_pilots(problem: Problem) -> bool:
    return problem.options.utility.depends_on_pilots and PILOTS.applies_to(problem.network)


def tuning_of(problem: Problem, effort: str | None = None, work_share: float = 1.0) -> Tuning:
    """At the request's own effort, unless another is given."""
    options, sizes = problem.options, (problem.network.num_ues, problem.network.num_bs)
    effort = effort or options.effort or DEFAULT_EFFORT
    tunings = options.utility.tunings if problem.network.activity is None else SCHEDULED_TUNINGS
    return tuning_for(tunings, effort, *sizes, work_share)


def new_context(
    problem: Problem, timer: Timer, tuning: Tuning | None = None, seed: int | None = None
) -> SearchContext:
    network, max_ues = problem.network, problem.limits.max_ues
    received = np.bincount(network.snr.indices, network.snr.data, network.num_bs)
    typical = float(np.median(received[received > 0])) if network.snr.nnz else 1.0
    noise = min(1.0, typical / _LOWEST_SNR)
    near_snr: Floats = np.zeros(network.num_ues)
    if network.num_ues > SMALL_UES:
        near_snr = nth_strongest(network.snr, _NEAR_BSS)
    links_per_bs = np.clip(_LINKS_PER_MAX_UES * max_ues, FEWEST_LINKS_PER_BS, _MOST_LINKS_PER_BS)
    rng = np.random.default_rng(problem.options.seed if seed is None else seed)
    return SearchContext(
        problem=problem,
        timer=timer,
        rng=rng,
        kernel_rng=new_kernel_rng(rng),
        noise=noise,
        near_snr=np.maximum(near_snr, np.finfo(float).tiny),
        graph=strong_links(network.reported, int(links_per_bs), noise),
        bounds=Bounds.of_problem(problem, problem.subnetwork_counts[-1]),
        pool_map=problem.pool_map,
        previous_ues=PreviousLabels.none(network.num_ues),
        previous_bss=PreviousLabels.none(network.num_bs),
        tuning=tuning or tuning_of(problem),
    )
