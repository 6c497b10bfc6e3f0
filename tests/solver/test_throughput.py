"""The prediction under a scheduler, against enumeration, closed forms and a slot simulator."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import exp1

from cellfree_net.solver import (
    Assignment,
    Constraints,
    InputError,
    Options,
    PathLoss,
    Problem,
    Radio,
    Sites,
    network_from_channels,
    network_from_matrix,
    network_from_sites,
    solve,
)
from testbed import slot_simulator
from testbed.networks import Case, reported_db
from tests.solver import rate_twin
from tests.solver.twins import evaluated, network_of, uplink_of

CITY = Case("city", 36, 9, 4).network(0)
SLOTS = 6_000


def clustered(network, layers=4, count=3):
    """Each UE is with its strongest BS."""
    bs = np.arange(network.num_bs) % count
    return Assignment(bs[network.strongest_bss()], bs, layers=np.full(count, layers))


def with_mixed_activity(network):
    return network.with_scheduler(0.3, dict.fromkeys(network.ue_ids[::6], 1.0))


def sectors():
    rng = np.random.default_rng(0)
    xy = np.repeat([[0.0, 0.0], [300.0, 0.0]], 3, axis=0)
    bss = Sites(xy, azimuths_deg=np.tile([0.0, 120.0, 240.0], 2))
    loss = PathLoss(exponent=3.67, intercept_db=30.5)
    ues = Sites(rng.uniform(-150, 450, (30, 2)))
    return network_from_sites(ues, bss, path_loss=loss, radio=Radio(bs_antennas=2), max_ues=30)


def estimated_links():
    snr_db = 10 * np.log10(CITY.snr.toarray())
    reports = reported_db(snr_db, 4, -np.inf)
    return network_from_matrix(reports, unit="snr_db", unreported_links="estimated")


NETWORKS = {
    "known channels": lambda: CITY,
    "pilots": lambda: replace(CITY, pilot_length=5, bs_antennas=2),
    "modem": lambda: replace(CITY, bs_antennas=4, sinr_gap_db=2.5, max_rate_bps_hz=3),
    "mixed antennas": lambda: network_of(CITY.snr.toarray(), [1, 2, 4] * 3, pilot_length=4),
    "hall": lambda: replace(Case("hall", 24, 12, 4).network(0), pilot_length=4),
    "sectors": sectors,
    "estimated links": estimated_links,
}


def assert_agree(result, simulated, simulated_error):
    ratio = uplink_of(result) / simulated
    assert abs(np.log(ratio).mean()) < 0.015
    assert np.median(abs(ratio - 1)) < 0.03
    errors = np.hypot([ue.uplink_std_error_bps_hz for ue in result.ues], simulated_error)
    assert np.sqrt(np.mean(((uplink_of(result) - simulated) / errors) ** 2)) < 1.5


@pytest.mark.parametrize("kind", NETWORKS)
def test_the_throughput_is_the_slot_simulators(kind):
    network = with_mixed_activity(NETWORKS[kind]())
    backoff_db = np.arange(network.num_ues) % 4 * 2.0
    plan = replace(clustered(network), power_backoff_db=backoff_db)
    assert_agree(evaluated(network, plan), *slot_simulator.throughput(network, plan, SLOTS))


def on_samples(channels, **radio):
    radio = Radio(snr_db=0, **radio)
    network = network_from_channels(channels, axes="sample,ue,bs,antenna", radio=radio)
    return with_mixed_activity(network)


def rayleigh_samples(count):
    snr = CITY.snr.toarray()[:18, :6, None] * np.ones(2)
    return rate_twin.normals(np.random.default_rng(1), snr, count)


def test_on_correlated_samples_it_is_the_simulators_on_the_same_samples():
    steering = np.exp(1j * np.random.default_rng(2).uniform(0, 7, (18, 6, 1)) * np.arange(2))
    channels = rayleigh_samples(300)[..., :1] * steering
    network = on_samples(channels)
    plan, by_slot = clustered(network, 3, 2), np.tile(channels.reshape(300, 18, -1), (20, 1, 1))
    simulated = slot_simulator.throughput(network, plan, len(by_slot), channels=by_slot)
    assert_agree(evaluated(network, plan), *simulated)


def test_rayleigh_samples_with_pilots_give_the_throughput_of_their_mean_gains():
    network = on_samples(rayleigh_samples(600), pilot_length=3)
    plan = clustered(network, 3, 2)
    assert_agree(evaluated(network, plan), *slot_simulator.throughput(network, plan, SLOTS))


@pytest.mark.parametrize("pilot_length", [None, 4])
def test_the_standard_errors_are_the_spread_between_seeds(pilot_length):
    network = with_mixed_activity(replace(CITY, pilot_length=pilot_length))
    plan = clustered(network)
    runs = [solve(Problem(network, None, Options(seed=s), assignment=plan)) for s in range(12)]
    stated = np.mean([[ue.uplink_std_error_bps_hz for ue in run.ues] for run in runs], axis=0)
    spread = np.std([uplink_of(run) for run in runs], axis=0, ddof=1)
    assert 0.75 < np.median(spread / stated) < 1.2


@pytest.mark.parametrize("layers", [1, 2, 5])
@pytest.mark.parametrize("activity", [[0.4] * 7, [0, 0.1, 0.1, 0.5, 0.8, 1, 1], [1] * 7])
def test_the_airtime_is_that_of_enumerating_who_has_data(activity, layers):
    network = network_of(np.ones((7, 1))).with_scheduler(ue_activity=activity)
    result = evaluated(network, Assignment([0] * 7, [0], layers=[layers]))
    states = np.array(list(itertools.product([0, 1], repeat=6)))
    for ue, found in enumerate(result.ues):
        others = np.delete(activity, ue)
        chance = np.where(states, others, 1 - others).prod(axis=1)
        assert found.airtime == pytest.approx(chance @ np.minimum(1, layers / (1 + states.sum(1))))


def test_with_one_layer_each_ue_has_the_rate_of_its_link_alone_in_its_turns():
    snr, activity = np.array([1.0, 10.0, 100.0]), np.array([1.0, 0.5, 0.0])
    network = network_of(snr[:, None]).with_scheduler(ue_activity=activity)
    result = evaluated(network, Assignment([0, 0, 0], [0], layers=[1]))
    expected = np.exp(1 / snr) * exp1(1 / snr) / np.log(2) * [3 / 4, 1 / 2, 5 / 12]
    assert uplink_of(result) == pytest.approx(expected, rel=0.06)
    assert result.rates.uplink.carried_bps_hz == pytest.approx(activity @ uplink_of(result))
    assert result.capacity.sum_bps_hz == pytest.approx(activity @ expected, rel=0.06)
    assert [ue.pilot for ue in result.ues] == [None] * 3


def test_if_all_are_always_served_it_predicts_as_without_a_scheduler():
    plan = clustered(CITY, layers=CITY.num_ues)
    result, plain = (
        evaluated(CITY.with_scheduler(), plan),
        evaluated(CITY, replace(plan, layers=None)),
    )
    assert np.median(abs(uplink_of(result) / uplink_of(plain) - 1)) < 0.03
    assert result.capacity.sum_bps_hz == pytest.approx(plain.capacity.sum_bps_hz, rel=0.02)


def test_layers_default_to_the_least_of_the_limit_the_pilots_and_the_ues():
    plan = Assignment([0] * 34 + [1] * 2, [0] * 8 + [1])
    for pilot_length, max_ues, expected in ((None, 6, [6, 2]), (4, 6, [4, 2])):
        network = replace(CITY, pilot_length=pilot_length).with_scheduler()
        result = evaluated(network, plan, Constraints(max_ues))
        assert [each.layers for each in result.subnetworks] == expected
        assert result.violations == []


def test_more_layers_than_the_limit_are_a_violation_and_more_than_pilots_an_error():
    network = replace(CITY, pilot_length=4).with_scheduler()
    result = evaluated(network, clustered(CITY, 4), Constraints(3))
    assert {each.constraint for each in result.violations} == {"max_ues"}
    with pytest.raises(InputError, match=r"layers 5.*pilot"):
        evaluated(network, clustered(CITY, 5))


@pytest.mark.parametrize("bad", [-0.1, 1.5, float("nan"), "often"])
def test_a_bad_activity_is_refused_by_name(bad):
    with pytest.raises(InputError, match="activity"):
        CITY.with_scheduler(bad)
    with pytest.raises(InputError, match="ue-3"):
        CITY.with_scheduler(ue_activity={"ue-3": bad})
