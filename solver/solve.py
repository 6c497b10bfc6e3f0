"""The solver's one entry point."""

import pkgutil
from collections.abc import Callable

from .cost.estimates import expected_count, reserve_s
from .model.bounds import arbitrary_assignment
from .model.problem import Problem
from .model.result import Result
from .model.values import require_type
from .prediction.scoring import score
from .runtime import clock
from .runtime.control import Control, Outcome
from .without_ues import with_stand_in, without_stand_in

ALGORITHMS = {
    "search": "search.loop:search",
    "p4": "exact.p4:p4",
    "bc2f": "exact.bc2f:bc2f",
    "brute_force": "exact.brute_force:brute_force",
    "ue_centric": "baselines.two_stage:ue_centric",
    "bs_centric": "baselines.two_stage:bs_centric",
    "bssr": "baselines.bssr:bssr",
}
"""Each is imported when it is first used, since SCIP and METIS are slow to load."""


def solve(problem: Problem, control: Control | None = None) -> Result:
    """Run the problem's algorithm, then check its assignment and predict capacity and rates."""
    require_type("problem", problem, Problem, "; write Problem(network, Constraints(max_ues=...))")
    control = control or Control()
    if problem.has_no_ues:
        return without_stand_in(problem, solve(with_stand_in(problem), control))
    started, options = clock.now(), problem.options
    reserve = reserve_s(problem.network, expected_count(problem))
    control.start_clock(options.time_limit_s, options.deadline_s, reserve)
    if problem.assignment is not None:
        control.scoring = True
        return score(problem, problem.assignment, control=control)
    outcome = _run_algorithm(problem, control)
    solve_time_s = clock.now() - started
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
        has_more_to_decide = problem.options.of_rounds or problem.network.activity is not None
        has_more_to_decide = has_more_to_decide or problem._chooses_awake_bss
        if problem.subnetwork_counts[0] == 1 and not has_more_to_decide:
            # No split can beat one subnetwork. Its pilots are chosen afterwards, without proof.
            utility = problem.options.utility
            is_proven = not (utility.depends_on_pilots and problem.network.pilot_length)
            bound = 0.0 if problem.algorithm == "p4" else None
            return Outcome(control.best, "optimal" if is_proven else "completed", bound)
    with clock.paused():
        name = f"{__package__}.{ALGORITHMS[problem.algorithm]}"
        algorithm: Callable[[Problem, Control], Outcome] = pkgutil.resolve_name(name)
    return algorithm(problem, control)
