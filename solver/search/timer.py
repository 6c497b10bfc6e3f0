"""Keeps a search within its time limit, and reports its progress."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from itertools import pairwise
from typing import TypeVar

from ..model.objectives.tuning import Temperatures
from ..model.result import Termination
from ..runtime.control import Control
from ..runtime.threads import executor

Step = TypeVar("Step")
Value = TypeVar("Value")

NO_ANNEALING = Temperatures(hot=1.0, cold=1.0)
"""For a call that does no work, and only values an assignment."""

# Steps are skipped only once the search lags by this part of the limit, so that a pause of the
# process does not change the answer for a seed.
_GRACE = 0.25
# On a slow server core, with all that goes on around the kernels.
_SECONDS_PER_WORK = 40e-9


class Timer:
    """If the time limit is too short, it skips steps evenly so that every phase still runs."""

    def __init__(self, control: Control) -> None:
        self.control = control
        self._limit_s = control.remaining_s
        self._done, self._part, self._part_end_s = 0.0, 1.0, 0.0
        self._skipped = False

    @property
    def share_left(self) -> float:
        """Of the time, for the work that is not yet done."""
        return max(0.0, 1 - self._done)

    @contextmanager
    def part(self, share: float) -> Iterator[None]:
        """Inside, shares are of this part of the time."""
        outer = self._part, self._part_end_s
        self._part *= share
        end = self._done + self._part
        self._part_end_s = (1 - end) * self._limit_s
        yield
        (self._part, self._part_end_s), self._done = outer, end

    def part_is_over(self) -> bool:
        """For work that goes on for as long as there is time."""
        is_over = self.stopped() or self.control.remaining_s < self._part_end_s
        self._skipped |= is_over
        return is_over

    def steps(self, steps: Sequence[Step], share: float) -> Iterator[Step]:
        """Yield the steps that there is time for. Together they are `share` of the search."""
        for step in steps:
            self._done += self._part * share / len(steps)
            allowed = _GRACE + (1 - _GRACE) * self._done
            if self.stopped() or self.control.remaining_s < self._limit_s * (1 - allowed):
                self._skipped = True
                continue
            yield step
            self.control.advance(self._done)

    def in_parallel(
        self, function: Callable[[Step], Value], steps: Sequence[Step], share: float
    ) -> Iterator[Value]:
        """The results of the steps that there is time for, in order, from all threads."""
        threads, running = min(self.control.threads, len(steps)), deque[Future[Value]]()
        with executor(threads) as pool:
            for step in self.steps(steps, share):
                running.append(pool.submit(function, step))
                if len(running) == threads:
                    yield running.popleft().result()
            yield from (each.result() for each in running)

    def affordable(self, work: float, num_sites: int) -> float:
        """This work per site, or as much of it as roughly fits the time limit."""
        seconds = self._part * self._limit_s
        most = seconds * self.control.threads**0.5 / (_SECONDS_PER_WORK * num_sites)
        self._skipped |= most < work
        return min(work, most)

    def stopped(self) -> bool:
        """Whether the search is cancelled or out of time."""
        stop = self.control.should_stop
        self._skipped |= stop
        return stop

    @property
    def termination(self) -> Termination:
        return self.control.stop_reason if self._skipped else "completed"


def cooling(temperatures: Temperatures, count: int) -> list[Temperatures]:
    """A geometric fall in temperature, cut into `count` segments."""
    hot, cold = temperatures
    marks = [hot * (cold / hot) ** (index / count) for index in range(count + 1)]
    return [Temperatures(*pair) for pair in pairwise(marks)]
