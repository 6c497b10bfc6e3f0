"""One search for subnetworks and pilots, at fixed powers and weights."""

from ..model.assignment import Assignment
from ..model.bounds import arbitrary_assignment
from .context import SearchContext
from .large_network import search_large
from .replanning import replan
from .small_network import search_small


def search_subnetworks(context: SearchContext) -> Assignment:
    problem = context.problem
    if problem.previous is not None:
        return replan(context, problem.previous)
    if problem.subnetwork_counts[0] == 1:  # No split can beat one subnetwork.
        return context.with_pilots(arbitrary_assignment(problem), 1.0)
    return search_small(context) if context.is_small else search_large(context)
