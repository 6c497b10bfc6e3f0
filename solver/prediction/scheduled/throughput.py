"""Each UE's uplink throughput: its exact airtime, times its mean rate in the slots that serve it.

Each subnetwork draws slots of its own, with its neighbours' UEs as they would be scheduled. So the
work grows in proportion to the network, and the subnetworks' errors are independent.
"""

import math
from typing import NamedTuple

import numpy as np

from ...kernels.random_numbers import new_kernel_rng
from ...model.arrays import Floats, Ints
from ...model.assignment import Assignment
from ...model.network import Network
from ...runtime.threads import in_parallel
from ..batch import Batch
from ..draws.fading import fading_table
from ..time_budget import TimeBudget
from ..uplink import Estimate, Uplink
from .airtime import airtimes
from .lanes import Receiver
from .neighbourhood import neighbourhood_of
from .on_samples import SampledReceiver
from .rayleigh import nats_in_slots
from .slots import NOBODY, Schedulers, draw_slots

FEWEST_TURNS, FIRST_TURNS = 3, 40
# With fewer turns than this, a UE's own spread says little, and its subnetwork's is taken too.
_POOLED_TURNS = 4
# A rate at the modem's cap may not vary in any turn that is drawn. One more turn is taken to lose
# this part of it.
_UNSEEN_LOSS = 0.3
# One draw of the slots holds no more UEs than this.
_MOST_ENTRIES = 2_000_000
# A slot on channel samples costs so many times one under Rayleigh fading.
_SAMPLED_COST = 10
_CAPACITY_SLOTS_SHARE, _FEWEST_CAPACITY_SLOTS = 0.1, 8


class Precision(NamedTuple):
    """A turn is a slot in which a UE is served."""

    relative_error: float
    """The standard error of a subnetwork's median UE, at which the draws end."""
    most_turns: float
    """For the average UE."""
    with_capacity: bool


FULL = Precision(0.02, 4_000, with_capacity=True)
# So many turns in all give the geometric mean to about 0.25%.
_COMPARING_TURNS = 15_000


def for_comparing(network: Network, share: float = 1.0) -> Precision:
    """For the objective alone. `share` is a part of the usual work."""
    return Precision(FULL.relative_error, share * _COMPARING_TURNS / network.num_ues, False)


def predict_throughput(
    network: Network,
    plan: Assignment,
    seed: int,
    precision: Precision,
    budget: TimeBudget,
    threads: int,
) -> Uplink:
    """For the plan's operating network and its layers."""
    batch, airtime = Batch.of(plan), airtimes(network, plan)
    schedulers = schedulers_of(network, plan, batch, airtime)
    noise = 1 + network.floor_at(schedulers.duty)

    def predict(subnetwork: int) -> None:
        (ues, bss), work = batch.members(subnetwork), budget.next_work()
        if len(ues) and len(bss):
            rng = np.random.default_rng([seed, ues[0]])  # Whatever the subnetwork's number.
            simulation = _Simulation(network, schedulers, subnetwork, bss, noise, rng)
            batch.rates[:, ues], batch.capacity[:, subnetwork] = simulation.run(precision, work)

    in_parallel(predict, range(len(schedulers.layers)), threads)
    rates = batch.rates * airtime * network.data_share / math.log(2)
    capacity = Estimate(*batch.capacity / math.log(2))
    return Uplink(capacity, Estimate(*rates), budget.was_limited, airtime=airtime)


def schedulers_of(network: Network, plan: Assignment, batch: Batch, airtime: Floats) -> Schedulers:
    assert network.activity is not None
    assert plan.layers is not None
    layers = np.clip(np.diff(batch.ue_start), 1, plan.layers)
    by_ue = plan.numbers().searchsorted(plan.ue), network.activity, network.activity * airtime
    return Schedulers(batch.ue_start, batch.ues, *by_ue, layers, network.pilot_length or 0)


class _Simulation:
    """Of one subnetwork."""

    def __init__(
        self,
        network: Network,
        schedulers: Schedulers,
        subnetwork: int,
        bss: Ints,
        noise: Floats,
        rng: np.random.Generator,
    ) -> None:
        ues = schedulers.ues[schedulers.start[subnetwork] : schedulers.start[subnetwork + 1]]
        self._schedulers, self._subnetwork, self._num_ues = schedulers, subnetwork, len(ues)
        self._rng, self._kernel_rng = rng, new_kernel_rng(rng)
        self._near = near = neighbourhood_of(network, schedulers, subnetwork, bss, noise)
        self._heard, self._receiver, self._cost = near.heard, near.receiver, near.cost
        self._served, self._slots_per_turn = schedulers.duty[ues].sum(), len(ues) / near.served
        self._samples: Ints | None = None
        if network.num_samples:
            self._sampled, self._heard = (
                SampledReceiver(network, ues, bss),
                np.arange(network.num_ues),
            )
            self._samples, self._cost = (
                rng.permutation(network.num_samples),
                _SAMPLED_COST * self._cost,
            )

    def run(self, precision: Precision, work: float) -> tuple[Floats, Floats]:
        """In nats: the mean rates when served and the capacity, each with its standard error."""
        fewest = max(self._num_ues, FEWEST_TURNS * self._slots_per_turn)
        most = max(fewest, min(precision.most_turns * self._slots_per_turn, work / self._cost))
        wanted = min(most, max(fewest, FIRST_TURNS * self._slots_per_turn))
        wanted = (
            most if self._samples is not None and wanted < len(self._samples) < most else wanted
        )
        drawn = self._draw(range(math.ceil(wanted)), self._receiver)
        rates = self._rates(drawn)
        relative = np.median(rates[1] / np.maximum(rates[0], np.finfo(float).tiny))
        done = len(drawn.weight)
        if (wanted := min(most, done * (relative / precision.relative_error) ** 2)) > done + 1:
            more = self._draw(range(done, math.ceil(wanted)), self._receiver)
            drawn = _joined([drawn, more])
            rates = self._rates(drawn)
        if not precision.with_capacity:
            return rates, np.zeros(2)
        if self._samples is None:
            count = max(int(_CAPACITY_SLOTS_SHARE * len(drawn.weight)), _FEWEST_CAPACITY_SLOTS)
            first = self._rng.integers(self._num_ues)
            known = self._receiver._replace(pilot_length=0)
            if most > fewest:  # In a hurry the capacity may be a few percent too low.
                known = known._replace(is_strong=self._near.is_strong_for_capacity)
            drawn = self._draw(range(first, first + count), known)
        served, zeros = (drawn.own != NOBODY).sum(axis=1), np.zeros(len(drawn.own), np.int64)
        per_ue = _means(zeros, drawn.group, drawn.weight * served, drawn.nats[:, -1] / served, 1)
        return rates, self._served * per_ue[:, 0]

    def _draw(self, numbers: range, receiver: Receiver) -> "_Drawn":
        parts, size = [], 1 + _MOST_ENTRIES // (len(self._heard) + self._num_ues)
        for first in range(numbers.start, numbers.stop, size):
            group = np.arange(first, min(first + size, numbers.stop))
            where = self._schedulers, self._subnetwork, self._heard
            slots = draw_slots(*where, first, len(group), self._kernel_rng)
            if self._samples is None:
                nats = nats_in_slots(receiver, slots, fading_table(), self._kernel_rng)
            else:  # Each UE's certain turns go through all samples.
                group = (group // self._num_ues + group % self._num_ues) % len(self._samples)
                nats = self._sampled.nats(slots, self._samples[group], self._rng)
            parts.append(_Drawn(slots.own, slots.weight, nats, group))
        return _joined(parts)

    def _rates(self, drawn: "_Drawn") -> Floats:
        slot, layer = np.nonzero(drawn.own != NOBODY)
        ues, nats = drawn.own[slot, layer], drawn.nats[slot, layer]
        group = None if self._samples is None else drawn.group[slot]
        return _means(ues, group, drawn.weight[slot], nats, self._num_ues)


class _Drawn(NamedTuple):
    """A row for each slot. Those of one `group` share a channel sample, and so vary together."""

    own: Ints
    weight: Floats
    nats: Floats
    group: Ints


def _joined(parts: list[_Drawn]) -> _Drawn:
    return _Drawn._make(np.concatenate(each) for each in zip(*parts, strict=True))


def _means(ues: Ints, group: Ints | None, weight: Floats, values: Floats, count: int) -> Floats:
    """Each UE's weighted mean of the values, and its standard error, as two rows."""
    if group is not None:
        keys, index = np.unique(group * count + ues, return_inverse=True)
        sums, weight = np.bincount(index, weight * values), np.bincount(index, weight) * 1.0
        ues, values = keys % count, sums / weight
    weight = weight / np.bincount(ues, weight, count)[ues]
    means, shares = np.bincount(ues, weight * values, count), np.bincount(ues, weight**2, count)
    squares = np.bincount(ues, (weight * (values - means[ues])) ** 2, count)
    # 1 / shares is the effective number of turns. One less is the variance's degrees of freedom.
    freedom, variance = 1 / shares - 1, squares / shares**2
    pooled = variance.sum() / max(freedom @ means**2, np.finfo(float).tiny) * means**2
    prior = np.maximum(_POOLED_TURNS - freedom, 0)
    errors = np.sqrt(shares * (variance + prior * pooled) / (freedom + prior))
    return np.array([means, np.hypot(errors, _UNSEEN_LOSS * means * shares * (shares < 1))])
