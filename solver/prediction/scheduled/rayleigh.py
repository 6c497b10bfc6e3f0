"""One subnetwork's uplink rates in drawn slots under Rayleigh fading, eight slots at a time.

Each slot is one draw of `draws/by_cholesky.py`, by UEs: B = I + H* H is factorised with the served
UEs last, and 1 + SINR = 1 / inv(B)[k, k].
"""

import math

import numpy as np

from ...kernels.compilation import kernel
from ...kernels.simd import DOUBLE_WIDTH, store
from ...kernels.simd_matrices import (
    add_outer_products,
    cholesky,
    inner,
    new_matrix,
    pivot,
    set_identity,
    set_unit_row,
    solve_forward,
)
from ...model.arrays import Floats, Ints
from .lanes import CHUNK, Lanes, Receiver, draw_antenna, lane_sizes, list_ues
from .slots import Slots


@kernel
def nats_in_slots(rx: Receiver, slots: Slots, table: Floats, rng: Ints) -> Floats:
    """A row for each slot: each layer's rate, and last Shannon's capacity for these channels."""
    (count, layers), num_bs = slots.own.shape, len(rx.noise)
    nats, results = np.zeros((count, layers + 1)), np.empty((2 * layers, DOUBLE_WIDTH))
    by_pilot, noise = np.empty((3, max(rx.pilot_length, 1), num_bs)), np.empty(num_bs)
    for first in range(0, count, DOUBLE_WIDTH):
        end = min(first + DOUBLE_WIDTH, count)
        own, size = lane_sizes(rx, slots, first, end)
        shape = DOUBLE_WIDTH, num_bs, size
        lanes = Lanes(np.zeros(shape), np.zeros((DOUBLE_WIDTH, size), np.int64))
        for slot in range(first, end):
            list_ues(rx, slots, slot, own, size, lanes, slot - first, by_pilot, noise)
        gram, vectors = new_matrix(size, size), new_matrix(max(CHUNK, own), size)
        fading = np.empty((2, max(rx.pilot_length, size)))
        set_identity(gram)
        for antenna in range(0, len(rx.bs_of_antenna), CHUNK):
            chunk = min(CHUNK, len(rx.bs_of_antenna) - antenna)
            for row in range(chunk):
                draw_antenna(rx, lanes, antenna + row, table, fading, rng, vectors, row)
            add_outer_products(gram, vectors, chunk)
        cholesky(gram, gram, size)
        for layer in range(own):
            set_unit_row(vectors, layer, size - own + layer, size)
        solve_forward(gram, vectors, own, size - own, size)
        for layer in range(own):
            store(results, layer, 0, inner(vectors, layer, vectors, layer, size - own, size)[0])
            store(results, layers + layer, 0, pivot(gram, size - own + layer))
        for slot in range(first, end):
            for layer in range(own):
                sinr = max(1 / results[layer, slot - first] - 1, 0.0)
                nats[slot, layer] = min(math.log1p(sinr / rx.modem.gap), rx.modem.max_nats)
                nats[slot, layers] += math.log(results[layers + layer, slot - first])
    return nats
