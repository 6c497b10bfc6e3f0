"""Ergodic uplink capacities and rates, by seeded Monte Carlo.

A subnetwork's capacity is equation (9) of the paper. A UE's rate is E log2(1 + SINR) under linear
MMSE over its subnetwork's antennas: (5.11) of Demir, Björnson and Sanguinetti (2021).
"""

import math
from dataclasses import dataclass

import numpy as np

from ..model.arrays import Floats, Ints
from ..model.assignment import Assignment
from ..model.network import Network
from .channel import Channel
from .draws.fading import BLOCK
from .draws.sampler import Sampler
from .precision import (
    CAPACITY_RELATIVE_ERROR,
    Tally,
    next_draws,
    rate_tolerance,
    work_budget,
)

# UEs times draws, at any one time.
_RATES_IN_MEMORY = 200_000


@dataclass(frozen=True)
class Estimate:
    """Means and their standard errors."""

    bps_hz: Floats
    std_error_bps_hz: Floats

    @property
    def sum_std_error_bps_hz(self) -> float:
        """Of subnetworks, which fade independently."""
        return float(np.linalg.norm(self.std_error_bps_hz))


@dataclass(frozen=True)
class Uplink:
    capacity: Estimate
    """Of each subnetwork, in the order of their numbers, with known channels."""
    rates: Estimate
    """Of each UE, in input order, with the assignment's pilots if it has any."""


def predict_uplink(network: Network, assignment: Assignment, seed: int, rough: bool) -> Uplink:
    """With `rough`, only sums over all subnetworks get their full precision.

    With known channels, capacities and rates come from the same draws.
    """
    members, pilots = assignment.members(), assignment.pilots
    slack = max(1.0, math.sqrt(len(members)) / 2) if rough else 1.0
    capacity, rates = np.zeros((2, len(members))), np.zeros((2, network.num_ues))
    work = work_budget(network) / len(members)
    for index, (ues, bss) in enumerate(members):
        known = SubnetworkUplink(network, ues, bss, seed)
        figures = known.estimate(slack, work, rates_matter=pilots is None and not rough)
        capacity[:, index] = figures[:, -1]
        if pilots is not None:
            estimated = SubnetworkUplink(network, ues, bss, seed, pilots)
            figures = estimated.estimate(slack, work, rates_matter=not rough)
        rates[:, ues] = figures[:, :-1]
    return Uplink(Estimate(*capacity), Estimate(*rates))


class SubnetworkUplink:
    """The figures of one subnetwork: a rate for each of `ues`, and last the capacity.

    With `pilots`, the rates are less their overhead, and the capacity is left at 0.
    """

    def __init__(
        self, network: Network, ues: Ints, bss: Ints, seed: int, pilots: Ints | None = None
    ) -> None:
        channel, self._with_capacity = Channel(network, ues, bss, pilots), pilots is None
        # Capacity also takes a receiver without the served UEs, to which more interferers matter.
        links, _, _ = channel.reduced(channel.sinr_per_snr(with_own=not self._with_capacity))
        self._sampler, self.is_heard = Sampler(links, seed), channel.is_heard
        self._data_share = 1.0 if pilots is None else network.data_share

    def after(self, count: int) -> Floats:
        """Means and standard errors, as two rows, from at least this many draws."""
        step, tally = self._sampler.step, Tally()
        step = BLOCK if count >= BLOCK else step
        self._draw(tally, range(-(-count // step) * step), self._with_capacity)
        return self._figures(tally)

    def estimate(self, slack: float, work: float, rates_matter: bool) -> Floats:
        """The same, drawn until precise enough or until `work` is spent.

        The capacity is drawn to `slack` times its tolerance. The rates then go on without it.
        """
        tally, limits, shortfall = Tally(), (work / self._sampler.cost, self._sampler.step), 0.0
        while draws := next_draws(tally.draws, shortfall, *limits):
            self._draw(tally, draws, self._with_capacity)
            mean, error = tally.figures()[:, -1]
            shortfall = error / (slack * CAPACITY_RELATIVE_ERROR * mean) if mean > 0 else 0.0
        while rates_matter and (draws := next_draws(tally.draws, _shortfall(tally), *limits)):
            self._draw(tally, draws, with_capacity=False)
        figures = self._figures(tally)
        figures[:, -1] = mean, error
        return figures

    def _draw(self, tally: Tally, draws: range, with_capacity: bool) -> None:
        size = BLOCK * max(1, _RATES_IN_MEMORY // (BLOCK * (len(self.is_heard) + 1)))
        parts = (draws[first : first + size] for first in range(0, len(draws), size))
        tally.add(draws, (self._sampler.uplink_bps_hz(part, with_capacity) for part in parts))

    def _figures(self, tally: Tally) -> Floats:
        figures = np.zeros((2, len(self.is_heard) + 1))
        figures[:, np.append(self.is_heard, True)] = tally.figures()
        return figures * self._data_share


def _shortfall(tally: Tally) -> float:
    """The worst ratio of a rate's standard error to its tolerance."""
    mean, error = tally.figures()[:, :-1]
    return float((error / rate_tolerance(mean)).max(initial=0))
