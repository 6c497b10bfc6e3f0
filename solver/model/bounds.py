"""The constraints as the algorithms use them: arrays over a fixed number of subnetworks."""

from typing import NamedTuple

import numpy as np

from .arrays import Ints, ranks_within
from .assignment import Assignment
from .problem import Problem


class Bounds(NamedTuple):
    """Limits on UE and BS counts: per subnetwork, since the two sides of a bisection differ."""

    max_ues: Ints
    min_bs: Ints
    max_bs: Ints

    @classmethod
    def of_problem(cls, problem: Problem, count: int | None = None) -> "Bounds":
        """The problem's bounds for `count` subnetworks, by default the fewest possible."""
        network, given = problem.network, problem.limits
        each = given.max_ues_in(network), given.min_bs, given.max_bs(network)
        return cls(*(np.full(count or problem.subnetwork_counts[0], limit) for limit in each))

    def of(self, subnetworks: Ints) -> "Bounds":
        return Bounds(*(limit[subnetworks] for limit in self))

    @property
    def num_subnetworks(self) -> int:
        return len(self.max_ues)

    @property
    def ue_range(self) -> tuple[Ints, Ints]:
        """The fewest and the most UEs of each subnetwork."""
        return np.zeros_like(self.max_ues), self.max_ues

    @property
    def bs_range(self) -> tuple[Ints, Ints]:
        return self.min_bs, self.max_bs

    def admit(self, assignment: Assignment) -> bool:
        ues = np.bincount(assignment.ue, minlength=len(self.max_ues))
        bss = np.bincount(assignment.bs, minlength=len(self.max_ues))
        return bool(((ues <= self.max_ues) & (self.min_bs <= bss) & (bss <= self.max_bs)).all())

    def any_assignment(self, num_ues: int, num_bs: int) -> Assignment:
        """A feasible assignment that ignores the links and the pools."""
        count = len(self.max_ues)
        ue = self.max_ues.cumsum().searchsorted(np.arange(num_ues), side="right")
        bs = np.repeat(np.arange(count), self.min_bs)
        return Assignment(ue, np.r_[bs, np.arange(num_bs - len(bs)) % count])


def arbitrary_assignment(problem: Problem, count: int | None = None) -> Assignment:
    """A feasible assignment that ignores the links, to `count` subnetworks or the fewest."""
    bounds, pool_map = Bounds.of_problem(problem, count), problem.pool_map
    pools = problem.start_pools(bounds.num_subnetworks)
    arbitrary = bounds.any_assignment(problem.network.num_ues, problem.network.num_bs)
    if not pool_map.is_divided:
        return arbitrary
    first = np.searchsorted(pools, pool_map.of_bs)
    quotas = pool_map.count_by_pool(pools)[pool_map.of_bs]
    return Assignment(arbitrary.ue, first + ranks_within(pool_map.of_bs) % quotas)
