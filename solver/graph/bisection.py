"""BC2F-Net's recursion, with a heuristic for each bisection."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..model.arrays import Floats, Ints
from ..model.assignment import Assignment
from ..model.bounds import Bounds
from ..model.constraints import ceil_div
from .small_cut import small_cut

_ROUNDS = 4


class Part(NamedTuple):
    """The sites of a subnetwork that may need further bisection."""

    ues: Ints
    bss: Ints

    def sides(self, split: Assignment) -> list["Part"]:
        return [Part(self.ues[split.ue == side], self.bss[split.bs == side]) for side in (0, 1)]


def bisection_bounds(num_ues: int, num_bs: int, max_ues: int) -> Bounds:
    """The paper's K1 and K2, and for each side as many BSs as it will have subnetworks.

    K1 + K2 is the number of UEs, so these upper limits fix both sizes.
    """
    first = max_ues * (ceil_div(num_ues, max_ues) // 2)
    sizes = np.array([first, num_ues - first])
    return Bounds(sizes, -(-sizes // max_ues), np.full(2, num_bs))


class Bisector:
    """Bisects a dense UE-by-BS matrix by heuristic, and caches the results."""

    def __init__(
        self, weights: Floats, max_ues: int, rng: np.random.Generator, stopped: Callable[[], bool]
    ) -> None:
        self._weights, self._max_ues, self._rng, self._stopped = weights, max_ues, rng, stopped
        self._guesses: dict[tuple[bytes, bytes], Assignment] = {}
        self.whole = Part(*(np.arange(count) for count in weights.shape))

    def instance(self, part: Part) -> tuple[Floats, Bounds]:
        """The weights and limits of the paper's problem P5 for this part."""
        block = self._weights[np.ix_(part.ues, part.bss)]
        return block, bisection_bounds(len(part.ues), len(part.bss), self._max_ues)

    def guess(self, part: Part) -> Assignment:
        key = part.ues.tobytes(), part.bss.tobytes()
        if key not in self._guesses:
            block, bounds = self.instance(part)
            start = bounds.any_assignment(*block.shape)
            self._guesses[key] = small_cut(block, bounds, start, self._rng, _ROUNDS, self._stopped)
        return self._guesses[key]

    def finish(self, parts: list[Part]) -> Assignment | None:
        """Bisect the parts until all are small enough; None if stopped before."""
        ue, bs = (np.empty(count, dtype=np.int64) for count in self._weights.shape)
        pending, number = list(parts), 0
        while pending:
            part = pending.pop()
            if len(part.ues) <= self._max_ues:
                ue[part.ues], bs[part.bss], number = number, number, number + 1
                continue
            pending += part.sides(self.guess(part))
            if self._stopped():
                return None
        return Assignment(ue, bs)
