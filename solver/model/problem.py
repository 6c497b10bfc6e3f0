"""Everything one job needs, and the checks that it is well formed.

What a problem costs is a matter for `solver/cost/`. The constructor and three properties forward to
that, since released programs rely on them.
"""

from copy import copy
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from .arrays import Bools, Floats, Ints
from .assignment import UNASSIGNED, Assignment, check_columns, operating_network
from .awake_limits import AwakeLimits
from .constraints import Constraints, awake_limits, cap_on_awake_bss
from .errors import IGNORABLE, InputError
from .min_rates import min_rates_bps_hz
from .network import Network
from .options import AIMS, DEFAULT_OBJECTIVE, MIN_RATES, Options
from .pools import PoolMap
from .power_limits import bs_power_dbm, most_backoff_db
from .previous import Previous
from .values import in_input_order, require_type, set_field

# The methods that know of a scheduler and of sleeping BSs.
_RATES_OR_GIVEN = ("fair_rates", "evaluation")


@dataclass(frozen=True, eq=False)
class Problem:
    """A network to split or, with `assignment`, a given split to score.

    `filled_by_preset` is only passed on to the result. With `has_no_ues`, the network's only UE has
    no links and stands in for none, and the result lacks it. `compared_methods` and
    `proof_time_limit_s` are for a job that is a comparison: a worker hands them to `compare`.
    """

    network: Network
    constraints: Constraints | None
    options: Options = field(default_factory=Options)
    previous: Previous | None = None
    assignment: Assignment | None = None
    filled_by_preset: dict[str, str] | None = field(default=None, metadata=IGNORABLE)
    has_no_ues: bool = False
    compared_methods: tuple[str, ...] | None = None
    proof_time_limit_s: float | None = None

    def __post_init__(self) -> None:
        from ..cost.admission import admit

        self._check_is_well_formed()
        admit(self)

    @classmethod
    def _already_admitted(cls, **parts: Any) -> "Problem":
        """A stored problem: the limits on cost are those of the release that accepted it."""
        problem = object.__new__(cls)
        vars(problem).update(parts)
        problem._check_is_well_formed()
        return problem

    def __repr__(self) -> str:
        replanning = ", re-planning" * (self.previous is not None)
        return (
            f"<Problem: {self.method}, max_ues {self.limits.max_ues}{replanning}, {self.network}>"
        )

    def at_powers_of(self, assignment: Assignment) -> "Problem":
        """This problem on the links at which the plan operates."""
        network = operating_network(self.network, assignment)
        if network is self.network:
            return self
        if assignment.sleeping_base_stations is None:
            return self._with(network=network)
        return self._with(network=network, _is_in_range=self._is_in_range)

    def for_search(self, weights: Floats, options: Options) -> "Problem":
        """This problem with other relative weights, and with another effort or seed."""
        return self._with(ue_weights=weights, relative_weights=weights, options=options)

    def _with(self, **changes: object) -> "Problem":
        """A copy that skips the checks, and keeps the cached values: none depends on powers."""
        changed = copy(self)
        vars(changed).update(changes)
        return changed

    @property
    def algorithm(self) -> str:
        """The algorithm that will run."""
        if self.assignment is not None:
            return "evaluation"
        return "search" if self.options.algorithm == "auto" else self.options.algorithm

    @property
    def method(self) -> str:
        """Its name in tables and legends: the objective for the search, and else the algorithm."""
        is_search = self.algorithm == "search"
        return self.options.objective or DEFAULT_OBJECTIVE if is_search else self.algorithm

    @property
    def limits(self) -> Constraints:
        """The constraints; an evaluation without any only needs a BS in each subnetwork."""
        return self.constraints or Constraints(max_ues=self.network.num_ues)

    @cached_property
    def pool_map(self) -> PoolMap:
        return self.limits.pool_map(self.network)

    @cached_property
    def strongest_pools(self) -> Ints:
        return self.pool_map.strongest_pools(self.network)

    @cached_property
    def _awake_limits(self) -> AwakeLimits:
        return awake_limits(self.limits, self.network)

    @cached_property
    def _is_in_range(self) -> Bools:
        """Which UEs some BS hears, whether or not it sleeps."""
        return np.diff(self.network.reported.snr.indptr) > 0

    @property
    def _chooses_awake_bss(self) -> bool:
        is_asked = self.options.sleep or cap_on_awake_bss(self.limits) is not None
        return is_asked and self.assignment is None

    wiring = property(lambda self: self.pool_map, doc="Its released name.")
    favourite_pools = property(lambda self: self.strongest_pools, doc="Its released name.")

    @cached_property
    def subnetwork_counts(self) -> range:
        """The numbers of subnetworks that a new plan may have."""
        is_free = self.options.utility.frees_subnetwork_count
        return self.limits.subnetwork_counts(self.network, is_free)

    def start_pools(self, count: int) -> Ints:
        """A pool for each of `count` subnetworks, ascending, by where the UEs are."""
        demand = self.pool_map.count_by_pool(self.strongest_pools)
        quotas = self.pool_map.subnetworks_per_pool(
            count, demand, self.limits.max_ues_in(self.network)
        )
        return np.repeat(np.arange(len(quotas)), quotas)

    @cached_property
    def ue_weights(self) -> Floats:
        """Each UE's weight, in input order."""
        given = self.options.ue_weights
        return in_input_order("solver.ue_weights", given, self.network.ue_ids, "UE", usual=1.0)

    @cached_property
    def relative_weights(self) -> Floats:
        """The UEs' weights over their median, which is the scale of temperatures and prices."""
        return self.ue_weights / np.median(self.ue_weights)

    @cached_property
    def min_rates_bps_hz(self) -> Floats:
        """Each UE's minimum uplink rate, or 0."""
        return min_rates_bps_hz(self.options, self.network)

    @property
    def has_min_rates(self) -> bool:
        return bool(self.min_rates_bps_hz.any())

    @property
    def previous_backoff_db(self) -> Floats | None:
        """In a re-plan with power control: the nearest back-offs that it may choose."""
        if self.previous is None or not self.options.power_control:
            return None
        if (given := self.previous.assignment.power_backoff_db) is None:
            return np.zeros(self.network.num_ues)
        return np.minimum(np.round(given), most_backoff_db(self.network))

    @cached_property
    def least_time_s(self) -> float:
        """About how long this takes even if it is cancelled at once, or is already late."""
        from ..cost.estimates import least_time_s

        return least_time_s(self)

    @property
    def is_urgent(self) -> bool:
        from ..cost.queues import is_urgent

        return is_urgent(self)

    @property
    def may_run_long(self) -> bool:
        from ..cost.queues import may_run_long

        return may_run_long(self)

    def _check_is_well_formed(self) -> None:
        self._check_types()
        self._check_options_are_honoured()
        if self.has_no_ues and (self.network.num_ues > 1 or self.network.snr.nnz):
            raise InputError("has_no_ues", "it needs a network of one UE without links")
        set_field(self, "options", self.options.for_ues(self.network.ue_ids))
        set_field(self, "min_rates_bps_hz", min_rates_bps_hz(self.options, self.network))
        if self.limits.always_awake:
            set_field(self, "_awake_limits", awake_limits(self.limits, self.network))
        if self.assignment is not None:
            self.limits.pool_map(self.network)
            self.assignment.check_fits(self.network, "assignment")
            check_columns(self.assignment, self.network)
            self._check_one_source_of_powers(self.assignment.power_backoff_db)
            return
        if self.constraints is None:
            raise InputError("constraints", "max_ues is required")
        self.constraints.check_feasible(self.network)
        if self.previous is not None:
            self.previous.assignment.check_fits(self.network, "previous", lowest=UNASSIGNED)
            check_columns(self.previous.assignment, self.network, is_previous=True)
            if self.previous.assignment.numbers().size == 0:
                raise InputError(
                    "previous", "none of its UE or BS ids is in this network; use the same ids"
                )

    def _check_types(self) -> None:
        require_type("network", self.network, Network, "; see network_from_matrix")
        require_type("options", self.options, Options)
        for name, kind, advice in (
            ("constraints", Constraints, "; write Constraints(max_ues=...)"),
            ("previous", Previous, "; write Previous(result.assignment())"),
            ("assignment", Assignment, "; a Result has .assignment()"),
        ):
            if (value := getattr(self, name)) is not None:
                require_type(name, value, kind, advice)

    def _check_one_source_of_powers(self, given_db: Floats | None) -> None:
        own_db = self.network.power_backoff_db
        if given_db is not None and own_db is not None and not np.allclose(given_db, own_db):
            message = "p0_dbm and alpha give other powers; leave out one or the other"
            raise InputError("power_backoff_db", message)

    def _check_options_are_honoured(self) -> None:
        demands = self.options.demands() | self.limits.demands()
        if self.previous is not None:
            demands["previous"] = ("search",)
        if self.network.activity is not None:
            demands["network.scheduler"] = ("search", "evaluation")
        for name, algorithms in demands.items():
            if self.algorithm not in algorithms:
                remedy = "leave it out or use the algorithm auto"
                if name == "solver.objective":
                    remedy = (
                        f"leave it out, set it to {DEFAULT_OBJECTIVE}, or use the algorithm auto"
                    )
                raise InputError(name, f"{self.algorithm} cannot honour {name}; {remedy}")
        for name in AIMS:
            if getattr(self.options, name) and self.options.objective != "fair_rates":
                raise InputError(f"solver.{name}", "it needs the objective fair_rates")
        if self.options.sleep and all(getattr(self.options, name) is None for name in MIN_RATES):
            message = "it needs the rates that are to be kept; give min_rate_bps or min_rate_bps_hz"
            raise InputError("solver.sleep", message)
        if (cap := cap_on_awake_bss(self.limits)) and self.method not in _RATES_OR_GIVEN:
            raise InputError(f"constraints.{cap}", "it needs the objective fair_rates")
        if self.options.downlink_power_control and bs_power_dbm(self.network) is None:
            message = "it needs the BSs' power, network.radio.bs_tx_power_dbm"
            raise InputError("solver.downlink_power_control", message)
        if self.network.activity is None and self.limits.max_connected_ues is not None:
            message = "it needs network.scheduler, without which max_ues limits a subnetwork's UEs"
            raise InputError("constraints.max_connected_ues", message)
        if self.network.activity is not None and self.method not in _RATES_OR_GIVEN:
            raise InputError("network.scheduler", "it needs the objective fair_rates")
        if self.options.power_control and self.network.power_backoff_db is not None:
            message = "p0_dbm and alpha already set the powers; leave out one or the other"
            raise InputError("solver.power_control", message)
