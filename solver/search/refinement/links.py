"""A region's links as one dense matrix."""

from typing import NamedTuple

import numpy as np

from ...kernels.compilation import kernel
from ...kernels.simd import padded
from ...model.arrays import Bools, Floats, Ints
from ...prediction.dense_links import heard_by
from ...prediction.estimation import estimate_and_error_powers
from ..context import SearchContext

# Single precision holds SNRs from far below this to this with room to spare.
MAX_SNR = 1e15
# A subnetwork can suppress about as many interferers as it has antennas. So many of the UEs outside
# the region are kept as interferers, and the others count as noise.
_INTERFERERS_PER_ANTENNA = 2
_FEWEST_INTERFERERS = 24


class Copies(NamedTuple):
    """Under a scheduler: the UEs as they are served in each snapshot."""

    snr: Floats
    """The region's BSs by copies. Each snapshot has whole vectors of those."""
    start: Ints
    """Where each snapshot begins, and where the last ends."""
    ue: Ints
    """For each copy, the region's UE, or their number for an outside one."""
    layers: Ints
    """For each BS, those of its subnetwork."""


class DenseLinks(NamedTuple):
    """All are UEs by the region's BSs."""

    snr: Floats
    """Of the region's UEs, and then of outside interferers."""
    near: Bools
    """For the region's UEs: the links that keep them from being distant."""
    reported: Bools | None
    """For the region's UEs: the links that make them heard. None if every link does."""
    copies: Copies | None = None


def dense_links(
    context: SearchContext, ues: Ints, bss: Ints, antennas: int, pilots: Ints | None
) -> DenseLinks:
    """The links of the region with these UEs and BSs.

    `antennas` is that of the largest subnetwork. The noise includes all UEs that are left out. With
    `pilots`, the SNRs are those of the channel estimates, and the noise includes their errors.
    """
    network = context.problem.network
    bs_links, reported = network.bs_links, None
    if network.is_estimated is not None:
        heard, snr = heard_by(network.reported.bs_links, bss)
        reported, is_own = np.zeros((len(ues), len(bss)), np.bool_), np.isin(heard, ues)
        reported[np.searchsorted(ues, heard[is_own])] = snr[is_own] > 0
    heard, snr = heard_by(bs_links, bss)
    rows, near = _rows_and_near(heard, snr, ues, context.near_snr)
    snr /= context.noise
    noise = floor = bs_links.floor[bss] / context.noise
    if pilots is not None:
        snr, error = estimate_and_error_powers(snr, pilots[heard], bs_links.pilot_length, floor)
        noise = floor + error.sum(axis=0)
    wanted = padded(len(ues) + max(_FEWEST_INTERFERERS, _INTERFERERS_PER_ANTENNA * antennas))
    interferers = np.argsort(_importance(snr, rows))[: min(wanted - len(ues), np.sum(rows < 0))]
    rows[interferers] = np.arange(len(ues), len(ues) + len(interferers))
    snr = _normalised(snr, rows, len(ues) + len(interferers), 1 + noise)
    return DenseLinks(snr, near, reported)


@kernel
def _rows_and_near(heard: Ints, snr: Floats, ues: Ints, near_snr: Floats) -> tuple[Ints, Bools]:
    """Each heard UE's index in `ues` or -1, and which links of `ues` reach their `near_snr`."""
    rows, near, row = np.full(len(heard), -1), np.zeros((len(ues), snr.shape[1]), np.bool_), 0
    for index in range(len(heard)):
        while row < len(ues) and ues[row] < heard[index]:
            row += 1
        if row < len(ues) and ues[row] == heard[index]:
            rows[index] = row
            for bs in range(snr.shape[1]):
                near[row, bs] = snr[index, bs] >= near_snr[heard[index]]
    return rows, near


@kernel
def _importance(snr: Floats, rows: Ints) -> Floats:
    """A sort key: first the interferers with most of some BSs' power, last the region's UEs."""
    total, key = np.full(snr.shape[1], 1e-300), np.ones(len(snr))
    for ue in range(len(snr)):
        for bs in range(len(total) if rows[ue] < 0 else 0):
            total[bs] += snr[ue, bs]
    for bs in range(len(total)):
        total[bs] = 1 / total[bs]
    for ue in range(len(snr)):
        if rows[ue] < 0:
            share = 0.0
            for bs in range(len(total)):
                share += snr[ue, bs] * total[bs]
            key[ue] = -share
    return key


@kernel
def _normalised(snr: Floats, rows: Ints, count: int, noise: Floats) -> Floats:
    """The kept UEs' SNRs over `noise` plus the dropped UEs, clipped to single precision."""
    dense, top = np.zeros((count, len(noise))), np.zeros(len(noise))
    for ue in range(len(snr)):
        if rows[ue] < 0:
            for bs in range(len(noise)):
                noise[bs] += snr[ue, bs]
        else:
            for bs in range(len(noise)):
                dense[rows[ue], bs], top[bs] = snr[ue, bs], max(top[bs], snr[ue, bs])
    for bs in range(len(noise)):
        top[bs] = 1 / max(noise[bs], top[bs] / MAX_SNR)
    for row in range(count):
        for bs in range(len(noise)):
            if dense[row, bs] > 0:
                dense[row, bs] = max(dense[row, bs] * top[bs], 1 / MAX_SNR)
    return dense
