"""The `search` algorithm."""

from ..model.problem import Problem
from ..runtime.control import Control, Outcome
from .context import new_context
from .power.rounds import search_in_rounds
from .subnetworks import search_subnetworks
from .timer import Timer


def search(problem: Problem, control: Control) -> Outcome:
    timer = Timer(control)
    if problem.options.of_rounds:
        best = search_in_rounds(problem, timer)
    else:
        best = search_subnetworks(new_context(problem, timer))
    return Outcome(best, timer.termination)
