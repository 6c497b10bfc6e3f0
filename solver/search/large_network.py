"""The search of a large network: one annealing, then passes of refinement region by region."""

from collections.abc import Iterator

import numpy as np

from ..graph.multilevel import membership
from ..model.arrays import Ints
from ..model.assignment import Assignment
from . import plan
from .coarse.strays import rescued
from .start.concentrated import concentrated_starts
from .workspace import Workspace

_MAX_DENSE_LINKS = 1_000_000
_MAX_REGION_SUBNETWORKS = 16


def search_large(space: Workspace) -> Assignment:
    control, network, passes = space.pace.control, space.problem.network, space.plan.passes
    control.best = space.multilevel_start()
    best = control.best = space.annealed(control.best, 0.4)
    price = plan.RESCUE_PRICES[space.objective]
    best = control.best = rescued(space.graph, best, space.limits, price, space.pace.stopped)
    if network.num_ues * network.num_bs <= _MAX_DENSE_LINKS and not space.pace.stopped():
        rivals = concentrated_starts(space, best, 2 * space.plan.starts)
        best = max([best, *rivals], key=space.region(best).nats) if rivals else best
    for _ in range(passes):
        work, share = space.plan.work / passes, 0.6 / passes
        for whole in refinement_pass(space, best, work, space.plan.polish, share):
            best = control.best = whole
    return best


def refinement_pass(
    space: Workspace,
    whole: Assignment,
    work_per_site: float,
    temperatures: tuple[float, float],
    share: float,
    price: float = 0.0,
) -> Iterator[Assignment]:
    """Refine each region once, yielding the whole assignment after each."""
    if space.pace.stopped():
        return
    groups = _regions(space, whole)
    overlap = sum(map(len, groups)) / space.num_subnetworks
    for subnetworks in space.pace.steps(groups, share):
        region = space.region(whole, subnetworks)
        local = region.local(whole)
        work = work_per_site * (len(region.ues) + len(region.bss)) / overlap
        goal = space.goal(region, local)
        _, local = region.refined(local, goal, price, space.dice, work, temperatures, space.pace)
        whole = region.merged(whole, local)
        yield whole


def _regions(space: Workspace, whole: Assignment) -> list[Ints]:
    """Groups of strongly coupled subnetworks that cover them all, and differ from pass to pass."""
    count = space.num_subnetworks
    if space.is_small:
        return [np.arange(count)]
    size = round(plan.REGION_UES / space.limits.max_ues[0])
    size = min(count, int(np.clip(size, 3, _MAX_REGION_SUBNETWORKS)))
    coupling = membership(whole.ue, count).T @ space.graph.shares() @ membership(whole.bs, count)
    coupling = (coupling + coupling.T).tocsr()
    coupling.data *= space.rng.uniform(0.3, 1.0, coupling.nnz)
    covered, groups = np.zeros(count, dtype=bool), []
    for seed in space.rng.permutation(count):
        if covered[seed]:
            continue
        group, pull = [seed], space.rng.uniform(0, 1e-9, count)
        while len(group) < size:
            row = slice(*coupling.indptr[group[-1] : group[-1] + 2])
            pull[coupling.indices[row]] += coupling.data[row]
            pull[group] = -1.0
            group.append(np.argmax(pull * np.where(covered, 0.25, 1.0)))
        covered[group] = True
        groups.append(np.sort(group))
    return groups
