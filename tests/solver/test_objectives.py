import math
from typing import get_args

import numba
import numpy as np
import pytest

from cellfree_net.solver import Assignment, Objective, Options
from cellfree_net.solver.kernels.simd import WIDTH, load, store
from cellfree_net.solver.objectives import (
    CAPACITY_UTILITIES,
    UTILITIES,
    capacity_formula,
    rate_formula,
)


@numba.njit
def in_a_kernel(number, capacity, num_ues):
    return capacity_formula(number, capacity, num_ues, 1e-4)


@numba.njit
def on_a_vector(rates):
    store(rates, 0, 0, rate_formula(load(rates, 0, 0)))
    return rates[0]


@pytest.mark.parametrize("name", get_args(Objective))
def test_kernels_get_each_objectives_own_formula(name):
    utility = UTILITIES[name]
    assert utility.needs_rates == Options(objective=name).is_of_rates
    if utility.needs_rates:
        rates = np.linspace(0, 9, WIDTH)
        assert on_a_vector(np.float32([rates])) == pytest.approx(utility.of_ues(rates), rel=1e-5)
        return
    for case in [(7.5, 3), (0.0, 2), (0.0, 0)]:
        expected = utility.formula(*case, 1e-4)
        assert in_a_kernel(CAPACITY_UTILITIES.index(utility), *case) == pytest.approx(expected)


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
