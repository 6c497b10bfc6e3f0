import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.special import digamma, exp1

from cellfree_net.solver import Assignment, Constraints, PathLoss, Radio, Sites, network_from_sites
from testbed.networks import Case
from tests.solver.twins import codes, evaluated, monte_carlo, network_of, solved


def together(num_ues, num_bs):
    return Assignment(np.zeros(num_ues), np.zeros(num_bs))


@pytest.mark.parametrize("snr", [0.01, 1.0, 1e4, 1e30])
def test_one_link_has_the_rayleigh_closed_form(snr):
    capacity = evaluated(network_of([[snr]]), together(1, 1)).capacity
    exact = np.exp(1 / snr) * exp1(1 / snr) / np.log(2)
    assert capacity.sum_bps_hz == pytest.approx(exact, rel=0.01)
    assert 0 < capacity.std_error_bps_hz < 0.0025 * exact


def test_a_faint_network_carries_its_received_power():
    snr = np.random.default_rng(0).random((3, 4)) * 1e-15
    capacity = evaluated(network_of(snr), together(3, 4)).capacity
    assert capacity.sum_bps_hz == pytest.approx(snr.sum() / np.log(2), rel=1e-6, abs=0)


@pytest.mark.parametrize(("num_ues", "num_bs"), [(3, 5), (3, 80), (52, 60)])
@pytest.mark.parametrize("snr", [1e12, 1e35])
def test_interference_is_cancelled_exactly_at_any_snr(num_ues, num_bs, snr):
    """One UE, whose receiver nulls the others, keeps a Gamma(L - K + 1) gain."""
    ue = np.minimum(np.arange(num_ues), 1)
    network = network_of(np.full((num_ues, num_bs + 1), snr))
    result = evaluated(network, Assignment(ue, np.r_[np.zeros(num_bs), 1]))
    exact = (np.log(snr) + digamma(num_bs - num_ues + 1)) / np.log(2)
    assert result.subnetworks[0].capacity_bps_hz == pytest.approx(exact, rel=0.01)


@pytest.mark.parametrize(
    ("case", "antennas", "draws"),
    [
        (Case("uniform", 12, 9, 4), 1, 30_000),
        (Case("city", 10, 6, 5), 4, 3_000),
        (Case("hall", 120, 12, 40), 1, 4_000),
        (Case("sparse", 60, 100, 30), 1, 100),
    ],
    ids=str,
)
def test_each_subnetwork_matches_an_independent_monte_carlo(case, antennas, draws):
    snr = case.network(1).snr.toarray()
    result = solved(network_of(snr, antennas), case.max_ues, "bssr")
    expected = monte_carlo(snr, result.assignment(), draws, antennas)
    predicted = [part.capacity_bps_hz for part in result.subnetworks]
    assert predicted == pytest.approx(expected, rel=0.01)
    assert result.capacity.sum_bps_hz == pytest.approx(expected.sum(), rel=0.006)


def test_the_standard_error_is_the_spread_over_seeds():
    network = Case("uniform", 8, 6, 3).network(1)
    runs = [solved(network, 3, "p4", seed=seed).capacity for seed in range(40)]
    spread = np.std([run.sum_bps_hz for run in runs], ddof=1)
    assert spread == pytest.approx(np.mean([run.std_error_bps_hz for run in runs]), rel=0.35)


@pytest.mark.parametrize("exponent", [2.0, 4.0])
def test_dropping_weak_links_moves_the_prediction_by_under_one_percent(exponent):
    rng = np.random.default_rng(2)
    ues, bss = rng.random((2_600, 2)), rng.random((400, 2))
    thinned = network_from_sites(
        Sites(ues), Sites(bss), path_loss=PathLoss(exponent=exponent), radio=Radio(10), max_ues=20
    )
    assert thinned.snr.nnz < 2_600 * 400 / 5
    result = solved(thinned, 20, effort="fast")
    full = evaluated(network_of(10 * cdist(ues, bss) ** -exponent), result.assignment())
    assert result.capacity.sum_bps_hz == pytest.approx(full.capacity.sum_bps_hz, rel=0.01)
    assert result.sum_cut == pytest.approx(full.sum_cut, rel=0.01)


def test_the_closed_forms_by_hand():
    result = evaluated(network_of([[6, 1], [2, 12]]), Assignment([0, 1], [0, 1]))
    assert result.sum_cut == pytest.approx(2 * (1 + 2))
    assert result.capacity.diagonal_bps_hz == pytest.approx(np.log2(3) + np.log2(7))
    assert result.capacity.lower_bound_bps_hz == pytest.approx(np.log2(9 * 14 / 2.5**2))


def test_the_cut_does_not_cancel_against_a_strong_link():
    result = evaluated(network_of([[1e20, 1e-3], [1e-3, 1e20]]), Assignment([0, 1], [0, 1]))
    assert result.sum_cut == pytest.approx(4e-3)


def test_per_ue_figures_and_the_starved_subnetwork():
    snr = [[1e6, 0], [0, 0.01], [0, 0.01]]
    result = evaluated(network_of(snr), Assignment([0, 1, 1], [0, 1]))
    rich, poor = (part.capacity_per_ue_bps_hz for part in result.subnetworks)
    assert poor == result.subnetworks[1].capacity_bps_hz / 2 == result.capacity.min_per_ue_bps_hz
    jain = (rich + 2 * poor) ** 2 / (3 * (rich**2 + 2 * poor**2))
    assert result.capacity.jain_index == pytest.approx(jain)
    assert codes(result) == {"starved_subnetwork", "uneven_rates"}


def test_an_evaluation_lists_broken_limits_and_keeps_the_numbers():
    given = Assignment([7, 7, 7, 2], [7, 7, 7, 4])
    result = evaluated(network_of(np.ones((4, 4))), given, Constraints(2, max_base_stations=2))
    assert result.ue_subnetwork == [7, 7, 7, 2]
    assert {(broken.constraint, broken.subnetwork) for broken in result.violations} == {
        ("min_base_stations", 2),
        ("max_ues", 7),
        ("max_base_stations", 7),
    }
    assert [part.capacity_bps_hz for part in result.subnetworks][:2] == [0, 0]
    assert {"unheard_ue", "idle_subnetwork"} <= codes(result)
