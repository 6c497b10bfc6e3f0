"""P4: the smallest sum of cuts over all decompositions into M* subnetworks."""

import numpy as np

from ..graph.multilevel import quick_start
from ..graph.small_cut import small_cut
from ..model.bounds import Bounds
from ..model.problem import Problem
from ..runtime.control import Control, Outcome
from .minimum_cut import minimum_cut

_ROUNDS_PER_SUBNETWORK = 5


def p4(problem: Problem, control: Control) -> Outcome:
    weights, bounds = problem.network.snr.toarray(), Bounds.of_problem(problem)
    rng = np.random.default_rng(problem.options.seed)
    start = control.best = quick_start(problem)
    rounds = _ROUNDS_PER_SUBNETWORK * min(bounds.num_subnetworks - 1, 10)
    pool_map = problem.pool_map if problem.pool_map.is_divided else None
    start = small_cut(weights, bounds, start, rng, rounds, lambda: control.should_stop, pool_map)
    control.best = start
    control.advance(0.1)
    cut = minimum_cut(weights, bounds, start, control, pool_map=pool_map)
    # The paper's sum counts each cut edge from both its sides.
    return Outcome(cut.assignment, "optimal" if cut.proven else control.stop_reason, 2 * cut.bound)
