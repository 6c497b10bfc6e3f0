import math
from typing import get_args

import numba
import numpy as np
import pytest

from cellfree_net.solver import Assignment, Constraints, Effort, Objective, Options, Problem, solve
from cellfree_net.solver.kernels.simd import WIDTH, load, store
from cellfree_net.solver.model.objectives import UTILITIES
from cellfree_net.solver.model.objectives.tuning import tuning_for
from cellfree_net.solver.search.refinement.formulas import (
    CAPACITY_UTILITIES,
    RATE_UTILITIES,
    capacity_formula,
    rate_formula,
)
from testbed.networks import Case


@numba.njit
def in_a_kernel(number, capacity, num_ues):
    return capacity_formula(number, capacity, num_ues, 1e-4)


@numba.njit
def on_a_vector(number, rates):
    store(rates, 0, 0, rate_formula(number, load(rates, 0, 0)))
    return rates[0]


@pytest.mark.parametrize("name", get_args(Objective))
def test_kernels_get_each_objectives_own_formula(name):
    utility = UTILITIES[name]
    if Options(objective=name).is_of_rates:
        rates = np.linspace(0, 9, WIDTH)
        found = on_a_vector(RATE_UTILITIES.index(utility), np.float32([rates]))
        assert found == pytest.approx(utility.of_ues(rates), rel=1e-5)
        return
    for case in [(7.5, 3), (0.0, 2), (0.0, 0)]:
        expected = utility.formula(*case, 1e-4)
        assert in_a_kernel(CAPACITY_UTILITIES.index(utility), *case) == pytest.approx(expected)


def test_every_objective_is_named_in_the_options():
    assert set(UTILITIES) == set(get_args(Objective))


@pytest.mark.parametrize("name", get_args(Objective))
@pytest.mark.parametrize("size", [(6, 6), (12, 4), (40, 50), (60, 10), (500, 200), (10**5, 25_000)])
def test_more_effort_is_more_work_at_every_size(name, size):
    tunings = [tuning_for(UTILITIES[name].tunings, each, *size) for each in get_args(Effort)]
    assert np.diff([0] + [each.refinement.work for each in tunings]).min() > 0
    assert np.diff([0] + [each.coarse.sweeps for each in tunings]).min() > 0


@pytest.mark.parametrize("name", get_args(Objective))
def test_the_search_comes_close_to_brute_force(name):
    network = Case("city", 5, 4, 3).network(0)

    def value(algorithm):
        result = solve(Problem(network, Constraints(3), Options(algorithm, name)))
        capacities = [each.capacity_bps_hz for each in result.subnetworks]
        rates = np.array([ue.uplink_bps_hz for ue in result.ues])
        return UTILITIES[name].of_assignment(result.assignment(), capacities, rates, np.ones(5))

    assert value("search") == pytest.approx(value("brute_force"), rel=0.02, abs=0.05)


@pytest.mark.parametrize("utility", CAPACITY_UTILITIES)
def test_the_scale_is_the_inverse_of_the_slope(utility):
    slope = (utility.formula(12.001, 4, 0) - utility.formula(12, 4, 0)) / 0.001
    assert slope * utility.capacity_per_utility(3) == pytest.approx(1, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("sum_capacity", 11),
        ("proportional_fair", math.log(3 * 3 * 5)),
        ("fair_rates", math.log(4.001 * 0.001**2 * 3.001)),
    ],
)
def test_the_objectives_by_hand(name, value):
    figures = np.array([[6, 5, 0], [4, 0, 3], [1, 2, 1]])
    assignment = Assignment([0, 0, 4], [0, 4, 7])
    assert UTILITIES[name].of_assignment(assignment, *figures) == pytest.approx(value)
