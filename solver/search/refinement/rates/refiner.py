"""Sets up the annealing of rates for one region."""

import math
from typing import cast

import numpy as np

from ....kernels.simd import padded
from ....model.arrays import Floats, Ints
from ....model.assignment import Assignment
from ....model.objectives.of_rates import RateUtility
from ....model.objectives.tuning import Temperatures
from ...context import SearchContext
from ...moves.previous import Prices
from ...moves.working_plan import WorkingPlan
from ...timer import NO_ANNEALING
from ..formulas import RATE_UTILITIES
from ..links import DenseLinks
from ..spare_rows import SPARE_ROWS
from .airtime import Airtime
from .annealing import refine
from .beliefs import Beliefs
from .proposals import Neighbours

# Proposals draw on so many of a site's closest.
_NEIGHBOURS = 12
# Where gains are flat, a subnetwork needs its size and only swaps improve it. Such networks are
# mostly small, and in others most swaps are wasted.
_SMALL_SWAP_SHARE, _LARGE_SWAP_SHARE = 0.45, 0.1
# Times the largest weight: more than all that one move can gain, which makes it a rule.
_UNHEARD_PENALTY = 300.0


class RateRefiner:
    """Its `site_value` is 1: one nat of ln(rate), for a UE of the median weight."""

    site_value = 1.0

    def __init__(
        self,
        context: SearchContext,
        ues: Ints,
        links: DenseLinks,
        antennas: Ints,
        start: Assignment,
        prices: Prices,
    ) -> None:
        snr, utility = links.snr, cast(RateUtility, context.utility)
        network, weights = context.problem.network, context.problem.relative_weights[ues]
        num_bs, rows = snr.shape[1], context.num_subnetworks + SPARE_ROWS
        copies, reported, airtime = links.copies, links.reported, Airtime.none()
        if copies is None:
            by_copy, ue_of_copy = np.zeros((num_bs, padded(len(snr))), np.float32), ues[:0]
            by_copy[:, : len(snr)], starts = snr.T, np.array([0, by_copy.shape[1]])
            copy_of_ue, width = np.arange(len(ues)), by_copy.shape[1]
        else:
            by_copy, starts, ue_of_copy, width = *copies[:3], padded(len(ues) + 1)
            copy_of_ue = np.unique(ue_of_copy, return_index=True)[1]
            reported = snr[: len(ues)] > 0 if reported is None else reported
            layers = np.ones(context.num_subnetworks, np.int64)
            np.maximum.at(layers, start.bs, copies.layers)
            airtime = Airtime.of(cast(Floats, network.activity)[ues], weights, layers)

        def zeros(count: int, width: int = by_copy.shape[1]) -> Floats:
            return np.zeros((count, width), dtype=np.float32)

        self._beliefs = Beliefs(
            snr=by_copy,
            start=starts,
            ue_of_copy=ue_of_copy,
            copy_of_ue=copy_of_ue,
            rates=zeros(2, max(width, by_copy.shape[1])),
            copy_share=zeros(1, width),
            airtime=airtime,
            reported=zeros(0 if reported is None else num_bs, width),
            weights=zeros(1, width),
            antennas=antennas.astype(np.float32),
            formula=RATE_UTILITIES.index(utility),
            bits_per_nat=network.data_share / math.log(2),
            modem=network.modem,
            unheard_utility=-_UNHEARD_PENALTY * float(weights.max(initial=1)),
            bss=np.zeros((rows, num_bs), dtype=np.uint32),
            size=np.zeros(rows, dtype=np.int64),
            e=zeros(2 * num_bs),
            power=np.ones((2 * num_bs, len(starts) - 1), dtype=np.float32),
            kept=2 * np.arange(num_bs, dtype=np.uint64),
            latest=2 * np.arange(num_bs, dtype=np.uint64),
            x=zeros(rows),
            utility=zeros(rows, width),
            p=zeros(num_bs),
            squares=np.zeros(num_bs, dtype=np.float32),
        )
        self._beliefs.weights[0, : len(ues)] = weights
        self._beliefs.copy_share[0] = 1 / np.maximum(np.bincount(ue_of_copy, minlength=width), 1)
        if reported is not None:
            self._beliefs.reported[:, : len(ues)] = reported.T
        received = 1 + by_copy.sum(axis=1, dtype=np.float64) / max(len(starts) - 1, 1)
        swaps = _SMALL_SWAP_SHARE if context.is_small else _LARGE_SWAP_SHARE
        self._neighbours = _neighbours(snr[: len(ues)], received, swaps)
        self._prices, self._stream = prices, context.kernel_rng

    def rough_value(self, plan: WorkingPlan) -> float:
        return self.anneal(plan, 0, NO_ANNEALING, (plan.ue, plan.bs))

    def anneal(
        self, plan: WorkingPlan, work: int, temperatures: Temperatures, best: tuple[Ints, Ints]
    ) -> float:
        bp, near = self._beliefs, self._neighbours
        return refine(bp, near, plan, self._prices, self._stream, work, temperatures, best)


def _neighbours(snr: Floats, received: Floats, swap_share: float) -> Neighbours:
    """A link is close if it is a large part of what its BS receives, or of what its UE sends."""
    closeness = snr / received + snr / np.maximum(snr.sum(axis=1, keepdims=True), 1e-300)
    ues, bss = (
        np.argsort(-each, axis=1)[:, :_NEIGHBOURS].copy() for each in (closeness.T, closeness)
    )
    return Neighbours(ues, bss, received, swap_share)
