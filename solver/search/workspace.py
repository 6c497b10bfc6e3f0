"""What all phases of one search share."""

from dataclasses import dataclass

import numpy as np

from ..graph.multilevel import multilevel_start
from ..graph.strong_links import Graph, nth_strongest, strong_links
from ..kernels.random_numbers import new_dice
from ..model.arrays import Floats, Ints
from ..model.assignment import Assignment
from ..model.bounds import Limits
from ..model.problem import Problem
from . import plan
from .coarse.annealing import anneal
from .moves.partition import Homes, new_partition
from .pace import Pace, cooling
from .refinement.goal import Goal
from .refinement.region import Region, cut_out

# Where even a typical BS receives less than this, the search assumes less noise. Capacity is then
# nearly linear in the gains, so the ranking stays, and single precision can still see it.
_LOWEST_SNR = 0.1
_MAX_LINKS_FOR_RETRIES = 60_000
_LINK_VISITS_PER_CALL = 3_000_000


@dataclass(frozen=True, eq=False)
class Workspace:
    problem: Problem
    pace: Pace
    rng: np.random.Generator
    dice: Ints
    noise: float
    near_snr: Floats
    graph: Graph
    limits: Limits
    homes: Homes

    @property
    def num_sites(self) -> int:
        return self.problem.network.num_ues + self.problem.network.num_bs

    @property
    def num_subnetworks(self) -> int:
        return len(self.limits.max_ues)

    @property
    def is_small(self) -> bool:
        return self.problem.network.num_ues <= plan.SMALL_UES

    @property
    def plan(self) -> plan.Plan:
        network, effort = self.problem.network, self.problem.options.effort or "balanced"
        return plan.plan_for(effort, network.num_ues, network.num_bs)

    @property
    def objective(self) -> str:
        return self.problem.options.objective or "sum_capacity"

    def region(self, whole: Assignment, subnetworks: Ints | None = None) -> Region:
        """By default, the whole network."""
        chosen = np.arange(self.num_subnetworks) if subnetworks is None else subnetworks
        return cut_out(
            self.problem.network, self.noise, self.near_snr, whole, chosen, self.limits, self.homes
        )

    def goal(self, region: Region, local: Assignment) -> Goal:
        nats, ues = max(region.nats(local), 1e-3), max(len(region.ues), 1)
        unit = nats / min(ues, len(region.bss) * self.problem.network.bs_antennas)
        fair_share = nats / ues if self.problem.options.fair else 0.0
        prices = plan.STRAY_PRICES[self.objective] * unit, plan.BS_MOVE_PRICE * unit
        return Goal(unit, fair_share, *prices, plan.TOLERANCE)

    def multilevel_start(self) -> Assignment:
        """METIS cannot be interrupted, so a huge network gets a single try."""
        tries = 4 if len(self.graph.ue_bs) < _MAX_LINKS_FOR_RETRIES else 1
        return multilevel_start(self.graph, self.limits, tries, int(self.rng.integers(2**31)))

    def annealed(self, start: Assignment, share: float) -> Assignment:
        """The best assignment, under the diagonal form, of one annealing on the sparse graph."""
        if self.is_small:
            return self._annealed(self.graph, start, 0.0, share)
        # Numbered by subnetwork, neighbours share cache lines: twice as fast on a huge network.
        ue, bs = (np.argsort(np.argsort(labels, kind="stable")) for labels in (start.ue, start.bs))
        start = Assignment(np.sort(start.ue), np.sort(start.bs))
        price = plan.ANNEAL_STRAY_PRICES[self.objective]
        found = self._annealed(self.graph.renumbered(ue, bs), start, price, share)
        return Assignment(found.ue[ue], found.bs[bs])

    def _annealed(
        self, graph: Graph, start: Assignment, stray_price: float, share: float
    ) -> Assignment:
        state, sweeps = new_partition(start, self.limits, self.homes), self.plan.sweeps
        calls = min(sweeps, 1 + sweeps * len(graph.ue_bs) // _LINK_VISITS_PER_CALL)
        best = anneal(graph, state, self.dice, 0, (1.0, 1.0), stray_price), start
        for stretch in self.pace.steps(cooling(self.plan.anneal, calls), share):
            cost = anneal(graph, state, self.dice, round(sweeps / calls), stretch, stray_price)
            if cost < best[0] or self.is_small:
                best = cost, state.assignment()
        return best[1]


def new_workspace(problem: Problem, pace: Pace) -> Workspace:
    network, max_ues = problem.network, problem.limits.max_ues
    received = np.bincount(network.snr.indices, network.snr.data, network.num_bs)
    typical = float(np.median(received[received > 0])) if network.snr.nnz else 1.0
    noise = min(1.0, typical / _LOWEST_SNR)
    near_snr: Floats = np.zeros(network.num_ues)
    if network.num_ues > plan.SMALL_UES:
        near_snr = nth_strongest(network.snr, plan.NEAR_BSS)
    rng = np.random.default_rng(problem.options.seed)
    return Workspace(
        problem=problem,
        pace=pace,
        rng=rng,
        dice=new_dice(rng),
        noise=noise,
        near_snr=np.maximum(near_snr, np.finfo(float).tiny),
        graph=strong_links(network, int(np.clip(1.2 * max_ues, 16, 48)), noise),
        limits=Limits.of_problem(problem),
        homes=Homes.none(network.num_ues, network.num_bs),
    )
