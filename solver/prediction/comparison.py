"""Compares assignments by their predicted objective."""

from typing import NamedTuple

import numpy as np

from ..model.assignment import UNASSIGNED, Assignment
from ..model.problem import Problem
from ..runtime.control import Control
from .on_samples import predict_on_samples
from .pilots.assign import with_pilots
from .time_budget import has_time_to_compare
from .uplink import Uplink, predict_uplink

# A rough prediction within this factor of the new one is repeated in full.
_CLOSE = 1.02
MIN_RATE_WORTH = 3.0
"""Where not all minimum rates can be met: what one may cost the others, in ln(rate) summed."""


class Prediction(NamedTuple):
    """An assignment with the pilots that it needs, the problem at its powers, and its uplink."""

    problem: Problem
    assignment: Assignment
    uplink: Uplink


def predicted(
    problem: Problem, assignment: Assignment, rough: bool, control: Control
) -> Prediction:
    """Predict the uplink under the assignment's own powers."""
    problem = problem.at_powers_of(assignment)
    network, seed = problem.network, problem.options.seed
    if network.pilot_length is not None and assignment.pilots is None:
        assignment = with_pilots(problem, assignment, np.random.default_rng(seed), control)
    uplink = predict_uplink(network, assignment, seed, rough, control)
    return Prediction(problem, assignment, uplink)


def on_any_samples(prediction: Prediction, control: Control) -> Prediction:
    """The final prediction, which is on the network's own channel samples if it has any."""
    problem, assignment, uplink = prediction
    if problem.network.num_samples:
        seed = problem.options.seed
        uplink = predict_on_samples(problem.network, assignment, seed, control, uplink)
    return prediction._replace(uplink=uplink)


def ranking_key(prediction: Prediction, factor: float = 1.0) -> tuple[int, bool, float]:
    """Higher is better: fewer unheard UEs, then all minimum rates met, then the objective.

    That is of `factor` times the rates, less a price for each missed minimum.
    """
    problem, assignment, uplink = prediction
    unheard = problem.network.unheard_ues(assignment.ue, assignment.bs)
    capacities, rates = factor * uplink.capacity.bps_hz, factor * uplink.rates.bps_hz
    value = problem.options.utility.of_assignment(assignment, capacities, rates, problem.ue_weights)
    missed = rates < problem.min_rates_bps_hz
    return (
        -len(unheard),
        not missed.any(),
        value - MIN_RATE_WORTH * problem.ue_weights[missed].sum(),
    )


def best_predicted(problem: Problem, found: Assignment, control: Control) -> Prediction:
    """`found` with its prediction, or a still-feasible previous assignment that is no worse."""
    new, count = predicted(problem, found, False, control), len(found.numbers())
    if problem.previous is None or not has_time_to_compare(problem.network, count, control):
        return new
    if problem.network.num_samples and problem.has_min_rates:  # Only the samples say who meets one.
        return new
    previous = problem.previous.assignment
    before = Assignment(previous.ue, previous.bs, None, problem.previous_backoff_db)
    has_newcomers = min(before.ue.min(), before.bs.min()) == UNASSIGNED
    if has_newcomers or problem.limits.violations(before, problem.network):
        return new
    old, to_beat = predicted(problem, before, True, control), ranking_key(new)
    if ranking_key(old, _CLOSE) >= to_beat:
        old = predicted(problem, old.assignment, False, control)
    return old if ranking_key(old) >= to_beat else new
