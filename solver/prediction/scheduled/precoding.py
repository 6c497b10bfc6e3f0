"""One subnetwork's downlink gains in drawn slots under Rayleigh fading, eight slots at a time.

A precoder is the slot's uplink combiner, a column of H inv(I + H* H), with the norm 1. It reaches
each *target*, a UE that is served in the slot, over the true channel: the estimate plus its error.
"""

import math

import numpy as np

from ...kernels.compilation import kernel, subkernel
from ...kernels.random_numbers import random_index
from ...kernels.simd import DOUBLE_WIDTH, double_zeros, load, maximum, store
from ...kernels.simd_matrices import (
    add_outer_products,
    cholesky,
    get,
    inner,
    new_matrix,
    power,
    put,
    set_identity,
    set_unit_row,
    solve_backward,
    solve_forward,
)
from ...model.arrays import Floats, Ints
from .lanes import CHUNK, Lanes, Receiver, draw_antenna, lane_sizes, list_ues
from .slots import NOBODY, Slots

_TINY = 1e-300


@kernel
def gains_in_slots(rx: Receiver, slots: Slots, table: Floats, rng: Ints) -> tuple[Floats, Floats]:
    """By slot and layer: the gain at each target, and each BS's part of the precoder's power.

    The targets are the columns of `slots.own`, and then those of `slots.others`.
    """
    (count, layers), num_bs, antennas = slots.own.shape, len(rx.noise), len(rx.bs_of_antenna)
    most = layers + slots.others.shape[1]
    gains, radiated = np.zeros((count, layers, most)), np.zeros((count, layers, num_bs))
    by_pilot, noise = np.empty((3, max(rx.pilot_length, 1), num_bs)), np.empty(num_bs)
    channels, true = new_matrix(antennas, 2 * most + layers), new_matrix(1, antennas)
    precoders, lane_values = new_matrix(layers, antennas), np.empty((1, DOUBLE_WIDTH))
    inverse_noise, inverse_norm = np.zeros((num_bs, DOUBLE_WIDTH)), np.empty((layers, DOUBLE_WIDTH))
    by_bs = np.empty((num_bs, DOUBLE_WIDTH))
    for first in range(0, count, DOUBLE_WIDTH):
        end = min(first + DOUBLE_WIDTH, count)
        own, size = lane_sizes(rx, slots, first, end)
        targets = own + _most_others(slots, first, end)
        shape = DOUBLE_WIDTH, num_bs, size + targets
        lanes = Lanes(np.zeros(shape), np.zeros((DOUBLE_WIDTH, size + targets), np.int64))
        error = np.zeros((targets, num_bs * DOUBLE_WIDTH))
        for slot in range(first, end):
            list_ues(rx, slots, slot, own, size, lanes, slot - first, by_pilot, noise)
            _list_targets(rx, slots, slot, own, size, lanes, slot - first, by_pilot, noise, error)
            for bs in range(num_bs):
                inverse_noise[bs, slot - first] = 1 / noise[bs]
        gram, solved = new_matrix(size, size), new_matrix(own, size)
        fading = np.empty((2, max(rx.pilot_length, size + targets)))
        set_identity(gram)
        for antenna in range(0, antennas, CHUNK):
            chunk = min(CHUNK, antennas - antenna)
            for row in range(antenna, antenna + chunk):
                draw_antenna(rx, lanes, row, table, fading, rng, channels, row)
            add_outer_products(gram, channels[antenna:], chunk)
        _find_precoders(gram, size, channels, antennas, solved, precoders, own)
        for layer in range(own):
            _share_by_bs(rx, precoders, layer, inverse_noise, by_bs, inverse_norm)
            for slot in range(first, end):
                for bs in range(num_bs):
                    radiated[slot, layer, bs] = by_bs[bs, slot - first]
        for target in range(targets):
            _add_error(rx, channels, size + target, error, target, table, rng, true)
            column = target if target < own else layers + target - own
            for layer in range(own):
                gain = power(inner(precoders, layer, true, 0, 0, antennas))
                store(lane_values, 0, 0, gain * load(inverse_norm, layer, 0))
                for slot in range(first, end):
                    gains[slot, layer, column] = lane_values[0, slot - first]
    return gains, radiated


@subkernel
def _most_others(slots: Slots, first: int, end: int) -> int:
    most = 0
    for slot in range(first, end):
        while most < slots.others.shape[1] and slots.others[slot, most] != NOBODY:
            most += 1
    return most


@subkernel
def _list_targets(
    rx: Receiver,
    slots: Slots,
    slot: int,
    own: int,
    size: int,
    lanes: Lanes,
    lane: int,
    by_pilot: Floats,
    noise: Floats,
    error: Floats,
) -> None:
    """After `list_ues`: the targets' estimates in the columns from `size` on, and their errors."""
    strong = 0
    for target in range(len(error)):
        if target < own:
            if slots.own[slot, target] == NOBODY:
                continue
            row, pilot, column = rx.own_rows[slots.own[slot, target]], target, size - own + target
        else:
            row, pilot = slots.others[slot, target - own], slots.other_pilots[slot, target - own]
            if row == NOBODY:
                break
            column = strong if rx.is_strong[row] else size + target
            strong += rx.is_strong[row]
        lanes.source[lane, size + target] = pilot if rx.pilot_length else column
        for bs in range(len(noise)):
            snr = rx.snr[row, bs]
            known = (snr * by_pilot[0, pilot, bs]) ** 2 if rx.pilot_length else snr
            lanes.amplitude[lane, bs, size + target] = math.sqrt(known / noise[bs])
            error[target, bs * DOUBLE_WIDTH + lane] = math.sqrt(max(snr - known, 0.0) / noise[bs])


@subkernel
def _find_precoders(
    gram: Floats,
    size: int,
    channels: Floats,
    antennas: int,
    solved: Floats,
    precoders: Floats,
    own: int,
) -> None:
    cholesky(gram, gram, size)
    for layer in range(own):
        set_unit_row(solved, layer, size - own + layer, size)
    solve_forward(gram, solved, own, size - own, size)
    solve_backward(gram, solved, own, size)
    for antenna in range(antennas):
        for layer in range(own):
            put(precoders, layer, antenna, inner(channels, antenna, solved, layer, 0, size))


@subkernel
def _share_by_bs(
    rx: Receiver,
    precoders: Floats,
    layer: int,
    inverse_noise: Floats,
    by_bs: Floats,
    inverse_norm: Floats,
) -> None:
    """The channels are over the noise, so an antenna sends its entry's power over the noise too."""
    norm = double_zeros()
    for bs in range(len(by_bs)):
        store(by_bs, bs, 0, norm)
    for antenna in range(len(rx.bs_of_antenna)):
        bs = rx.bs_of_antenna[antenna]
        sent = power(get(precoders, layer, antenna)) * load(inverse_noise, bs, 0)
        store(by_bs, bs, 0, load(by_bs, bs, 0) + sent)
        norm = norm + sent
    store(inverse_norm, layer, 0, 1 / maximum(norm, _TINY))
    for bs in range(len(by_bs)):
        store(by_bs, bs, 0, load(by_bs, bs, 0) * load(inverse_norm, layer, 0))


@subkernel
def _add_error(
    rx: Receiver,
    channels: Floats,
    column: int,
    error: Floats,
    target: int,
    table: Floats,
    rng: Ints,
    true: Floats,
) -> None:
    """A target's column of `channels` plus its error, as the one row of `true`."""
    for antenna in range(len(rx.bs_of_antenna)):
        known = get(channels, antenna, column)
        scale = load(error, target, rx.bs_of_antenna[antenna] * DOUBLE_WIDTH)
        start = random_index(rng, table.shape[1] - DOUBLE_WIDTH)
        unknown = load(table, 0, start) * scale, load(table, 1, start) * scale
        put(true, 0, antenna, (known[0] + unknown[0], known[1] + unknown[1]))
