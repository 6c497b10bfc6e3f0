"""One pass of the refinement over a whole network, region by region."""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future
from typing import NamedTuple

import numpy as np

from ...model.arrays import Ints
from ...model.assignment import Assignment
from ...model.objectives.schedule import HUGE_SITES, Temperatures
from ...model.threads import executor
from ..grouping import regions
from ..moves.homes import FREE, Prices
from ..workspace import Workspace
from .ledger import Ledger, Loan
from .region import cut_out
from .restructuring import restructured

# One in so many of a pass's regions may be out at once, up to the most. That does not depend on
# the threads, and so neither does the answer.
_REGIONS_PER_LOAN, _MOST_LOANS = 4, 16
# So many of the waiting regions are looked at for one that overlaps none that is out.
_LOOK_AHEAD = 16
_SNAPSHOTS = 16
# In a huge network, only one region in so many opens and closes subnetworks, unless the latest ones
# have gained this part of a typical site for each UE by that, as separate buildings do.
_REGIONS_PER_PROBE, _LATEST, _WORTHWHILE_GAIN = 5, 8, 0.02


_Out = deque[tuple[Loan, Future[tuple[Assignment, float | None]]]]


class Pass(NamedTuple):
    """`share` is the pass's part of the whole search, for its pace and progress."""

    work_per_site: float
    temperatures: Temperatures
    share: float
    prices: Prices = FREE
    restructures: bool = True


def refinement_pass(space: Workspace, whole: Assignment, plan: Pass) -> Iterator[Assignment]:
    """Refine each region once, yielding the whole assignment now and then, and at the end."""
    if space.pace.stopped():
        return
    waiting, ledger = regions(space, whole), Ledger(space, whole)
    overlap = sum(map(len, waiting)) / len(np.unique(whole.bs))
    plan = plan._replace(work_per_site=plan.work_per_site / overlap)
    count, out = len(waiting), _Out()
    most_out = int(np.clip(count // _REGIONS_PER_LOAN, 1, _MOST_LOANS))

    gains = deque([0.0], _LATEST)

    def settle_oldest() -> None:
        loan, future = out.popleft()
        found, gain = future.result()
        ledger.settle(loan, found)
        gains.extend([] if gain is None else [gain])

    with executor(min(space.pace.control.threads, most_out)) as threads:
        for step in space.pace.steps(range(count), plan.share):
            while len(out) == most_out or (group := _next_apart(waiting, out)) is None:
                settle_oldest()
            is_spared = space.num_sites > HUGE_SITES and step % _REGIONS_PER_PROBE > 0
            own = (
                plan._replace(restructures=False)
                if is_spared and np.mean(gains) < _WORTHWHILE_GAIN
                else plan
            )
            if loan := ledger.lend(group, most_out - len(out), own.restructures):
                out.append((loan, threads.submit(_refined, loan, whole.pilots, own)))
            if step % (1 + count // _SNAPSHOTS) == 0:
                yield ledger.assignment()
        while out:
            settle_oldest()
    yield ledger.assignment()


def _next_apart(waiting: list[Ints], out: _Out) -> Ints | None:
    busy = {number for loan, _ in out for number in loan.subnetworks.tolist()}
    for place in reversed(range(max(0, len(waiting) - _LOOK_AHEAD), len(waiting))):
        if busy.isdisjoint(waiting[place].tolist()):
            return waiting.pop(place)
    return None


def _refined(loan: Loan, pilots: Ints | None, plan: Pass) -> tuple[Assignment, float | None]:
    """Also what restructuring has gained, in typical sites for each UE, if it was tried."""
    if loan.space.pace.stopped():
        return loan.start, None
    region = cut_out(loan.space, loan.ues, loan.bss, loan.start, pilots, plan.prices)
    work = plan.work_per_site * (len(loan.ues) + len(loan.bss))
    annealed = region.refined(loan.start, work, plan.temperatures)
    if not (plan.restructures and loan.space.restructures):
        return annealed.assignment, None
    best, scale = restructured(region, annealed, work), region.refiner.site_value
    return best.assignment, (best.value - annealed.value) / (scale * max(len(loan.ues), 1))
