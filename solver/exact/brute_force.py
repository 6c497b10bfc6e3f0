"""Every feasible assignment, judged by its ergodic capacity under the same fading states."""

from collections.abc import Iterator

import numpy as np

from ..model.arrays import Ints
from ..model.assignment import Assignment
from ..model.bounds import Bounds
from ..model.control import Control, Outcome
from ..model.problem import Problem
from ..objectives import utility_of
from ..prediction.capacity import Channel

# Each round draws this many fading states for the assignments still in contention.
_ROUNDS = (64, 1_024, 16_384)
_MAX_CONTENDERS = (None, 2_000, 30)
# An assignment drops out once it trails the leader by this many standard errors.
_SIGMAS = 5.0


def brute_force(problem: Problem, control: Control) -> Outcome:
    network, bounds = problem.network, Bounds.of_problem(problem)
    best = bounds.any_assignment(network.num_ues, network.num_bs)
    field = _feasible_assignments(network.num_ues, network.num_bs, bounds)
    for stage, (draws, most) in enumerate(zip(_ROUNDS, _MAX_CONTENDERS, strict=True)):
        field = field[:most]
        subnetworks, index = np.unique(field, return_inverse=True)
        value, variance = np.full(len(subnetworks), -np.inf), np.zeros(len(subnetworks))
        for row, sites in enumerate(subnetworks):
            if control.should_stop:
                return Outcome(best, control.stop_reason)
            value[row], variance[row] = _utility(problem, sites, draws)
            control.advance((stage + row / len(subnetworks)) / len(_ROUNDS))
        totals, variances = value[index].sum(axis=1), variance[index].sum(axis=1)
        order = np.argsort(-totals, kind="stable")
        gap = _SIGMAS * np.sqrt(variances[order] + variances[order[0]])
        field = field[order[totals[order] + gap >= totals[order[0]]]]
        labels = _members(field[0], network.num_ues + network.num_bs).argmax(axis=0)
        best = control.best = Assignment(*np.split(labels, [network.num_ues]))
    return Outcome(best, "optimal")


def _feasible_assignments(num_ues: int, num_bs: int, bounds: Bounds) -> Ints:
    """One a row: each subnetwork as a bit mask over the UEs, then the BSs."""
    count = bounds.num_subnetworks
    ue_sets = np.array(list(_splits(num_ues, count, 0, int(bounds.max_ues[0]), ordered=False)))
    bs_sets = np.array(
        list(_splits(num_bs, count, bounds.min_bs[0], bounds.max_bs[0], ordered=True))
    )
    masks: Ints = (ue_sets[:, None] | bs_sets << num_ues).reshape(-1, count)
    return masks


def _splits(items: int, count: int, least: int, most: int, ordered: bool) -> Iterator[list[int]]:
    """All ways to put items into `count` sets; if not `ordered`, one of each relabelling."""

    def extend(item: int, masks: list[int]) -> Iterator[list[int]]:
        if sum(max(0, least - mask.bit_count()) for mask in masks) > items - item:
            return
        if item == items:
            yield masks
            return
        for index, mask in enumerate(masks):
            if mask.bit_count() < most:
                yield from extend(item + 1, [*masks[:index], mask | 1 << item, *masks[index + 1 :]])
            if mask == 0 and not ordered:
                break

    return extend(0, [0] * count)


def _members(masks: Ints, size: int) -> Ints:
    return np.asarray(masks)[..., None] >> np.arange(size) & 1


def _utility(problem: Problem, sites: Ints, draws: int) -> tuple[float, float]:
    """One subnetwork's term of the objective, and the variance of that estimate."""
    network = problem.network
    members = _members(sites, network.num_ues + network.num_bs)
    ues, bss = (np.flatnonzero(part) for part in np.split(members, [network.num_ues]))
    # The prediction draws with the seed itself, and should not share the luck of the winner.
    samples = Channel(network, ues, bss).draws_bps_hz(problem.options.seed ^ 1, 0, draws)
    utility, mean = utility_of(problem.options), samples.mean()
    value = utility.of_subnetwork(mean, len(ues))
    higher = utility.of_subnetwork(mean + samples.std() / np.sqrt(len(samples)), len(ues))
    return value, (higher - value) ** 2
