"""The downlink rates of a whole network at any powers, from its groups' precoders.

With rho the UEs' powers and n a UE's noise, the hardening bound (Theorem 6.1 of Demir, Björnson and
Sanguinetti, 2021) is the rate of

    SINR_k = rho_k |E g_kk|^2 / (sum_i rho_i E|g_ki|^2 - rho_k |E g_kk|^2 + n_k).

With DMRS a UE knows its gain, and its rate is the mean over fading of that of

    SINR_k = rho_k |g_kk|^2 / (sum of rho_i |g_ki|^2 over i other than k + n_k).
"""

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numpy as np
from scipy.sparse import csr_array

from ...model.arrays import Floats, Ints
from ...model.assignment import Members
from ...model.network import Network
from ...model.power_limits import bs_power_limits
from ...runtime.control import Control
from ...runtime.threads import in_parallel, one_by_one
from ..channel import PERFECT_CSI, channel_of, links_to_draw, true_links
from ..draws.fading import BLOCK
from ..draws.sampler import Sampler
from ..time_budget import TimeBudget
from .precoders import Precoders, estimate_precoders, leakage_at_all
from .rates import of_unlisted_links, rates_bps_hz

Value = TypeVar("Value")

# With DMRS, every group makes the same number of draws. The most give a standard error near 0.5%.
_FEWEST_DRAWS, _MOST_DRAWS = 4, 4_096
# Bounds the memory: UEs times those draws.
_MOST_ENTRIES = 8_000_000
# Of a UE's noise and interference. A group that causes more reaches it draw by draw.
_NOTICED_SHARE = 0.01


class Transmitters:
    """Groups may share BSs. A UE that no BS of its group hears has no precoder."""

    def __init__(
        self, network: Network, members: Members, pilots: Ints | None, seed: int, control: Control
    ) -> None:
        self.network, self._seed, self._control = network, seed, control
        self._pilots = PERFECT_CSI if pilots is None else pilots
        budget = TimeBudget.for_downlink(network, len(members), control)
        total_snr = network.snr.sum(axis=1)

        def estimate(sites: tuple[Ints, Ints]) -> Precoders | None:
            channel, work = channel_of(network.bs_links, *sites, self._pilots), budget.next_work()
            if not len(channel.own):
                return None
            return estimate_precoders(network, channel, total_snr, seed, work)

        found = in_parallel(estimate, members, control.threads)
        self._groups = [each for each in found if each is not None]
        self.signal, self.foreign_snr = np.zeros(network.num_ues), total_snr.copy()
        for group in self._groups:
            self.signal[group.ues] = group.signal
            self.foreign_snr[group.ues] = (total_snr[group.ues] - group.snr.sum(axis=1)).clip(0)
        self.limits = bs_power_limits(network)
        self.load_per_power = self._by_link(lambda group: group.radiated / self.limits[group.bss])
        """UEs by BSs, with an entry for each BS of the UE's group."""

    def book_powers(self) -> Floats:
        """The book's rule (7.43), which favours weak UEs and keeps each BS within its limit.

        It is applied to the BSs' loads. With b a UE's gain at its BSs' limits, and w the largest
        BS's part of its loads, the sum of those loads is 1 / sqrt(b w), over the largest sum of
        sqrt(w / b) over the UEs of one of its BSs.
        """
        assert self.network.downlink_gain is not None
        loads, is_served = self.load_per_power, self.signal > 0
        gain = self._by_link(lambda group: group.snr) @ self.limits * self.network.downlink_gain
        gain, total = np.where(is_served, gain, 1), np.where(is_served, loads.sum(axis=1), 1)
        peak = loads.max(axis=1).toarray() / total
        asked = np.repeat(np.sqrt(peak / gain), np.diff(loads.indptr))
        busiest = self.of_busiest_bs(np.bincount(loads.indices, asked, loads.shape[1]) * 1.0)
        return is_served / np.where(is_served, np.sqrt(gain * peak) * busiest * total, 1)

    def bs_powers(self, power: Floats) -> Floats:
        return power @ self.load_per_power * self.limits

    def of_busiest_bs(self, by_bs: Floats) -> Floats:
        """For each UE, the largest of these figures among the BSs of its group."""
        links = self.load_per_power
        return (
            csr_array((by_bs[links.indices], links.indices, links.indptr), links.shape)
            .max(axis=1)
            .toarray()
        )

    def for_each_leakage(
        self, function: Callable[[Precoders, Ints, Floats], Value]
    ) -> Iterator[Value]:
        """It gets each group with the results of `leakage_at_all`, which are too large to keep."""

        def of_group(group: Precoders) -> Value:
            return function(group, *leakage_at_all(self.network, group, self._pilots))

        return one_by_one(of_group, self._groups, self._control.threads)

    def rates_bps_hz(self, power: Floats) -> Floats:
        network, everyone = self.network, np.arange(self.network.num_ues)
        unlisted = of_unlisted_links(network, self.bs_powers(power))
        mean = unlisted.copy()
        for heard, received in self.for_each_leakage(
            lambda group, heard, leakage: (heard, leakage @ power[group.ues])
        ):
            mean[heard] += received
        if not (network.dmrs and self._groups):
            return rates_bps_hz(network, everyone, self.signal * power, mean)
        signal, interference = self._in_each_draw(power, mean)
        return rates_bps_hz(network, everyone, signal.T, interference.T + unlisted).mean(axis=0)

    def _in_each_draw(self, power: Floats, mean_interference: Floats) -> Floats:
        """Each UE's signal and interference. A group that hardly reaches a UE adds its mean."""
        network, groups = self.network, self._groups
        assert network.downlink_gain is not None
        work = TimeBudget.for_last_pass(network, 1, self._control).next_work()
        affordable = min(work / sum(each.cost for each in groups), _MOST_ENTRIES / network.num_ues)
        count = int(np.clip(affordable, _FEWEST_DRAWS, _MOST_DRAWS))
        count -= count % BLOCK * (count > BLOCK)
        noticed = _NOTICED_SHARE * (mean_interference + 1 / network.downlink_gain)

        def draw(group: Precoders, heard: Ints, leakage: Floats) -> tuple[Any, ...]:
            channel = channel_of(network.bs_links, group.ues, group.bss, self._pilots)
            links, _, noise = links_to_draw(network.bs_links, channel, group.weight)
            steady = leakage @ power[group.ues]
            steady[channel.own] = 0
            rows = np.r_[np.flatnonzero(steady > noticed[heard]), channel.own]
            steady[rows] = 0
            targets = true_links(network.bs_links, channel, links, rows, noise)
            scale = power[group.ues] / group.norm
            drawn = Sampler(links, self._seed).received(*targets, scale, count)
            return group.ues, heard, steady, heard[rows], *drawn

        both, steady = np.zeros((2, network.num_ues, count)), np.zeros(network.num_ues)
        for ues, heard, mean, targets, signal, interference in self.for_each_leakage(draw):
            steady[heard] += mean
            both[0, ues] = signal
            both[1, targets] += interference
        both[1] += steady[:, None]
        return both

    def _by_link(self, figures: Callable[[Precoders], Floats]) -> csr_array:
        """One matrix of all UEs by all BSs, from one for each group."""
        none, groups = np.zeros(0, np.int64), self._groups
        ues = np.concatenate([none, *(each.ues.repeat(len(each.bss)) for each in groups)])
        bss = np.concatenate([none, *(np.tile(each.bss, len(each.ues)) for each in groups)])
        values = np.concatenate([1.0 * none, *(figures(each).ravel() for each in groups)])
        return csr_array((values, (ues, bss)), self.network.snr.shape)
