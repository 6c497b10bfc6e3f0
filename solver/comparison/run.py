"""Runs each method of a comparison, or finds why it cannot run."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, get_args

import numpy as np

from ..model.constraints import Constraints, cap_on_awake_bss
from ..model.errors import InputError, require_one_of
from ..model.options import AIMS, MIN_RATES, Objective, Options
from ..model.problem import Problem
from ..model.result import Result
from ..model.values import require_type
from ..runtime import clock
from ..runtime.control import Control
from ..solve import ALGORITHMS, solve
from . import references, scheduled
from .table import Comparison, MethodResult

_OBJECTIVES = ("fair_rates", *(name for name in get_args(Objective) if name != "fair_rates"))
_ALGORITHMS = tuple(name for name in ALGORITHMS if name != "search")
_REFERENCES = ("user_centric", "user_centric_tuned", "static_clusters", "cellular")
METHODS = (*_OBJECTIVES, *_ALGORITHMS, *_REFERENCES)

PROOF_TIME_LIMIT_S = 10.0
"""`p4` and `bc2f` find their cuts early, and may then take hours to prove them."""

# These say how `fair_rates` is to plan, and forbid no plan. Other methods run without them.
_AIMS = ("ue_weights", *AIMS)
_ENDINGS = {"time_limit": "stopped at its time limit", "cancelled": "interrupted"}


def compare(
    problem: Problem,
    methods: Sequence[str] | None = None,
    *,
    control: Control | None = None,
    proof_time_limit_s: float | None = PROOF_TIME_LIMIT_S,
    on_start: Callable[[str], None] | None = None,
    on_end: Callable[[MethodResult], None] | None = None,
) -> Comparison:
    """Solve the problem by each of the `METHODS`, whatever its own algorithm and objective.

    By default that is all but `brute_force`, which needs naming here or as the problem's algorithm.
    An assignment that the problem is to score comes first, as `evaluation`.

    A method that cannot keep a constraint or re-plan does not run. One that only lacks weights,
    power control or minimum rates runs without them. Its note says so in both cases.

    Under a scheduler, every other method's subnetworks get tuned layers and fractional powers,
    and with `downlink_power_control` downlink powers too.

    `p4` and `bc2f` get at most `proof_time_limit_s`. `on_start` is told each method's name, and
    `on_end` what it gave.
    """
    require_type("problem", problem, Problem)
    names = default_methods(problem, problem.algorithm) if methods is None else _checked(methods)
    if not names and problem.assignment is None:
        require_one_of("methods", "", METHODS)
    runner = _Runner(problem, control or Control(), proof_time_limit_s)
    results = []
    for name in ["evaluation"] * (problem.assignment is not None) + names:
        if on_start is not None:
            on_start(name)
        results.append(runner.result_of(name))
        if on_end is not None:
            on_end(results[-1])
    return Comparison(problem, results)


def default_methods(problem: Problem, algorithm: str | None = None) -> list[str]:
    """The `METHODS` that apply to the problem. `brute_force` only does as the `algorithm`."""
    has_scheduler = problem.network.activity is not None
    can_be_tuned = bool(problem.network.pilot_length or problem.options.power_control)
    is_wanted = {
        "brute_force": algorithm == "brute_force",
        "user_centric": not has_scheduler,
        "user_centric_tuned": can_be_tuned and not has_scheduler,
        "static_clusters": has_scheduler,
    }
    return [name for name in METHODS if is_wanted.get(name, True)]


def _checked(methods: Sequence[str]) -> list[str]:
    names = [methods] if isinstance(methods, str) else list(methods)
    for name in names:
        require_one_of("methods", name, METHODS)
    return list(dict.fromkeys(names))


class _Runner:
    def __init__(self, problem: Problem, control: Control, proof_limit_s: float | None) -> None:
        self._problem, self._control, self._proof_limit_s = problem, control, proof_limit_s
        self._done: dict[str, MethodResult] = {}
        self._constraints = problem.limits
        if problem.assignment is not None and problem.constraints is None:
            self._constraints = Constraints(int(np.bincount(problem.assignment.ue).max()))

    def result_of(self, method: str) -> MethodResult:
        if method not in self._done:
            try:
                self._done[method] = self._run(method)
            except InputError as error:
                reason = error.message.partition("; ")[0].removeprefix(f"{method} ")
                self._done[method] = MethodResult(method, f"not run: {reason}")
        return self._done[method]

    def _run(self, method: str) -> MethodResult:
        if self._control.cancelled:
            return MethodResult(method, "not run: interrupted")
        if method == "evaluation":
            return self._solved(method, self._problem, [])
        network = self._problem.network
        if network.activity is not None and method != "fair_rates":
            return self._under_scheduler(method)
        if method.startswith("user_centric"):
            return self._user_centric(method)
        if method == "static_clusters":
            raise InputError("methods", "needs network.scheduler")
        options = self._options_of(method)
        if method == "cellular":
            self._refuse_limits_on_subnetworks()
            cells = references.cellular_assignment(network)
            problem = Problem(network, None, options, assignment=cells)
        else:
            problem = Problem(network, self._constraints, options, self._problem.previous)
        return self._solved(method, problem, self._aims_left_out_of(options))

    def _aims_left_out_of(self, options: Options) -> list[str]:
        given = self._problem.options
        return [name for name in _AIMS if getattr(given, name) and not getattr(options, name)]

    def _under_scheduler(self, method: str) -> MethodResult:
        """A method that knows no scheduler chooses its subnetworks without one."""
        if method.startswith("user_centric"):
            raise InputError("methods", "overlapping clusters have no scheduler")
        if self._problem.previous is not None:
            raise InputError("previous", "cannot honour previous")
        network, limits, started = self._problem.network, self._constraints, clock.now()
        if cap := cap_on_awake_bss(limits):
            raise InputError(f"constraints.{cap}", f"cannot honour constraints.{cap}")
        no_minimums: dict[str, Any] = dict.fromkeys(MIN_RATES)
        options = replace(self._options_of("fair_rates"), sleep=False, **no_minimums)
        tuning, notes = Problem(network, limits, options), []
        if method == "static_clusters":
            plan = scheduled.static_clusters(tuning, self._control)
        else:
            plan = references.cellular_assignment(network)
            if method != "cellular":
                found = self._solved_without_scheduler(method)
                plan, notes = found.assignment(), [_ENDINGS.get(found.termination)]
            plan = scheduled.with_tuned_layers(tuning, plan, self._control)
        left_out = self._aims_left_out_of(options)
        # No request can ask an evaluation to choose downlink powers, but the prediction does it.
        choosing = replace(options, deadline_s=None)
        scoring = Problem(network, limits, assignment=plan)._with(options=choosing)
        return self._solved(method, scoring, left_out, notes, clock.now() - started)

    def _solved_without_scheduler(self, method: str) -> Result:
        network = replace(self._problem.network, activity=None)
        limits = replace(self._constraints, max_connected_ues=None)
        self._control.start_anew()
        return solve(Problem(network, limits, self._options_of(method)), self._control)

    def _options_of(self, method: str) -> Options:
        given = self._problem.options
        if method == "fair_rates":
            return replace(given, algorithm="auto", objective="fair_rates")
        own: dict[str, Any] = {"algorithm": method}
        if method in _OBJECTIVES:
            own = {"objective": method, "effort": given.effort}
        elif method == "brute_force":
            own |= {"objective": given.objective or "fair_rates", "ue_weights": given.ue_weights}
        elif method == "cellular":
            own = {}
        limit_s = given.time_limit_s
        if method in ("p4", "bc2f") and self._proof_limit_s is not None:
            limit_s = min(limit_s, self._proof_limit_s)
        return Options(time_limit_s=limit_s, seed=given.seed, deadline_s=given.deadline_s, **own)

    def _solved(
        self,
        method: str,
        problem: Problem,
        left_out: list[str],
        remarks: Sequence[str | None] = (),
        earlier_s: float = 0.0,
    ) -> MethodResult:
        self._control.start_anew()
        started = clock.now()
        result = solve(problem, self._control)
        effort = (self._problem if problem.assignment is None else problem).options.effort
        broken = sorted({each.constraint for each in result.violations or ()})
        notes = [
            *remarks,
            _ENDINGS.get(result.termination),
            "effort does not apply" if effort != problem.options.effort else None,
            self._objective_of_brute_force() if method == "brute_force" else None,
            f"breaks {', '.join(broken)}" if broken else None,
        ]
        return MethodResult(
            method,
            _note(notes, left_out),
            result.uplink_bps_hz,
            result.power_backoff_db,
            most_ues=max(each.layers or len(each.ues) for each in result.subnetworks),
            time_s=earlier_s + clock.now() - started,
            result=result,
            downlink_bps_hz=result.downlink_bps_hz,
        )

    def _objective_of_brute_force(self) -> str:
        """Its optimum is of a narrower problem than the search may have, so it can be lower."""
        is_scheduled = self._problem.network.activity is not None
        objective = self._options_of("brute_force").objective
        return f"for {objective}" + " without a scheduler" * is_scheduled

    def _user_centric(self, method: str) -> MethodResult:
        """`user_centric_tuned` takes the pilots and the powers of the plan of `fair_rates`."""
        self._refuse_limits_on_subnetworks()
        problem, pilots, plan_s, notes = self._problem, None, 0.0, []
        left_out = [name for name in (*_AIMS, "deadline_s") if getattr(problem.options, name)]
        if method == "user_centric_tuned":
            plan, plan_s = self._plan_of_fair_rates()
            problem, pilots = problem.at_powers_of(plan.assignment()), plan.pilots
            taken = ["pilots"] * (pilots is not None) + ["powers"] * problem.options.power_control
            taken += ["awake BSs"] * problem.options.sleep
            notes.append(f"{' and '.join(taken)} of fair_rates" if taken else "")
            left_out = [name for name in left_out if name not in _AIMS]
        self._control.start_anew()
        started, network = clock.now(), problem.network
        if pilots is None:  # With known channels, they only decide which UEs a BS serves.
            count = network.pilot_length or self._constraints.max_ues_in(network)
            pilots = references.greedy_pilots(network, count)
        clusters = references.user_centric_clusters(network, pilots, problem.pool_map.of_bs)
        sent = pilots if network.pilot_length else None
        seed = problem.options.seed
        rates = references.user_centric_rates(network, clusters, sent, seed, self._control)
        if rates is None:
            return MethodResult(method, "not run: interrupted")
        is_tuned = method == "user_centric_tuned" and problem.options.downlink_power_control
        weights = problem.ue_weights if is_tuned else None
        downlink = references.user_centric_downlink(
            network, clusters, sent, weights, seed, self._control
        )
        notes.append("each cluster within a pool" if problem.pool_map.is_divided else "")
        return MethodResult(
            method,
            _note(notes, left_out),
            rates,
            network.power_backoff_db,
            most_ues=references.most_ues_of_a_cluster(clusters),
            time_s=plan_s + clock.now() - started,
            downlink_bps_hz=downlink,
        )

    def _plan_of_fair_rates(self) -> tuple[Result, float]:
        found = self.result_of("fair_rates")
        if found.result is None or found.time_s is None:
            raise InputError("methods", "it needs the plan of fair_rates")
        return found.result, found.time_s

    def _refuse_limits_on_subnetworks(self) -> None:
        """The references can stay within pools, but they neither form subnetworks nor re-plan."""
        limits = self._constraints
        names = [name for name in limits.demands() if name != "constraints.pools"]
        if any(pool.max_subnetworks for pool in limits.pools or ()):
            names.append("max_subnetworks in constraints.pools")
        if self._problem.previous is not None:
            names.append("previous")
        if names:
            raise InputError(names[0], f"cannot honour {' or '.join(names)}")


def _note(remarks: Sequence[str | None], left_out: Sequence[str]) -> str:
    without = f"without {', '.join(left_out)}" if left_out else None
    return "; ".join(filter(None, (*remarks, without)))
