"""A modem's SINR gap and highest rate, in the prediction and in planning."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from scipy.special import exp1

from cellfree_net.solver import (
    Assignment,
    Constraints,
    Control,
    InputError,
    Options,
    Problem,
    Radio,
    network_from_matrix,
)
from cellfree_net.solver.model.modem import Modem
from cellfree_net.solver.prediction.draws import by_qr
from cellfree_net.solver.prediction.draws.fading import Links, channels
from cellfree_net.solver.prediction.draws.sampler import Sampler
from cellfree_net.solver.prediction.faded_rate import formula_with
from cellfree_net.solver.search.context import new_context
from cellfree_net.solver.search.refinement.region import whole_region
from cellfree_net.solver.search.timer import Timer
from testbed.networks import Case
from tests.solver import rate_twin
from tests.solver.rate_twin import assert_near_twin, with_downlink
from tests.solver.twins import codes, evaluated, network_of, solved, uplink_of

GAP_DB, CAP = 2.5, 5.55
GAP = 10 ** (GAP_DB / 10)
ALONE = Assignment([0], [0])


def with_modem(network, cap=CAP, **fields):
    return replace(network, sinr_gap_db=GAP_DB, max_rate_bps_hz=cap, **fields)


def capped_rayleigh(mean_sinr):
    """E min(log2(1 + X), CAP) for an exponential X: the integral of P(X > x) / (1 + x)."""
    inverse = GAP / mean_sinr
    return np.exp(inverse) * (exp1(inverse) - exp1(2**CAP * inverse)) / np.log(2)


@pytest.mark.parametrize("snr", [0.02, 1.0, 30.0, 100.0, 1e3, 1e30])
def test_one_link_has_the_closed_form_with_and_without_pilots(snr):
    known, estimated = (
        evaluated(with_modem(network_of([[snr]], pilot_length=pilots)), ALONE).ues[0]
        for pilots in (None, 20)
    )
    error = snr / (1 + 20 * snr)
    assert known.uplink_bps_hz == pytest.approx(capped_rayleigh(snr), rel=0.02)
    assert known.uplink_bps_hz <= CAP + 1e-12
    expected = 0.9 * capped_rayleigh((snr - error) / (1 + error))
    assert estimated.uplink_bps_hz == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("snr", [1e-12, 3e-7, 2e-6, 1e-4])
def test_a_faint_rate_falls_by_the_gap_and_its_capacity_does_not(snr):
    result = evaluated(replace(network_of([[snr]]), sinr_gap_db=20), ALONE)
    assert result.ues[0].uplink_bps_hz == pytest.approx(snr / 100 / np.log(2), rel=0.02, abs=0)
    assert result.capacity.sum_bps_hz == pytest.approx(snr / np.log(2), rel=0.02, abs=0)


def test_gains_too_far_apart_for_simd_get_the_gap_and_the_cap():
    network = with_modem(network_of([[1e30, 0, 0], [0, 100, 0], [0, 0, 1]]))
    rates = uplink_of(evaluated(network, Assignment([0, 0, 0], [0, 0, 0])))
    assert rates == pytest.approx([CAP, capped_rayleigh(100), capped_rayleigh(1)], rel=0.025)


@pytest.mark.parametrize("shape", [(9, 4), (4, 11)])
def test_the_cap_holds_in_each_draw_and_not_for_a_product_of_draws(shape):
    amplitude = 10 ** np.random.default_rng(1).uniform(-1, 1, shape)
    keys, draws = np.arange(amplitude.size).reshape(shape), range(32)
    links = Links(amplitude, keys, 4, False, Modem(GAP, 0.5 if shape[0] > shape[1] else 4.0))
    shannon, capacity = by_qr.uplink(channels(links, 5, draws), 4)
    rates = np.minimum(np.log1p(np.expm1(shannon) / GAP), links.modem.max_nats)
    assert 0.1 < np.mean(rates == links.modem.max_nats) < 0.9
    expected = np.vstack([rates, capacity]).mean(axis=1)
    assert Sampler(links, 5).uplink_nats(draws, 32, True)[:, 0] == pytest.approx(expected)


def test_the_control_variate_keeps_capped_rates_and_narrows_their_spread():
    amplitude = 10 ** np.random.default_rng(2).uniform(-1.5, 1.5, (5, 5))
    keys, modem = np.arange(25).reshape(5, 5), Modem.of(GAP_DB, CAP)
    plain, controlled = (
        Sampler(Links(amplitude, keys, 5, flag, modem), 5).uplink_nats(range(40_000), 1, False)[:-1]
        for flag in (False, True)
    )
    change = plain - controlled
    assert (np.abs(change.mean(axis=1)) <= 4 * change.std(axis=1) / 200).all()
    assert controlled.var(axis=1).sum() < plain.var(axis=1).sum()
    assert controlled.max() <= modem.max_nats + 1e-12


@pytest.mark.parametrize(("antennas", "pilot_length"), [(1, None), (4, None), (2, 4)])
def test_both_directions_match_the_twin_and_the_capacity_stays(antennas, pilot_length):
    network = Case("city", 10, 8, 5).network(0)
    shannon = with_downlink(network, bs_antennas=antennas, pilot_length=pilot_length)
    plan, network = solved(shannon, 5, effort="fast").assignment(), with_modem(shannon, cap=3.0)
    result, before = evaluated(network, plan), evaluated(shannon, plan)
    assert_near_twin(result, rate_twin.rates(network, plan, 4_000))
    assert max(ue.downlink_bps_hz for ue in result.ues) == pytest.approx(3 * network.data_share)
    assert result.capacity == before.capacity


@pytest.mark.parametrize("snr", [1.0, 30.0, 100.0, 300.0, 1e5])
def test_the_refinement_believes_nearly_the_closed_form(snr):
    """Its loss to fading is exact only for a strong link, and some percent too high otherwise."""
    network = with_modem(network_of([[snr, 0], [0, snr]]))
    problem = Problem(network, Constraints(1), Options(objective="fair_rates"))
    plan = Assignment(np.arange(2), np.arange(2))
    value = whole_region(new_context(problem, Timer(Control())), plan).valued(plan).value
    assert np.exp(value / 2) == pytest.approx(capped_rayleigh(snr), rel=0.06)


@pytest.mark.parametrize("cap", [None, 1.0, CAP])
def test_the_faded_rates_slopes_are_those_of_finite_differences(cap):
    rate = partial(formula_with(np.log1p, np.sqrt, np.minimum, np.maximum), modem=Modem.of(3, cap))
    sinr, rng = np.geomspace(0.01, 1e4, 200), np.random.default_rng(0)
    variance, step = sinr**2 * rng.uniform(0.05, 1, 200), 1e-5
    nats, by_sinr, by_variance = rate(sinr, variance)
    with_more_sinr, with_more_variance = (
        rate(sinr * (1 + step), variance),
        rate(sinr, variance * (1 + step)),
    )
    assert (with_more_sinr[0] - nats) / step == pytest.approx(by_sinr * sinr, abs=1e-4)
    assert (nats - with_more_variance[0]) / step == pytest.approx(by_variance * variance, abs=1e-4)


@pytest.mark.parametrize("algorithm", ["search", "brute_force"])
def test_a_ue_at_the_cap_leaves_a_spare_bs_to_another(algorithm):
    """The third BS doubles the first UE's rate, all above the cap, or adds less to the second's."""
    shannon = network_of([[3e3, 0, 1e7], [0, 15, 40]])
    shannon = replace(shannon, bs_antenna_counts=np.array([1, 1, 2]))
    for network, owner in ((shannon, 0), (with_modem(shannon), 1)):
        result = solved(network, 1, algorithm, objective="fair_rates")
        assert result.bs_subnetwork[2] == result.ue_subnetwork[owner]


@pytest.mark.parametrize("objective", ["sum_capacity", "proportional_fair"])
def test_objectives_of_capacity_ignore_the_modem(objective):
    network = Case("very_sparse", 40, 30, 5).network(0)
    plain, capped = (
        solved(each, 5, objective=objective, effort="fast")
        for each in (network, with_modem(network, cap=1.0))
    )
    assert capped.subnetworks == plain.subnetworks


@pytest.mark.parametrize(
    ("loss_db", "radio", "is_warned"),
    [
        (70, Radio(), True),
        (70, Radio(sinr_gap_db=2.5), True),
        (70, Radio(max_rate_bps_hz=9.26), False),
        (70, Radio(snr_db=114), False),
        (105, Radio(), False),
        (105, Radio(bs_tx_power_dbm=60), True),
    ],
)
def test_real_powers_above_256qam_are_warned_of(loss_db, radio, is_warned):
    radio = replace(radio, bs_antennas=8)
    result = evaluated(network_from_matrix([[loss_db]], unit="path_loss_db", radio=radio), ALONE)
    assert ("above_highest_modulation" in codes(result)) == is_warned


@pytest.mark.parametrize(
    "fields", [{"sinr_gap_db": -1}, {"sinr_gap_db": np.nan}, {"max_rate_bps_hz": 0}]
)
def test_an_impossible_modem_is_refused_by_name(fields):
    with pytest.raises(InputError) as refusal:
        Radio(**fields)
    assert refusal.value.field == f"network.radio.{min(fields)}"
