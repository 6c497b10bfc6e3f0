"""The solver's one entry point."""

import time
from collections.abc import Callable

import numpy as np

from .assignment import Assignment
from .constraints import Constraints
from .control import Control, Outcome
from .problem import Problem
from .radio.levels import network_from_matrix
from .result import Result
from .scoring import score


def _round_robin(problem: Problem, control: Control) -> Outcome:
    network, count = problem.network, problem.limits.num_subnetworks(problem.network)
    control.best = Assignment(np.arange(network.num_ues) % count, np.arange(network.num_bs) % count)
    return Outcome(control.best, "completed")


def solve(problem: Problem, control: Control | None = None) -> Result:
    control = control or Control()
    if problem.assignment is not None:
        return score(problem, problem.assignment)
    started = time.perf_counter()
    control.start_clock(problem.options.time_limit_s)
    outcome = _round_robin(problem, control)
    return score(problem, outcome.assignment, outcome.termination, time.perf_counter() - started)


def warm_up() -> None:
    solve(Problem(network_from_matrix(np.ones((4, 4)), unit="snr_db"), Constraints(2)))
