"""One run of the coarse annealing, in segments that can be skipped or cancelled."""

from typing import NamedTuple

import numpy as np

from ...graph.strong_links import Graph
from ...kernels.random_numbers import new_kernel_rng
from ...model.arrays import Ints
from ...model.assignment import Assignment
from ...model.objectives.tuning import Temperatures
from ...model.pools import NO_POOL
from ...runtime.threads import in_parallel
from ..context import SearchContext
from ..grouping import breadth_first_parts, coupling
from ..moves.working_plan import WorkingPlan, new_working_plan
from ..timer import NO_ANNEALING, cooling
from .annealing import anneal

# A few hundredths of a second, so that a cancel and the time limit are seen promptly.
_LINK_VISITS_PER_SEGMENT = 3_000_000
# A BS's cost depends only on which UEs share its subnetwork. So disjoint sets of subnetworks, the
# parts, can be annealed at once. They are chosen anew for each segment, so that every border moves.
_SUBNETWORKS_PER_PART, _MOST_PARTS, _FEWEST_DIVISIONS = 24, 8, 6


class _Part(NamedTuple):
    """One call of the annealing. Subnetworks outside the part have NO_POOL."""

    pools: Ints
    kernel_rng: Ints
    sweeps: int
    temperatures: Temperatures


def coarsely_annealed(context: SearchContext, start: Assignment, share: float) -> Assignment:
    """Anneal the diagonal form from `start`. `share` is this run's part of the search's time."""
    pools = context.pool_map.of_subnetworks(start.bs)
    if context.is_small:
        return _cool(context, context.graph, start, pools, 0.0, share)
    # Numbered by subnetwork, neighbours share cache lines: twice as fast on a huge network.
    ue, bs = (np.argsort(np.argsort(labels, kind="stable")) for labels in (start.ue, start.bs))
    start = Assignment(np.sort(start.ue), np.sort(start.bs))
    price = context.utility.distant_ue_price
    found = _cool(context, context.graph.renumbered(ue, bs), start, pools, price, share)
    return Assignment(found.ue[ue], found.bs[bs])


def _cool(
    context: SearchContext,
    graph: Graph,
    start: Assignment,
    pools: Ints,
    distant_price: float,
    share: float,
) -> Assignment:
    """Return the best labels at a segment's end, or for a small network the last ones."""
    sweeps, labels = context.tuning.coarse.sweeps, start
    parts = 1 if context.is_small else _num_parts(len(pools))
    count = 1 + sweeps * len(graph.ue_bs) // (parts * _LINK_VISITS_PER_SEGMENT)
    count = min(sweeps, max(count, _FEWEST_DIVISIONS if parts > 1 else 1))
    couplings = coupling(graph, start, len(pools)) if parts > 1 else None

    def annealed(part: _Part) -> tuple[float, WorkingPlan]:
        plan = new_working_plan(
            labels, context.bounds, part.pools, context.previous_ues, context.previous_bss
        )
        sweeps = 0 if context.timer.stopped() else part.sweeps
        return anneal(graph, plan, part.kernel_rng, sweeps, part.temperatures, distant_price), plan

    best = annealed(_Part(pools, context.kernel_rng, 0, NO_ANNEALING))[0], start
    for segment in context.timer.steps(cooling(context.tuning.coarse.temperatures, count), share):
        part_of = (
            np.zeros_like(pools)
            if couplings is None
            else breadth_first_parts(couplings, parts, context.rng)
        )
        masked = (np.where(part_of == each, pools, NO_POOL) for each in range(parts))
        length = round(sweeps / count)
        tasks = [_Part(each, new_kernel_rng(context.rng), length, segment) for each in masked]
        costs, plans = zip(
            *in_parallel(annealed, tasks, context.timer.control.threads), strict=True
        )
        ue = np.choose(part_of[labels.ue], [plan.ue for plan in plans])
        labels = Assignment(ue, np.choose(part_of[labels.bs], [plan.bs for plan in plans]))
        if sum(costs) < best[0] or context.is_small:
            best = sum(costs), labels
    return best[1]


def _num_parts(num_subnetworks: int) -> int:
    """A power of two, which shares out evenly among the usual numbers of threads."""
    return min(
        _MOST_PARTS, 2 ** max(0, (num_subnetworks // _SUBNETWORKS_PER_PART).bit_length() - 1)
    )
