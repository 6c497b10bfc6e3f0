"""The links of a few BSs, as one dense matrix."""

import numpy as np

from ..kernels.compilation import kernel
from ..model.arrays import Floats, Ints
from ..model.network import BsLinks

# UEs are marked in words of 2^6 bits, so that a huge network is scanned in microseconds.
_SHIFT, _BITS = 6, 64


@kernel
def heard_by(bs_links: BsLinks, bss: Ints) -> tuple[Ints, Floats]:
    """The UEs that any of these BSs hears, ascending, and their SNRs (UEs by these BSs)."""
    marks, most = np.zeros((bs_links.num_ues >> _SHIFT) + 1, np.int64), 0
    for bs in bss:
        most += bs_links.start[bs + 1] - bs_links.start[bs]
        for link in range(bs_links.start[bs], bs_links.start[bs + 1]):
            marks[bs_links.ue[link] >> _SHIFT] |= 1 << (bs_links.ue[link] & (_BITS - 1))
    heard, count = np.empty(min(most, bs_links.num_ues) + 1, np.int64), 0
    for word in range(len(marks)):
        bits, ue = np.uint64(marks[word]), word << _SHIFT
        while bits:
            heard[count] = ue
            count += int(bits & np.uint64(1))
            bits, ue = bits >> np.uint64(1), ue + 1
    snr, row_of = np.zeros((count, len(bss))), np.empty(bs_links.num_ues, np.int32)
    for row in range(count):
        row_of[heard[row]] = row
    for index in range(len(bss)):
        for link in range(bs_links.start[bss[index]], bs_links.start[bss[index] + 1]):
            snr[row_of[bs_links.ue[link]], index] = bs_links.snr[link]
    return heard[:count], snr
