"""Static clusters: METIS on the BSs, joined by the UEs that they share."""

from functools import lru_cache

import numpy as np
import pymetis
from scipy.sparse import csr_array

from ..model.arrays import Ints
from ..model.assignment import UNASSIGNED, Assignment, awake_bss, without_sleeping_bss
from ..model.bounds import Bounds
from ..model.problem import Problem
from .placement import Pools, membership, place_bss, place_ues
from .strong_links import nth_strongest

# A UE joins so many of its strongest BSs.
_LINKS_PER_UE = 6
# METIS takes whole weights, so the mean one is scaled to this.
_MEAN_WEIGHT = 100
# A cluster may be larger than the mean by so many thousandths, which lets it follow the gaps.
_IMBALANCE = 100
_TRIES, _MOST_BSS_FOR_RETRIES = 4, 2_000
_REMEMBERED_PLANS = 8


class BsClusters:
    def __init__(self, problem: Problem, given: Assignment) -> None:
        """Of the BSs that are awake in the `given` plan. The others fill up any cluster."""
        network, self._problem = without_sleeping_bss(problem.network.reported, given), problem
        self.asleep, self._awake = given.sleeping_base_stations, awake_bss(given)
        self.antennas = network.antennas * self._awake
        self.plan = lru_cache(_REMEMBERED_PLANS)(self._plan)
        assert network.activity is not None
        snr, ues = network.snr, network.link_ues
        amplitude = np.sqrt(snr.data * (snr.data >= nth_strongest(snr, _LINKS_PER_UE)[ues]))
        amplitude /= np.sqrt(np.bincount(ues, amplitude**2))[ues] + np.finfo(float).tiny
        self._shares = csr_array((amplitude, snr.indices, snr.indptr), snr.shape, copy=True)
        self._shares.eliminate_zeros()
        self._coupling = (self._shares.T @ self._shares).tocsr()
        self._coupling.setdiag(0)
        self._coupling.eliminate_zeros()
        self._strongest = network.strongest_bss()
        load = np.bincount(self._strongest + 1, network.activity, network.num_bs + 1)[1:]
        # Clusters are to be alike in both their antennas and their traffic.
        self._sizes = self.antennas / (self.antennas.mean() or 1.0) + load / (load.mean() or 1.0)

    def _plan(self, count: int, seed: int) -> Assignment:
        """Within the limits, with each UE at its strongest BS if there is room."""
        problem = self._problem
        bs: Ints = np.full(problem.network.num_bs, UNASSIGNED)
        pool_map, pools = problem.pool_map, problem.start_pools(count)
        for pool in np.unique(pools):
            bss = np.flatnonzero((pool_map.of_bs == pool) & self._awake)
            numbers = np.flatnonzero(pools == pool)
            bs[bss] = numbers[self.divided(bss, len(numbers), seed)]
        bounds, affinity = Bounds.of_problem(problem, count), self._coupling @ membership(bs, count)
        bs = place_bss(affinity.tocsr(), bs, bounds, Pools(pool_map.of_bs, pools))
        ue = np.append(bs, UNASSIGNED)[self._strongest]
        ue = place_ues((self._shares @ membership(bs, count)).tocsr(), ue, bounds)
        return Assignment(ue, bs, sleeping_base_stations=self.asleep)

    def divided(self, bss: Ints, parts: int, seed: int) -> Ints:
        """A part for each of these BSs. Some parts may be empty."""
        links = self._coupling if len(bss) == len(self._sizes) else self._coupling[bss][:, bss]
        if parts == 1 or parts >= len(bss) or not links.nnz:
            return np.arange(len(bss)) * parts // max(len(bss), 1)
        tries = _TRIES if len(bss) <= _MOST_BSS_FOR_RETRIES else 1
        partition = pymetis.part_graph(
            parts,
            pymetis.CSRAdjacency(links.indptr.astype(np.int64), links.indices.astype(np.int64)),
            vweights=_whole(self._sizes[bss]),
            eweights=_whole(links.data),
            recursive=True,
            options=pymetis.Options(ncuts=tries, seed=seed % 2**31, ufactor=_IMBALANCE),
        )
        return np.array(partition.vertex_part, dtype=np.int64)


def _whole(weights: np.ndarray) -> Ints:
    return 1 + (_MEAN_WEIGHT * weights / (weights.mean() or 1.0)).astype(np.int64)
