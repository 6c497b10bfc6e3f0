"""Downlink rates under MMSE precoding, by the hardening bound.

Equations (6.16), (6.17), (7.43) and Theorem 6.1 of Demir, Björnson and Sanguinetti (2021). With w_i
UE i's precoder at its transmit power, and g_ki = h_k* w_i over the root of UE k's uplink power,

    rate_k = log2(1 + |E g_kk|^2 / (sum_i E|g_ki|^2 - |E g_kk|^2 + 1)).

UEs have the same noise as BSs. Every subnetwork adds to the sum at each UE that hears it. The
network's `Modem` takes its gap off this SINR, and caps the rate.
"""

from typing import Any, NamedTuple

import numpy as np

from ..model.arrays import Floats, Ints
from ..model.assignment import Assignment
from ..model.network import Network
from ..runtime.control import Control
from ..runtime.threads import in_parallel
from .channel import PERFECT_CSI, Channel, channel_of, links_to_draw, sinr_per_snr
from .draws.fading import BLOCK
from .draws.sampler import Moments, Sampler
from .precision import FIRST_BLOCKS, draws_wanted, rate_tolerance
from .time_budget import TimeBudget

# Only to judge a subnetwork's precision before the others are known: the part of its power that a
# BS elsewhere radiates towards a UE. It is low, which errs towards more draws.
_ASSUMED_LOAD = 0.1
_TINY = 1e-300


class _Received(NamedTuple):
    """The powers that one subnetwork causes at UEs. Times `downlink_gain`, they are over noise."""

    signal: Floats
    """At each of the channel's own UEs."""
    interference: Floats
    """At each heard UE. At an own one, it includes the variance of its signal."""
    load: Floats
    """The part of its power that each BS uses."""


def predict_downlink(
    network: Network, assignment: Assignment, seed: int, control: Control
) -> Floats:
    """Each UE's rate in bit/s/Hz, in input order."""
    members, total_snr = assignment.members(), network.snr.sum(axis=1)
    pilots = PERFECT_CSI if assignment.pilots is None else assignment.pilots
    budget = TimeBudget.for_downlink(network, len(members), control)

    def sent_by(sites: tuple[Ints, Ints]) -> tuple[Ints, Ints, _Received] | None:
        channel, work = channel_of(network.bs_links, *sites, pilots), budget.next_work()
        if not len(channel.own):
            return None
        received = _Transmitter(network, channel, seed).estimate(work, total_snr)
        return channel.heard[channel.own], channel.heard, received

    (signal, interference), load = np.zeros((2, network.num_ues)), 0.0
    for served, heard, received in filter(None, in_parallel(sent_by, members, control.threads)):
        signal[served] = received.signal
        interference[heard] += received.interference
        load += received.load.sum()
    if network.ue_floor is not None:
        interference += network.ue_floor * load / network.num_bs
    return _rates(network, np.arange(network.num_ues), signal, interference)


def _rates(network: Network, ues: Ints, signal: Floats, interference: Floats) -> Floats:
    assert network.downlink_gain is not None
    sinr = signal / (interference + 1 / network.downlink_gain[ues])
    return network.data_share * network.modem.nats(sinr) / np.log(2)


def power_shares(radiated: Floats, gain: Floats) -> Floats:
    """rho_k / P of (7.43), which favours weak UEs and keeps every BS within its power P.

    `radiated` is served UEs by BSs, each row summing to one. `gain` is each UE's summed channel
    gain at these BSs, in any unit.
    """
    peak = radiated.max(axis=1)
    return (gain * peak) ** -0.5 / np.sqrt(peak / gain).sum()


class _Transmitter:
    def __init__(self, network: Network, channel: Channel, seed: int) -> None:
        assert network.downlink_gain is not None
        self._network, self._channel = network, channel
        self._weight = sinr_per_snr(channel, True)
        links, self._drawn, self._noise = links_to_draw(network.bs_links, channel, self._weight)
        self._sampler, self._ues = Sampler(links, seed), channel.heard[channel.own]
        self._own_snr = channel.snr[channel.own].sum(axis=1)
        self._gain = self._own_snr * network.downlink_gain[self._ues]

    def estimate(self, work: float, total_snr: Floats) -> _Received:
        """Draw until the own UEs' rates are precise, by their spread over groups of draws."""
        elsewhere = _ASSUMED_LOAD * np.maximum(total_snr[self._ues] - self._own_snr, 0)
        affordable = work / self._sampler.moments_cost
        sums: list[Any] = [0.0] * len(Moments._fields)
        rates, counts, error_ratio = [], [0], 0.0
        limits = affordable, self._sampler.step
        while draws := range(sum(counts), draws_wanted(sum(counts), error_ratio, *limits)):
            is_last_round = (
                draws.stop + self._sampler.step > affordable
            )  # Its spread would not matter.
            size = len(draws) if is_last_round else BLOCK * -(-len(draws) // (FIRST_BLOCKS * BLOCK))
            for group in (draws[first : first + size] for first in range(0, len(draws), size)):
                moments = self._sampler.moments(group)
                sums = [old + len(group) * new for old, new in zip(sums, moments, strict=True)]
                counts.append(len(group))
                if not is_last_round:
                    signal, interference, _ = self._at_drawn_ues(moments)
                    own = interference[-len(signal) :] + elsewhere
                    rates.append(_rates(self._network, self._ues, signal, own))
            error_ratio = (
                0.0 if is_last_round else _error_ratio(np.array(rates), np.array(counts[1:]))
            )
        return self._at_heard_ues(Moments(*(each / sum(counts) for each in sums)))

    def _by_bs(self, by_antenna: Floats) -> Floats:
        antennas = self._channel.antennas
        return np.add.reduceat(by_antenna, np.cumsum(antennas) - antennas, axis=1)

    def _scales(self, moments: Moments) -> tuple[Floats, Floats]:
        """|w_i|^2 / |v_i|^2 for each served UE, and the load of each BS."""
        radiated = self._by_bs(moments.radiated) / self._noise
        norm = radiated.sum(axis=1)
        scale = power_shares(radiated / norm[:, None], self._gain) / norm
        return scale, scale @ radiated

    def _at_drawn_ues(self, moments: Moments) -> _Received:
        """The received powers at the UEs whose links were drawn."""
        scale, load = self._scales(moments)
        signal, own = moments.gain.sum(axis=1) ** 2, np.arange(len(scale))
        leakage = moments.leakage[:, -len(self._drawn) :].copy()
        leakage[own, own - len(own)] = np.maximum(leakage[own, own - len(own)] - signal, 0)
        interference = scale @ leakage
        if len(self._channel.error):
            interference += self._channel.error[self._drawn] @ load
        return _Received(scale * signal, interference, load)

    def _at_heard_ues(self, moments: Moments) -> _Received:
        """The received powers at all heard UEs.

        A weak UE gets each BS's mean power, and a beam from each served UE on its pilot.
        """
        channel, drawn = self._channel, self._at_drawn_ues(moments)
        if len(channel.pilots):
            amplitude = np.sqrt(channel.estimate)
            interference = self._unsuppressed(self._after_nulling(amplitude) ** 2, drawn.load)
            beams = self._by_bs(moments.gain) / np.maximum(amplitude[channel.own], _TINY)
            shares_pilot = channel.pilots[:, None] == channel.pilots[channel.own]
            interference += (amplitude @ beams.T * shares_pilot) ** 2 @ self._scales(moments)[0]
            interference += channel.error @ drawn.load
        else:
            interference = self._unsuppressed(channel.estimate, drawn.load)
        interference[self._drawn] = drawn.interference
        return drawn._replace(interference=interference)

    def _unsuppressed(self, power: Floats, load: Floats) -> Floats:
        """The power that reaches weak UEs. `power` has their estimates' SNRs, as UEs by BSs."""
        return power @ load / (1 + power @ self._weight) ** 2

    def _after_nulling(self, amplitude: Floats) -> Floats:
        """The weak UEs' estimated amplitudes that remain after nulling the drawn UEs.

        UEs on one pilot have parallel estimates at each BS, so a null towards one covers the others
        too. With A the drawn ones' amplitudes and W the diagonal of the weights, the matrix
        inversion lemma leaves a (I - W A' (I + A W A')^-1 A) of another's amplitudes a.
        """
        pilots, drawn, left = self._channel.pilots, self._drawn, amplitude.copy()
        for pilot in np.unique(pilots[drawn]):
            rows, strong = pilots == pilot, amplitude[drawn[pilots[drawn] == pilot]]
            weighted = (strong * self._weight).T
            nulled = np.linalg.solve(np.eye(len(strong)) + strong @ weighted, strong)
            left[rows] -= amplitude[rows] @ weighted @ nulled
        return left


def _error_ratio(rates: Floats, counts: Ints) -> float:
    """The worst ratio of standard error to tolerance, from rates as groups by UEs."""
    mean = np.average(rates, axis=0, weights=counts)
    variance = np.average((rates - mean) ** 2, axis=0, weights=counts) / max(len(counts) - 1, 1)
    return float((np.sqrt(variance) / rate_tolerance(mean)).max())
