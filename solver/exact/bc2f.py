"""BC2F-Net, the paper's Algorithm 2: bisect the largest subnetwork until there are M*."""

import numpy as np

from ..graph.bisection import Bisector
from ..graph.multilevel import quick_start
from ..model.problem import Problem
from ..runtime.control import Control, Outcome
from .minimum_cut import minimum_cut

# One bisection may use this part of the time left; the rest is for the smaller ones after it.
_TIME_SHARE = 0.85


def bc2f(problem: Problem, control: Control) -> Outcome:
    """SCIP proves one bisection after another. After each, guessed bisections finish the job, so
    that there is always a good assignment to return, and a warm start for the next."""
    network, rng = problem.network, np.random.default_rng(problem.options.seed)
    best = control.best = quick_start(problem)
    bisector = Bisector(
        network.snr.toarray(), problem.limits.max_ues, rng, lambda: control.should_stop
    )
    parts, proven = [bisector.whole], True
    count = problem.limits.num_subnetworks(network)
    while (finished := bisector.finish(parts)) is not None:
        best = control.best = finished
        control.advance(len(parts) / count)
        if len(parts) == count:
            return Outcome(best, "optimal" if proven else control.stop_reason)
        if control.should_stop:
            break
        parts.sort(key=lambda part: len(part.ues))
        largest = parts.pop()
        weights, bounds = bisector.instance(largest)
        cut = minimum_cut(weights, bounds, bisector.guess(largest), control, _TIME_SHARE)
        parts += largest.sides(cut.assignment)
        proven &= cut.proven
    return Outcome(best, control.stop_reason)
