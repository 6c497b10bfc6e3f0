"""The `search` algorithm."""

from ..model.control import Control, Outcome
from ..model.problem import Problem
from .large_network import search_large
from .pace import Pace
from .replanning import replan
from .small_network import search_small
from .workspace import new_workspace


def search(problem: Problem, control: Control) -> Outcome:
    pace = Pace(control)
    space = new_workspace(problem, pace)
    if problem.previous is not None:
        return Outcome(replan(space, problem.previous), pace.termination)
    best = search_small(space) if space.is_small else search_large(space)
    return Outcome(best, pace.termination)
