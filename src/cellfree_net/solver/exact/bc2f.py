"""BC2F-Net, the paper's Algorithm 2: bisect the largest subnetwork until there are M*."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..assignment import Assignment
from ..constraints import ceil_div
from ..control import Control, Outcome
from ..cut.heuristic import small_cut
from ..limits import Limits
from ..problem import Problem
from ..search.run import quick_start
from .minimum_cut import Cut, minimum_cut

_WARM_START_ROUNDS = 3
# One bisection may use this part of the time left; the rest is for the smaller ones after it.
_TIME_SHARE = 0.85


def bisection_limits(num_ues: int, num_bs: int, max_ues: int) -> Limits:
    """The paper's K1 and K2, and for each side as many BSs as it will have subnetworks.

    K1 + K2 is the number of UEs, so these upper limits fix both sizes.
    """
    first = max_ues * (ceil_div(num_ues, max_ues) // 2)
    sizes = np.array([first, num_ues - first])
    return Limits(sizes, -(-sizes // max_ues), np.full(2, num_bs))


def bc2f(problem: Problem, control: Control) -> Outcome:
    """SCIP proves one bisection after another. Between them, heuristic bisections finish the job,
    so that there is always a good assignment to return, and a warm start for the next."""
    network = problem.network
    best = control.best = quick_start(problem)
    bisector = _Bisector(problem, control)
    parts = [Part(np.arange(network.num_ues), np.arange(network.num_bs))]
    bisections, proven = problem.limits.num_subnetworks(network) - 1, True
    for done in range(bisections + 1):
        finished = bisector.finish(parts)
        if finished is None:
            return Outcome(best, control.stop_reason)
        best = control.best = finished
        control.advance(done / bisections)
        if done < bisections:
            parts.sort(key=lambda part: len(part.ues))
            largest = parts.pop()
            cut = bisector.exact(largest)
            parts += largest.sides(cut.assignment)
            proven &= cut.proven
    return Outcome(best, "optimal" if proven else control.stop_reason)


class Part(NamedTuple):
    ues: Ints
    bss: Ints

    def sides(self, split: Assignment) -> list["Part"]:
        return [Part(self.ues[split.ue == side], self.bss[split.bs == side]) for side in (0, 1)]


class _Bisector:
    def __init__(self, problem: Problem, control: Control) -> None:
        self._weights, self._max_ues = problem.network.snr.toarray(), problem.limits.max_ues
        self._rng, self._control = np.random.default_rng(problem.options.seed), control
        self._guesses: dict[tuple[bytes, bytes], Assignment] = {}

    def exact(self, part: Part) -> Cut:
        return minimum_cut(*self._instance(part), self._guess(part), self._control, _TIME_SHARE)

    def finish(self, parts: list[Part]) -> Assignment | None:
        """Bisect the parts heuristically until all are small enough; None if stopped before."""
        ue, bs = (np.empty(count, dtype=np.int64) for count in self._weights.shape)
        pending, number = list(parts), 0
        while pending:
            part = pending.pop()
            if len(part.ues) <= self._max_ues:
                ue[part.ues], bs[part.bss], number = number, number, number + 1
                continue
            pending += part.sides(self._guess(part))
            if self._control.should_stop:
                return None
        return Assignment(ue, bs)

    def _instance(self, part: Part) -> tuple[Floats, Limits]:
        block = self._weights[np.ix_(part.ues, part.bss)]
        return block, bisection_limits(len(part.ues), len(part.bss), self._max_ues)

    def _guess(self, part: Part) -> Assignment:
        key = part.ues.tobytes(), part.bss.tobytes()
        if key not in self._guesses:
            block, limits = self._instance(part)
            start, control = limits.any_assignment(*block.shape), self._control
            self._guesses[key] = small_cut(
                block, limits, start, self._rng, _WARM_START_ROUNDS, lambda: control.should_stop
            )
        return self._guesses[key]
