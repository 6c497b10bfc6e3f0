"""A region's links as one dense matrix."""

import numpy as np

from ...kernels.lanes import padded
from ...model.arrays import Bools, Floats, Ints
from ...prediction.estimation import estimate_and_error_powers
from ..workspace import Workspace

# Single precision holds SNRs from far below this to this with room to spare.
_MAX_SNR = 1e15
# A subnetwork can suppress about as many interferers as it has antennas. So many of the UEs outside
# the region are kept as interferers, and the others count as noise.
_OUTSIDERS_PER_ANTENNA = 2
_FEWEST_OUTSIDERS = 24


def dense_links(
    space: Workspace, ues: Ints, bss: Ints, antennas: int, pilots: Ints | None
) -> tuple[Floats, Bools]:
    """The SNRs at these BSs of these UEs and then of the outsiders, and which of theirs are near.

    `antennas` is that of the largest subnetwork. The noise includes all UEs that are left out. With
    `pilots`, the SNRs are those of the channel estimates, and the noise includes their errors.
    """
    network = space.problem.network
    heard, snr = network.heard_by(bss)
    inside = np.isin(heard, ues, assume_unique=True, kind="table")
    rows = np.searchsorted(ues, heard[inside])
    near = np.zeros((len(ues), len(bss)), dtype=bool)
    near[rows] = snr[inside] >= space.near_snr[heard[inside], None]
    snr, floor = snr / space.noise, network.floor[bss] / space.noise
    noise = 1 + floor
    if pilots is not None:
        snr, error = estimate_and_error_powers(snr, pilots[heard], network.pilot_length or 1, floor)
        noise += error.sum(axis=0)
    wanted = max(_FEWEST_OUTSIDERS, _OUTSIDERS_PER_ANTENNA * antennas)
    outsiders, rest = _strongest(snr[~inside], padded(len(ues) + wanted) - len(ues))
    dense = np.zeros((len(ues) + len(outsiders), len(bss)))
    dense[rows], dense[len(ues) :] = snr[inside], outsiders
    dense /= np.maximum(noise + rest, dense.max(axis=0, initial=0) / _MAX_SNR)
    return np.where(dense > 0, np.maximum(dense, 1 / _MAX_SNR), 0.0), near


def _strongest(snr: Floats, count: int) -> tuple[Floats, Floats]:
    """The rows that matter most to some BS, and the sum of the other rows."""
    if len(snr) <= count:
        return snr, np.zeros(snr.shape[1])
    order = np.argsort(-(snr @ (1 / np.maximum(snr.sum(axis=0), 1e-300))))
    return snr[order[:count]], snr[order[count:]].sum(axis=0)
