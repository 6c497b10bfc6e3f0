"""The UEs' uplink rates in given subnetworks, with any choice of awake BSs.

It is the belief propagation of `power/slopes.py`, in which each UE interferes for its duty q, the
part of all slots that serve it. Link (k, l) has the mean SNR S, and its estimate the power V:

    p = V / (1 + x_k - e),    e = V / D,    D = n_l + sum of the other UEs' q p at l.

x_k sums N_l e over the awake BSs of l's subnetwork. A sleeping BS passes its messages as if it
alone had woken, so that its N_l e says what it would add.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ...graph.strong_links import nth_strongest
from ...model.arrays import Bools, Floats, Ints
from ...model.assignment import Assignment, awake_bss, operating_network
from ...model.network import Network
from ...prediction.faded_rate import formula_with
from ...prediction.scheduled.airtime import airtimes

# Each call starts from the messages of an earlier one.
_FIRST_ITERATIONS, _ITERATIONS = 8, 2
# A network with more links keeps only so many of each UE's strongest: to any BSs, and to awake
# ones. The others count as noise.
_ALL_LINKS, _STRONG_LINKS, _AWAKE_LINKS = 10_000, 16, 12
_TINY = 1e-300

_faded_rates = formula_with(np.log1p, np.sqrt, np.minimum, np.maximum)


class Received(NamedTuple):
    awake: Bools
    e: Floats
    """By link."""
    part: Floats
    """By serving link: what it adds to its UE's mean SINR while its BS is awake."""
    sinr: Floats
    rates_bps_hz: Floats
    hearing_bss: Floats
    """By UE: the awake BSs that serve it by a reported link."""


class Reception:
    """A link is a *serving* one if its BS, while awake, is among those that decode its UE."""

    def __init__(self, network: Network, plan: Assignment, ignores_borders: bool = False) -> None:
        """`network` has the links of all BSs.

        With `ignores_borders`, all BSs decode all UEs: a guide for subnetworks yet to be formed.
        """
        network = operating_network(network, replace(plan, sleeping_base_stations=None))
        self._network, self._awake = network, awake_bss(plan)
        self.ignores_borders = ignores_borders
        airtime: Floats = np.ones(network.num_ues)
        duty = airtime
        if network.activity is not None:
            airtime = airtimes(network, plan)
            duty = network.activity * airtime
        self.duty = duty
        """By UE."""
        self._per_nat = airtime * network.data_share / np.log(2)
        all_ues, all_bss = network.link_ues, network.snr.indices
        is_own = plan.ue[all_ues] == plan.bs[all_bss]
        is_reported = True if network.is_estimated is None else ~network.is_estimated
        is_serving = is_own | ignores_borders
        strong = self._strong_links(is_serving, is_serving & is_reported)
        # The serving links come first.
        strong = np.r_[strong[is_serving[strong]], strong[~is_serving[strong]]]
        self._num_serving = count = int(np.count_nonzero(is_serving[strong]))
        ue, bs = all_ues[strong].astype(np.int64), all_bss[strong].astype(np.int64)
        self.link_bss, self.ues, self.bss = bs, ue[:count], bs[:count]
        self._is_reported = np.broadcast_to(is_reported, all_ues.shape)[strong[:count]]
        self._pair = self._pairs(ue, plan.bs[bs], count)
        self._antennas, self._duty = 1.0 * network.antennas[bs], duty[ue]

        sent = network.snr.data * duty[all_ues]
        snr, floor = network.snr.data[strong], 1 + network.floor_at(duty)
        self._known = snr
        if network.pilot_length:
            self._known = snr**2 / (snr + self._on_pilot(plan, floor, sent, is_own)[strong])
        sent[strong] = self._duty * (snr - self._known)
        self._noise = (floor + np.bincount(all_bss, sent, network.num_bs))[bs]

    def first(self) -> Received:
        """With the plan's own awake BSs."""
        return self.with_awake(self._awake, self._known / self._noise, is_far=True)

    def with_awake(self, awake: Bools, e: Floats, is_far: bool = False) -> Received:
        """`e` is that of another choice, which is a similar one unless it `is_far`."""
        bs, count, num_ues = self.link_bss, self._num_serving, self._network.num_ues
        working = self._antennas * awake[bs]
        own_part = self._antennas - working - 1
        for _ in range(_FIRST_ITERATIONS if is_far else _ITERATIONS):
            x = np.bincount(self._pair, working * e)[self._pair]
            p = self._known / (1 + np.maximum(x + own_part * e, 0))
            sent = self._duty * p
            inverse = 1 / (self._noise + np.maximum(np.bincount(bs, sent)[bs] - sent, 0))
            e = self._known * inverse
        squares = sent * p * (2 - self._duty)  # Of Rayleigh fading, which is on or off.
        others = np.bincount(bs, squares)[self.bss] - squares[:count]
        faded = e[:count] * (1 + (others * inverse[:count] ** 2).clip(0, 1))
        served = working[:count] * faded
        sinr, variance, hearing = (
            np.bincount(self.ues, each, num_ues) * 1.0
            for each in (served, served * faded, self._is_reported & awake[self.bss])
        )
        rates = self._per_nat * _faded_rates(sinr, variance, self._network.modem)[0]
        return Received(awake, e, self._antennas[:count] * faded, sinr, rates, hearing)

    def if_switched(self, now: Received, links: Ints) -> tuple[Floats, Floats]:
        """For these serving links: its UE's rate and `hearing_bss` if its BS alone slept or woke.

        The other BSs are taken to suppress as much interference as before.
        """
        ues, gap = self.ues[links], self._network.modem.gap
        sign = 1.0 - 2 * now.awake[self.bss[links]]
        per_nat = np.where(
            now.sinr > 0, now.rates_bps_hz / (np.log1p(now.sinr / gap) + _TINY), self._per_nat
        )
        sinr = np.maximum(now.sinr[ues] + sign * now.part[links], 0)
        hearing = now.hearing_bss[ues] + sign * self._is_reported[links]
        return per_nat[ues] * np.log1p(sinr / gap), hearing

    def _strong_links(self, is_serving: Bools, is_hearing: Bools) -> Ints:
        snr, ues = self._network.snr, self._network.link_ues
        if snr.nnz <= _ALL_LINKS:
            return np.arange(snr.nnz)
        is_awake, is_strong = self._awake[snr.indices], np.zeros(snr.nnz, dtype=bool)
        for among, count in (
            (is_serving, _STRONG_LINKS),
            (is_awake, _AWAKE_LINKS),
            (is_awake & is_hearing, _AWAKE_LINKS),
        ):
            some = csr_array((snr.data * among, snr.indices, snr.indptr), snr.shape)
            is_strong |= among & (snr.data >= nth_strongest(some, count)[ues])
        return np.flatnonzero(is_strong)

    def _pairs(self, ue: Ints, subnetwork: Ints, num_serving: int) -> Ints:
        """Numbers each link by its UE and its BS's subnetwork."""
        keys = ue[num_serving:] * (subnetwork.max(initial=0) + 1) + subnetwork[num_serving:]
        others = np.unique(keys, return_inverse=True)[1]
        return np.r_[ue[:num_serving], self._network.num_ues + others]

    def _on_pilot(self, plan: Assignment, floor: Floats, sent: Floats, is_own: Bools) -> Floats:
        """By link: the noise and the other UEs on its pilot. Without pilots of the plan's own, it
        is the mean for random ones that differ within a subnetwork."""
        network, length = self._network, self._network.pilot_length or 1
        bss = network.snr.indices.astype(np.int64)
        if plan.pilots is None:
            others = np.bincount(bss, sent * ~is_own)[bss] - sent * ~is_own
            return (floor[bss] + others.clip(0)) / length
        keys = bss * length + plan.pilots[network.link_ues]
        return floor[bss] / length + (np.bincount(keys, sent)[keys] - sent).clip(0)
