"""`fair_rates` choosing the UEs' powers."""

import time
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from cellfree_net.solver import (
    Assignment,
    Constraints,
    Control,
    InputError,
    Options,
    Previous,
    Problem,
    network_from_matrix,
    solve,
)
from cellfree_net.solver.radio import coordinates
from cellfree_net.solver.search.power.rate_model import RateModel
from testbed.networks import Case, grid_pools, reported_db
from testbed.traces import in_force, trace
from tests.solver import rate_twin
from tests.solver.operators import broken, plan_of
from tests.solver.twins import codes, evaluated, geometric_mean, network_of, solved, uplink_of

CONTROLLED = {"objective": "fair_rates", "power_control": True}


def backoffs(result):
    return np.array([ue.power_backoff_db for ue in result.ues])


def twins_mean(network, plan, draws=400):
    """The powers are applied here, and not by the solver."""
    factor = 10 ** (
        -np.asarray(0.0 if plan.power_backoff_db is None else plan.power_backoff_db) / 10
    )
    snr = (network.snr.toarray().T * factor).T
    return np.exp(np.log(rate_twin.rates(network, plan, draws, snr)[0] + 0.001).mean())


@pytest.mark.parametrize(
    "fields",
    [{}, {"pilot_length": 3}, {"bs_antennas": 3, "sinr_gap_db": 2.5, "max_rate_bps_hz": 3.0}],
    ids=str,
)
def test_the_slopes_are_those_of_finite_differences(fields):
    network = replace(Case("city", 9, 6, 3).network(2), **fields)
    plan = solved(network, 3, effort="fast").assignment()
    backoff_db, weights = np.linspace(0, 9, 9), np.linspace(1, 2, 9)
    model = RateModel(
        network.with_power_backoff(backoff_db), replace(plan, power_backoff_db=backoff_db), 1
    )

    def settled(at_db):
        return [model.at(at_db, weights) for _ in range(30)][-1]

    def value(at_db):
        return weights @ np.log(settled(at_db).rates_bps_hz + 0.001)

    steps_db = 0.05 * 10 / np.log(10) * np.eye(9)
    expected = [(value(backoff_db - step) - value(backoff_db + step)) / 0.1 for step in steps_db]
    assert settled(backoff_db).total == pytest.approx(expected, abs=0.03)


@pytest.mark.parametrize("pilot_length", [None, 2])
def test_one_subnetwork_gets_nearly_the_best_powers_of_a_grid(pilot_length):
    network = network_of([[3e4, 2e3], [300, 5e3], [4, 9]], pilot_length=pilot_length)
    result = solved(network, 3, **CONTROLLED)
    plan = result.assignment()
    grid = (
        replace(plan, power_backoff_db=[*pair, 0]) for pair in product(range(0, 40, 4), repeat=2)
    )
    assert twins_mean(network, plan) > 0.98 * max(twins_mean(network, each) for each in grid)
    assert (result.termination, backoffs(result)[2]) == ("completed", 0)


@pytest.mark.parametrize(
    ("case", "pilot_length", "effort", "gain"),
    [
        (Case("shadowed", 40, 15, 8), 8, "balanced", 1.2),
        (Case("uniform", 30, 30, 6), None, "fast", 1.05),
        (Case("city", 140, 40, 10), 10, "fast", 1.2),
        (Case("campus", 21, 30, 10), 10, "balanced", 0.998),
        (Case("hotspots", 6, 4, 3), 3, "thorough", 0.998),
    ],
    ids=str,
)
def test_by_the_twin_it_beats_full_power(case, pilot_length, effort, gain):
    network = replace(case.network(0), pilot_length=pilot_length)
    plain, found = (
        solved(network, case.max_ues, objective="fair_rates", effort=effort, power_control=choice)
        for choice in (False, True)
    )
    true = twins_mean(network, found.assignment())
    assert true > gain * twins_mean(network, plain.assignment())
    assert geometric_mean(found) == pytest.approx(true, rel=0.02)
    assert set(backoffs(found)) <= set(range(61))
    assert {ue.power_backoff_db for ue in plain.ues} == {None}


def test_a_ue_above_the_cap_gives_way():
    shannon = network_of([[1e7, 100], [1, 300]], antennas=1)
    capped = replace(shannon, max_rate_bps_hz=5.55)
    free, found = (solved(each, 1, **CONTROLLED) for each in (shannon, capped))
    assert backoffs(found)[0] > backoffs(free)[0] + 3
    assert uplink_of(found)[0] > 5.3


@pytest.mark.parametrize("most_db", [0, 3.7])
def test_no_power_falls_below_the_most_backoff(most_db):
    network = replace(Case("shadowed", 20, 8, 5).network(0), max_backoff_db=most_db)
    assert backoffs(solved(network, 5, **CONTROLLED, effort="fast")).max() == int(most_db)


def test_unlisted_links_fall_with_the_powers(monkeypatch):
    case = Case("city", 600, 150, 10)
    whole = case.network(0)
    monkeypatch.setattr(coordinates, "ALL_LINKS_UP_TO", 0)
    result = solved(case.network(0), 10, **CONTROLLED, effort="fast")
    true = geometric_mean(evaluated(whole, result.assignment()))
    assert geometric_mean(result) == pytest.approx(true, rel=0.01)


def test_powers_from_partial_reports_pay_on_the_true_gains():
    true = Case("city", 100, 40, 10).network(0)
    levels_db = reported_db(10 * np.log10(true.gain.toarray()), 8)
    network = network_from_matrix(levels_db, unit="gain_db", unreported_links="estimated")
    plain, found = (
        solved(network, 10, objective="fair_rates", effort="fast", power_control=choice)
        for choice in (False, True)
    )
    before, after = (geometric_mean(evaluated(true, each.assignment())) for each in (plain, found))
    assert after > 1.15 * before
    assert geometric_mean(found) == pytest.approx(after, rel=0.1)
    assert "unheard_ue" not in codes(found)


@pytest.mark.parametrize("min_rate", [None, 0.5])
@pytest.mark.parametrize("case", [Case("city", 40, 24, 6), Case("city", 150, 60, 8)], ids=str)
def test_pools_and_locks_hold_on_any_threads(case, min_rate):
    network = replace(case.network(1), pilot_length=case.max_ues)
    limits = Constraints(case.max_ues, pools=grid_pools(network, 2))
    options = Options(**CONTROLLED, effort="fast", min_rate_bps_hz=min_rate)
    plan = solve(Problem(network, limits, options))
    assert solve(Problem(network, limits, options), Control(3)).ues == plan.ues

    moved = replace(network, snr=network.snr[np.r_[np.arange(12)[::-1], 12 : case.num_ues]])
    locks = {"locked_ues": network.ue_ids[::5], "locked_base_stations": network.bs_ids[::5]}
    previous = replace(in_force(moved, plan, 0.1), max_moved_base_stations=3, **locks)
    replanned = solve(Problem(moved, limits, options, previous))
    assert broken(limits, *plan_of(replanned), previous, *plan_of(plan)) == set()
    assert len(replanned.handovers) <= previous.max_handovers


@pytest.fixture(scope="module")
def rounds():
    first, second = (replace(each, pilot_length=8) for each in trace(Case("", 80, 60, 8), 1, 3))
    return first, solved(first, 8, **CONTROLLED), second


def test_a_replan_of_the_same_network_changes_hardly_any_power(rounds):
    network, plan, _ = rounds
    again = solved(network, 8, previous=Previous(plan.assignment(), 0), **CONTROLLED)
    assert np.count_nonzero(backoffs(again) != backoffs(plan)) <= 4
    assert geometric_mean(again) >= 0.998 * geometric_mean(plan)


def test_a_replan_lowers_a_ue_that_has_come_near_and_keeps_most_others(rounds):
    network, plan, _ = rounds
    ue = np.argsort(uplink_of(plan))[40]
    nearer = network.with_power_backoff(-25.0 * (np.arange(80) == ue))
    nearer = replace(nearer, power_backoff_db=None)
    again = solved(nearer, 8, previous=Previous(plan.assignment()), **CONTROLLED)
    assert backoffs(again)[ue] > backoffs(plan)[ue] + 15
    assert np.mean(backoffs(again) == backoffs(plan)) > 0.8


def test_a_replan_from_full_power_nears_a_fresh_plan(rounds):
    network, plan, _ = rounds
    plain = solved(network, 8, objective="fair_rates")
    found = solved(network, 8, previous=Previous(plain.assignment()), **CONTROLLED)
    assert geometric_mean(found) > 0.97 * geometric_mean(plan) > geometric_mean(plain)


@pytest.mark.parametrize("min_rate", [None, 1.0])
def test_a_late_job_keeps_the_previous_powers_or_else_the_highest(rounds, min_rate):
    _, plan, network = rounds
    before = {ue.id: ue.power_backoff_db for ue in plan.ues}
    options = Options(**CONTROLLED, deadline_s=1, min_rate_bps_hz=min_rate)
    for previous, expected in ((in_force(network, plan, 0.1), before), (None, {})):
        late = Control(accepted_at=time.monotonic() - 2)
        result = solve(Problem(network, Constraints(8), options, previous), late)
        assert result.termination == "time_limit"
        assert list(backoffs(result)) == [expected.get(name, 0) for name in network.ue_ids]


def test_previous_powers_are_rounded_to_those_that_can_be_chosen():
    network = replace(network_of([[100, 0], [0, 100]]), max_backoff_db=10)
    previous = Previous(Assignment([0, 1], [0, 1], None, [0.4, 33.3]))
    options = Options(**CONTROLLED, deadline_s=1e-9)
    assert list(backoffs(solve(Problem(network, Constraints(1), options, previous)))) == [0, 10]


@pytest.mark.parametrize("seed", range(8, 20))
def test_odd_networks_get_whole_powers_and_finite_rates(seed):
    rng = np.random.default_rng(seed)
    shape = rng.integers(1, 12, 2)
    snr = 10 ** (rng.choice([1, 5, 30]) * rng.uniform(-1, 1, shape)) * (rng.random(shape) < 0.7)
    network = network_of(snr, rng.integers(1, 4), [None, 1, 3][seed % 3])
    max_ues, min_rate = shape[0] // shape[1] + rng.integers(1, 4), [None, 0.5][seed % 2]
    with np.errstate(over="raise", invalid="raise", divide="raise"):
        result = solved(network, max_ues, **CONTROLLED, effort="fast", min_rate_bps_hz=min_rate)
    assert set(backoffs(result)) <= set(range(61))
    assert np.isfinite(uplink_of(result)).all()


@pytest.mark.parametrize("field", ["power_control", "min_rate_bps_hz"])
@pytest.mark.parametrize(
    "options", [{}, {"algorithm": "bc2f"}, {"algorithm": "brute_force", "objective": "fair_rates"}]
)
def test_only_the_search_under_fair_rates_takes_it(field, options):
    with pytest.raises(InputError, match=rf"^solver.{field}:"):
        solved(network_of([[1, 2]]), 1, **options, **{field: True})


def test_starved_ues_are_pointed_to_it():
    network = network_of([[1e6], [3], [1e5]])
    plain, found = (
        solved(network, 3, objective="fair_rates", power_control=choice) for choice in (False, True)
    )
    assert "solver.power_control" in plain.warnings[0].message
    assert "starved_ue" in codes(plain) - codes(found)
