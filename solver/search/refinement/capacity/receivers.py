"""The solved state of a region's subnetworks, in the symbols of `equivalent.py`."""

from typing import NamedTuple

import numpy as np

from ....kernels.compilation import subkernel
from ....kernels.simd import WIDTH, load, minimum, padded, total, zeros
from ....model.arrays import Bools, Floats, Ints

ALL, INTERFERERS = 0, 1
"""Capacity is a difference of two terms: one with all UEs sending, one with the interferers."""

UNHEARD_STRAYS = 1e5
"""An unheard UE counts as so many strays. No gain makes up for that, which makes it a rule."""


class Receivers(NamedTuple):
    """One subnetwork a row. `t`, `x` and `s` have a row for each term: 2 row + ALL or INTERFERERS.

    Axes over UEs, and over a row's BSs, are padded to whole vectors.
    """

    snr: Floats
    """BSs by UEs: V transposed, linear."""
    received: Floats
    """For each BS, the sum of `snr`."""
    distance: Floats
    """BSs by UEs: as how many strays the UE counts if this is its best link in its subnetwork."""
    antennas: Floats
    """Of each BS."""
    bss: Ints
    """Row r has the BSs `bss[r, :size[r]]`. `t` is in that order."""
    size: Ints
    interferes: Floats
    """Rows by UEs: 0 for the row's own UEs, and 1 for all others."""
    t: Floats
    x: Floats
    s: Floats
    nats: Floats
    """Each row's capacity."""
    error: Floats
    """How far `nats` may still be from the fixed point."""
    strays: Floats
    sums: Floats
    """Room for one step's sums at each BS."""
    weights: Floats
    """Room for one step's N t of both terms, and then N, in the order of the row's BSs."""


def new_receivers(snr: Floats, near: Bools, antennas: Ints, rows: int) -> Receivers:
    """`snr` is BSs by UEs. `near` marks the links that keep the first UEs from being strays."""
    num_bs, width = len(snr), padded(snr.shape[1])
    padded_snr, distance = np.zeros((2, num_bs, width), dtype=np.float32)
    padded_snr[:, : snr.shape[1]], hears = snr, snr[:, : near.shape[1]] > 0
    distance[:, : near.shape[1]] = np.where(hears, ~near, UNHEARD_STRAYS) * hears.any(axis=0)
    return Receivers(
        snr=padded_snr,
        received=padded_snr.sum(axis=1),
        distance=distance,
        antennas=antennas.astype(np.float32),
        bss=np.zeros((rows, num_bs), dtype=np.uint32),
        size=np.zeros(rows, dtype=np.int64),
        interferes=np.ones((rows, width), dtype=np.float32),
        t=np.ones((2 * rows, padded(num_bs)), dtype=np.float32),
        x=np.zeros((2 * rows, width), dtype=np.float32),
        s=np.ones((2 * rows, width), dtype=np.float32),
        nats=np.zeros(rows),
        error=np.zeros(rows),
        strays=np.zeros(rows),
        sums=np.zeros((4, padded(num_bs)), dtype=np.float32),
        weights=np.zeros((3, padded(num_bs)), dtype=np.float32),
    )


@subkernel
def residual_power(net: Receivers, row: int, term: int, bs: int) -> float:
    """1 + V' s: the noise and unsuppressed power that any BS would see in the row, over noise."""
    lanes = zeros()
    for ue in range(0, net.snr.shape[1], WIDTH):
        lanes += load(net.snr, bs, ue) * load(net.s, 2 * row + term, ue)
    return float(1 + total(lanes))


@subkernel
def count_strays(net: Receivers, row: int) -> None:
    """Count the row's own UEs that have none of its BSs near."""
    strays = zeros()
    for ue in range(0, net.snr.shape[1], WIDTH):
        least = (1 - load(net.interferes, row, ue)) * UNHEARD_STRAYS
        for place in range(np.uint64(net.size[row])):
            least = minimum(least, load(net.distance, net.bss[row, place], ue))
        strays += least
    net.strays[row] = total(strays)
