"""A local search over the awake BSs, on the estimate of `reception.py`.

A UE's uplink rate depends on no BS outside its subnetwork. So all subnetworks take each step
together, and each keeps its step or takes it back by itself.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...model.arrays import Bools, Floats, Ints, ranks_within
from ...model.assignment import Assignment
from ...model.awake_limits import AwakeLimits
from ...model.problem import Problem
from ...model.result import RATE_OFFSET_BPS_HZ
from .reception import Received, Reception

# Far above any other cost of a UE.
_UNHEARD_COST = 1e9
# This part of a subnetwork's awake BSs may switch in one step.
_BATCH_SHARE = 1 / 6
_EVERYONE = slice(None)


class Cost(NamedTuple):
    """Of a UE with the rate r: price b(aim / r) - weight ln(r).

    The barrier b(u) is u^steepness up to 1, and goes on as 1 + steepness ln(u).
    """

    aims_bps_hz: Floats
    price: float
    steepness: float


class AwakeChoice:
    def __init__(
        self,
        problem: Problem,
        plan: Assignment,
        reception: Reception,
        limits: AwakeLimits,
        cost: Cost,
        rng: np.random.Generator,
    ) -> None:
        self._reception, self._limits, self._rng, self.cost = reception, limits, rng, cost
        self._weights, self._is_in_range = problem.relative_weights, problem._is_in_range
        numbers = plan.numbers()
        self._of_ue, self._of_bs = numbers.searchsorted(plan.ue), numbers.searchsorted(plan.bs)
        self._count = len(numbers)
        self.now = reception.first()
        self._antennas = problem.network.antennas
        self._receiver_of_bs = self._of_bs * (not reception.ignores_borders)
        receiver_of_ue = self._of_ue * (not reception.ignores_borders)
        streams = 1 + np.bincount(receiver_of_ue, reception.duty, self._count)
        self._fewest_antennas = streams
        self._fewest_antennas = streams * np.isin(
            np.arange(self._count), self._receiver_of_bs[self._may_sleep()]
        )
        """The estimate is poorest where a receiver has about as many antennas as streams. So one
        that starts above that stops there."""
        self.factor = np.ones(len(plan.ue))
        """On each UE's estimated rate."""

    @property
    def rates_bps_hz(self) -> Floats:
        return self.factor * self.now.rates_bps_hz

    def rates_with_all_awake(self) -> Floats:
        everyone = np.ones(len(self._of_bs), dtype=bool)
        return (
            self.factor * self._reception.with_awake(everyone, self.now.e, is_far=True).rates_bps_hz
        )

    def likely_awake(self) -> int:
        """Those that are awake, and one more for each UE that falls short."""
        return int(self.now.awake.sum() + self._are_short().sum())

    def sleep_while_met(self, goes_on: Callable[[], bool]) -> None:
        """Greedily, for as long as each UE is heard and gets its aim."""
        most = np.where(self._fall_short(), 0, len(self._of_bs))
        while goes_on() and (most := most * (self._by_subnetwork(self._may_sleep()) > 0)).any():
            takes_turn = most > 0
            if self._reception.ignores_borders:  # Neighbours must not both rely on each other.
                drawn = self._rng.random(self._count) * takes_turn
                takes_turn &= drawn >= np.median(drawn[takes_turn])
            before = self._switch(chosen := self._first(self._may_sleep(), most * takes_turn))
            if (fails := self._fall_short() & takes_turn).any():
                most[fails] = self._by_subnetwork(chosen)[fails] // 2
                self._take_back(before, fails)

    def wake_until_met(self, growth: float) -> None:
        """Greedily, as far as that helps and the caps allow.

        A subnetwork wakes at most `growth` times one more than it has awake, rounded up.
        """
        left, step = np.ceil(growth * (1 + self._by_subnetwork(self.now.awake))), 0
        while (is_short := self._are_short()).any():
            gains, step = self._gains(asleep := ~self.now.awake, is_short), step + 1
            wanted = self._first(asleep & (gains > 0), np.minimum(left, 1 + step // 4), gains)
            if not (chosen := asleep & self._limits.extended(~asleep, wanted, gains)).any():
                return
            self._switch(chosen)
            left -= self._by_subnetwork(chosen)

    def sleep_by_swaps(self, swaps: int, goes_on: Callable[[], bool]) -> None:
        """Puts one more to sleep in each subnetwork, and swaps others until the aims are met."""
        best, is_open = self.now, ~self._fall_short()
        for _ in range(swaps):
            if not goes_on():
                break
            if (is_met := is_open & ~self._fall_short()).any():
                best = self._merged(self.now, best, is_met)
                self._switch(self._first(self._may_sleep(), is_met))
            self.swap(is_open & self._fall_short())
        self._take_back(best, ~is_open | self._fall_short())

    def swap(self, subnetworks: Bools | bool = True, least_gain: float = 0.0) -> None:
        """Switches a promising BS and the best one to make up for it, if that lowers the cost."""
        costs, awake = self._costs(), self.now.awake
        first_side = awake == (self._rng.random() < 0.5)
        may_swap = self._may_switch() & np.broadcast_to(subnetworks, self._count)[self._of_bs]
        has_both = np.minimum(*(self._by_subnetwork(may_swap & s) for s in (awake, ~awake))) > 0
        if not has_both.any():
            return
        candidates = may_swap & first_side
        ranks = self._ranks(candidates, self._gains(candidates))
        drawn = (1 + ranks) * self._rng.uniform(0, 1, len(ranks)) ** 2
        before = self._switch(self._first(candidates, has_both, -drawn))
        self._switch(self._first(may_swap & ~first_side, has_both))
        self._take_back(before, self._costs() >= costs - least_gain)

    def fit_caps(self) -> None:
        """Puts the least useful to sleep, until the caps are kept."""
        while not self._limits.admit(awake := self.now.awake):
            gains = self._gains(awake)
            surplus = awake & ~self._limits.extended(self._limits.always & awake, awake, -gains)
            self._switch(self._first(surplus, len(awake), gains))

    def fill_caps(self) -> None:
        """Wakes the most useful, for as long as the caps have room."""
        while True:
            gains = self._gains(asleep := ~self.now.awake)
            if not (wanted := asleep & self._limits.extended(~asleep, asleep, gains)).any():
                return
            self._switch(self._first(wanted, len(gains), gains))

    def shift(self, share: float, least_gain: float = 0.0) -> None:
        """Wakes a BS in this part of the subnetworks and fits the caps, if the cost then falls."""
        total, gains = self._costs().sum(), self._gains(~self.now.awake)
        gains *= self._rng.uniform(0.5, 1, len(gains))
        has_room = self._limits.pool_caps[self._limits.pool_map.of_bs] > 0
        best = np.flatnonzero(self._first(~self.now.awake & has_room, 1, gains))
        chosen = np.zeros(len(gains), dtype=bool)
        chosen[best[np.argsort(-gains[best])[: 1 + int(share * len(best))]]] = True
        before = self._switch(chosen)
        self.fit_caps()
        woken = np.count_nonzero(self.now.awake & ~before.awake)
        if self._costs().sum() >= total - least_gain * woken:
            self.now = before

    def _may_switch(self) -> Bools:
        return ~(self._limits.always & self.now.awake)

    def _may_sleep(self) -> Bools:
        awake = self.now.awake
        antennas = np.bincount(self._receiver_of_bs, self._antennas * awake, self._count)
        spare = (antennas - self._fewest_antennas)[self._receiver_of_bs]
        return awake & ~self._limits.always & (self._antennas <= spare)

    def _switch(self, chosen: Bools) -> Received:
        """Returns what was before."""
        before, self.now = self.now, self._reception.with_awake(self.now.awake ^ chosen, self.now.e)
        return before

    def _take_back(self, before: Received, subnetworks: Bools) -> None:
        self.now = self._merged(before, self.now, subnetworks)
        if self._reception.ignores_borders and self._count > 1:
            self._switch(np.zeros(len(self._of_bs), dtype=bool))

    def _merged(self, first: Received, second: Received, takes_first: Bools) -> Received:
        if takes_first.all() or not takes_first.any():
            return first if takes_first[0] else second
        by_bs, by_ue, links = takes_first[self._of_bs], takes_first[self._of_ue], self._reception
        choices = by_bs, by_bs[links.link_bss], by_bs[links.bss], by_ue, by_ue, by_ue
        return Received._make(map(np.where, choices, first, second))

    def _of_ues(self, rates: Floats, hearing_bss: Floats, ues: Ints | slice) -> Floats:
        cost, rates = self.cost, self.factor[ues] * rates + RATE_OFFSET_BPS_HZ
        log_rates = np.log(rates)
        log_aims = np.log(cost.aims_bps_hz + RATE_OFFSET_BPS_HZ / 2)[ues]
        excess = cost.steepness * (log_aims - log_rates)
        barrier = np.exp(excess.clip(-50, 0)) + excess.clip(0)
        is_unheard = self._is_in_range[ues] & (hearing_bss == 0)
        return cost.price * barrier - self._weights[ues] * log_rates + _UNHEARD_COST * is_unheard

    def _costs(self) -> Floats:
        """By subnetwork."""
        by_ue = self._of_ues(self.now.rates_bps_hz, self.now.hearing_bss, _EVERYONE)
        return np.bincount(self._of_ue, by_ue, self._count) * 1.0

    def _gains(self, bss: Bools, of_ues: Bools | None = None) -> Floats:
        """For these BSs: how far the cost of their UEs falls if each alone switches."""
        reception, now = self._reception, self.now
        counts = (
            bss[reception.bss] if of_ues is None else bss[reception.bss] & of_ues[reception.ues]
        )
        links = np.flatnonzero(counts)
        ues = reception.ues[links]
        before = self._of_ues(now.rates_bps_hz, now.hearing_bss, _EVERYONE)[ues]
        after = self._of_ues(*reception.if_switched(now, links), ues)
        return np.bincount(reception.bss[links], before - after, len(bss)) * 1.0

    def _are_short(self) -> Bools:
        is_unheard = self._is_in_range & (self.now.hearing_bss == 0)
        return is_unheard | (self.rates_bps_hz < self.cost.aims_bps_hz)

    def _fall_short(self) -> Bools:
        """Which subnetworks have a UE that does."""
        return np.bincount(self._of_ue, self._are_short(), self._count) > 0

    def _by_subnetwork(self, bss: Bools) -> Ints:
        return np.bincount(self._of_bs[bss], minlength=self._count)

    def _ranks(self, candidates: Bools, gains: Floats) -> Ints:
        """Of each candidate within its subnetwork, from 0 for the highest gain."""
        bss, ranks = np.flatnonzero(candidates), np.full(len(gains), len(gains))
        bss = bss[np.argsort(-gains[bss], kind="stable")]
        ranks[bss] = ranks_within(self._of_bs[bss])
        return ranks

    def _first(
        self, candidates: Bools, most: Ints | Bools | int, gains: Floats | None = None
    ) -> Bools:
        """In each subnetwork, the candidates of the highest gain: a batch, and at most `most`."""
        batch = np.minimum(most, 1 + (_BATCH_SHARE * self._by_subnetwork(self.now.awake)) // 1)
        candidates = candidates & (batch > 0)[self._of_bs]
        gains = self._gains(candidates) if gains is None else gains
        return candidates & (self._ranks(candidates, gains) < batch[self._of_bs])
