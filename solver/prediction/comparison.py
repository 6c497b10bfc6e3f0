"""The prediction of a plan in both directions, and its rank among other plans."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..model.arrays import Floats
from ..model.assignment import UNASSIGNED, Assignment, awake_bss
from ..model.constraints import most_layers
from ..model.covering import feasible_awake
from ..model.problem import Problem
from ..runtime.control import Control
from .downlink.rates import Downlink
from .downlink_plan import predict_downlink
from .on_samples import predict_on_samples
from .pilots.assign import with_pilots
from .scheduled.layers import with_default_layers
from .scheduled.throughput import FULL, for_comparing, predict_throughput
from .time_budget import TimeBudget, has_time_to_compare
from .uplink import Uplink, predict_uplink

# A rough prediction within this factor of the new one is repeated in full.
_CLOSE = 1.02
MIN_RATE_WORTH = 3.0
"""Where not all minimum rates can be met: what one may cost the others, in ln(rate) summed."""


class Rank(NamedTuple):
    """A higher one is a better plan."""

    heard: int
    """The number of unheard UEs, negated."""
    meets_minimums: bool
    objective: float
    """Less a price for each missed minimum."""


@dataclass(frozen=True, eq=False)
class Prediction:
    """A plan with the pilots that it needs, the problem at its powers, and its rates."""

    problem: Problem
    assignment: Assignment
    uplink: Uplink
    control: Control

    @cached_property
    def downlink(self) -> Downlink | None:
        """None without the BSs' power. It takes longest, so it is predicted only when asked for."""
        if self.problem.network.downlink_gain is None:
            return None
        return predict_downlink(self.problem, self.assignment, self.control)

    def on_any_samples(self) -> "Prediction":
        """The final prediction, which is on the network's own channel samples if it has any."""
        network, seed = self.problem.network, self.problem.options.seed
        if not network.num_samples or network.activity is not None:  # That has used them.
            return self
        uplink = predict_on_samples(network, self.assignment, seed, self.control, self.uplink)
        return replace(self, uplink=uplink)

    def rank(self, factor: float = 1.0) -> Rank:
        """By the uplink, times the factor."""
        rates, capacities = factor * self.uplink.rates.bps_hz, factor * self.uplink.capacity.bps_hz
        return rank(self.problem, self.assignment, rates, capacities)


def predicted(
    problem: Problem, assignment: Assignment, rough: bool, control: Control
) -> Prediction:
    problem = problem.at_powers_of(assignment)
    network, seed = problem.network, problem.options.seed
    if network.activity is not None:
        assignment = with_default_layers(problem, assignment)
        budget = TimeBudget.for_throughput(network, len(assignment.numbers()), control)
        precision = for_comparing(network) if rough else FULL
        uplink = predict_throughput(network, assignment, seed, precision, budget, control.threads)
        return Prediction(problem, assignment, uplink, control)
    if network.pilot_length is not None and assignment.pilots is None:
        assignment = with_pilots(problem, assignment, np.random.default_rng(seed), control)
    uplink = predict_uplink(network, assignment, seed, rough, control)
    return Prediction(problem, assignment, uplink, control)


def rank(
    problem: Problem, plan: Assignment, rates: Floats, capacities: Floats | None = None
) -> Rank:
    """By the UEs' rates in either direction. An objective that is no sum over UEs also needs the
    subnetworks' capacities."""
    utility, weights = problem.options.utility, problem.ue_weights
    if utility.sums_over_ues or capacities is None:
        value = float(weights @ utility.of_ues(rates))
    else:
        value = utility.of_assignment(plan, capacities, rates, weights)
    missed = rates < problem.min_rates_bps_hz
    price = MIN_RATE_WORTH * weights[missed].sum()
    return Rank(-_num_unheard(problem, plan), not missed.any(), value - price)


def _num_unheard(problem: Problem, plan: Assignment) -> int:
    """The UEs that some BS hears, but no awake one of their own subnetwork."""
    network = problem.network
    if plan.sleeping_base_stations is None:
        return len(network.unheard_ues(plan.ue, plan.bs))
    labels = np.where(plan.sleeping_base_stations, UNASSIGNED, plan.bs)
    has_links = np.diff(network.reported.snr.indptr) > 0
    near_sleepers_only = problem._is_in_range.sum() - has_links.sum()
    return len(network.unheard_ues(plan.ue, labels)) + int(near_sleepers_only)


def plan_in_force(problem: Problem) -> Assignment:
    """The previous plan, with the powers, layers and sleep that may be chosen now, and no pilots.

    Downlink powers are chosen last, for whichever plan is kept.
    """
    assert problem.previous is not None
    plan = problem.previous.assignment
    backoff_db = problem.previous_backoff_db
    asleep = ~feasible_awake(problem, awake_bss(plan)) if problem._chooses_awake_bss else None
    plan = replace(
        plan,
        pilots=None,
        power_backoff_db=backoff_db,
        downlink_power_dbm=None,
        sleeping_base_stations=asleep,
        kept_rates_bps_hz=None,
    )
    if plan.layers is None:
        return plan
    return replace(plan, layers=plan.layers.clip(0, most_layers(problem.limits, problem.network)))


def best_predicted(problem: Problem, found: Assignment, control: Control) -> Prediction:
    """`found` with its prediction, or a still-feasible previous assignment that is no worse."""
    new, count = predicted(problem, found, False, control), len(found.numbers())
    if problem.previous is None or not has_time_to_compare(problem.network, count, control):
        return new
    if problem.network.num_samples and problem.has_min_rates:  # Only the samples say who meets one.
        return new
    before = plan_in_force(problem)
    if (awake_bss(before) != awake_bss(found)).any():  # The rates alone cannot rank these.
        return new
    before = replace(before, kept_rates_bps_hz=found.kept_rates_bps_hz)
    has_newcomers = min(before.ue.min(), before.bs.min()) == UNASSIGNED
    if has_newcomers or problem.limits.violations(before, problem.network):
        return new
    old, to_beat = predicted(problem, before, True, control), new.rank()
    if old.rank(_CLOSE) >= to_beat:
        old = predicted(problem, old.assignment, False, control)
    return old if old.rank() >= to_beat else new
