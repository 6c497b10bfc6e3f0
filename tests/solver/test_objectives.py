import math
from typing import get_args

import numba
import pytest

from cellfree_net.solver import Assignment, Objective
from cellfree_net.solver.objectives import UTILITIES, compiled_formula, formula_number


@numba.njit
def in_a_kernel(number, capacity, num_ues):
    return compiled_formula(number, capacity, num_ues, 1e-4)


@pytest.mark.parametrize("name", get_args(Objective))
def test_kernels_get_each_objectives_own_formula(name):
    utility = UTILITIES[name]
    for case in [(7.5, 3), (0.0, 2), (0.0, 0)]:
        expected = utility.formula(*case, 1e-4)
        assert in_a_kernel(formula_number(utility), *case) == pytest.approx(expected)


@pytest.mark.parametrize("name", get_args(Objective))
def test_the_scale_is_the_inverse_of_the_slope(name):
    utility = UTILITIES[name]
    slope = (utility.of_subnetwork(12.001, 4) - utility.of_subnetwork(12, 4)) / 0.001
    assert slope * utility.capacity_per_utility(3) == pytest.approx(1, rel=1e-3)


def test_the_objectives_by_hand():
    assignment, capacities = Assignment([0, 0, 4], [0, 4, 7]), [6, 5, 0]
    assert UTILITIES["sum_capacity"].of_assignment(assignment, capacities) == 11
    fair = UTILITIES["proportional_fair"].of_assignment(assignment, capacities)
    assert fair == pytest.approx(math.log(3 * 3 * 5))
