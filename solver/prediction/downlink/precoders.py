"""The mean powers that one group's MMSE precoders cause, by seeded Monte Carlo.

A group is a subnetwork, or one UE's own cluster of BSs. Its precoders are its uplink combiners v,
each scaled by one number for all fading: (6.16) and (6.17) of Demir, Björnson and Sanguinetti
(2021). At the mean power 1, UE i's precoder has the gain g_ki = h_k* v_i / sqrt(E|v_i|^2) at UE k.
"""

from typing import Any, NamedTuple

import numpy as np

from ...model.arrays import Floats, Ints
from ...model.network import Network
from ..channel import Channel, channel_of, links_to_draw, sinr_per_snr
from ..draws.fading import BLOCK
from ..draws.sampler import Moments, Sampler
from ..precision import FIRST_BLOCKS, draws_wanted, rate_tolerance
from .rates import rates_bps_hz

ASSUMED_LOAD = 0.1
"""Before the powers are known: the part of its power that a BS elsewhere radiates towards a UE."""
_TINY = 1e-300


class Precoders(NamedTuple):
    """Of the group's UEs that its BSs hear. The moments are small enough to keep for all groups."""

    ues: Ints
    bss: Ints
    """Those that hear any UE."""
    snr: Floats
    """Of these UEs at these BSs."""
    signal: Floats
    """|E g_ii|^2."""
    radiated: Floats
    """UEs by BSs: each BS's part of the precoder's power."""
    norm: Floats
    """E|v_i|^2."""
    beams: Floats
    """UEs by BSs: each BS's part of E g_ii."""
    drawn: Ints
    """The rows of the channel whose fading was drawn. The group's own UEs come last."""
    leakage: Floats
    """Those rows by the group's UEs: E|g_ki|^2, less `signal` where k is i."""
    weight: Floats
    """From `sinr_per_snr`."""
    cost: float
    """Of one draw, in the units of `Sampler.cost`."""


def estimate_precoders(
    network: Network, channel: Channel, total_snr: Floats, seed: int, work: float
) -> Precoders:
    """Draw until the group's own rates are precise, by their spread over batches of draws."""
    weight = sinr_per_snr(channel, True)
    links, drawn, noise = links_to_draw(network.bs_links, channel, weight)
    sampler, first_antennas = Sampler(links, seed), np.cumsum(channel.antennas) - channel.antennas
    ues, snr, own = channel.heard[channel.own], channel.snr[channel.own], np.arange(links.num_own)

    def from_moments(moments: Moments) -> Precoders:
        radiated = np.add.reduceat(moments.radiated, first_antennas, axis=1) / noise
        norm = radiated.sum(axis=1)
        radiated /= norm[:, None]
        beams = np.add.reduceat(moments.gain, first_antennas, axis=1) / np.sqrt(norm)[:, None]
        signal, leakage = beams.sum(axis=1) ** 2, moments.leakage[:, -len(drawn) :].T / norm
        leakage[own - len(own), own] = np.maximum(leakage[own - len(own), own] - signal, 0)
        if len(channel.error):
            leakage += channel.error[drawn] @ radiated.T
        rest = drawn, leakage, weight, sampler.moments_cost
        return Precoders(ues, channel.bss, snr, signal, radiated, norm, beams, *rest)

    elsewhere = ASSUMED_LOAD * np.maximum(total_snr[ues] - snr.sum(axis=1), 0)
    affordable, sums = work / sampler.moments_cost, list[Any]([0.0] * len(Moments._fields))
    rates, counts, error_ratio = [], [0], 0.0
    limits = affordable, sampler.step
    while draws := range(sum(counts), draws_wanted(sum(counts), error_ratio, *limits)):
        is_last = draws.stop + sampler.step > affordable  # Then their spread would not matter.
        size = len(draws) if is_last else BLOCK * -(-len(draws) // (FIRST_BLOCKS * BLOCK))
        for batch in (draws[first : first + size] for first in range(0, len(draws), size)):
            moments = sampler.moments(batch)
            sums = [old + len(batch) * new for old, new in zip(sums, moments, strict=True)]
            counts.append(len(batch))
            if not is_last:
                rates.append(_rates_on_its_own(network, from_moments(moments), elsewhere))
        error_ratio = 0.0 if is_last else _error_ratio(np.array(rates), np.array(counts[1:]))
    return from_moments(Moments(*(each / sum(counts) for each in sums)))


def _rates_on_its_own(network: Network, found: Precoders, elsewhere: Floats) -> Floats:
    """At the powers of `book_powers`, if all BSs had the same limit."""
    assert network.downlink_gain is not None
    peak, gain = found.radiated.max(1), found.snr.sum(1) * network.downlink_gain[found.ues]
    power = (gain * peak) ** -0.5 / np.sqrt(peak / gain).sum()
    interference = found.leakage[-len(power) :] @ power + elsewhere
    return rates_bps_hz(network, found.ues, found.signal * power, interference)


def _error_ratio(rates: Floats, counts: Ints) -> float:
    """The worst ratio of standard error to tolerance, from rates as batches by UEs."""
    mean = np.average(rates, axis=0, weights=counts)
    variance = np.average((rates - mean) ** 2, axis=0, weights=counts) / max(len(counts) - 1, 1)
    return float((np.sqrt(variance) / rate_tolerance(mean)).max())


def leakage_at_all(network: Network, found: Precoders, pilots: Ints) -> tuple[Ints, Floats]:
    """All UEs that the group's BSs hear, and `leakage` with a row for each of them.

    A weak UE gets each BS's mean power, and a beam from each of the group's UEs on its pilot.
    """
    channel = channel_of(network.bs_links, found.ues, found.bss, pilots)
    if len(channel.pilots):
        amplitude = np.sqrt(channel.estimate)
        left = _after_nulling(amplitude, channel.pilots, found) ** 2
        leakage = (_unsuppressed(left, found.weight) + channel.error) @ found.radiated.T
        beams = found.beams / np.maximum(amplitude[channel.own], _TINY)
        shares_pilot = channel.pilots[:, None] == channel.pilots[channel.own]
        leakage += (amplitude @ beams.T * shares_pilot) ** 2
    else:
        leakage = _unsuppressed(channel.estimate, found.weight) @ found.radiated.T
    leakage[found.drawn] = found.leakage
    return channel.heard, leakage


def _unsuppressed(power: Floats, weight: Floats) -> Floats:
    """What reaches weak UEs from each BS. `power` has their estimates' SNRs, as UEs by BSs."""
    return power / ((1 + power @ weight) ** 2)[:, None]


def _after_nulling(amplitude: Floats, pilots: Ints, found: Precoders) -> Floats:
    """The weak UEs' estimated amplitudes that remain after nulling the drawn UEs.

    UEs on one pilot have parallel estimates at each BS, so a null towards one covers the others
    too. With A the drawn ones' amplitudes and W the diagonal of the weights, the matrix inversion
    lemma leaves a (I - W A' (I + A W A')^-1 A) of another's amplitudes a. A has a block for each
    pilot.
    """
    strong, drawn_pilots = amplitude[found.drawn], pilots[found.drawn]
    weighted = (strong * found.weight).T
    gram = strong @ weighted * (drawn_pilots[:, None] == drawn_pilots)
    nulled = np.linalg.solve(np.eye(len(strong)) + gram, strong)
    return amplitude - (amplitude @ weighted * (pilots[:, None] == drawn_pilots)) @ nulled
