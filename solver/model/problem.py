"""Everything one job needs, checked before any work is queued."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from .arrays import Floats
from .assignment import UNASSIGNED, Assignment, Previous
from .constraints import Constraints
from .errors import InputError, quoted
from .network import Network
from .options import DEFAULT_EFFORT, Options
from .tractability import check_predictable, check_size

# Up to this many UEs and BS antennas, a job takes no more than a few seconds.
_QUICK_VERTICES = {"fast": 25_000, "balanced": 3_000, "thorough": 300}


@dataclass(frozen=True, eq=False)
class Problem:
    """A network to split or, with `assignment`, a given split to score."""

    network: Network
    constraints: Constraints | None
    options: Options = field(default_factory=Options)
    previous: Previous | None = None
    assignment: Assignment | None = None

    def __post_init__(self) -> None:
        self._check_options_are_honoured()
        if unknown := sorted(set(self.options.ue_weights or ()) - set(self.network.ue_ids)):
            raise InputError("solver.ue_weights", f"the network has no UE {quoted(unknown[0])}")
        if self.assignment is not None:
            self.assignment.check_fits(self.network, "assignment")
            self.assignment.check_pilots(self.network, "pilots", are_final=True)
            sizes = [(len(ues), len(bss)) for ues, bss in self.assignment.members()]
            check_predictable(self.network, sizes, "assignment")
            return
        if self.constraints is None:
            raise InputError("constraints", "max_ues is required")
        self.constraints.check_feasible(self.network)
        check_size(self.algorithm, self.network, self.constraints, self.options)
        if self.previous is not None:
            self.previous.assignment.check_fits(self.network, "previous", lowest=UNASSIGNED)
            self.previous.assignment.check_pilots(self.network, "previous.pilots", are_final=False)
            if self.previous.assignment.numbers().size == 0:
                raise InputError(
                    "previous", "none of its UE or BS ids is in this network; use the same ids"
                )

    @property
    def algorithm(self) -> str:
        """The algorithm that will run."""
        if self.assignment is not None:
            return "evaluation"
        return "search" if self.options.algorithm == "auto" else self.options.algorithm

    @property
    def limits(self) -> Constraints:
        """The constraints; an evaluation without any only needs a BS in each subnetwork."""
        return self.constraints or Constraints(max_ues=self.network.num_ues)

    @property
    def subnetwork_counts(self) -> range:
        """The numbers of subnetworks that a new plan may have."""
        return self.limits.subnetwork_counts(self.network, self.options.is_of_rates)

    @cached_property
    def ue_weights(self) -> Floats:
        """In input order."""
        given = self.options.ue_weights or {}
        return np.array([given.get(name, 1.0) for name in self.network.ue_ids], dtype=np.float64)

    @property
    def may_run_long(self) -> bool:
        """Whether this can take more than a few seconds, and so should not delay quick jobs."""
        if self.algorithm in ("p4", "bc2f", "brute_force"):
            return True
        vertices = self.network.num_ues + self.network.num_bs * self.network.bs_antennas
        return vertices > _QUICK_VERTICES[self.options.effort or DEFAULT_EFFORT]

    def _check_options_are_honoured(self) -> None:
        demands = self.options.demands() | self.limits.demands()
        if self.previous is not None:
            demands["previous"] = ("search",)
        for name, algorithms in demands.items():
            if self.algorithm not in algorithms:
                raise InputError(
                    name, f"{self.algorithm} cannot honour {name}; leave it out or use auto"
                )
