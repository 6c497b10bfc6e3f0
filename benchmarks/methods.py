"""Runs any of the compared methods by name, and scores all of them alike."""

from dataclasses import replace
from typing import Any

from benchmarks.rivals import metis
from cellfree_net.solver import Constraints, Network, Options, Problem, Result, score, solve

_OPTIONS: dict[str, dict[str, Any]] = {
    "search": {},
    "fast": {"effort": "fast"},
    "thorough": {"effort": "thorough"},
    "fair": {"objective": "proportional_fair"},
}


def run(method: str, network: Network, max_ues: int, time_limit_s: float = 600) -> Result:
    """`method` is metis, a variant of the search, or the name of an algorithm."""
    network = replace(network)  # A copy, so that no method profits from another's cached arrays.
    if method == "metis":
        rival = metis(network, max_ues)
        problem = Problem(network, Constraints(max_ues))
        return score(problem, rival.assignment, solve_time_s=rival.seconds)
    options = Options(time_limit_s=time_limit_s, **_OPTIONS.get(method, {"algorithm": method}))
    return solve(Problem(network, Constraints(max_ues), options))
