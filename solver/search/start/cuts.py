"""Starts that cut few strong links."""

from ...cost.admission import MAX_SCIP_VERTICES
from ...graph.bisection import Bisector
from ...graph.metis import MetisRun
from ...graph.multilevel import start_in_pools
from ...model.assignment import Assignment
from ..context import SearchContext

# METIS cannot be interrupted, so a graph with more links gets a single try at each bisection.
_MAX_LINKS_FOR_RETRIES = 60_000
_METIS_TRIES = 4
# From this many antennas per UE, a small cut is a better guide than the diagonal form.
_PLENTIFUL_ANTENNAS = 2
# With fewer antennas, the bisections are divided by this.
_FEWER_BISECTIONS = 4


def metis_start(context: SearchContext) -> Assignment:
    tries = _METIS_TRIES if len(context.graph.ue_bs) < _MAX_LINKS_FOR_RETRIES else 1
    run = MetisRun(tries, int(context.rng.integers(2**31)), context.timer.stopped)
    return start_in_pools(context.problem, context.graph, context.bounds, run)


def cut_starts(context: SearchContext, share: float) -> list[Assignment]:
    """Starts from BC2F-Net's heuristic, which ignores pools, and METIS if antennas abound."""
    network, max_ues = context.problem.network, context.problem.limits.max_ues
    if context.num_sites > MAX_SCIP_VERTICES or network.num_ues <= max_ues:
        return []
    plentiful = network.num_antennas >= _PLENTIFUL_ANTENNAS * network.num_ues
    weights, starts = network.snr.toarray(), [metis_start(context)] if plentiful else []
    count = 0 if context.pool_map.is_divided else context.tuning.starts.bisected
    count //= 1 if plentiful else _FEWER_BISECTIONS
    for _ in context.timer.steps(range(count), share):
        bisector = Bisector(weights, max_ues, context.rng, context.timer.stopped)
        found = bisector.finish([bisector.whole])
        if found is not None and context.bounds.admit(found):
            starts.append(found)
    return starts
