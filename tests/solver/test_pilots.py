import itertools
from dataclasses import replace

import numpy as np
import pytest

from cellfree_net.solver import Assignment, InputError, Previous
from testbed.networks import Case
from testbed.textbook import greedy_pilots
from tests.solver.twins import evaluated, geometric_mean, network_of, solved


def with_pilots(case, seed=0):
    return replace(case.network(seed), pilot_length=case.max_ues)


@pytest.mark.parametrize("kind", ["uniform", "city", "shadowed", "hall", "sparse"])
def test_the_pilots_beat_the_books_greedy_rule(kind):
    network = with_pilots(Case(kind, 40, 24, 8))
    ours = solved(network, 8, "bssr")
    book = evaluated(network, replace(ours.assignment(), pilots=greedy_pilots(network)))
    assert geometric_mean(ours) > 1.01 * geometric_mean(book)


@pytest.mark.parametrize("seed", range(3))
def test_the_pilots_are_near_the_best_of_all(seed):
    network = replace(Case("city", 6, 5, 3).network(seed), pilot_length=2)
    ours = solved(network, 3, "p4")
    patterns = [(0, *rest) for rest in itertools.product((0, 1), repeat=5)]
    plans = (replace(ours.assignment(), pilots=pattern) for pattern in patterns)
    assert geometric_mean(ours) > 0.95 * max(geometric_mean(evaluated(network, p)) for p in plans)


def test_with_enough_pilots_no_two_ues_share_one():
    result = solved(replace(Case("city", 9, 6, 3).network(0), pilot_length=12), 3)
    assert len({ue.pilot for ue in result.ues}) == 9


@pytest.mark.parametrize("objective", ["sum_capacity", "fair_rates"])
def test_replanning_keeps_pilots_unless_a_change_pays(objective):
    network = with_pilots(Case("city", 60, 40, 6))
    before = solved(network, 6, objective=objective).assignment()
    before = replace(before, pilots=5 - before.pilots)

    def replanned(pilots):
        previous = Previous(replace(before, pilots=pilots), 0)
        return solved(network, 6, previous=previous, objective=objective, seed=1)

    again = replanned(before.pilots)
    assert np.count_nonzero(again.assignment().pilots != before.pilots) <= 2
    mended = replanned(np.r_[np.zeros(10), -1, 6, before.pilots[12:]])
    assert geometric_mean(mended) > 0.97 * geometric_mean(again)
    assert np.mean(mended.assignment().pilots[12:] == before.pilots[12:]) > 0.7


@pytest.mark.parametrize(
    ("pilot_length", "pilots", "message"),
    [
        (None, [0, 0], "pilots: pilot numbers need network.radio.pilot_length"),
        (2, [0, 2], "pilots: UE 'ue-1' has pilot 2, .* from 0 to 1"),
        (2, [0], "pilots: it has 1 numbers for 2 UEs"),
    ],
)
def test_an_evaluations_own_pilots_are_checked(pilot_length, pilots, message):
    with pytest.raises(InputError, match=message):
        evaluated(network_of(np.ones((2, 1)), 1, pilot_length), Assignment([0, 0], [0], pilots))
