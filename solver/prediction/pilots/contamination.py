"""Pilot contamination: what two UEs lose by sharing a pilot, in the sum over UEs of ln(rate).

Each pair is judged as if the rest of the network stayed as it is, at the fixed point of the
victim's subnetwork. With w = N t at each BS, a UE's SINR is sum(w s). If UEs k and i share a pilot,
and r = s_k + s_i + noise / tau at each BS, three things happen:

- Their estimates shrink, which leaves x_k = sum(w s_k^2 / r), and likewise x_i.
- The estimates are parallel at each antenna, so i interferes coherently. With the overlap
  x_ki = sum(w s_k s_i / r), k's SINR becomes x_k - x_ki^2 / (1 + x_i).
- Estimation errors of 2 s_k s_i / r cannot be suppressed, which lowers w for every served UE.

These SINRs are means. `faded_rate.py` gives their rates, with each UE's variance in the same
proportion to its mean's square as without sharing.
"""

import math

import numpy as np
from scipy.sparse import csr_array

from ...kernels.compilation import allocating_subkernel, kernel, subkernel
from ...model.arrays import Floats, Ints
from ...model.assignment import Assignment
from ...model.modem import Modem
from ...model.network import BsLinks, Network
from ...model.result import RATE_OFFSET_BPS_HZ
from ...runtime.threads import in_parallel
from ..batch import Batch
from ..channel import PERFECT_CSI, channel_of, sinr_per_snr
from ..faded_rate import faded_rate

# A UE has to choose among the pilots of about as many close UEs as there are pilots. Several times
# that many pairs tell these choices apart.
_PAIRS_PER_PILOT, _ROUGH_PAIRS_PER_PILOT = 4, 3
_MOST_PAIRS = 10_000_000
# Below this relative change of an SINR, the utility is taken as linear in it.
_SMALL_CHANGE = 0.02
_OFFSET_NATS = RATE_OFFSET_BPS_HZ * math.log(2)
_TINY = 1e-300


def pair_losses(
    network: Network, assignment: Assignment, weights: Floats, threads: int, rough: bool = False
) -> csr_array:
    """The symmetric UE-by-UE matrix of losses, with only each UE's worst pairs.

    `weights` multiply each UE's ln(rate). `rough` is several times quicker: it pairs all UEs of a
    subnetwork with the same others, those that its BSs receive best.
    """
    pilot_length = network.pilot_length or 1
    per_pilot = _ROUGH_PAIRS_PER_PILOT if rough else _PAIRS_PER_PILOT
    most = max(1, min(per_pilot * pilot_length, _MOST_PAIRS // network.num_ues))
    partners = np.zeros((network.num_ues, most), dtype=np.int32)
    losses = np.zeros((network.num_ues, most))
    pilots = PERFECT_CSI if assignment.pilots is None else assignment.pilots

    def fill(sites: tuple[Ints, Ints]) -> None:
        channel = channel_of(network.bs_links, *sites, pilots)
        served, noise = channel.heard[channel.own], (1 + network.floor[channel.bss]) / pilot_length
        w = sinr_per_snr(channel, True)
        loss = _losses(
            channel.snr, channel.own, weights[served], w, noise, channel.antennas, network.modem
        )
        count = min(most, len(channel.heard))
        worst = np.argpartition(-loss, count - 1, axis=1)[:, :count]
        partners[served, :count] = channel.heard[worst]
        losses[served, :count] = loss[np.arange(len(served))[:, None], worst]

    if rough:
        _fill_roughly(network.bs_links, Batch.of(assignment), pilots, weights, partners, losses)
    else:
        in_parallel(fill, assignment.members(), threads)
    starts, shape = np.arange(0, losses.size + 1, most), (network.num_ues, network.num_ues)
    one_way = csr_array((losses.ravel(), partners.ravel(), starts), shape=shape)
    return one_way + one_way.T


@kernel
def _fill_roughly(
    bs_links: BsLinks, batch: Batch, pilots: Ints, weights: Floats, partners: Ints, losses: Floats
) -> None:
    """Fill in each served UE's row of `partners` and of `losses`."""
    for subnetwork in range(len(batch.is_done)):
        ues = batch.ues[batch.ue_start[subnetwork] : batch.ue_start[subnetwork + 1]]
        bss = batch.bss[batch.bs_start[subnetwork] : batch.bs_start[subnetwork + 1]]
        channel = channel_of(bs_links, ues, bss, pilots)
        w, num_own = sinr_per_snr(channel, True), len(channel.own)
        strongest = _strongest_rows(channel.snr, w, partners.shape[1])
        snr, noise = np.empty((num_own + len(strongest), len(w))), np.empty(len(w))
        own, own_weights = np.empty(num_own, np.int64), np.empty(num_own)
        for row in range(len(snr)):
            source = channel.own[row] if row < num_own else strongest[row - num_own]
            for bs in range(len(w)):
                snr[row, bs] = channel.snr[source, bs]
        for bs in range(len(w)):
            noise[bs] = (1 + bs_links.floor[channel.bss[bs]]) / bs_links.pilot_length
        for row in range(num_own):
            own[row], own_weights[row] = row, weights[channel.heard[channel.own[row]]]
        loss = _losses(snr, own, own_weights, w, noise, channel.antennas, bs_links.modem)
        for row in range(num_own):
            ue = channel.heard[channel.own[row]]
            for column in range(len(strongest)):
                partners[ue, column] = other = channel.heard[strongest[column]]
                losses[ue, column] = loss[row, num_own + column] * (other != ue)


@allocating_subkernel
def _strongest_rows(snr: Floats, w: Floats, most: int) -> Ints:
    """Up to `most` rows, those with the highest SINR sum(w s), by insertion into a sorted list."""
    rows, sinrs, count = np.empty(most + 1, np.int64), np.empty(most + 1), 0
    for row in range(len(snr)):
        sinr, place = 0.0, count
        for bs in range(len(w)):
            sinr += w[bs] * snr[row, bs]
        while place > 0 and sinrs[place - 1] < sinr:
            rows[place], sinrs[place] = rows[place - 1], sinrs[place - 1]
            place -= 1
        rows[place], sinrs[place], count = row, sinr, min(count + 1, most)
    return rows[:count]


@subkernel
def _utility(sinr: float, relative_variance: float, modem: Modem) -> tuple[float, float]:
    """ln(rate), and its slope in the SINR."""
    nats, by_sinr, by_variance = faded_rate(sinr, relative_variance * sinr**2, modem)
    slope = by_sinr - 2 * by_variance * relative_variance * sinr
    return math.log(nats + _OFFSET_NATS), slope / (nats + _OFFSET_NATS)


@kernel
def _losses(
    snr: Floats, own: Ints, weights: Floats, w: Floats, noise: Floats, antennas: Ints, modem: Modem
) -> Floats:
    """The loss if a served UE (row) shares its pilot with a heard one (column).

    `snr` is heard UEs by BSs, and `own` lists its served rows.
    """
    num_ues, num_bs = snr.shape
    clean_sinr, sensitivity, per_antenna = np.zeros(num_ues), np.zeros(num_bs), 1 / antennas
    for ue in range(num_ues):
        for bs in range(num_bs):
            clean_sinr[ue] += w[bs] * snr[ue, bs] ** 2 / (snr[ue, bs] + noise[bs])
    loss, relative_variance = np.zeros((len(own), num_ues)), np.zeros(num_ues)
    for index, k in enumerate(own):
        for bs in range(num_bs):
            share = w[bs] * snr[k, bs] ** 2 / (snr[k, bs] + noise[bs]) / (clean_sinr[k] + _TINY)
            relative_variance[k] += share**2 * per_antenna[bs]
        slope = weights[index] * _utility(clean_sinr[k], relative_variance[k], modem)[1]
        for bs in range(num_bs):
            sensitivity[bs] += slope * w[bs] * snr[k, bs] ** 2 / (snr[k, bs] + noise[bs])
    for index, k in enumerate(own):
        before, slope = _utility(clean_sinr[k], relative_variance[k], modem)
        for i in range(num_ues):
            suppressed = (
                clean_sinr[k] / (1 + clean_sinr[k]) * clean_sinr[i] / (1 + clean_sinr[i]) * 2
            )
            x_k, x_i, overlap, to_all = 0.0, 0.0, 0.0, 0.0
            for bs in range(num_bs):
                s_k, s_i = snr[k, bs], snr[i, bs]
                share = w[bs] / (s_k + s_i + noise[bs])
                x_k, x_i = x_k + share * s_k * s_k, x_i + share * s_i * s_i
                overlap += share * s_k * s_i
                rise = suppressed * per_antenna[bs] * share * s_k * s_i
                to_all += sensitivity[bs] * rise / (1 + rise)
            sinr = max(x_k - overlap**2 / (1 + x_i), 0.0)
            to_k = slope * (clean_sinr[k] - sinr)
            if sinr < (1 - _SMALL_CHANGE) * clean_sinr[k]:
                to_k = before - _utility(sinr, relative_variance[k], modem)[0]
            loss[index, i] = (i != k) * max(weights[index] * to_k + to_all, 0.0)
    return loss
