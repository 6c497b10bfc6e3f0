"""The downlink under a scheduler, against closed forms and a slot simulator."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import exp1

from cellfree_net.solver import (
    Assignment,
    Constraints,
    Control,
    Options,
    Problem,
    Radio,
    compare,
    network_from_matrix,
    solve,
)
from testbed import slot_simulator
from testbed.downlink_simulator import budget_of
from testbed.networks import Case, with_radio
from tests.solver.twins import evaluated

CITY = Case("city", 36, 9, 4).network(0)
CHOOSING = Options(objective="fair_rates", effort="fast", downlink_power_control=True)
RADIOS = {
    "known channels": {},
    "pilots": {"pilot_length": 5, "bs_antennas": 2},
    "modem": {"pilot_length": 4, "bs_antennas": 4, "sinr_gap_db": 2.5, "max_rate_bps_hz": 3},
    "mixed BSs": {"bs_antennas": [1, 2, 4] * 3, "bs_tx_power_dbm": np.repeat([20.0, 40, 30], 3)},
}


def network_of(**radio):
    return with_radio(CITY, **{"bs_tx_power_dbm": 30.0} | radio)


def clusters(**columns):
    bs = np.arange(CITY.num_bs) % 3
    return Assignment(bs[CITY.strongest_bss()], bs, layers=[4, 3, 4], **columns)


def simulated(network, plan, bs_dbm=30.0, slots=5_000):
    budget = budget_of(network, plan, bs_dbm)
    return slot_simulator.throughput(network, plan, slots, downlink=budget)[0]


def mean_log(rates):
    return np.log(rates + 1e-3).mean()


def assert_agree(predicted, expected):
    assert abs(mean_log(predicted) - mean_log(expected)) < 0.015
    assert np.median(abs(predicted / expected - 1)) < 0.03


@pytest.mark.parametrize("has_powers", [False, True])
@pytest.mark.parametrize("kind", RADIOS)
def test_the_throughput_is_the_slot_simulators(kind, has_powers):
    busy = dict.fromkeys(CITY.ue_ids[::6], 1.0)
    network = network_of(**RADIOS[kind]).with_scheduler(0.05, None, 0.3, busy)
    powers_dbm = 14.0 + np.arange(36) % 5 * 3 if has_powers else None
    plan = clusters(power_backoff_db=np.arange(36) % 4 * 6.0, downlink_power_dbm=powers_dbm)
    result = evaluated(network, plan)
    assert_agree(
        result.downlink_bps_hz, simulated(network, plan, RADIOS[kind].get("bs_tx_power_dbm", 30))
    )
    carried = network.downlink_activity @ result.downlink_bps_hz
    assert result.rates.downlink.carried_bps_hz == pytest.approx(carried)


@pytest.mark.parametrize("activity", [0.03, 0.4])
def test_a_ue_without_data_gets_what_it_would_if_it_had_some(activity):
    """Its own activity does not change a UE's throughput, and the simulator needs its turns."""
    network, ues = network_of(pilot_length=4, bs_antennas=2), np.arange(0, 36, 6)
    idle = network.with_scheduler(activity, dict.fromkeys(CITY.ue_ids[::6], 0.0))
    expected = [
        simulated(
            replace(idle, activity=idle.activity + (np.arange(36) == ue)), clusters(), slots=1_000
        )[ue]
        for ue in ues
    ]
    predicted = [
        solve(Problem(idle, None, Options(seed=seed), assignment=clusters())).downlink_bps_hz[ues]
        for seed in range(6)
    ]
    assert np.mean(predicted, axis=0) == pytest.approx(expected, rel=0.1)
    assert mean_log(np.mean(predicted, axis=0)) == pytest.approx(
        mean_log(np.array(expected)), abs=0.04
    )


@pytest.mark.parametrize("activity", [[1.0, 0.5, 0.0], [0.0, 0.0, 0.0]])
def test_with_one_layer_each_ue_has_the_bss_whole_power_in_its_turns(activity):
    losses_db = np.array([[110.0], [100.0], [90.0]])
    network = network_from_matrix(losses_db, unit="path_loss_db", radio=Radio(bs_tx_power_dbm=30))
    result = evaluated(network.with_scheduler(activity), Assignment([0] * 3, [0], layers=[1]))
    snr = 10 ** ((30 - losses_db[:, 0] - network.noise_dbm) / 10)
    airtime = [3 / 4, 1 / 2, 5 / 12] if any(activity) else 1
    expected = np.exp(1 / snr) * exp1(1 / snr) / np.log(2) * airtime
    assert result.downlink_bps_hz == pytest.approx(expected, rel=0.1)
    assert result.base_stations[0].downlink_load == pytest.approx(max(activity))


def test_the_downlinks_activities_default_to_each_ues_own():
    network = network_of()
    assert network.with_scheduler(0.2).downlink_activity is None
    own = network.with_scheduler(0.2, {"ue-0": 1}, ue_downlink_activity={"ue-1": 0.7})
    assert own.downlink_activity[:3].tolist() == [1, 0.7, 0.2]
    usual = network.with_scheduler(0.2, {"ue-0": 1}, 0.5, {"ue-1": 0.7})
    assert usual.downlink_activity[:3].tolist() == [0.5, 0.7, 0.5]


@pytest.mark.parametrize("case", [Case("city", 60, 16, 4), Case("hotspots", 60, 16, 4)], ids=str)
def test_chosen_powers_beat_equal_ones_and_match_the_best_rule_by_gain(case):
    network = with_radio(case.network(2), bs_tx_power_dbm=30, pilot_length=4, bs_antennas=2)
    network = network.with_scheduler(0.5)
    plan = solve(Problem(network, Constraints(4), CHOOSING)).assignment()
    gain_db = 10 * np.log10((network.snr.toarray() * (plan.ue[:, None] == plan.bs)).sum(axis=1))
    rules = [30 - exponent * (gain_db - np.median(gain_db)) for exponent in (0.25, 0.5)]
    ours, equal, *by_rule = (
        simulated(network, replace(plan, downlink_power_dbm=each), slots=2_000)
        for each in (plan.downlink_power_dbm, None, *rules)
    )
    assert mean_log(ours) > mean_log(equal) + 0.02
    assert mean_log(ours) > max(map(mean_log, by_rule)) - 0.005  # The simulator's own error.
    assert np.percentile(ours, 5) > np.percentile(equal, 5)


def test_a_weight_wins_downlink_throughput():
    network, weights = network_of(pilot_length=4).with_scheduler(), np.resize([1.0, 1, 1, 8], 36)
    limits = Constraints(4, max_subnetworks=1)
    plain, weighted = (
        solve(Problem(network, limits, replace(CHOOSING, ue_weights=each))).downlink_bps_hz
        for each in (None, weights)
    )
    assert np.median((weighted / plain)[weights > 1]) > 1.1 > np.median(weighted / plain)


def test_threads_change_nothing_and_a_late_job_still_has_every_ue():
    problem = Problem(network_of(pilot_length=4).with_scheduler(0.2), Constraints(4), CHOOSING)
    one, two = (solve(problem, Control(threads)) for threads in (1, 2))
    assert one.ues == two.ues
    late = solve(replace(problem, options=replace(CHOOSING, deadline_s=1e-9)))
    unhurried = evaluated(problem.network, late.assignment())
    assert late.downlink_bps_hz.min() > 0
    assert late.downlink_bps_hz.sum() == pytest.approx(unhurried.downlink_bps_hz.sum(), rel=0.15)


def test_the_references_of_a_comparison_get_downlink_powers_too():
    problem = Problem(network_of(pilot_length=4).with_scheduler(0.2), Constraints(4), CHOOSING)
    for row in compare(problem, ["static_clusters", "cellular"]).values():
        assert row.result.downlink_power_dbm is not None
        assert (row.downlink_bps_hz == row.result.downlink_bps_hz).all()
        assert row.note == ""
