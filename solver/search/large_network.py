"""The search of a large network: one coarse annealing, then passes of refinement."""

from ..model.assignment import Assignment
from .coarse.cooling import coarsely_annealed
from .coarse.strays import with_strays_returned
from .refinement.passes import refinement_pass
from .refinement.region import cut_out
from .start.concentrated import concentrated_starts
from .start.cuts import metis_start
from .workspace import Workspace

# Comparing starts takes the whole network as one dense matrix.
_MAX_DENSE_LINKS = 1_000_000
# For each of the schedule's starts: the likeliest number of rich subnetworks, and one more.
_CONCENTRATED_STARTS = 2
# The coarse annealing's part of the time. The refinement takes the rest.
_COARSE_SHARE = 0.4


def search_large(space: Workspace) -> Assignment:
    control, network, schedule = space.pace.control, space.problem.network, space.schedule
    control.best = metis_start(space)
    best = control.best = coarsely_annealed(space, control.best, _COARSE_SHARE)
    price = space.utility.stray_prices.chain_nats
    best = with_strays_returned(space.graph, best, space.bounds, price, space.pace.stopped)
    control.best = best
    if network.num_ues * network.num_bs <= _MAX_DENSE_LINKS and not space.pace.stopped():
        rivals = concentrated_starts(space, best, _CONCENTRATED_STARTS * schedule.starts)
        best = max([best, *rivals], key=cut_out(space, best).capacity_nats) if rivals else best
    work, share = schedule.work / schedule.passes, (1 - _COARSE_SHARE) / schedule.passes
    for _ in range(schedule.passes):
        for whole in refinement_pass(space, best, work, schedule.refinement, share):
            best = control.best = whole
    return best
