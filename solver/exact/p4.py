"""P4: the smallest sum of cuts over all decompositions into M* subnetworks."""

import numpy as np

from ..graph.small_cut import small_cut
from ..model.bounds import Limits
from ..model.control import Control, Outcome
from ..model.problem import Problem
from ..search.run import quick_start
from .minimum_cut import minimum_cut

_ROUNDS_PER_SUBNETWORK = 5


def p4(problem: Problem, control: Control) -> Outcome:
    weights, limits = problem.network.snr.toarray(), Limits.of_problem(problem)
    rng = np.random.default_rng(problem.options.seed)
    start = control.best = quick_start(problem)
    rounds = _ROUNDS_PER_SUBNETWORK * min(len(limits.max_ues) - 1, 10)
    start = small_cut(weights, limits, start, rng, rounds, lambda: control.should_stop)
    control.best = start
    control.advance(0.1)
    cut = minimum_cut(weights, limits, start, control)
    # The paper's sum counts each cut edge from both its sides.
    return Outcome(cut.assignment, "optimal" if cut.proven else control.stop_reason, 2 * cut.bound)
