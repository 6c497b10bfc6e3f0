"""Ergodic uplink capacities and rates, by seeded Monte Carlo.

A subnetwork's capacity is equation (9) of the paper. A UE's rate is E log2(1 + SINR) under linear
MMSE over its subnetwork's antennas: (5.11) of Demir, Björnson and Sanguinetti (2021). The
network's `Modem` lowers and caps the rate of each fading state, and leaves the capacity as it is.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..model.arrays import Floats, Ints
from ..model.assignment import Assignment
from ..model.errors import Notice
from ..model.network import Network
from ..runtime.control import Control
from ..runtime.threads import in_parallel
from .batch import Batch, predict_batch
from .channel import PERFECT_CSI, uplink_links
from .draws.fading import fading_table
from .draws.sampler import Sampler
from .precision import (
    StoppingRule,
    add_samples,
    draw_multiple,
    draws_per_sample,
    means_and_errors,
    new_stats,
    next_round,
)
from .time_budget import TimeBudget

# Between two calls the clock is read, and threads share out the work.
_FEWEST_CALLS, _MOST_PER_CALL = 24, 32


@dataclass(frozen=True)
class Estimate:
    """Means and their standard errors."""

    bps_hz: Floats
    std_error_bps_hz: Floats
    joint_std_error_bps_hz: float | None = None
    """Of their sum, where they do not vary independently."""

    @property
    def sum_std_error_bps_hz(self) -> float:
        """The standard error of the sum over subnetworks."""
        if self.joint_std_error_bps_hz is not None:
            return self.joint_std_error_bps_hz
        return float(np.linalg.norm(self.std_error_bps_hz))


@dataclass(frozen=True)
class Uplink:
    capacity: Estimate
    """Of each subnetwork, in the order of their numbers, with known channels."""
    rates: Estimate
    """Of each UE, in input order, with the assignment's pilots if it has any."""
    was_time_limited: bool
    """Whether the clock, and not the budget, has bounded the work on the rates."""
    warnings: tuple[Notice, ...] = ()
    airtime: Floats | None = None
    """Under a scheduler, by UE."""


def predict_uplink(
    network: Network, assignment: Assignment, seed: int, rough: bool, control: Control
) -> Uplink:
    """Predict capacities and rates. With `rough`, only their sums get the full precision.

    With known channels, capacities and rates come from the same draws.
    """
    count, pilots = len(assignment.numbers()), assignment.pilots
    factor = max(1.0, math.sqrt(count) / 2) if rough else 1.0

    def of_all(pilots: Ints | None, rule: StoppingRule, budget: TimeBudget) -> Batch:
        batch, table = Batch.of(assignment), fading_table()
        used, share = (PERFECT_CSI, 1.0) if pilots is None else (pilots, network.data_share)
        size = min(1 + count // _FEWEST_CALLS, _MOST_PER_CALL)

        def predict(first: int) -> None:
            end = min(first + size, count)
            affordable = rule._replace(work=budget.next_work(end - first))
            predict_batch(network.bs_links, batch, first, end, used, table, seed, affordable)
            for subnetwork in (first + np.flatnonzero(~batch.is_done[first:end])).tolist():
                ues, bss = batch.members(subnetwork)
                found = SubnetworkUplink(network, ues, bss, seed, pilots).until_precise(affordable)
                found /= share
                batch.rates[:, ues], batch.capacity[:, subnetwork] = found[:, :-1], found[:, -1]

        in_parallel(predict, range(0, count, size), control.threads)
        return batch._replace(rates=share * batch.rates)

    budget = TimeBudget.for_capacity(network, count, control)
    known = of_all(None, StoppingRule(True, factor, pilots is None and not rough, 0.0), budget)
    rates = known.rates
    if pilots is not None:
        budget = TimeBudget.for_estimated_uplink(network, count, control)
        rates = of_all(pilots, StoppingRule(False, factor, not rough, 0.0), budget).rates
    return Uplink(Estimate(*known.capacity), Estimate(*rates), budget.was_limited)


class SubnetworkUplink:
    """Monte Carlo estimates for one subnetwork: a rate for each of `ues`, and last the capacity.

    With `pilots`, the rates are less their overhead, and the capacity is left at 0.
    """

    def __init__(
        self, network: Network, ues: Ints, bss: Ints, seed: int, pilots: Ints | None = None
    ) -> None:
        self._with_capacity = pilots is None
        links, self.is_heard = uplink_links(
            network.bs_links, ues, bss, PERFECT_CSI if pilots is None else pilots
        )
        self._sampler, self._stats = Sampler(links, seed), new_stats(links.num_own)
        self._gap = links.modem.gap
        self._data_share = 1.0 if pilots is None else network.data_share

    def after(self, count: int) -> Floats:
        """Means and standard errors, as two rows, from at least this many draws."""
        step = draw_multiple(count, self._sampler.step)
        self._draw(range(-(-count // step) * step), self._with_capacity)
        return self._estimates()

    def until_precise(self, rule: StoppingRule) -> Floats:
        """Means and standard errors, as two rows, from as many draws as the rule asks for."""
        done, limits = 0, (float(self._sampler.cost), self._sampler.step)
        while (found := next_round(self._stats, done, rule, *limits))[0] > done:
            self._draw(range(done, found[0]), with_capacity=found[1])
            done = found[0]
        return self._estimates()

    def _draw(self, draws: range, with_capacity: bool) -> None:
        nats = self._sampler.uplink_nats(draws, draws_per_sample(draws.stop), with_capacity)
        add_samples(self._stats, nats, with_capacity, self._gap)

    def _estimates(self) -> Floats:
        estimates = np.zeros((2, len(self.is_heard) + 1))
        estimates[:, np.append(self.is_heard, True)] = means_and_errors(self._stats)
        return estimates * self._data_share
