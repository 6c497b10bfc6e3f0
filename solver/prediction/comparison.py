"""Compares assignments by their predicted objective."""

import numpy as np

from ..model.assignment import UNASSIGNED, Assignment
from ..model.control import Control
from ..model.problem import Problem
from .pilots.assign import with_pilots
from .time_budget import has_time_to_compare
from .uplink import Uplink, predict_uplink

# A rough prediction within this factor of the new one is repeated in full.
_CLOSE = 1.02


def predicted(
    problem: Problem, assignment: Assignment, rough: bool, control: Control
) -> tuple[Assignment, Uplink]:
    """The assignment with the pilots that it needs, and its uplink."""
    network, seed = problem.network, problem.options.seed
    if network.pilot_length is not None and assignment.pilots is None:
        assignment = with_pilots(problem, assignment, np.random.default_rng(seed), control)
    return assignment, predict_uplink(network, assignment, seed, rough, control)


def ranking_key(
    problem: Problem, assignment: Assignment, uplink: Uplink, factor: float = 1.0
) -> tuple[int, float]:
    """Higher is better: first fewer unheard UEs, then the objective of `factor` times `uplink`."""
    unheard = problem.network.unheard_ues(assignment.ue, assignment.bs)
    estimates = factor * uplink.capacity.bps_hz, factor * uplink.rates.bps_hz
    return -len(unheard), problem.options.utility.of_assignment(
        assignment, *estimates, problem.ue_weights
    )


def best_predicted(
    problem: Problem, found: Assignment, control: Control
) -> tuple[Assignment, Uplink]:
    """`found` with its prediction, or a still-feasible previous assignment that is no worse."""
    new, count = predicted(problem, found, False, control), len(found.numbers())
    if problem.previous is None or not has_time_to_compare(problem.network, count, control):
        return new
    before = Assignment(problem.previous.assignment.ue, problem.previous.assignment.bs)
    has_newcomers = min(before.ue.min(), before.bs.min()) == UNASSIGNED
    if has_newcomers or problem.limits.violations(before, problem.network):
        return new
    old, to_beat = predicted(problem, before, True, control), ranking_key(problem, *new)
    if ranking_key(problem, *old, _CLOSE) >= to_beat:
        old = predicted(problem, old[0], False, control)
    return old if ranking_key(problem, *old) >= to_beat else new
