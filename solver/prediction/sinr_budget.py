"""One UE's uplink SINR with the noise alone, with interference, and with shared pilots too.

Each is the deterministic equivalent of the MMSE receiver, as in `fixed_point.py`, with the channel
estimates of `estimation.py`. This is plain NumPy, since the API runs it and loads no kernels.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..model.arrays import Floats, Ints
from ..model.assignment import Assignment
from ..model.network import Network

_ITERATIONS = 30
# Under a scheduler, so many slots are drawn: fewer where they would have more links than this.
_MOST_SLOTS, _FEWEST_SLOTS, _MOST_LINKS = 200, 8, 10**7


class SinrBudget(NamedTuple):
    """SINRs are linear. Under a scheduler, each is the one that gives the slots' mean rate."""

    alone: float
    with_own_pilots: float
    """With the other UEs, but as if each had a pilot of its own."""
    actual: float
    others: Ints
    """The other UEs that its subnetwork hears. The next two arrays run over them."""
    relative_power: Floats
    """Over the UE's own, after maximum-ratio combining."""
    sending_share: Floats
    """The part of the UE's slots in which each sends too."""


class _Receiver(NamedTuple):
    """The BSs of the UE's subnetwork."""

    antennas: Ints
    noise: Floats
    pilot_length: int | None

    def sinr(self, snr: Floats, pilots: Ints) -> float:
        """Of the first of these UEs, from their mean SNRs (UEs by BSs) and their pilots."""
        estimate = snr
        if self.pilot_length:
            on_pilot = np.zeros((pilots.max() + 1, snr.shape[1]))
            np.add.at(on_pilot, pilots, snr)
            estimate = snr**2 / (on_pilot[pilots] + self.noise / self.pilot_length)
        noise = self.noise + np.maximum(snr - estimate, 0).sum(axis=0)
        shares_pilot = pilots == pilots[0]
        rest, weight = estimate[~shares_pilot], self.antennas / noise
        for _ in range(_ITERATIONS):
            weight = self.antennas / (noise + (1 / (1 + rest @ weight)) @ rest)
        # At each BS, the estimates on one pilot are multiples of each other, so MMSE can tell those
        # UEs apart only across BSs: SINR = a' (I + B' B)^-1 a, with a the UE's and B the others'.
        own, *sharing = np.sqrt(estimate[shares_pilot] * weight)
        _, singular, directions = np.linalg.svd(np.array([0 * own, *sharing]), full_matrices=False)
        along = directions @ own
        across = own - along @ directions
        return float(across @ across + (along**2 / (1 + singular**2)).sum())


def sinr_budget(network: Network, plan: Assignment, ue: int, airtime: Floats) -> SinrBudget | None:
    """On the links at which the plan operates. None if no BS of its subnetwork hears the UE."""
    bss = np.flatnonzero(plan.bs == plan.ue[ue])
    heard, snr = network.heard_by(bss)
    if not snr[heard == ue].any():
        return None
    first_the_ue = np.argsort(heard != ue, kind="stable")
    heard, snr = heard[first_the_ue], snr[first_the_ue]
    duty = np.ones(network.num_ues) if network.activity is None else network.activity * airtime
    antennas = network.antennas[bss]
    quiet = _Receiver(antennas, np.ones(len(bss)), network.pilot_length)
    receiver = quiet._replace(noise=1 + network.floor_at(duty)[bss])
    sinrs, times_sent = [], np.zeros(len(heard))
    for rows, pilots in _slots(network, plan, heard, duty[heard], snr.size):
        distinct = np.arange(len(rows))
        with_own_pilots = receiver.sinr(snr[rows], distinct)
        actual = receiver.sinr(snr[rows], pilots) if network.pilot_length else with_own_pilots
        sinrs.append((with_own_pilots, min(actual, with_own_pilots)))
        times_sent[rows] += 1
    with_own_pilots, actual = np.expm1(np.log1p(sinrs).mean(axis=0))
    combined = snr @ (antennas * snr[0] / snr[0].max())
    tiny = np.finfo(float).tiny
    return SinrBudget(
        max(quiet.sinr(snr[:1], np.zeros(1, dtype=np.int64)), tiny),
        max(with_own_pilots, tiny),
        max(actual, tiny),
        heard[1:],
        combined[1:] / combined[0],
        times_sent[1:] / len(sinrs),
    )


def _slots(
    network: Network, plan: Assignment, heard: Ints, duty: Floats, num_links: int
) -> Iterator[tuple[Ints, Ints]]:
    """For each slot in which the first heard UE is served: the rows that send, and their pilots."""
    if network.activity is None or plan.layers is None:
        everyone = np.arange(len(heard))
        yield everyone, everyone if plan.pilots is None else plan.pilots[heard]
        return
    number, rng = plan.ue[heard[0]], np.random.default_rng(0)
    layers = plan.layers[plan.numbers().searchsorted(number)]
    peers, outsiders = np.flatnonzero(plan.ue[heard] == number)[1:], plan.ue[heard] != number
    for _ in range(min(max(_MOST_LINKS // num_links, _FEWEST_SLOTS), _MOST_SLOTS)):
        with_data = peers[rng.random(len(peers)) < network.activity[heard[peers]]]
        served = np.r_[0, rng.permutation(with_data)[: layers - 1]]
        sending = np.flatnonzero(outsiders & (rng.random(len(heard)) < duty))
        their_pilots = rng.integers(network.pilot_length or 1, size=len(sending))
        yield np.r_[served, sending], np.r_[np.arange(len(served)), their_pilots]
