"""From an assignment to a result: the one place that checks feasibility and predicts capacity."""

import numpy as np

from ..model.assignment import UNASSIGNED, Assignment
from ..model.control import Termination
from ..model.network import Network
from ..model.problem import Problem
from ..model.result import Capacity, Result, Subnetwork
from ..objectives import utility_of
from . import closed_forms
from .capacity import Estimate, ergodic_capacity
from .diagnostics import diagnose
from .equal_shares import jain_index

# A quick estimate within this factor of the new capacity is repeated in full.
_CLOSE = 1.02


def score(
    problem: Problem,
    assignment: Assignment,
    termination: Termination = "completed",
    solve_time_s: float = 0.0,
    sum_cut_bound: float | None = None,
) -> Result:
    """Score an algorithm's assignment, or the given one of an evaluation."""
    network, evaluation = problem.network, problem.assignment is not None
    if not evaluation and problem.previous is None:
        assignment = assignment.renumbered()
    violations = problem.limits.violations(assignment)
    if violations and not evaluation:
        raise RuntimeError(f"{problem.algorithm} broke a constraint. {violations[0].message}")

    assignment, estimate = _predict(problem, assignment, hurried=termination == "cancelled")
    subnetworks = _subnetworks(network, assignment, estimate)
    signal, interference = closed_forms.received_powers(network, assignment)
    cut, total = closed_forms.sum_cut(interference), float(estimate.bps_hz.sum())
    per_ue = np.array([part.capacity_per_ue_bps_hz for part in subnetworks for _ in part.ues])
    capacity = Capacity(
        sum_bps_hz=total,
        std_error_bps_hz=estimate.sum_std_error_bps_hz,
        sum_bps=None if network.bandwidth_hz is None else total * network.bandwidth_hz,
        diagonal_bps_hz=closed_forms.diagonal_bps_hz(signal, interference, network.bs_antennas),
        lower_bound_bps_hz=closed_forms.lower_bound_bps_hz(
            signal, interference, network.bs_antennas
        ),
        min_per_ue_bps_hz=float(per_ue.min()),
        jain_index=jain_index(per_ue),
    )
    if sum_cut_bound is not None:  # The two sums may differ in their last digit.
        sum_cut_bound = cut if termination == "optimal" else min(sum_cut_bound, cut)
    handovers = moved = None
    if problem.previous is not None:
        ues, bss = problem.previous.changes(assignment)
        handovers, moved = [network.ue_ids[ue] for ue in ues], [network.bs_ids[bs] for bs in bss]
    return Result(
        algorithm=problem.algorithm,
        termination=termination,
        ue_subnetwork=assignment.ue.tolist(),
        bs_subnetwork=assignment.bs.tolist(),
        subnetworks=subnetworks,
        capacity=capacity,
        sum_cut=cut,
        sum_cut_bound=sum_cut_bound,
        handovers=handovers,
        moved_base_stations=moved,
        violations=violations if evaluation else None,
        warnings=diagnose(problem, assignment, subnetworks),
        solve_time_s=solve_time_s,
    )


def _predict(problem: Problem, found: Assignment, hurried: bool) -> tuple[Assignment, Estimate]:
    """The capacity of `found`, or of a still-feasible previous assignment that is no worse."""
    network, options = problem.network, problem.options
    estimate = ergodic_capacity(network, found, options.seed, sum_only=hurried)
    if problem.previous is None:
        return found, estimate
    before = problem.previous.assignment
    if min(before.ue.min(), before.bs.min()) == UNASSIGNED or problem.limits.violations(before):
        return found, estimate
    objective = utility_of(options).of_assignment
    to_beat = objective(found, estimate.bps_hz)
    old = ergodic_capacity(network, before, options.seed, sum_only=True)
    if not hurried and objective(before, old.bps_hz * _CLOSE) >= to_beat:
        old = ergodic_capacity(network, before, options.seed)
    if objective(before, old.bps_hz) >= to_beat:
        return before, old
    return found, estimate


def _subnetworks(network: Network, assignment: Assignment, estimate: Estimate) -> list[Subnetwork]:
    return [
        Subnetwork(
            index=int(number),
            ues=[network.ue_ids[ue] for ue in ues],
            base_stations=[network.bs_ids[bs] for bs in bss],
            capacity_bps_hz=float(bps_hz),
            std_error_bps_hz=float(std_error),
            capacity_per_ue_bps_hz=float(bps_hz) / len(ues) if len(ues) else None,
        )
        for number, (ues, bss), bps_hz, std_error in zip(
            assignment.numbers(),
            assignment.members(),
            estimate.bps_hz,
            estimate.std_error_bps_hz,
            strict=True,
        )
    ]
