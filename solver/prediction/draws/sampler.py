"""Chooses Cholesky or QR for a subnetwork's fading draws, and estimates what a draw costs."""

from collections.abc import Iterator
from functools import reduce
from typing import NamedTuple

import numpy as np

from ...kernels.compilation import kernel
from ...model.arrays import Floats
from ..fixed_point import inverse_residual_power
from . import by_cholesky, by_qr
from .fading import BLOCK, LINEAR_REGIME_SNR, Links, channels, fading_table

# Cholesky's method forms H H*, whose rounding errors stay under a thousandth of the noise up to
# this SNR.
MAX_SIMD_SNR = 1e13
# Beyond it, they stay under the interference up to this estimate of the condition number.
_MOST_CONDITION = 1e9
# Beyond these, eight matrices no longer fit the cache, and LAPACK is quicker.
_MAX_SIMD_SIDE = 192
_MAX_SIMD_LINKS = 200_000
# Bounds the memory of one call to LAPACK: entries of a matrix, times draws.
_ENTRIES_PER_CALL = 500_000

# Measured costs, in complex SIMD multiply-adds: of drawing one link, of one UE's or pivot's
# logarithm, and of LAPACK's multiply-add and call.
_LINK_COST, _LOG_COST, _QR_COST, _QR_CALL_COST = 4, 30, 16, 30_000


class Moments(NamedTuple):
    """Means over fading, with a row for the MMSE precoder v_i of each served UE."""

    gain: Floats
    """By antennas: Re conj(h_i) v_i."""
    radiated: Floats
    """By antennas: |v_i|^2."""
    leakage: Floats
    """By the UEs k of the channel: |h_k* v_i|^2."""


class Sampler:
    """Draws come in multiples of `step`. The same seed and draw number give the same fading."""

    def __init__(self, links: Links, seed: int) -> None:
        self._links, self._seed = links, seed
        short, long = sorted(links.amplitude.shape)
        self._total_snr = float(np.vdot(links.amplitude, links.amplitude))
        self._uses_simd = fits_simd(short, long) and (
            self._total_snr <= MAX_SIMD_SNR or _condition(links) <= _MOST_CONDITION
        )
        self.step = BLOCK if self._uses_simd else 1
        uplink = simd_cost(short, long, links.num_own)
        downlink = 2 * uplink + links.num_own * short * long
        factor, call = (1, 0) if self._uses_simd else (_QR_COST, _QR_CALL_COST)
        self.cost, self.moments_cost = factor * uplink + call, factor * downlink + call
        """The work of one draw of the uplink, and of one of the precoders."""

    def uplink_nats(self, draws: range, group: int, with_capacity: bool) -> Floats:
        """Each served UE's rate with its modem, then Shannon's capacity if asked for.

        There is a column for the mean of each `group` of draws.
        """
        links = self._links
        nats = np.zeros((links.num_own + 1, len(draws) // group))
        if self._total_snr < LINEAR_REGIME_SNR or links.num_own == 0:
            own = links.amplitude[len(links.amplitude) - links.num_own :]
            nats[:-1] = (own**2).sum(axis=1, keepdims=True) / links.modem.gap
        elif self._uses_simd:
            table, first = fading_table(), draws.start // BLOCK
            by_cholesky.uplink_nats(links, table, self._seed, first, group, with_capacity, nats)
        else:
            for start in range(0, len(draws), max(group, BLOCK)):
                block = self._stacks(draws[start : start + max(group, BLOCK)])
                single = np.hstack([np.vstack(by_qr.uplink(each, links.num_own)) for each in block])
                single[:-1] = links.modem.nats(np.expm1(single[:-1]))
                means = single.reshape(len(nats), -1, group).mean(axis=2)
                nats[:, start // group :][:, : means.shape[1]] = means
        return nats

    def moments(self, draws: range) -> Moments:
        links = self._links
        totals: tuple[Floats, ...]
        if self._uses_simd:
            blocks = draws.start // BLOCK, len(draws) // BLOCK
            totals = by_cholesky.precoder_sums(links, fading_table(), self._seed, *blocks)
        else:
            sums = (by_qr.precoder_sums(stack, links.num_own) for stack in self._stacks(draws))
            totals = reduce(lambda a, b: (a[0] + b[0], a[1] + b[1], a[2] + b[2]), sums)
        return Moments(*(total / len(draws) for total in totals))

    def received(
        self, estimates: Links, errors: Links, scale: Floats, count: int
    ) -> tuple[Floats, Floats]:
        """With a column for each draw: the served UEs' signals, and the interference at the UEs of
        `true_links`, which end with the served ones. Each precoder's power is times its `scale`."""
        if self._uses_simd:
            given = self._links, estimates, errors, scale, fading_table(), self._seed
            signal, interference = by_cholesky.received_powers(*given, -(-count // BLOCK))
            return signal[:, :count], interference[:, :count]
        stacks = (self._stacks(range(count), each) for each in (None, estimates, errors))
        parts = [
            by_qr.received_powers(drawn, known + unknown, scale)
            for drawn, known, unknown in zip(*stacks, strict=True)
        ]
        return np.hstack([part[0] for part in parts]), np.hstack([part[1] for part in parts])

    def _stacks(self, draws: range, links: Links | None = None) -> Iterator[Floats]:
        """Channel matrices for LAPACK: from one block, and as many as fit the memory of a call."""
        links, start = links or self._links, draws.start
        num_ues, antennas = self._links.amplitude.shape
        most = max(1, _ENTRIES_PER_CALL // (num_ues * max(antennas, links.num_own)))
        while start < draws.stop:
            count = min(most, BLOCK - start % BLOCK, draws.stop - start)
            yield channels(links, self._seed, range(start, start + count))
            start += count


@kernel
def fits_simd(short: int, long: int) -> bool:
    """Whether a channel matrix with these two sides is small enough for `by_cholesky`."""
    return short <= _MAX_SIMD_SIDE and short * long <= _MAX_SIMD_LINKS


@kernel
def simd_cost(short: int, long: int, num_own: int) -> float:
    """The work of one draw of the uplink in `by_cholesky`, in complex multiply-adds."""
    products = short**2 * (long + num_own + short) / 2
    return products + _LINK_COST * short * long + _LOG_COST * (num_own + short + 1)


def _condition(links: Links) -> float:
    """Estimate the condition number of the Gram matrix A, as trace(A) trace(inv(A))."""
    snr, (num_ues, antennas) = links.amplitude**2, links.amplitude.shape
    is_active = 1.0 * (np.arange(num_ues) < num_ues - links.num_own)
    if antennas > num_ues:
        snr, is_active = np.ascontiguousarray(snr.T), np.ones(antennas)
    single = np.ones(snr.shape[1], dtype=np.int64)
    return float(snr.sum(axis=0) @ inverse_residual_power(snr, 1.0 * single, is_active, single))
