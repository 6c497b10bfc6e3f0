"""The solver's one entry point."""

import time
from collections.abc import Callable
from typing import get_args

import numpy as np

from .baselines.bssr import bssr
from .baselines.two_stage import bs_centric, ue_centric
from .exact.bc2f import bc2f
from .exact.brute_force import brute_force
from .exact.p4 import p4
from .model.bounds import arbitrary_assignment
from .model.constraints import Constraints
from .model.control import Control, Outcome
from .model.objectives.schedule import SMALL_UES
from .model.options import Objective, Options
from .model.problem import Problem
from .model.result import Result
from .prediction.precision import StoppingRule
from .prediction.scoring import score
from .prediction.time_budget import reserve_s
from .prediction.uplink import SubnetworkUplink
from .radio.levels import network_from_matrix
from .radio.link_budget import Radio
from .search.run import search

ALGORITHMS: dict[str, Callable[[Problem, Control], Outcome]] = {
    "search": search,
    "p4": p4,
    "bc2f": bc2f,
    "brute_force": brute_force,
    "ue_centric": ue_centric,
    "bs_centric": bs_centric,
    "bssr": bssr,
}


def solve(problem: Problem, control: Control | None = None) -> Result:
    """Run the problem's algorithm, then check its assignment and predict capacity and rates."""
    control = control or Control()
    started, options = time.perf_counter(), problem.options
    reserve = reserve_s(problem.network, problem.limits.num_subnetworks(problem.network))
    control.start_clock(options.time_limit_s, options.deadline_s, reserve)
    if problem.assignment is not None:
        control.scoring = True
        return score(problem, problem.assignment, control=control)
    outcome = _run_algorithm(problem, control)
    solve_time_s = time.perf_counter() - started
    control.best, control.scoring = outcome.assignment, True
    control.advance(1.0)
    return score(
        problem,
        outcome.assignment,
        outcome.termination,
        solve_time_s,
        outcome.sum_cut_bound,
        control,
    )


def _run_algorithm(problem: Problem, control: Control) -> Outcome:
    if problem.previous is None:
        control.best = arbitrary_assignment(problem)
        if problem.subnetwork_counts[0] == 1:
            # No split can beat one subnetwork. Its pilots are chosen afterwards, without proof.
            utility = problem.options.utility
            is_proven = not (utility.depends_on_pilots and problem.network.pilot_length)
            bound = 0.0 if problem.algorithm == "p4" else None
            return Outcome(control.best, "optimal" if is_proven else "completed", bound)
    return ALGORITHMS[problem.algorithm](problem, control)


def warm_up() -> None:
    """Compile every kernel, or load it from numba's disk cache, so that no job has to."""
    levels_db = np.random.default_rng(0).uniform(85, 115, (6, 6))
    levels_db[:4, 1:] = np.nan  # More UEs than one subnetwork holds need the first BS.
    radio = Radio(pilot_length=3, bs_tx_power_dbm=20)
    network = network_from_matrix(levels_db, unit="path_loss_db", radio=radio)
    for objective in get_args(Objective):
        solve(Problem(network, Constraints(max_ues=3), Options(objective=objective)))
    solve(Problem(network, Constraints(max_ues=3), Options(deadline_s=1e-9)))
    large = network_from_matrix(np.zeros((SMALL_UES + 1, 4)), unit="snr_db")
    solve(Problem(large, Constraints(max_ues=SMALL_UES // 3), Options(effort="fast")))
    one = np.zeros(1, dtype=np.int64)
    SubnetworkUplink(large, one, one, seed=0).until_precise(StoppingRule(True, 1.0, True, 0.0))
