"""Chooses pilots for given subnetworks."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...cost.estimates import reserve_s
from ...kernels.random_numbers import new_kernel_rng
from ...model.arrays import Floats, Ints
from ...model.assignment import UNASSIGNED, Assignment
from ...model.problem import Problem
from ...model.steadiness import PER_DB, explained_db
from ...runtime.control import Control
from ..time_budget import has_time_for_pilots
from .annealing import Pairs, anneal_pilots
from .contamination import pair_losses
from .greedy import assign_greedily

# In ln(rate), so a change of pilot must gain as much as 5% of one UE's rate.
_CHANGE_PRICE = 0.05
# Under a cap, that price rises by up to the first factor. The second is above any loss.
_HIGHEST_FACTOR, _PROHIBITIVE_FACTOR, _BISECTIONS = 200.0, 1e12, 7
# Temperatures, relative to a UE's mean loss at the start.
_HOT, _COLD = 0.5, 0.02
# The number of sweeps is this many visits over the number of pairs, within the limits below.
_PAIR_VISITS = 3e7
_MOST_SWEEPS, _FEWEST_SWEEPS = 600, 30
# Sweeps at zero temperature: first to improve the start, and last to undo changes that do not pay.
_DESCENT = np.zeros(3)
_ROUGH_ANNEALING = np.geomspace(0.1, _COLD, 15)


def with_pilots(
    problem: Problem,
    assignment: Assignment,
    rng: np.random.Generator,
    control: Control,
    effort: float = 1.0,
) -> Assignment:
    """The assignment with pilots that improve on its own, or on the previous ones, if any.

    When re-planning, a UE keeps its pilot unless another is much better. `effort` scales the time.
    With an effort of 0, or near a deadline, the losses are rough and the annealing is short.
    Only that effort uses the time that is kept for the prediction.
    """
    network, previous = problem.network, _previous_pilots(problem)
    num_subnetworks = len(np.unique(assignment.bs))
    if effort and control.until_answer_s <= reserve_s(network, num_subnetworks):
        return with_greedy_pilots(problem, assignment)
    if rough := effort == 0 or not has_time_for_pilots(network, num_subnetworks, control):
        assignment = with_greedy_pilots(problem, assignment)
    losses = pair_losses(network, assignment, problem.relative_weights, control.threads, rough)
    pairs = Pairs(losses.indptr.astype(np.int64), losses.indices.astype(np.uint32), losses.data)
    count = min(network.pilot_length or 1, max(network.num_ues, previous.max() + 1))
    is_change = (previous[:, None] >= 0) & (previous[:, None] != np.arange(count))
    sweeps = effort * np.clip(_PAIR_VISITS / max(losses.nnz, 1), _FEWEST_SWEEPS, _MOST_SWEEPS)
    annealing = _ROUGH_ANNEALING if rough else np.geomspace(_HOT, _COLD, int(sweeps))

    def at_price(price: Floats, start: Ints, annealing: Floats) -> Assignment:
        temperatures, kernel_rng = np.r_[_DESCENT, annealing, _DESCENT], new_kernel_rng(rng)
        pilots = anneal_pilots(pairs, price * is_change, start.copy(), kernel_rng, temperatures)
        return replace(assignment, pilots=pilots)

    price = _CHANGE_PRICE + PER_DB.pilot * explained_db(network)[:, None]
    found = at_price(price, previous if assignment.pilots is None else assignment.pilots, annealing)
    if problem.previous is None or (cap := problem.previous.max_pilot_changes) is None:
        return found
    return _within_cap(
        found, previous, cap, lambda factor: at_price(factor * price, previous, _DESCENT)
    )


def _within_cap(
    found: Assignment, previous: Ints, cap: int, at_factor: Callable[[float], Assignment]
) -> Assignment:
    """By bisection, the lowest factor on the price of a change that keeps the cap."""

    def keeps_cap(plan: Assignment) -> bool:
        return bool(np.count_nonzero((previous >= 0) & (plan.pilots != previous)) <= cap)

    if keeps_cap(found):
        return found
    best, low, high = at_factor(_PROHIBITIVE_FACTOR), 1.0, _HIGHEST_FACTOR
    for _ in range(_BISECTIONS):
        factor = math.sqrt(low * high)
        if keeps_cap(trial := at_factor(factor)):
            best, high = trial, factor
        else:
            low = factor
    return best


def with_greedy_pilots(problem: Problem, assignment: Assignment) -> Assignment:
    """The assignment with its own pilots, or else the previous ones, completed greedily."""
    pilots = _previous_pilots(problem) if assignment.pilots is None else assignment.pilots.copy()
    if pilots.min() < 0:
        assign_greedily(problem.network.bs_links, problem.network.strongest_bss(), pilots)
    return replace(assignment, pilots=pilots)


def _previous_pilots(problem: Problem) -> Ints:
    """Each UE's previous pilot, or UNASSIGNED if it had none or that is now out of range."""
    network = problem.network
    pilots = problem.previous.assignment.pilots if problem.previous else None
    if pilots is None:
        return np.full(network.num_ues, UNASSIGNED)
    return np.where((pilots >= 0) & (pilots < (network.pilot_length or 0)), pilots, UNASSIGNED)
