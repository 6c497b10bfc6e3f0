"""Predicts the uplink of many subnetworks in one kernel call, without the GIL."""

from typing import Any, NamedTuple

import numpy as np

from ..kernels.compilation import kernel
from ..model.arrays import Bools, Floats, Ints
from ..model.assignment import Assignment, awake_bss
from ..model.network import BsLinks
from .channel import uplink_links
from .draws.by_cholesky import uplink_nats
from .draws.fading import BLOCK, LINEAR_REGIME_SNR
from .draws.sampler import MAX_SIMD_SNR, fits_simd, simd_cost
from .precision import (
    StoppingRule,
    add_samples,
    draws_per_sample,
    means_and_errors,
    new_stats,
    next_round,
)


class Batch(NamedTuple):
    """Subnetwork m has `ues[ue_start[m]:ue_start[m + 1]]`, and likewise awake BSs.

    `rates` (by UEs) and `capacity` (by subnetworks) have a row of means and one of their errors.
    """

    ue_start: Ints
    ues: Ints
    bs_start: Ints
    bss: Ints
    rates: Floats
    capacity: Floats
    is_done: Bools

    @classmethod
    def of(cls, assignment: Assignment) -> "Batch":
        numbers, sides = assignment.numbers(), []
        by_ue, by_bs = (np.argsort(each, kind="stable") for each in (assignment.ue, assignment.bs))
        by_bs = by_bs[awake_bss(assignment)[by_bs]]
        for labels, order in ((assignment.ue, by_ue), (assignment.bs, by_bs)):
            sides += [np.r_[labels[order].searchsorted(numbers), len(order)], order]
        estimates = np.zeros((2, len(assignment.ue))), np.zeros((2, len(numbers)))
        return cls(sides[0], sides[1], sides[2], sides[3], *estimates, np.zeros(len(numbers), bool))

    def members(self, subnetwork: int) -> tuple[Ints, Ints]:
        ues = self.ues[self.ue_start[subnetwork] : self.ue_start[subnetwork + 1]]
        return ues, self.bss[self.bs_start[subnetwork] : self.bs_start[subnetwork + 1]]


@kernel
def predict_batch(
    bs_links: BsLinks,
    batch: Batch,
    first: int,
    end: int,
    pilots: Ints,
    table: Floats,
    seed: int,
    rule: StoppingRule,
) -> None:
    """Predict subnetworks `first` to `end`, except those that are too large or of extreme SNR."""
    for subnetwork in range(first, end):
        ues = batch.ues[batch.ue_start[subnetwork] : batch.ue_start[subnetwork + 1]]
        bss = batch.bss[batch.bs_start[subnetwork] : batch.bs_start[subnetwork + 1]]
        links, is_heard = uplink_links(bs_links, ues, bss, pilots)
        short, long, snr = min(links.amplitude.shape), max(links.amplitude.shape), 0.0
        for amplitude in links.amplitude.ravel():
            snr += float(amplitude * amplitude)
        if not (
            fits_simd(short, long) and LINEAR_REGIME_SNR <= snr <= MAX_SIMD_SNR and links.num_own
        ):
            continue
        stats, cost = new_stats(links.num_own), simd_cost(short, long, links.num_own)
        done: Any = np.int64(0)  # numba would compile every callee again for a plain constant.
        step: Any = np.int64(BLOCK)
        while True:
            wanted, with_capacity = next_round(stats, done, rule, cost, step)
            if wanted == done:
                break
            group = draws_per_sample(wanted)
            nats = np.zeros((links.num_own + 1, (wanted - done) // group))
            uplink_nats(links, table, seed, done // BLOCK, group, with_capacity, nats)
            add_samples(stats, nats, with_capacity, links.modem.gap)
            done = wanted
        estimates, column = means_and_errors(stats), 0
        for index in range(len(ues)):
            for row in range(2 * is_heard[index]):
                batch.rates[row, ues[index]] = estimates[row, column]
            column += is_heard[index]
        batch.capacity[0, subnetwork] = estimates[0, -1]
        batch.capacity[1, subnetwork] = estimates[1, -1]
        batch.is_done[subnetwork] = True
