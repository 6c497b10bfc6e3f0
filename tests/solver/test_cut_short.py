"""A solve that is stopped at any moment has a feasible plan, no worse than one with no time."""

from dataclasses import replace
from functools import cache
from itertools import count

import numpy as np
import pytest

from cellfree_net.solver import Constraints, Control, Options, Previous, Problem, solve
from testbed.networks import Case, grid_pools
from tests.solver.operators import broken, plan_of

# Of the objective. The search compares plans by estimates, and each run has other random numbers.
ABOUT = 0.97
LIMIT_S = 1_000.0

TINY, SMALL, LARGE = Case("city", 12, 9, 4), Case("city", 30, 20, 6), Case("city", 130, 50, 10)
RATES = {"objective": "fair_rates", "effort": "fast"}
POWERS = RATES | {"power_control": True}
KINDS = {
    "capacity": (SMALL, {"effort": "fast"}),
    "rates": (SMALL, RATES),
    "rates, the paper's setting": (Case("uniform", 100, 50, 10), {"objective": "fair_rates"}),
    "powers": (SMALL, POWERS),
    "powers that do not pay": (Case("campus", 21, 30, 10), POWERS | {"effort": "balanced"}),
    "minimums": (TINY, POWERS | {"min_rate_bps_hz": 0.4}),
    "large, capacity": (LARGE, {"effort": "fast"}),
    "large, powers": (LARGE, POWERS),
    "large, hot spots": (Case("hotspots", 200, 70, 10), RATES),
    "few reports": (Case("very_sparse", 50, 30, 10), RATES),
    "pools": (SMALL, RATES),
    "re-plan, capacity": (SMALL, {"effort": "fast"}),
    "re-plan, powers": (SMALL, POWERS),
    "re-plan, minimums": (TINY, POWERS | {"min_rate_bps_hz": 0.4}),
    "re-plan, large": (LARGE, POWERS | {"effort": "balanced"}),
    "scheduler": (SMALL, POWERS | {"effort": "balanced"}),
    "re-plan, scheduler": (SMALL, POWERS),
    "half awake": (SMALL, RATES),
    "half awake, scheduler": (SMALL, POWERS),
    "p4": (Case("city", 12, 8, 4), {"algorithm": "p4"}),
    "bc2f": (Case("city", 16, 10, 4), {"algorithm": "bc2f"}),
    "brute force": (Case("city", 4, 3, 2), {"algorithm": "brute_force", "objective": "fair_rates"}),
}
# A solve reads the clock up to hundreds of times, so `make test` stops it at only so many.
QUICK_STOPS = 3


@cache
def problem_of(kind):
    case, options = KINDS[kind]
    network = replace(case.network(1), pilot_length=case.max_ues)
    network = network.with_scheduler(0.5) if "scheduler" in kind else network
    limits = Constraints(case.max_ues, pools=grid_pools(network, 2) if kind == "pools" else None)
    if kind.startswith("half awake"):
        limits = replace(limits, max_awake_base_stations=case.num_bs // 2)
    problem = Problem(network, limits, Options(**options))
    if not kind.startswith("re-plan"):
        return problem
    moved = replace(network, snr=network.snr[np.r_[np.arange(8)[::-1], 8 : case.num_ues]])
    return replace(problem, network=moved, previous=Previous(solve(problem).assignment(), 4))


class Clock:
    """Counts its readings until the algorithm has returned, and stops the solve at one of them."""

    def __init__(self, how, stop_at):
        self.how, self.stop_at, self.readings, self.control = how, stop_at, 0, Control()

    def now(self):
        self.readings += not self.control.scoring
        if self.how == "short limit":  # The search sees the end coming, and thins its work.
            return LIMIT_S * self.readings / self.stop_at
        if self.how == "cancel":
            self.control.cancelled |= self.readings >= self.stop_at
            return 0.0
        return 2 * LIMIT_S * (self.readings >= self.stop_at)


def run(problem, clock):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("cellfree_net.solver.runtime.clock.now", clock.now)
        options = replace(problem.options, time_limit_s=LIMIT_S)
        return solve(replace(problem, options=options), clock.control)


def merit(problem, result):
    """Each algorithm's own objective. A missed minimum costs as much as it does in the search."""
    if problem.algorithm in ("p4", "bc2f"):
        return 1 / result.sum_cut
    if problem.options.objective != "fair_rates":
        return result.capacity.sum_bps_hz
    missed = np.mean(result.uplink_bps_hz < problem.min_rates_bps_hz)
    return result.rates.uplink.geometric_mean_bps_hz * np.exp(-3 * missed)


def on_members(problem):
    """Under a scheduler, `max_ues` limits the layers instead."""
    if problem.network.activity is None:
        return problem.limits
    return replace(problem.limits, max_ues=problem.network.num_ues)


def assert_never_worthless(kind, how, most_stops):
    problem, unhurried = problem_of(kind), Clock("time limit", np.inf)
    with_plenty = merit(problem, run(problem, unhurried))
    # The first two readings start the clock.
    with_no_time = merit(problem, run(problem, Clock("time limit", 3)))
    assert problem.previous or with_no_time > 0.2 * with_plenty
    stops = np.arange(3, unhurried.readings + 2)
    for stop_at in np.random.default_rng(0).permutation(stops)[:most_stops].tolist():
        result = run(problem, Clock(how, stop_at))
        assert broken(on_members(problem), *plan_of(result)) == set(), stop_at
        assert len(result.handovers or ()) <= 4, stop_at
        assert (result.power_backoff_db is not None) == problem.options.power_control, stop_at
        assert merit(problem, result) >= ABOUT * with_no_time, stop_at


@pytest.mark.parametrize("how", ["time limit", "short limit"])
@pytest.mark.parametrize("kind", KINDS)
def test_stopped_at_some_readings_of_the_clock(kind, how):
    assert_never_worthless(kind, how, QUICK_STOPS)


@pytest.mark.extended
@pytest.mark.parametrize("how", ["time limit", "short limit", "cancel"])
@pytest.mark.parametrize("kind", KINDS)
def test_stopped_at_every_reading_of_the_clock(kind, how):
    assert_never_worthless(kind, how, None)


@pytest.mark.parametrize("kind", ["rates", "powers", "re-plan, large", "re-plan, minimums"])
def test_a_deadline_that_passes_at_any_reading(kind, monkeypatch):
    """It is so short that a re-plan takes its hurried steps. An evaluation scores the plans."""
    problem, deadline_s = problem_of(kind), 0.03
    problem = replace(problem, options=replace(problem.options, deadline_s=deadline_s))

    def merit_after(readings):
        ticks = count(0, deadline_s / readings)
        with monkeypatch.context() as patch:
            patch.setattr("cellfree_net.solver.runtime.clock.now", ticks.__next__)
            result = solve(problem)
        assert broken(problem.limits, *plan_of(result)) == set()
        return merit(problem, solve(Problem(problem.network, None, assignment=result.assignment())))

    merits = [merit_after(readings) for readings in (0.01, *range(1, 150, 7))]
    assert min(merits) >= ABOUT * merits[0]
    assert max(merits) > 1.05 * merits[0]


@pytest.mark.parametrize("kind", ["powers", "minimums", "large, powers"])
def test_the_plan_for_a_hard_stop_never_falls_back_to_a_raw_start(kind):
    """A worker scores `control.best` if the algorithm does not return in time."""
    problem, seen = problem_of(kind), []

    class Watched(Control):
        def __setattr__(self, name, value):
            super().__setattr__(name, value)
            seen.extend([value] if name == "best" and value is not None else [])

    solve(problem, Watched())
    planned = [plan for plan in seen if plan.pilots is not None]
    scored = (solve(Problem(problem.network, None, assignment=plan)) for plan in planned)
    merits = np.array([merit(problem, result) for result in scored])
    assert seen[-len(planned) :] == planned
    assert all(plan.power_backoff_db is not None for plan in planned)
    assert (merits >= ABOUT * np.maximum.accumulate(merits)).all()
