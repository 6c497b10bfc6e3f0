"""A few subnetworks cut out as a small dense problem.

Every other subnetwork hears these UEs as interference however they are arranged, so a gain inside
a region is a gain for the whole network.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...kernels.lanes import WIDTH
from ...model.arrays import Floats, Ints
from ...model.assignment import UNASSIGNED, Assignment
from ...model.bounds import Limits
from ...model.network import Network
from .. import plan
from ..moves.partition import ELSEWHERE, Homes, new_partition
from ..pace import Pace, cooling
from .annealing import refine
from .equivalent import Receivers, new_receivers
from .goal import Goal
from .trial import SPARE_ROWS

# Single precision holds SNRs from far below this to this with room to spare.
_MAX_SNR = 1e15
_WORK_PER_CALL = 10_000_000


@dataclass(frozen=True, eq=False)
class Region:
    """`ues`, `bss` and `subnetworks` map the region's own numbering to the network's."""

    ues: Ints
    bss: Ints
    subnetworks: Ints
    limits: Limits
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

    def nats(self, local: Assignment) -> float:
        """The sum capacity, to about a percent."""
        state = new_partition(local, self.limits, self.homes)
        goal, dice = Goal(1.0, 0.0, 0.0, 0.0, 0.1), np.zeros(1, dtype=np.uint64)
        return refine(self.receivers, state, goal, dice, 0, (1.0, 1.0), (state.ue, state.bs))

    def refined(
        self,
        local: Assignment,
        goal: Goal,
        price: float,
        dice: Ints,
        work: float,
        temperatures: tuple[float, float],
        pace: Pace,
    ) -> tuple[float, Assignment]:
        """The best assignment found from `local`, and its value."""
        state = new_partition(local, self.limits, self.homes, price * goal.unit)
        calls = max(1, math.ceil(work / _WORK_PER_CALL))
        best = -math.inf, local
        for stretch in cooling(temperatures, calls):
            labels = state.ue.copy(), state.bs.copy()
            value = refine(self.receivers, state, goal, dice, int(work / calls), stretch, labels)
            if value > best[0]:
                best = value, Assignment(*labels)
            if pace.stopped():
                break
        return best


def cut_out(
    network: Network,
    noise: float,
    near_snr: Floats,
    whole: Assignment,
    subnetworks: Ints,
    limits: Limits,
    homes: Homes,
) -> Region:
    """The region of these subnetworks, with the UEs outside it as fixed interferers or as noise."""
    local = np.full(len(limits.max_ues), ELSEWHERE)
    local[subnetworks] = np.arange(len(subnetworks))
    ues, bss = np.flatnonzero(local[whole.ue] >= 0), np.flatnonzero(local[whole.bs] >= 0)
    heard, snr = network.heard_by(bss)
    inside = local[whole.ue[heard]] >= 0
    antennas = int(np.bincount(whole.bs[bss]).max()) * network.bs_antennas
    wanted = max(plan.OUTSIDERS, 2 * antennas)
    outsiders, rest = _strongest(snr[~inside], wanted + -(wanted + len(ues)) % WIDTH)

    dense = np.zeros((len(ues) + len(outsiders), len(bss)))
    dense[np.searchsorted(ues, heard[inside])] = snr[inside]
    near = dense[: len(ues)] >= near_snr[ues, None]
    dense[len(ues) :] = outsiders
    dense /= np.maximum(noise + network.floor[bss] + rest, dense.max(axis=0, initial=0) / _MAX_SNR)
    dense[dense < 1 / _MAX_SNR] = 0.0

    def local_homes(home: Ints) -> Ints:
        return np.where(home >= 0, local[np.maximum(home, 0)], home)

    inner = Homes(local_homes(homes.ue[ues]), local_homes(homes.bs[bss]), len(ues))
    if (homes.ue != UNASSIGNED).any():
        spare = max(0, homes.max_away - homes.ues_away(whole.ue))
        inner = inner._replace(max_away=inner.ues_away(local[whole.ue[ues]]) + spare)
    receivers = new_receivers(dense.T, near.T, network.bs_antennas, len(subnetworks) + SPARE_ROWS)
    return Region(ues, bss, subnetworks, limits.of(subnetworks), inner, receivers)


def _strongest(snr: Floats, count: int) -> tuple[Floats, Floats]:
    """The rows that matter most to some BS, and the sum of the other rows."""
    if len(snr) <= count:
        return snr, np.zeros(snr.shape[1])
    order = np.argsort(-(snr @ (1 / np.maximum(snr.sum(axis=0), 1e-300))))
    return snr[order[:count]], snr[order[count:]].sum(axis=0)
