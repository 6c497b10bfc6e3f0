"""The search of a large network: one coarse annealing, then passes of refinement."""

from ..model.assignment import Assignment
from .coarse.run import coarsely_annealed
from .context import SearchContext
from .coverage.repair import with_all_heard, with_distant_ues_returned
from .refinement.passes import Pass, refinement_pass
from .refinement.region import whole_region
from .start.concentrated import concentrated_starts
from .start.cuts import metis_start

# Where their number is free, the start has this many times the fewest subnetworks. In a full
# network every move of a UE has to be a swap, and regions only find the room that is near.
_COUNT_FACTOR = 1.12
# Comparing starts takes the whole network as one dense matrix.
_MAX_DENSE_LINKS = 1_000_000
# The coarse annealing's part of the time. The refinement takes the rest.
_COARSE_SHARE = 0.4
# Pilots are chosen in full only at the end, and with this part of that effort before.
_FIRST_PILOT_EFFORT = 0.3


def search_large(context: SearchContext) -> Assignment:
    control, refinement = context.timer.control, context.schedule.refinement
    best = control.best = _start(context)
    work, share = refinement.work / refinement.passes, (1 - _COARSE_SHARE) / refinement.passes
    for index in range(refinement.passes):
        if index in (0, (refinement.passes + 1) // 2):
            best = context.with_pilots(best, _FIRST_PILOT_EFFORT)
        for whole in refinement_pass(context, best, Pass(work, refinement.temperatures, share)):
            best = control.best = whole
    return context.with_pilots(with_all_heard(context, best), 1.0)


def _start(context: SearchContext) -> Assignment:
    control = context.timer.control
    network = context.problem.network
    first = context.with_extra_count(_COUNT_FACTOR)
    control.best = metis_start(first)
    control.best = coarsely_annealed(first, control.best, _COARSE_SHARE)
    starts = [with_distant_ues_returned(context, control.best)]
    if network.num_ues * network.num_bs <= _MAX_DENSE_LINKS and not context.timer.stopped():
        starts += concentrated_starts(first, starts[0])
    best = max(starts, key=whole_region(first, starts[0]).rough_value) if starts[1:] else starts[0]
    return with_all_heard(context, best)
