"""The true ergodic capacity, equation (9) of the paper, by seeded Monte Carlo."""

import math
from dataclasses import dataclass

import numpy as np

from ..kernels.compilation import kernel
from ..model.arrays import Bools, Floats, Ints
from ..model.assignment import Assignment
from ..model.network import Network
from .fading import LANES, batch_size, capacity_draws, draw_cost

RELATIVE_STD_ERROR = 0.002

# Multiply-adds that all subnetworks together may spend on their own precision: a second or two.
_WORK_BUDGET = 3e9
_MAX_DRAWS = 500_000
# An interferer with a lower SINR at a subnetwork's antennas counts through its mean power.
_WEAK_SINR = 0.05
# Below this total SNR, capacity is the received power, to the same relative error.
_LINEAR_SNR = 1e-6


@dataclass(frozen=True)
class Estimate:
    """Capacity and its standard error for each subnetwork, in the order of their numbers."""

    bps_hz: Floats
    std_error_bps_hz: Floats

    @property
    def sum_std_error_bps_hz(self) -> float:
        return float(np.linalg.norm(self.std_error_bps_hz))


class Channel:
    """One subnetwork's receiver, with its noise normalised to one."""

    def __init__(self, network: Network, ues: Ints, bss: Ints) -> None:
        antennas = network.bs_antennas
        heard, snr = network.heard_by(bss)
        snr /= 1 + network.floor[bss]
        if not (hears := snr.any(axis=0)).all():
            bss, snr = bss[hears], np.ascontiguousarray(snr[:, hears])
        is_own = np.zeros(network.num_ues, dtype=bool)
        is_own[ues] = True
        own = is_own[heard]
        weak, noise = _weak_interferers(snr, own, antennas)
        rows = np.concatenate([np.flatnonzero(~own & ~weak), np.flatnonzero(own)])
        columns = (bss[:, None] * antennas + np.arange(antennas)).ravel()
        self._snr = np.repeat(snr[rows] / noise, antennas, axis=1)
        self._keys = heard[rows, None] * (network.num_bs * antennas) + columns
        self._num_own = int(own.sum())

    def draws_bps_hz(self, seed: int, start: int, count: int) -> Floats:
        """The capacity under at least `count` fading states, from the one numbered `start`."""
        step = batch_size(self._snr)
        draws = range(start, start + -(-count // step) * step)
        if self._num_own == 0 or self._snr.sum() < _LINEAR_SNR:
            nats = np.full(len(draws), self._snr[len(self._snr) - self._num_own :].sum())
        else:
            nats = capacity_draws(self._snr, self._num_own, self._keys, seed, draws)
        return nats / math.log(2)

    def estimate(self, seed: int, tolerance: float, work: float) -> tuple[float, float]:
        """Mean and standard error, drawing until their ratio is `tolerance` or `work` is spent."""
        affordable = min(work / draw_cost(self._snr), _MAX_DRAWS)
        draws = self.draws_bps_hz(seed, 0, int(np.clip(affordable, 4, LANES)))
        while True:
            mean, spread = float(draws.mean()), float(draws.std(ddof=1))
            needed = min((spread / (tolerance * mean)) ** 2 if mean > 0 else 0, affordable)
            if needed <= len(draws):
                return max(mean, 0.0), spread / math.sqrt(len(draws))
            more = math.ceil(1.05 * needed) - len(draws)
            draws = np.concatenate([draws, self.draws_bps_hz(seed, len(draws), more)])


def ergodic_capacity(
    network: Network, assignment: Assignment, seed: int = 0, sum_only: bool = False
) -> Estimate:
    """Estimate each subnetwork to `RELATIVE_STD_ERROR`, or with `sum_only` just their sum."""
    members = assignment.members()
    count = len(members)
    channels = (Channel(network, ues, bss) for ues, bss in members)
    tolerance = RELATIVE_STD_ERROR * (math.sqrt(count) / 2 if sum_only and count > 4 else 1)
    pairs = [channel.estimate(seed, tolerance, _WORK_BUDGET / count) for channel in channels]
    return Estimate(*np.array(pairs).T)


@kernel
def _weak_interferers(snr: Floats, own: Bools, antennas: int) -> tuple[Bools, Floats]:
    """The interferers too weak to need fading of their own, and each BS's noise with them in it.

    The interferers' deterministic equivalent, s = 1 / (1 + V t) and t = 1 / (1 + V' s), gives each
    one's SINR (V t), and the share s of its power that the receiver cannot suppress.
    """
    num_ues, num_bs = snr.shape
    t, weak = np.ones(num_bs), np.zeros(num_ues, np.bool_)
    power, noise = np.empty(num_bs), np.empty(num_bs)
    for round_ in range(30):
        power.fill(1.0)
        noise.fill(1.0)
        for ue in range(num_ues):
            if not own[ue]:
                sinr = 0.0
                for bs in range(num_bs):
                    sinr += antennas * snr[ue, bs] * t[bs]
                weak[ue] = sinr < _WEAK_SINR
                for bs in range(num_bs):
                    power[bs] += snr[ue, bs] / (1 + sinr)
                    noise[bs] += weak[ue] * snr[ue, bs] / (1 + sinr)
        settled = True
        for bs in range(num_bs):
            settled &= t[bs] * power[bs] < 1.02
            t[bs] = 1 / power[bs]
        if settled and round_ > 0:
            break
    return weak, noise
