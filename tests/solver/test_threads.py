"""A seed has one answer: on any number of threads, and in any process."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from cellfree_net.solver import Constraints, Control, Options, Problem, dump_problem, solve
from testbed.networks import Case, grid_pools
from testbed.traces import in_force
from tests.solver.operators import broken, changed, plan_of

IN_ANOTHER_PROCESS = """
import sys
from cellfree_net.solver import Control, load_problem, solve
result = solve(load_problem(sys.stdin.buffer.read()), Control(2))
print(result.ue_subnetwork, result.bs_subnetwork, result.capacity, result.rates)
"""


def answer(problem, threads):
    result = solve(problem, Control(threads))
    assert result.termination == "completed"
    return replace(result, solve_time_s=0)


@pytest.fixture(scope="module")
def network():
    """Large enough for the coarse annealing to have parts, and for several regions to be out."""
    city = Case("city", 700, 200, 6).network(0)
    return replace(city, pilot_length=6, downlink_gain=np.ones(700))


@pytest.mark.parametrize("objective", ["sum_capacity", "fair_rates"])
@pytest.mark.extended
def test_threads_change_no_answer_and_break_no_limit(network, objective):
    pools = [replace(pool, max_subnetworks=34) for pool in grid_pools(network, 2)]
    limits, options = Constraints(6, pools=pools), Options(objective=objective, effort="fast")
    plan = answer(Problem(network, limits, options), 1)
    assert plan == answer(Problem(network, limits, options), 3)

    moved = replace(network, snr=network.snr[np.r_[np.arange(40)[::-1], 40:700]])
    locks = {"locked_ues": network.ue_ids[::9], "locked_base_stations": network.bs_ids[::9]}
    previous = replace(in_force(moved, plan, 0.04), max_moved_base_stations=7, **locks)
    replanned = answer(Problem(moved, limits, options, previous), 3)
    assert replanned == answer(Problem(moved, limits, options, previous), 1)
    assert broken(limits, *plan_of(replanned), previous, *plan_of(plan)) == set()
    assert 0 < len(changed(plan_of(plan)[0], plan_of(replanned)[0])) <= 28


@pytest.mark.parametrize("objective", ["sum_capacity", "fair_rates"])
def test_a_small_networks_starts_give_one_answer_on_any_threads(objective):
    small = replace(Case("uniform", 30, 70, 8).network(0), pilot_length=8)
    problem = Problem(small, Constraints(8), Options(objective=objective))
    assert answer(problem, 1) == answer(problem, 2) == answer(problem, 5)


@pytest.mark.extended
def test_another_process_gives_the_same_answer(network):
    problem = Problem(network, Constraints(6), Options(objective="fair_rates", effort="fast"))
    result, command = answer(problem, 1), [sys.executable, "-c", IN_ANOTHER_PROCESS]
    run = subprocess.run(command, input=dump_problem(problem), capture_output=True, check=True)
    expected = result.ue_subnetwork, result.bs_subnetwork, result.capacity, result.rates
    assert run.stdout.decode().strip() == " ".join(map(str, expected))
