"""The references under a scheduler. Each gets the layers and the powers that suit it best."""

from dataclasses import replace

from ..model.assignment import Assignment
from ..model.problem import Problem
from ..runtime.control import Control
from ..search.context import tuning_of
from ..search.state import Search
from ..search.steps.clusters import FINE_TUNING
from ..search.timer import Timer


def static_clusters(problem: Problem, control: Control) -> Assignment:
    """Of nearby BSs, in the best size or one for each pool. UEs join their strongest BS."""
    search = _started(problem, control)
    given = None
    if problem.pool_map.is_divided:
        clusters = search.bs_clusters(search.best.plan)
        given = clusters.plan(problem.subnetwork_counts[0], problem.options.seed)
    return replace(FINE_TUNING, subnetworks=given)(search, search.best.plan)


def with_tuned_layers(problem: Problem, plan: Assignment, control: Control) -> Assignment:
    """The plan's subnetworks, with fractional power control if the problem has `power_control`."""
    search, labels = _started(problem, control), Assignment(plan.ue, plan.bs).renumbered()
    return replace(FINE_TUNING, subnetworks=labels)(search, search.best.plan)


def _started(problem: Problem, control: Control) -> Search:
    control.start_anew()
    control.start_clock(problem.options.time_limit_s, None, 0.0)
    search = Search(problem, Timer(control))
    search.begin_stage(tuning_of(problem), is_plain=True)
    return search
