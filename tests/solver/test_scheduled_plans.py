"""Plans under a scheduler: judged by the slot simulator, and within every kind of limit."""

from collections import Counter
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from cellfree_net.solver import (
    Constraints,
    Control,
    InputError,
    Options,
    Previous,
    Problem,
    compare,
    solve,
)
from testbed import slot_simulator
from testbed.networks import Case, grid_pools
from testbed.traces import in_force, trace
from tests.solver.twins import codes, evaluated, geometric_mean, solved, uplink_of, warned

ALWAYS_ON = replace(Case("city", 60, 16, 6).network(3), pilot_length=6, bs_antennas=2)
NETWORK = ALWAYS_ON.with_scheduler(0.4)
FAIR = {"objective": "fair_rates", "effort": "fast", "power_control": True}
DUS = [replace(pool, max_subnetworks=1) for pool in grid_pools(NETWORK, 2)]


def planned(network=NETWORK, limits=None, previous=None, **options):
    return solved(network, 6, previous=previous, limits=limits, **FAIR | options)


@cache
def usual():
    return planned()


def simulated(network, result):
    rates = slot_simulator.throughput(network, result.assignment(), 1_500)[0]
    return np.exp(np.log(rates + 1e-3).mean())


@pytest.mark.parametrize("kind", ["city", "hall", "hotspots", "campus"])
def test_it_ends_above_the_references_and_the_plan_that_knows_no_scheduler(kind):
    always_on = replace(Case(kind, 42, 16, 6).network(5), pilot_length=6)
    network = always_on.with_scheduler(0.5)
    problem = Problem(network, Constraints(6), Options(**FAIR | {"effort": "balanced"}))
    rows = compare(problem, ["fair_rates", "static_clusters", "cellular"])
    ours, static, cells = (simulated(network, row.result) for row in rows.values())
    unaware = evaluated(network, replace(planned(always_on).assignment(), pilots=None))
    assert ours > 0.99 * max(static, simulated(network, unaware))
    assert static > cells


def test_in_a_hall_one_subnetwork_is_best():
    result = planned(replace(Case("hall", 40, 12, 6).network(0), pilot_length=6).with_scheduler())
    assert len(result.subnetworks) == 1
    assert result.subnetworks[0].layers <= 6


@pytest.mark.parametrize("effort", ["fast", "balanced"])
def test_the_limits_hold(effort):
    limits = {"max_connected_ues": 14, "max_base_stations": 4, "min_base_stations": 2}
    result = planned(limits=limits | {"max_subnetworks": 6}, effort=effort)
    assert len(result.subnetworks) <= 6
    for each in result.subnetworks:
        assert len(each.ues) <= 14
        assert 1 <= each.layers <= 6
        assert 2 <= len(each.base_stations) <= 4


def test_dus_are_refused_without_a_scheduler_and_planned_with_one():
    with pytest.raises(InputError, match=r"network\.scheduler"):
        planned(ALWAYS_ON, {"pools": DUS})
    result = planned(limits={"pools": DUS})
    assert {each.pool: set(each.base_stations) for each in result.subnetworks} == {
        pool.id: set(pool.base_stations) for pool in DUS
    }


def test_a_crowded_network_is_told_of_the_scheduler_and_an_easy_one_is_not():
    assert "needs_scheduler" in codes(planned(Case("hall", 60, 12, 6).network(0)))
    assert "needs_scheduler" not in codes(planned(Case("city", 12, 40, 6).network(0)))
    assert "needs_scheduler" not in codes(usual())


def test_weights_raise_the_rates_of_their_ues():
    result = planned(ue_weights=dict.fromkeys(NETWORK.ue_ids[::10], 10))
    assert np.log(uplink_of(result) / uplink_of(usual()))[::10].mean() > 0.1


def test_minimum_rates_that_weights_reach_are_met_by_the_simulator():
    ues = np.argsort(usual().power_backoff_db)[-3:]
    ids = [NETWORK.ue_ids[ue] for ue in ues]
    wanted = 0.92 * uplink_of(planned(ue_weights=dict.fromkeys(ids, 8)))[ues]
    assert (uplink_of(usual())[ues] < wanted).any()
    result = planned(ue_min_rates_bps_hz=dict(zip(ids, wanted, strict=True)))
    assert warned(result, "min_rate_missed") == []
    rates = slot_simulator.throughput(NETWORK, result.assignment(), 8_000)[0]
    assert (rates[ues] > 0.95 * wanted).all()


def test_given_powers_stay():
    backoff_db = np.arange(60) % 5 * 1.5
    result = planned(NETWORK.with_power_backoff(backoff_db), power_control=False)
    assert result.power_backoff_db == pytest.approx(backoff_db)


@pytest.mark.parametrize("activity", [0.0, 1e-6, 1.0])
def test_it_plans_at_the_ends_of_the_activity(activity):
    result = planned(ALWAYS_ON.with_scheduler(activity))
    assert (uplink_of(result) > 0).all()
    assert result.rates.uplink.carried_bps_hz == pytest.approx(activity * uplink_of(result).sum())


def test_threads_do_not_change_the_plan():
    result = solve(Problem(NETWORK, Constraints(6), Options(**FAIR)), Control(threads=2))
    assert result.ues == usual().ues


@pytest.mark.parametrize("algorithm", ["p4", "bc2f", "bssr"])
def test_an_algorithm_that_knows_no_scheduler_says_so(algorithm):
    with pytest.raises(InputError, match="scheduler"):
        solved(NETWORK, 6, algorithm)


@pytest.mark.parametrize("is_hurried", [False, True])
def test_a_replan_keeps_its_caps_and_locks_and_gains(is_hurried, monkeypatch):
    if is_hurried:
        monkeypatch.setattr("cellfree_net.solver.search.timer.Timer.affordable", lambda *_: 200)
    moved = replace(NETWORK, snr=NETWORK.snr[np.r_[np.arange(16)[::-1], 16:60]])
    before = usual().assignment()
    previous = Previous(before, 5, max_moved_base_stations=0, locked_ues=moved.ue_ids[:4])
    result = planned(moved, previous=previous)
    assert 0 < len(result.handovers) <= 5
    assert not set(result.handovers) & set(moved.ue_ids[:4])
    assert result.moved_base_stations == []
    assert geometric_mean(result) > 1.05 * geometric_mean(evaluated(moved, before))


@pytest.mark.extended
def test_a_series_of_hurried_replans_stays_near_one_of_unhurried_ones(monkeypatch):
    steps = trace(Case("uniform", 150, 40, 6), 8, seed=0)
    networks = [replace(each, pilot_length=6, bs_antennas=2).with_scheduler(0.3) for each in steps]

    def at_the_end():
        result = planned(networks[0])
        for network in networks[1:]:
            result = planned(network, previous=in_force(network, result, 0.15))
        return geometric_mean(result)

    unhurried = at_the_end()
    monkeypatch.setattr("cellfree_net.solver.search.timer.Timer.affordable", lambda *_: 200)
    assert at_the_end() > 0.95 * unhurried


def test_a_plan_from_before_the_scheduler_is_merged():
    before = replace(planned(ALWAYS_ON).assignment(), pilots=None)
    result = planned(previous=Previous(before))
    assert len(result.subnetworks) < len(before.numbers())
    assert geometric_mean(result) > 0.9 * geometric_mean(usual())


@pytest.mark.extended
def test_every_row_of_a_comparison_has_the_scheduler():
    problem = Problem(NETWORK, Constraints(6), Options(**FAIR))
    assert not any(
        name.startswith("user_centric") for name in compare(problem, proof_time_limit_s=0.1)
    )
    rows = compare(problem, ["ue_centric", "cellular", "user_centric"])
    assert "no scheduler" in rows["user_centric"].note
    for name in ("ue_centric", "cellular"):
        assert None not in [ue.airtime for ue in rows[name].result.ues]
        assert rows[name].most_ues <= 6
    unaware = solved(ALWAYS_ON, 6, "ue_centric")
    assert rows["ue_centric"].result.ue_subnetwork == unaware.ue_subnetwork
    untuned = evaluated(NETWORK, replace(unaware.assignment(), pilots=None))
    assert geometric_mean(rows["ue_centric"].result) > geometric_mean(untuned)


def test_static_clusters_are_the_pools_and_need_a_scheduler():
    pools = grid_pools(NETWORK, 2)
    row = compare(
        Problem(NETWORK, Constraints(6, pools=pools), Options(**FAIR)), ["static_clusters"]
    )
    found = Counter(each.pool for each in row["static_clusters"].result.subnetworks)
    assert found == {pool.id: 1 for pool in pools}
    row = compare(Problem(ALWAYS_ON, Constraints(6)), ["static_clusters"])
    assert row["static_clusters"].note == "not run: needs network.scheduler"
