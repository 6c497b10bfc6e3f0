"""A region's links in all snapshots, as one dense matrix."""

import numpy as np

from ...kernels.compilation import kernel
from ...kernels.simd import WIDTH
from ...model.arrays import Floats, Ints, indices_in, runs
from ...model.network import Network
from ...prediction.dense_links import heard_by
from ...prediction.estimation import estimate_and_error_powers
from ..refinement.links import MAX_SNR, Copies
from .snapshots import Snapshots

# In each snapshot, at least so many of the outside UEs are kept as interferers, and the others
# count as noise.
_FEWEST_INTERFERERS = 12


def links_of_copies(
    network: Network, drawn: Snapshots, ues: Ints, bss: Ints, noise: float
) -> Copies:
    """For the region with these UEs and BSs. With pilots, the SNRs are those of the estimates."""
    heard, snr = heard_by(network.bs_links, bss)
    everyone = np.union1d(heard, ues)
    snr = np.vstack([snr / noise, np.zeros(len(bss))])[indices_in(heard, everyone)]
    own = indices_in(ues, everyone)
    importance = np.where(own >= 0, np.inf, snr @ (1 / (1 + snr.mean(axis=0))))
    rows = np.argsort(-importance, kind="stable")
    counts = np.diff(drawn.start)[everyone[rows]]
    copies, rows = runs(drawn.start[everyone[rows]], counts), np.repeat(rows, counts)
    order = np.argsort(drawn.snapshot[copies], kind="stable")
    copies, rows = copies[order], rows[order]

    snapshot = drawn.snapshot[copies]
    sizes = np.bincount(snapshot, minlength=drawn.size)
    num_own = np.bincount(snapshot[own[rows] >= 0], minlength=drawn.size)
    widths = -(-np.minimum(sizes, num_own + _FEWEST_INTERFERERS) // WIDTH) * WIDTH * (num_own > 0)
    first, start = np.r_[0, np.cumsum(sizes)], np.r_[0, np.cumsum(widths)]
    dense = np.zeros((len(bss), start[-1]), dtype=np.float32)
    pilots = rows[:0] if drawn.pilot is None else drawn.pilot[copies]
    floor, length = drawn.floor[bss] / noise, network.bs_links.pilot_length
    _fill(snr[rows], pilots, length, floor, first, start, dense)

    is_own, ue_of_copy = own[rows] >= 0, np.full(start[-1], len(ues))
    columns = (np.arange(len(rows)) - first[snapshot] + start[snapshot])[is_own]
    ue_of_copy[columns] = own[rows][is_own]
    return Copies(dense, np.unique(start), ue_of_copy, drawn.layers[bss])


@kernel
def _fill(
    snr: Floats, pilots: Ints, length: int, floor: Floats, first: Ints, start: Ints, dense: Floats
) -> None:
    """Snapshot s has the rows of `snr` from `first[s]`, and the columns of `dense` from `start[s]`.

    The copies that do not fit there, and the estimates' errors, are added to the noise.
    """
    for s in range(len(first) - 1):
        known, error = snr[first[s] : first[s + 1]], snr[:0]
        if len(pilots):
            known, error = estimate_and_error_powers(
                known, pilots[first[s] : first[s + 1]], length, floor
            )
        kept = min(len(known), start[s + 1] - start[s])
        for bs in range(len(floor)):
            noise, top = 1 + floor[bs], 0.0
            for row in range(len(error)):
                noise += error[row, bs]
            for row in range(len(known)):
                noise += known[row, bs] * (row >= kept)
                top = max(top, known[row, bs])
            scale = 1 / max(noise, top / MAX_SNR)
            for row in range(kept):
                dense[bs, start[s] + row] = known[row, bs] * scale
