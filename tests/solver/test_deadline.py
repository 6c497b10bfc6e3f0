"""What a deadline leaves out. How well it is kept is a matter for benchmarks/."""

import time
from dataclasses import replace

import numpy as np
import pytest

from cellfree_net.solver import Constraints, Control, InputError, Options, Problem, solve
from testbed.networks import Case
from testbed.traces import in_force, trace
from tests.solver.operators import broken, plan_of
from tests.solver.twins import codes, evaluated, geometric_mean, solved, uplink_of, warned

LIMITS = Constraints(8)


def late(network, previous=None, **options):
    problem = Problem(network, LIMITS, Options(**options, deadline_s=5), previous)
    return solve(problem, Control(accepted_at=time.monotonic() - 6))


@pytest.fixture(scope="module")
def rounds():
    """A plan, and the network after some UEs have left, others have joined and a BS has failed."""
    first, second = (replace(each, pilot_length=8) for each in trace(Case("", 200, 100, 8), 1, 3))
    return solved(first, 8, objective="fair_rates", effort="fast"), second


@pytest.mark.parametrize("algorithm", ["search", "p4", "bc2f", "bssr"])
@pytest.mark.parametrize("num_ues", [40, 150])
def test_a_late_job_gets_a_feasible_plan_of_neighbours(algorithm, num_ues):
    network = Case("city", num_ues, 50, 8).network(0)
    result = late(network, algorithm=algorithm)
    assert result.termination == "time_limit"
    assert broken(LIMITS, *plan_of(result)) == set()
    if algorithm != "bssr":
        good = solved(network, 8, effort="fast")
        assert result.capacity.sum_bps_hz > 0.7 * good.capacity.sum_bps_hz


def test_a_late_replan_is_the_mended_previous_plan_with_its_pilots(rounds):
    plan, network = rounds
    before = {ue.id: ue.pilot for ue in plan.ues}
    previous = in_force(network, plan, 0.1)
    pilots = [before.get(name, -1) for name in network.ue_ids]
    previous = replace(previous, assignment=replace(previous.assignment, pilots=pilots))
    result = late(network, previous, objective="fair_rates")
    assert (result.handovers, result.moved_base_stations) == ([], [])
    assert result.changes
    assert all(ue.pilot == before.get(ue.id, ue.pilot) and 0 <= ue.pilot < 8 for ue in result.ues)


def test_a_hurried_prediction_says_so_and_its_errors_are_honest(rounds):
    network = replace(rounds[1], downlink_gain=np.ones(rounds[1].num_ues))
    result = late(network)
    careful = evaluated(network, result.assignment())
    errors = np.array([ue.uplink_std_error_bps_hz for ue in result.ues])
    deviations = (uplink_of(result) - uplink_of(careful))[errors > 0] / errors[errors > 0]
    assert np.sqrt(np.mean(deviations**2)) < 1.3
    assert result.rates.uplink.sum_bps_hz == pytest.approx(
        careful.rates.uplink.sum_bps_hz, rel=0.02
    )
    assert result.rates.downlink.sum_bps_hz == pytest.approx(
        careful.rates.downlink.sum_bps_hz, rel=0.06
    )
    assert len(warned(result, "hurried_prediction")) > network.num_ues / 2
    assert "hurried_prediction" not in codes(careful)


def test_a_hurried_replan_wins_most_of_what_an_unhurried_one_does(rounds, monkeypatch):
    plan, network = rounds
    problem = Problem(
        network, LIMITS, Options(objective="fair_rates"), in_force(network, plan, 0.1)
    )
    unhurried, mended = solve(problem), late(network, problem.previous, objective="fair_rates")
    ticks = iter(np.arange(0, 100, 0.0005))  # A clock that counts how often it is read.
    monkeypatch.setattr("cellfree_net.solver.runtime.clock.now", lambda: next(ticks))
    hurried = solve(replace(problem, options=replace(problem.options, deadline_s=0.1)))
    monkeypatch.undo()
    low, found, high = (
        geometric_mean(evaluated(network, replace(each.assignment(), pilots=None)))
        for each in (mended, hurried, unhurried)
    )
    assert (hurried.termination, len(hurried.handovers) <= 20) == ("time_limit", True)
    assert found - low > 0.6 * (high - low)


def test_a_deadline_that_is_far_off_changes_nothing():
    network = Case("city", 40, 30, 8).network(0)
    plain, timed = (solved(network, 8, deadline_s=each) for each in (None, 1000))
    assert replace(plain, solve_time_s=0) == replace(timed, solve_time_s=0)


def test_a_short_deadline_takes_the_quick_queue_and_none_is_negative():
    network = Case("city", 40, 30, 8).network(0)
    assert Problem(network, LIMITS, Options("p4", deadline_s=100)).may_run_long
    assert not Problem(network, LIMITS, Options("p4", deadline_s=1)).may_run_long
    with pytest.raises(InputError, match=r"solver\.deadline_s"):
        Options(deadline_s=0)
