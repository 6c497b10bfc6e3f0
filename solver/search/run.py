"""The `search` algorithm."""

from ..model.control import Control, Outcome
from ..model.problem import Problem
from .context import new_context
from .large_network import search_large
from .replanning import replan
from .small_network import search_small
from .timer import Timer


def search(problem: Problem, control: Control) -> Outcome:
    timer = Timer(control)
    context = new_context(problem, timer)
    if problem.previous is not None:
        return Outcome(replan(context, problem.previous), timer.termination)
    best = search_small(context) if context.is_small else search_large(context)
    return Outcome(best, timer.termination)
