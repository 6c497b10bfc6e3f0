import numpy as np
import pytest

from cellfree_net.solver import Assignment, InputError, Previous
from testbed.networks import Case, uniform
from tests.solver.twins import codes, evaluated, network_of, solved


@pytest.fixture(scope="module", params=[40, 200])
def moved(request):
    """A plan with numbers that have gaps, and the network after its UEs have walked on."""
    rng = np.random.default_rng(request.param)
    ues, bss = rng.random((request.param, 2)), rng.random((request.param // 2, 2))
    before = solved(uniform(ues, bss, 10), 10).assignment()
    network = uniform(ues + rng.normal(0, 0.05, ues.shape), bss, 10)
    return network, Assignment(3 * before.ue + 5, 3 * before.bs + 5)


@pytest.mark.parametrize("cap", [0, 1, 6, None])
def test_the_cap_holds_and_the_changes_are_listed(moved, cap):
    network, before = moved
    result = solved(network, 10, previous=Previous(before, cap))
    after = result.assignment()
    assert result.handovers == [f"ue-{ue}" for ue in np.flatnonzero(after.ue != before.ue)]
    assert result.moved_base_stations == [f"bs-{b}" for b in np.flatnonzero(after.bs != before.bs)]
    assert cap is None or len(result.handovers) <= cap
    assert list(after.numbers()) == list(before.numbers())
    assert result.capacity.sum_bps_hz >= evaluated(network, before).capacity.sum_bps_hz
    assert "handovers_forced" not in codes(result)


def test_handovers_win_most_of_a_fresh_solve_back(moved):
    network, before = moved
    stale, fresh = evaluated(network, before), solved(network, 10)
    result = solved(network, 10, previous=Previous(before))
    assert result.capacity.sum_bps_hz > stale.capacity.sum_bps_hz
    assert result.capacity.sum_bps_hz > 0.96 * fresh.capacity.sum_bps_hz


@pytest.mark.parametrize("seed", range(6))
def test_an_optimal_previous_assignment_is_never_made_worse(seed):
    network = Case("uniform", 6, 4, 3).network(seed)
    best = solved(network, 3, "brute_force")
    result = solved(network, 3, previous=Previous(best.assignment()))
    assert result.capacity.sum_bps_hz >= best.capacity.sum_bps_hz


def test_a_tighter_limit_forces_the_fewest_handovers_and_says_so():
    network = Case("uniform", 12, 8, 4).network(0)
    before = Assignment(np.repeat([0, 1], 6), np.repeat([0, 1], 4))
    result = solved(network, 4, previous=Previous(before, 1))
    assert len(result.handovers) == 4
    assert any("force 4 handovers" in warning.message for warning in result.warnings)


def test_sites_are_matched_by_id_and_newcomers_are_no_handovers():
    network = network_of([[0.1, 50], [50, 0.1], [40, 0.1]])
    previous = Previous.from_ids(network, {"ue-1": 4, "ue-0": 9, "left": 4}, {"bs-0": 4}, 0)
    result = solved(network, 2, previous=previous)
    assert (result.ue_subnetwork, result.bs_subnetwork) == ([9, 4, 4], [4, 9])
    assert result.handovers == result.moved_base_stations == []


def test_subnetworks_merge_when_ues_leave_if_handovers_allow():
    network = Case("city", 8, 9, 4).network(1)
    before = Assignment([0, 0, 0, 1, 1, 1, 2, 2], np.arange(9) % 3)
    assert len(solved(network, 4, previous=Previous(before, 0)).subnetworks) == 3
    assert len(solved(network, 4, previous=Previous(before)).subnetworks) == 2


def test_a_previous_assignment_of_other_ids_is_refused():
    network = network_of(np.ones((2, 2)))
    with pytest.raises(InputError, match="previous: none of its"):
        solved(network, 1, previous=Previous.from_ids(network, {"a": 0}, {"b": 0}))
