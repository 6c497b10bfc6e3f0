"""The few strong links of each BS and UE, on which the start is found and annealed."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array

from ..kernels.compilation import kernel
from ..model.arrays import Bools, Floats, Ints
from ..model.assignment import Assignment
from ..model.network import Network
from .placement import membership

# Running sums of weights must not cancel, so no weight exceeds its BS's base by more than this.
_MAX_WEIGHT = 1e9
# A weak UE is among no BS's strongest, and needs links of its own to find its neighbours.
_LINKS_PER_UE = 5
# A BS needs its own subnetwork's UEs and a few interferers.
FEWEST_LINKS_PER_BS = 16


class Graph(NamedTuple):
    """Links BS by BS and UE by UE, each list strongest first.

    Weights are in units of their BS's `base`: its noise plus all links left out. `share` is a
    link's part of all that its BS receives, and `total` the sum of each BS's weights.
    """

    bs_start: Ints
    bs_ue: Ints
    bs_weight: Floats
    ue_start: Ints
    ue_bs: Ints
    ue_weight: Floats
    ue_share: Floats
    total: Floats
    base: Floats

    def shares(self) -> csr_array:
        """UEs by BSs."""
        shape = len(self.ue_start) - 1, len(self.total)
        return csr_array((self.ue_share, self.ue_bs, self.ue_start), shape=shape, copy=True)

    def ue_affinity(self, bs: Ints, count: int) -> csr_array:
        """UEs by subnetworks: the sum of a UE's shares at the BSs that `bs` puts in each."""
        return (self.shares() @ membership(bs, count)).tocsr()

    def bs_affinity(self, ue: Ints, count: int) -> csr_array:
        """BSs by subnetworks: the share of a BS's power from the UEs that `ue` puts in each."""
        return (self.shares().T @ membership(ue, count)).tocsr()

    def link_ues(self) -> Ints:
        """The UE of each entry of `ue_bs`."""
        return np.repeat(np.arange(len(self.ue_start) - 1), np.diff(self.ue_start))

    def parts(self, ue: Ints, bs: Ints) -> Iterator[tuple[Ints, Ints, "Graph"]]:
        """For each label in use, ascending: its UEs, its BSs, and the graph of their links."""
        shape = len(ue), len(bs)
        weights = csr_array((self.ue_weight, self.ue_bs, self.ue_start), shape=shape)
        for ues, bss in Assignment(ue, bs).members():
            links = weights[ues][:, bss].tocoo()
            yield ues, bss, _graph(links.row, links.col, links.data, self.base[bss], links.shape)

    def renumbered(self, ue_number: Ints, bs_number: Ints) -> "Graph":
        base = self.base[np.argsort(bs_number)]
        ue, bs = ue_number[self.link_ues()], bs_number[self.ue_bs]
        return _graph(ue, bs, self.ue_weight, base, (len(ue_number), len(bs_number)))


def strong_links(network: Network, links_per_bs: int, noise: float) -> Graph:
    """Each BS's strongest links, and each UE's strongest few."""
    snr, by_bs = network.snr, network.snr_by_bs
    bs_cutoff, ue_cutoff = nth_strongest(by_bs, links_per_bs), nth_strongest(snr, _LINKS_PER_UE)
    base = network.floor + noise
    kept = _select(
        by_bs.indptr.astype(np.int64),
        by_bs.indices.astype(np.int32, copy=False),
        by_bs.data,
        (bs_cutoff, ue_cutoff),
        links_per_bs,
        base,
    )
    links = np.flatnonzero(kept)
    bs, power = np.searchsorted(by_bs.indptr, links, side="right") - 1, by_bs.data[links]
    np.maximum.at(base, bs, power / _MAX_WEIGHT)
    return _graph(by_bs.indices[links], bs, power / base[bs], base, snr.shape)


def nth_strongest(snr: csr_array | csc_array, rank: int) -> Floats:
    """The SNR of this rank among each UE's links (CSR) or each BS's (CSC); 0 if it has fewer."""
    return _nth_largest(snr.indptr.astype(np.int64), snr.data, rank)


def _graph(ue: Ints, bs: Ints, weight: Floats, base: Floats, shape: tuple[int, int]) -> Graph:
    total = np.bincount(bs, weight, shape[1]).astype(np.float64)
    share = weight / (1 + total[bs])
    by_bs, by_ue = np.argsort(bs - share / 2), np.argsort(ue - share / 2)
    return Graph(
        np.r_[0, np.cumsum(np.bincount(bs, minlength=shape[1]))],
        ue[by_bs].astype(np.uint32),
        weight[by_bs],
        np.r_[0, np.cumsum(np.bincount(ue, minlength=shape[0]))],
        bs[by_ue].astype(np.uint32),
        weight[by_ue],
        share[by_ue],
        total,
        base,
    )


@kernel
def _nth_largest(start: Ints, values: Floats, rank: int) -> Floats:
    """The value of this rank in each run of values; 0 for a shorter run."""
    nth, top = np.zeros(len(start) - 1), np.empty(rank)
    for run in range(len(nth)):
        top.fill(0.0)
        for value in values[start[run] : start[run + 1]]:
            if value > top[rank - 1]:
                index = rank - 1
                while index > 0 and top[index - 1] < value:
                    top[index] = top[index - 1]
                    index -= 1
                top[index] = value
        nth[run] = top[rank - 1]
    return nth


@kernel
def _select(
    start: Ints, ue: Ints, snr: Floats, cutoffs: tuple[Floats, Floats], ties: int, base: Floats
) -> Bools:
    """Mark the links that reach their BS's or their UE's cutoff, and add the others to `base`.

    Only `ties` links a BS may just equal a cutoff, so that equal gains keep the graph sparse.
    """
    bs_cutoff, ue_cutoff = cutoffs
    kept = np.zeros(len(snr), np.bool_)
    for bs in range(len(base)):
        ties_left, dropped = ties, 0.0
        for link in range(start[bs], start[bs + 1]):
            cutoff = min(bs_cutoff[bs], ue_cutoff[ue[link]])
            if snr[link] > cutoff or (snr[link] == cutoff and ties_left > 0):
                kept[link] = True
                ties_left -= snr[link] == cutoff
            else:
                dropped += snr[link]
        base[bs] += dropped
    return kept
