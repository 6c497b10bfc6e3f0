"""The channel estimates of eight slots of one subnetwork, one slot in each SIMD lane.

With pilots they are those of `estimation.py`. Weak interferers count as noise. But those on a
served UE's pilot add up coherently with it, and so they count as one more interferer on that pilot,
with the sum of their powers.
"""

import math
from typing import NamedTuple

import numpy as np

from ...kernels.compilation import kernel, subkernel
from ...kernels.random_numbers import random_index
from ...kernels.simd import DOUBLE_WIDTH
from ...kernels.simd_matrices import ENTRY
from ...model.arrays import Bools, Floats, Ints
from ...model.modem import Modem
from .slots import NOBODY, Slots

CHUNK = 8
"""So many antennas' channels are drawn at a time, and stay in the first-level cache."""


class Receiver(NamedTuple):
    """`snr` has a row for each heard UE, and a last one of zeros for any other."""

    snr: Floats
    is_strong: Bools
    own_rows: Ints
    """Of the subnetwork's own UEs."""
    noise: Floats
    """At each BS, with the unlisted links."""
    bs_of_antenna: Ints
    pilot_length: int
    """0 if the channels are known."""
    modem: Modem


class Lanes(NamedTuple):
    """Eight slots' drawn UEs. Those with one `source`, their pilot, fade alike at each antenna."""

    amplitude: Floats
    """Lanes by BSs by UEs, over the noise."""
    source: Ints
    """Lanes by UEs."""


@subkernel
def lane_sizes(rx: Receiver, slots: Slots, first: int, end: int) -> tuple[int, int]:
    """The most served UEs of its own in these slots, and the most UEs to draw in all."""
    own = others = 0
    for slot in range(first, end):
        served, strong, has_weak = 0, 0, False
        for layer in range(slots.own.shape[1]):
            served += slots.own[slot, layer] != NOBODY
        for index in range(slots.others.shape[1]):
            row = slots.others[slot, index]
            if row != NOBODY:
                strong, has_weak = strong + rx.is_strong[row], has_weak or not rx.is_strong[row]
        own, others = (
            max(own, served),
            max(others, strong + served * (has_weak and rx.pilot_length > 0)),
        )
    return own, own + others


@kernel
def list_ues(
    rx: Receiver,
    slots: Slots,
    slot: int,
    own: int,
    size: int,
    lanes: Lanes,
    lane: int,
    by_pilot: Floats,
    noise: Floats,
) -> None:
    """Fill in `size` columns of a lane: strong interferers, sums of weak ones, and its own UEs.

    It leaves the slot's `noise` at each BS, and 1 / sqrt(psi) in the first plane of `by_pilot`.
    """
    has_pilots, num_bs = rx.pilot_length > 0, len(noise)
    # By pilot and BS, the sums of all UEs' SNRs s, of all s^2, and of the weak UEs' s^2.
    total, squares, weak = 0, 1, 2
    for pilot in range(by_pilot.shape[1]):
        for bs in range(num_bs):
            by_pilot[total, pilot, bs] = by_pilot[squares, pilot, bs] = by_pilot[
                weak, pilot, bs
            ] = 0
    for bs in range(num_bs):
        noise[bs] = rx.noise[bs]
    drawn, served, has_weak = 0, 0, False
    for index in range(own + slots.others.shape[1]):
        if index < own:
            member = slots.own[slot, index]
            if member == NOBODY:
                continue
            row, pilot, column, served = rx.own_rows[member], index, size - own + index, served + 1
        else:
            row = slots.others[slot, index - own]
            if row == NOBODY:
                break
            pilot, column = (
                slots.other_pilots[slot, index - own],
                drawn if rx.is_strong[row] else -1,
            )
            drawn, has_weak = drawn + rx.is_strong[row], has_weak or column < 0
        if column >= 0:
            lanes.source[lane, column] = pilot if has_pilots else column
            for bs in range(num_bs):
                lanes.amplitude[lane, bs, column] = rx.snr[row, bs]
        if has_pilots:
            for bs in range(num_bs):
                snr = rx.snr[row, bs]
                by_pilot[total, pilot, bs] += snr
                by_pilot[squares, pilot, bs] += snr * snr
                by_pilot[weak, pilot, bs] += snr * snr * (column < 0)
        elif column < 0:
            for bs in range(num_bs):
                noise[bs] += rx.snr[row, bs]
    for pilot in range(rx.pilot_length):
        is_drawn = has_weak and pilot < served
        for bs in range(num_bs):
            inverse = 1 / (by_pilot[total, pilot, bs] + rx.noise[bs] / rx.pilot_length)
            known = by_pilot[squares, pilot, bs] - by_pilot[weak, pilot, bs] * (not is_drawn)
            noise[bs] += max(by_pilot[total, pilot, bs] - known * inverse, 0.0)
            by_pilot[total, pilot, bs] = math.sqrt(inverse)
            if is_drawn:
                lanes.amplitude[lane, bs, drawn + pilot] = math.sqrt(by_pilot[weak, pilot, bs])
                lanes.source[lane, drawn + pilot] = pilot
    for bs in range(num_bs):
        scale = 1 / math.sqrt(noise[bs])
        for column in range(size):  # An estimate has the amplitude s / sqrt(psi).
            snr, pilot = lanes.amplitude[lane, bs, column], lanes.source[lane, column]
            amplitude = snr * by_pilot[total, pilot, bs] if has_pilots else math.sqrt(snr)
            lanes.amplitude[lane, bs, column] = amplitude * scale


@subkernel
def draw_antenna(
    rx: Receiver,
    lanes: Lanes,
    antenna: int,
    table: Floats,
    fading: Floats,
    rng: Ints,
    vectors: Floats,
    row: int,
) -> None:
    """One antenna's channels in all lanes, into a row of `vectors`."""
    size, bs = np.uint64(lanes.source.shape[1]), rx.bs_of_antenna[antenna]
    for lane in range(DOUBLE_WIDTH):
        for source in range(rx.pilot_length or lanes.source.shape[1]):
            index = random_index(rng, table.shape[1])
            fading[0, source], fading[1, source] = table[0, index], table[1, index]
        for column in range(size):
            amplitude = lanes.amplitude[lane, bs, column]
            drawn = np.uint64(lanes.source[lane, column])
            place = np.uint64(ENTRY) * column + np.uint64(lane)
            vectors[row, place] = amplitude * fading[0, drawn]
            vectors[row, place + np.uint64(DOUBLE_WIDTH)] = amplitude * fading[1, drawn]
