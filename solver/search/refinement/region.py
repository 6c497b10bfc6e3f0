"""A few subnetworks cut out as a small dense problem.

Every other subnetwork hears these UEs as interference however they are arranged, so a gain inside
a region is a gain for the whole network.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...kernels.lanes import padded
from ...model.arrays import Bools, Floats, Ints
from ...model.assignment import UNASSIGNED, Assignment
from ...model.bounds import Bounds
from ..moves.partition import ELSEWHERE, Homes, new_partition
from ..pace import cooling
from ..schedule import Temperatures
from ..workspace import Workspace
from .annealing import refine
from .move import SPARE_ROWS
from .receivers import Receivers, new_receivers
from .valuation import ROUGH_CAPACITY, Valuation, valuation_for

# Single precision holds SNRs from far below this to this with room to spare.
_MAX_SNR = 1e15
# A few hundredths of a second, so that a cancel and the time limit are seen promptly.
_WORK_PER_STRETCH = 10_000_000
# A subnetwork can suppress about as many interferers as it has antennas. So many of the UEs outside
# the region are kept as interferers, and the others count as noise.
_OUTSIDERS_PER_ANTENNA = 2
_FEWEST_OUTSIDERS = 24


@dataclass(frozen=True, eq=False)
class Region:
    """`ues`, `bss` and `subnetworks` map the region's own numbering to the network's."""

    space: Workspace
    ues: Ints
    bss: Ints
    subnetworks: Ints
    bounds: Bounds
    homes: Homes
    receivers: Receivers

    def local(self, whole: Assignment) -> Assignment:
        return Assignment(
            np.searchsorted(self.subnetworks, whole.ue[self.ues]),
            np.searchsorted(self.subnetworks, whole.bs[self.bss]),
        )

    def merged(self, whole: Assignment, local: Assignment) -> Assignment:
        ue, bs = whole.ue.copy(), whole.bs.copy()
        ue[self.ues], bs[self.bss] = self.subnetworks[local.ue], self.subnetworks[local.bs]
        return Assignment(ue, bs)

    def capacity_nats(self, local: Assignment) -> float:
        """The sum capacity, to about a percent."""
        return self.refined(local, ROUGH_CAPACITY, work=0, temperatures=(1.0, 1.0))[0]

    def valuation(self, local: Assignment, handover_price: float = 0.0) -> Valuation:
        """The search's objective on this region's scale. The price is in typical sites."""
        antennas = len(self.bss) * self.space.problem.network.bs_antennas
        nats = self.capacity_nats(local)
        return valuation_for(self.space.utility, nats, len(self.ues), antennas, handover_price)

    def refined(
        self, local: Assignment, valuation: Valuation, work: float, temperatures: Temperatures
    ) -> tuple[float, Assignment]:
        """The value of the best assignment found from `local`, and that assignment."""
        state, stream = new_partition(local, self.bounds, self.homes), self.space.stream
        count = max(1, math.ceil(work / _WORK_PER_STRETCH))
        best, each = (-math.inf, local), int(work / count)
        for stretch in cooling(temperatures, count):
            labels = state.ue.copy(), state.bs.copy()
            value = refine(self.receivers, state, valuation, stream, each, stretch, labels)
            if value > best[0]:
                best = value, Assignment(*labels)
            if self.space.pace.stopped():
                break
        return best


def cut_out(space: Workspace, whole: Assignment, subnetworks: Ints | None = None) -> Region:
    """The region of these subnetworks, by default of all."""
    chosen = np.arange(space.num_subnetworks) if subnetworks is None else subnetworks
    local = np.full(space.num_subnetworks, ELSEWHERE)
    local[chosen] = np.arange(len(chosen))
    ues, bss = np.flatnonzero(local[whole.ue] >= 0), np.flatnonzero(local[whole.bs] >= 0)

    def local_homes(home: Ints) -> Ints:
        return np.where(home >= 0, local[np.maximum(home, 0)], home)

    homes = Homes(local_homes(space.homes.ue[ues]), local_homes(space.homes.bs[bss]), len(ues))
    if (space.homes.ue != UNASSIGNED).any():
        most = homes.handovers(local[whole.ue[ues]]) + space.homes.handovers_left(whole.ue)
        homes = homes._replace(max_handovers=most)
    antennas = space.problem.network.bs_antennas
    snr, near = _dense_links(space, ues, bss, int(np.bincount(whole.bs[bss]).max()) * antennas)
    receivers = new_receivers(snr.T, near.T, antennas, len(chosen) + SPARE_ROWS)
    return Region(space, ues, bss, chosen, space.bounds.of(chosen), homes, receivers)


def _dense_links(space: Workspace, ues: Ints, bss: Ints, antennas: int) -> tuple[Floats, Bools]:
    """The SNRs at these BSs of these UEs and then of the outsiders, and which links are near.

    `antennas` is that of the largest subnetwork. The noise includes all UEs that are left out.
    """
    network = space.problem.network
    heard, snr = network.heard_by(bss)
    inside = np.isin(heard, ues, assume_unique=True, kind="table")
    wanted = max(_FEWEST_OUTSIDERS, _OUTSIDERS_PER_ANTENNA * antennas)
    outsiders, rest = _strongest(snr[~inside], padded(len(ues) + wanted) - len(ues))
    dense = np.zeros((len(ues) + len(outsiders), len(bss)))
    dense[np.searchsorted(ues, heard[inside])] = snr[inside]
    near = dense[: len(ues)] >= space.near_snr[ues, None]
    dense[len(ues) :] = outsiders
    noise = space.noise + network.floor[bss] + rest
    dense /= np.maximum(noise, dense.max(axis=0, initial=0) / _MAX_SNR)
    dense[dense < 1 / _MAX_SNR] = 0.0
    return dense, near


def _strongest(snr: Floats, count: int) -> tuple[Floats, Floats]:
    """The rows that matter most to some BS, and the sum of the other rows."""
    if len(snr) <= count:
        return snr, np.zeros(snr.shape[1])
    order = np.argsort(-(snr @ (1 / np.maximum(snr.sum(axis=0), 1e-300))))
    return snr[order[:count]], snr[order[count:]].sum(axis=0)
