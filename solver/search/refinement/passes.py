"""One pass of the refinement over a whole network, region by region."""

from collections import deque
from concurrent.futures import Future
from typing import NamedTuple

import numpy as np

from ...model.arrays import Ints
from ...model.assignment import Assignment
from ...model.objectives.tuning import HUGE_SITES, Temperatures
from ...runtime.threads import executor
from ..context import SearchContext
from ..grouping import regions
from ..moves.previous import NO_PRICES, Prices
from .region import cut_out
from .restructuring import restructured
from .shared_assignment import RegionTask, SharedAssignment

# One in so many of a pass's regions may be checked out at once, up to a limit. That does not depend
# on the number of threads, and so neither does the answer.
_REGIONS_PER_TASK, _MOST_TASKS = 4, 16
# So many of the waiting regions are looked at for one that overlaps none that is running.
_LOOK_AHEAD = 16
# In a huge network, only one region in so many tries to open and close subnetworks. All do if the
# latest tries gained this many `Refiner.site_value` per UE, as in separate buildings.
_RESTRUCTURING_INTERVAL, _LATEST, _WORTHWHILE_GAIN = 5, 8, 0.02


_Running = deque[tuple[RegionTask, Future[tuple[Assignment, float | None]]]]


class Pass(NamedTuple):
    """The settings of one pass. `share` is its part of the search's time."""

    work_per_site: float
    temperatures: Temperatures
    share: float
    prices: Prices = NO_PRICES
    restructures: bool = True


def refinement_pass(context: SearchContext, whole: Assignment, settings: Pass) -> Assignment:
    """Refine each region once."""
    if context.timer.stopped():
        return whole
    context = context.with_snapshots(whole)
    settings = settings._replace(restructures=settings.restructures and context.restructures)
    waiting, shared = regions(context, whole), SharedAssignment(context, whole)
    overlap = sum(map(len, waiting)) / len(np.unique(whole.bs))
    settings = settings._replace(work_per_site=settings.work_per_site / overlap)
    count, running = len(waiting), _Running()
    most_running = int(np.clip(count // _REGIONS_PER_TASK, 1, _MOST_TASKS))

    gains = deque([0.0], _LATEST)

    def check_in_oldest() -> None:
        task, future = running.popleft()
        found, gain = future.result()
        shared.check_in(task, found)
        gains.extend([] if gain is None else [gain])

    with executor(min(context.timer.control.threads, most_running)) as threads:
        for step in context.timer.steps(range(count), settings.share):
            while (
                len(running) == most_running or (group := _next_disjoint(waiting, running)) is None
            ):
                check_in_oldest()
            skips = context.num_sites > HUGE_SITES and step % _RESTRUCTURING_INTERVAL > 0
            skips = skips and bool(np.mean(gains) < _WORTHWHILE_GAIN)
            own = settings._replace(restructures=False) if skips else settings
            if task := shared.check_out(group, most_running - len(running), own.restructures):
                running.append((task, threads.submit(_refined, task, whole.pilots, own)))
        while running:
            check_in_oldest()
    return shared.whole


def _next_disjoint(waiting: list[Ints], running: _Running) -> Ints | None:
    busy = {number for task, _ in running for number in task.subnetworks.tolist()}
    for index in reversed(range(max(0, len(waiting) - _LOOK_AHEAD), len(waiting))):
        if busy.isdisjoint(waiting[index].tolist()):
            return waiting.pop(index)
    return None


def _refined(
    task: RegionTask, pilots: Ints | None, settings: Pass
) -> tuple[Assignment, float | None]:
    """Refine one region. Also returns restructuring's gain per UE, in site values, if it ran."""
    if task.context.timer.stopped():
        return task.start, None
    region = cut_out(task.context, task.ues, task.bss, task.start, pilots, settings.prices)
    work = settings.work_per_site * (len(task.ues) + len(task.bss))
    annealed = region.refined(task.start, work, settings.temperatures)
    if not (settings.restructures and task.context.restructures):
        return annealed.assignment, None
    best, scale = restructured(region, annealed, work), region.refiner.site_value
    return best.assignment, (best.value - annealed.value) / (scale * max(len(task.ues), 1))
