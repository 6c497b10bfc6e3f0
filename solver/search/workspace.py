"""What all phases of one search share."""

from dataclasses import dataclass

import numpy as np

from ..graph.strong_links import FEWEST_LINKS_PER_BS, Graph, nth_strongest, strong_links
from ..kernels.random_numbers import new_stream
from ..model.arrays import Floats, Ints
from ..model.bounds import Bounds
from ..model.options import DEFAULT_EFFORT
from ..model.problem import Problem
from ..objectives import Utility, utility_of
from .moves.partition import Homes
from .pace import Pace
from .schedule import SMALL_UES, Schedule, schedule_for

# Where even a typical BS receives less than this, the search assumes less noise. Capacity is then
# nearly linear in the gains, so the ranking stays, and single precision can still see it.
_LOWEST_SNR = 0.1
# A BS's strong links are those of a full subnetwork and a few more; each one slows every move.
_LINKS_PER_MAX_UES = 1.2
_MOST_LINKS_PER_BS = 48
# In a large network, a UE is a stray unless its subnetwork has one of this many of its best BSs.
_NEAR_BSS = 12


@dataclass(frozen=True, eq=False)
class Workspace:
    problem: Problem
    pace: Pace
    rng: np.random.Generator
    stream: Ints
    """The kernels' random numbers."""
    noise: float
    """The noise power that the search assumes, where the true one is 1."""
    near_snr: Floats
    """For each UE, the weakest link that keeps it from being a stray."""
    graph: Graph
    bounds: Bounds
    homes: Homes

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
    def schedule(self) -> Schedule:
        network, effort = self.problem.network, self.problem.options.effort or DEFAULT_EFFORT
        return schedule_for(effort, network.num_ues, network.num_bs)

    @property
    def utility(self) -> Utility:
        return utility_of(self.problem.options)


def new_workspace(problem: Problem, pace: Pace) -> Workspace:
    network, max_ues = problem.network, problem.limits.max_ues
    received = np.bincount(network.snr.indices, network.snr.data, network.num_bs)
    typical = float(np.median(received[received > 0])) if network.snr.nnz else 1.0
    noise = min(1.0, typical / _LOWEST_SNR)
    near_snr: Floats = np.zeros(network.num_ues)
    if network.num_ues > SMALL_UES:
        near_snr = nth_strongest(network.snr, _NEAR_BSS)
    links_per_bs = np.clip(_LINKS_PER_MAX_UES * max_ues, FEWEST_LINKS_PER_BS, _MOST_LINKS_PER_BS)
    rng = np.random.default_rng(problem.options.seed)
    return Workspace(
        problem=problem,
        pace=pace,
        rng=rng,
        stream=new_stream(rng),
        noise=noise,
        near_snr=np.maximum(near_snr, np.finfo(float).tiny),
        graph=strong_links(network, int(links_per_bs), noise),
        bounds=Bounds.of_problem(problem),
        homes=Homes.none(network.num_ues, network.num_bs),
    )
