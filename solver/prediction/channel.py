"""One subnetwork's channel, and its reduction to the links whose fading has to be drawn."""

from typing import NamedTuple

import numpy as np

from ..kernels.compilation import allocating_subkernel, kernel
from ..model.arrays import Bools, Floats, Ints
from ..model.network import BsLinks
from .dense_links import heard_by
from .draws.fading import Links
from .estimation import estimate_and_error_powers
from .fixed_point import inverse_residual_power
from .weak_interferers import WEAK_SINR, coherent_parts, unsuppressed_power

PERFECT_CSI = np.empty(0, dtype=np.int64)
"""Passed in place of the pilots when the receiver knows the channels."""

_WEAK, _STRONG, _OWN = 0, 1, 2


class Channel(NamedTuple):
    """Arrays run over `heard`, the UEs that any of the BSs hears, and `bss`, the BSs that hear any.

    Powers are linear, over the thermal noise at one antenna.
    """

    heard: Ints
    bss: Ints
    antennas: Ints
    is_heard: Bools
    """For each served UE. One that is not heard has no row, and no rate."""
    own: Ints
    """The rows of the served UEs that are heard."""
    pilots: Ints
    snr: Floats
    estimate: Floats
    error: Floats
    """The mean SNRs of the channel estimates, and of their errors: no rows if there are none."""
    noise: Floats


@kernel
def channel_of(bs_links: BsLinks, ues: Ints, all_bss: Ints, all_pilots: Ints) -> Channel:
    """The channel of the subnetwork with these sites. `all_pilots` may be PERFECT_CSI."""
    bss, count = np.empty(len(all_bss), np.int64), 0
    for bs in all_bss:
        bss[count] = bs
        count += bs_links.start[bs + 1] > bs_links.start[bs]
    bss = bss[:count]
    heard, snr = heard_by(bs_links, bss)
    is_heard, own, count = np.empty(len(ues), np.bool_), np.empty(len(ues), np.int64), 0
    for index in range(len(ues)):
        row = own[count] = np.searchsorted(heard, ues[index])
        is_heard[index] = row < len(heard) and heard[row] == ues[index]
        count += is_heard[index]
    antennas, noise = np.empty(len(bss), np.int64), np.empty(len(bss))
    for index in range(len(bss)):
        antennas[index], noise[index] = bs_links.antennas[bss[index]], bs_links.floor[bss[index]]
    pilots, estimate, error = np.empty(len(heard) if len(all_pilots) else 0, np.int64), snr, snr[:0]
    for row in range(len(pilots)):
        pilots[row] = all_pilots[heard[row]]
    if len(pilots):
        estimate, error = estimate_and_error_powers(snr, pilots, bs_links.pilot_length, noise)
    for index in range(len(bss)):
        noise[index] += 1
        for row in range(len(error)):
            noise[index] += error[row, index]
    return Channel(heard, bss, antennas, is_heard, own[:count], pilots, snr, estimate, error, noise)


@kernel
def sinr_per_snr(channel: Channel, with_own: bool) -> Floats:
    """N t at each BS, from the deterministic equivalent: `estimate` times it is each UE's SINR."""
    is_active = np.ones(len(channel.heard))
    for row in channel.own:
        is_active[row] = with_own
    weight = inverse_residual_power(channel.estimate, channel.noise, is_active, channel.antennas)
    for bs in range(len(weight)):
        weight[bs] *= channel.antennas[bs]
    return weight


@kernel
def links_to_draw(
    bs_links: BsLinks, channel: Channel, weight: Floats
) -> tuple[Links, Ints, Floats]:
    """The links to draw, the rows of `heard` that they end with, and the noise at each BS.

    `weight` is from `sinr_per_snr`. The noise takes in the weak interferers, and the links are
    relative to it. With pilots, the links begin with the weak ones' coherent parts.
    """
    rows, weak, bounds = _by_strength(channel, weight, bs_links.pilot_length)
    amplitude, num_own = _amplitudes(channel.estimate, rows), len(channel.own)
    parts, part_pilots = amplitude[:0], rows[:0]
    if len(channel.pilots):
        own = amplitude[len(rows) - num_own :]
        parts, part_pilots = coherent_parts(weak, bounds, own, channel.pilots[channel.own], weight)
    noise = unsuppressed_power(weak, weight)
    shape = len(parts) + len(rows), channel.antennas.sum()
    keys, are_independent = np.empty(shape, np.int64), len(channel.pilots) == 0
    links = Links(np.empty(shape), keys, num_own, are_independent, bs_links.modem)
    sources, column = channel.pilots if len(channel.pilots) else channel.heard, 0
    for bs in range(len(weight)):
        noise[bs] += channel.noise[bs]
        scale, first = 1 / np.sqrt(noise[bs]), bs_links.first_antenna[channel.bss[bs]]
        for antenna in range(first, first + channel.antennas[bs]):
            for row in range(shape[0]):
                drawn = row - len(parts)
                value = parts[row, bs] if drawn < 0 else amplitude[drawn, bs]
                source = part_pilots[row] if drawn < 0 else sources[rows[drawn]]
                links.amplitude[row, column] = value * scale
                links.keys[row, column] = source * bs_links.first_antenna[-1] + antenna
            column += 1
    return links, rows, noise


def true_links(
    bs_links: BsLinks, channel: Channel, links: Links, rows: Ints, noise: Floats
) -> tuple[Links, Links]:
    """The estimates of these rows and their errors, to go with the results of `links_to_draw`."""
    num_antennas, ues = bs_links.first_antenna[-1], channel.heard[rows]

    def of(power: Floats, sources: Ints) -> Links:
        amplitude = np.sqrt(power / noise).repeat(channel.antennas, axis=1)
        keys = sources[:, None] * num_antennas + links.keys[0] % num_antennas
        return links._replace(amplitude=np.ascontiguousarray(amplitude), keys=keys)

    estimate, has_pilots = channel.estimate[rows], len(channel.pilots) > 0
    return (
        of(estimate, channel.pilots[rows] if has_pilots else ues),
        of(channel.error[rows] if has_pilots else 0 * estimate, bs_links.pilot_length + ues),
    )


@kernel
def uplink_links(bs_links: BsLinks, ues: Ints, bss: Ints, pilots: Ints) -> tuple[Links, Bools]:
    """The links to draw for these UEs' rates, and which of the UEs are heard.

    With known channels they serve the capacity too. That also takes a receiver without the served
    UEs, to which more interferers matter.
    """
    channel = channel_of(bs_links, ues, bss, pilots)
    weight = sinr_per_snr(channel, len(pilots) > 0)
    return links_to_draw(bs_links, channel, weight)[0], channel.is_heard


@allocating_subkernel
def _by_strength(channel: Channel, weight: Floats, pilot_length: int) -> tuple[Ints, Floats, Ints]:
    """Separate the weak interferers from the UEs whose links are drawn.

    Returns the rows of the strong interferers and then of the served UEs; the weak UEs' amplitudes,
    ordered by pilot; and the index at which each pilot's begin.
    """
    num_rows, has_pilots = len(channel.heard), len(channel.pilots) > 0
    role, rows, count = np.zeros(num_rows, np.int64), np.empty(num_rows, np.int64), 0
    bounds = np.zeros(pilot_length + 2, np.int64)
    for row in channel.own:
        role[row] = _OWN
    for row in range(num_rows):
        sinr = 0.0
        for bs in range(len(weight)):
            sinr += channel.estimate[row, bs] * weight[bs]
        if role[row] != _OWN and sinr >= WEAK_SINR:
            role[row], rows[count] = _STRONG, row
            count += 1
        bounds[2 + (channel.pilots[row] if has_pilots else 0)] += role[row] == _WEAK
    for row in channel.own:
        rows[count] = row
        count += 1
    for pilot in range(pilot_length):
        bounds[pilot + 2] += bounds[pilot + 1]
    for row in range(num_rows):
        if role[row] == _WEAK:
            group = 1 + (channel.pilots[row] if has_pilots else 0)
            rows[count + bounds[group]] = row
            bounds[group] += 1
    return rows[:count], _amplitudes(channel.estimate, rows[count:]), bounds[:-1]


@allocating_subkernel
def _amplitudes(power: Floats, rows: Ints) -> Floats:
    amplitude = np.empty((len(rows), power.shape[1]))
    for index in range(len(rows)):
        for bs in range(power.shape[1]):
            amplitude[index, bs] = np.sqrt(power[rows[index], bs])
    return amplitude
