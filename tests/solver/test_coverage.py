"""A UE that some BS hears is heard in its own subnetwork."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from cellfree_net.solver import Assignment, Previous
from testbed.networks import Case
from tests.solver.twins import network_of, solved, warned

OBJECTIVES = ["sum_capacity", "proportional_fair", "fair_rates"]


def unheard(snr, result):
    own = np.array(result.ue_subnetwork)[:, None] == np.array(result.bs_subnetwork)
    return np.count_nonzero(snr.any(axis=1) & ~(snr * own).any(axis=1))


@pytest.fixture(scope="module")
def reports():
    return Case("very_sparse", 600, 150, 10).network(0).snr.toarray()


@pytest.fixture(scope="module", params=OBJECTIVES)
def planned(request, reports):
    return request.param, solved(network_of(reports), 10, objective=request.param, effort="fast")


def test_a_full_and_very_sparse_network_leaves_nobody_unheard(reports, planned):
    assert unheard(reports, planned[1]) == 0
    assert warned(planned[1], "unheard_ue") == []


@pytest.mark.parametrize("cap", [None, 40])
def test_failed_bss_leave_nobody_unheard_who_can_be_heard(reports, planned, cap):
    objective, plan = planned
    snr, before = reports[:, 12:], plan.assignment()
    previous = Previous(replace(before, bs=before.bs[12:]), cap)
    result = solved(network_of(snr), 10, previous=previous, objective=objective, effort="fast")
    assert unheard(snr, result) == 0
    assert cap is None or len(result.handovers) <= cap


def test_newcomers_are_heard_without_any_handover(reports, planned):
    objective, staying = planned[0], 570
    before = solved(network_of(reports[:staying]), 10, objective=objective, effort="fast")
    previous = Previous(Assignment(before.ue_subnetwork + [-1] * 30, before.bs_subnetwork), 0)
    result = solved(network_of(reports), 10, previous=previous, objective=objective, effort="fast")
    assert result.handovers == []
    assert unheard(reports, result) <= (0 if objective == "fair_rates" else 1)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_only_handover_goes_to_the_unheard_ue_and_not_to_the_largest_gain(objective):
    snr = np.array([[0, 0.01, 0], [1, 0, 1e6], [5, 0, 0], [0, 5, 0], [0, 0, 5]])
    previous = Previous(Assignment([0, 0, 0, 1, 2], [0, 1, 2]), 1)
    result = solved(
        network_of(snr), 3, previous=previous, objective=objective, limits={"max_base_stations": 1}
    )
    assert result.handovers == ["ue-0"]


@pytest.mark.parametrize("seed", range(20))
def test_fair_rates_leaves_no_more_unheard_than_it_must(seed):
    """At best each BS is a subnetwork, so the bound is a maximum matching of UEs to places."""
    rng = np.random.default_rng(seed)
    num_ues, max_ues = (30, 150)[seed % 2], int(rng.choice([2, 3, 5]))
    shape = num_ues, int(num_ues / max_ues * rng.uniform(1.05, 1.6)) + 1
    snr = 10 ** rng.normal(1, 1.5, shape) * (rng.random(shape) < rng.uniform(1, 3) / shape[1])
    places = csr_array(np.repeat(snr, max_ues, axis=1))
    matched = np.count_nonzero(maximum_bipartite_matching(places) >= 0)
    result = solved(network_of(snr), max_ues, objective="fair_rates", effort="fast")
    assert unheard(snr, result) == np.count_nonzero(snr.any(axis=1)) - matched


@pytest.mark.parametrize("algorithm", ["search", "brute_force"])
def test_the_sum_gives_up_capacity_to_hear_a_weak_ue(algorithm):
    snr = np.array([[1e4, 0], [1e4, 1], [1e-3, 0], [0, 1e4]])
    assert unheard(snr, solved(network_of(snr), 2, algorithm)) == 0
