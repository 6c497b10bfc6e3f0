"""Greedy pilot assignment, for when there is no time to compute the losses of UE pairs."""

import numpy as np

from ...kernels.compilation import kernel
from ...model.arrays import Ints
from ...model.network import BsLinks


@kernel
def assign_greedily(bs_links: BsLinks, strongest_bs: Ints, pilots: Ints) -> None:
    """Give each UE whose pilot is negative the one with the least power at its strongest BS.

    That is algorithm 4.1 of Demir, Björnson and Sanguinetti (2021).
    """
    power = np.empty(bs_links.pilot_length)
    for ue in range(len(pilots)):
        if pilots[ue] >= 0:
            continue
        bs, best = strongest_bs[ue], ue % len(power)
        power.fill(0.0)
        for link in range(bs_links.start[max(bs, 0)], bs_links.start[bs + 1]):
            if pilots[bs_links.ue[link]] >= 0:
                power[pilots[bs_links.ue[link]]] += bs_links.snr[link]
        for pilot in range(len(power)):
            if power[pilot] < power[best]:
                best = pilot
        pilots[ue] = best
