"""Starts that cut few strong links."""

from ...graph.bisection import Bisector
from ...graph.metis import MetisRun
from ...graph.multilevel import start_in_pools
from ...model.assignment import Assignment
from ...model.tractability import MAX_SCIP_VERTICES
from ..workspace import Workspace

# METIS cannot be interrupted, so a graph with more links gets a single try at each bisection.
_MAX_LINKS_FOR_RETRIES = 60_000
_METIS_TRIES = 4
# From this many antennas per UE, a small cut is a better guide than the diagonal form.
_PLENTIFUL_ANTENNAS = 2
# Bisections for each of the schedule's starts.
_BISECTIONS_IF_PLENTIFUL, _BISECTIONS_OTHERWISE = 2.0, 0.5


def metis_start(space: Workspace) -> Assignment:
    tries = _METIS_TRIES if len(space.graph.ue_bs) < _MAX_LINKS_FOR_RETRIES else 1
    run = MetisRun(tries, int(space.rng.integers(2**31)), space.pace.stopped)
    return start_in_pools(space.problem, space.graph, space.bounds, run)


def cut_starts(space: Workspace, share: float) -> list[Assignment]:
    """BC2F-Net by heuristic, so that the search is hardly ever worse; METIS if BSs abound.

    An objective of rates gains nothing from the bisections, whose subnetworks are full. They
    know nothing of pools.
    """
    network, max_ues = space.problem.network, space.problem.limits.max_ues
    if space.num_sites > MAX_SCIP_VERTICES or network.num_ues <= max_ues:
        return []
    plentiful = network.num_antennas >= _PLENTIFUL_ANTENNAS * network.num_ues
    weights, starts = network.snr.toarray(), [metis_start(space)] if plentiful else []
    each = _BISECTIONS_IF_PLENTIFUL if plentiful else _BISECTIONS_OTHERWISE
    count = (
        0
        if space.utility.needs_rates or space.pool_map.is_divided
        else int(space.schedule.starts * each)
    )
    for _ in space.pace.steps(range(count), share):
        bisector = Bisector(weights, max_ues, space.rng, space.pace.stopped)
        found = bisector.finish([bisector.whole])
        if found is not None and space.bounds.admit(found):
            starts.append(found)
    return starts
