"""The solved state of a region's subnetworks, in the symbols of `equivalent.py`."""

from typing import NamedTuple

import numpy as np

from ....kernels.compilation import subkernel
from ....kernels.simd import WIDTH, load, minimum, padded, total, zeros
from ....model.arrays import Bools, Floats, Ints

ALL, INTERFERERS = 0, 1
"""Capacity is a difference of two terms: one with all UEs sending, one with the interferers."""

UNHEARD_COUNT = 1e5
"""An unheard UE counts as so many distant ones. No gain makes up for that, so it is a rule."""


class Receivers(NamedTuple):
    """One subnetwork a row. `t`, `x` and `s` have a row for each term: 2 row + ALL or INTERFERERS.

    Axes over UEs, and over a row's BSs, are padded to whole vectors.
    """

    snr: Floats
    """BSs by UEs: V transposed, linear."""
    received: Floats
    """For each BS, the sum of `snr`."""
    distant_count: Floats
    """BSs by UEs. If this is the UE's best own link: 0 if near, 1 if not, or UNHEARD_COUNT."""
    antennas: Floats
    """Each BS's number of antennas."""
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
    distant: Floats
    """Each row's count of distant UEs."""
    sums: Floats
    """Room for one step's sums at each BS."""
    weights: Floats
    """Room for one step's N t of both terms, and then N, in the order of the row's BSs."""


def new_receivers(snr: Floats, hears: Bools, near: Bools, antennas: Ints, rows: int) -> Receivers:
    """All are BSs by UEs. For the first UEs, `hears` and `near` mark the links that keep them from
    being unheard, and distant."""
    num_bs, width = len(snr), padded(snr.shape[1])
    padded_snr, distant_count = np.zeros((2, num_bs, width), dtype=np.float32)
    padded_snr[:, : snr.shape[1]] = snr
    distant_count[:, : near.shape[1]] = np.where(hears, ~near, UNHEARD_COUNT) * hears.any(axis=0)
    return Receivers(
        snr=padded_snr,
        received=padded_snr.sum(axis=1),
        distant_count=distant_count,
        antennas=antennas.astype(np.float32),
        bss=np.zeros((rows, num_bs), dtype=np.uint32),
        size=np.zeros(rows, dtype=np.int64),
        interferes=np.ones((rows, width), dtype=np.float32),
        t=np.ones((2 * rows, padded(num_bs)), dtype=np.float32),
        x=np.zeros((2 * rows, width), dtype=np.float32),
        s=np.ones((2 * rows, width), dtype=np.float32),
        nats=np.zeros(rows),
        error=np.zeros(rows),
        distant=np.zeros(rows),
        sums=np.zeros((4, padded(num_bs)), dtype=np.float32),
        weights=np.zeros((3, padded(num_bs)), dtype=np.float32),
    )


@subkernel
def residual_power(rx: Receivers, row: int, term: int, bs: int) -> float:
    """1 + V' s: the noise and unsuppressed power that any BS would see in the row, over noise."""
    power = zeros()
    for ue in range(0, rx.snr.shape[1], WIDTH):
        power += load(rx.snr, bs, ue) * load(rx.s, 2 * row + term, ue)
    return float(1 + total(power))


@subkernel
def count_distant(rx: Receivers, row: int) -> None:
    """Count the row's own UEs that have none of its BSs near."""
    distant = zeros()
    for ue in range(0, rx.snr.shape[1], WIDTH):
        least = (1 - load(rx.interferes, row, ue)) * UNHEARD_COUNT
        for index in range(np.uint64(rx.size[row])):
            least = minimum(least, load(rx.distant_count, rx.bss[row, index], ue))
        distant += least
    rx.distant[row] = total(distant)
