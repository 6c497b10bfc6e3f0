"""The downlink without a scheduler, against a NumPy simulator and a general optimiser."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import exp1

from cellfree_net.solver import (
    Assignment,
    Constraints,
    InputError,
    Options,
    PathLoss,
    Previous,
    Problem,
    Radio,
    Sites,
    compare,
    network_from_matrix,
    network_from_sites,
    solve,
)
from cellfree_net.solver.comparison import references
from cellfree_net.solver.prediction.draws import sampler
from testbed.downlink_simulator import Simulation
from testbed.networks import Case, with_radio
from tests.solver.twins import evaluated

CITY = Case("city", 16, 12, 4)
UNEQUAL_DBM = np.resize([43.0, 24.0, 30.0], CITY.num_bs)
CHOOSING = Options(objective="fair_rates", effort="fast", downlink_power_control=True)


def problem_of(case=CITY, seed=0, bs_dbm=30.0, options=CHOOSING, **radio):
    radio = {"pilot_length": case.max_ues, "bs_antennas": 2} | radio
    network = with_radio(case.network(seed), bs_tx_power_dbm=bs_dbm, **radio)
    return Problem(network, Constraints(case.max_ues), options)


def loads(result):
    return np.array([each.downlink_load for each in result.base_stations])


def mean_log(rates, weights=None):
    return np.average(np.log(rates + 1e-3), weights=weights)


def assert_near(found, expected):
    """Within the promise for every UE, with as much again for the simulator's own error."""
    assert (abs(found - expected) < 2 * np.maximum(0.02 * expected, 0.02)).all()
    assert found.sum() == pytest.approx(expected.sum(), rel=0.012)


@pytest.mark.parametrize("has_powers", [False, True])
@pytest.mark.parametrize("bs_dbm", [30.0, UNEQUAL_DBM], ids=["equal", "unequal"])
@pytest.mark.parametrize("pilot_length", [None, 4])
def test_both_rates_and_the_loads_are_the_simulators(pilot_length, bs_dbm, has_powers):
    options = replace(CHOOSING, power_control=True, downlink_power_control=has_powers)
    problem = problem_of(bs_dbm=bs_dbm, options=options, pilot_length=pilot_length)
    result = solve(problem)
    simulation = Simulation(problem.network, result.assignment(), bs_dbm, draws=4_000)
    power_mw = simulation.powers_mw()
    assert (result.downlink_power_dbm is not None) == has_powers
    assert_near(result.downlink_bps_hz, simulation.hardening_rates(power_mw))
    assert loads(result) == pytest.approx(power_mw @ simulation.load_per_mw, rel=0.08, abs=0.01)
    with_dmrs = evaluated(replace(problem.network, dmrs=True), result.assignment())
    assert_near(with_dmrs.downlink_bps_hz, simulation.dmrs_rates(power_mw))


def test_the_dmrs_rate_is_the_same_by_qr(monkeypatch):
    problem = problem_of(Case("city", 6, 4, 3), dmrs=True)
    result = solve(problem)
    monkeypatch.setattr(sampler, "fits_simd", lambda *_: False)
    assert_near(
        evaluated(problem.network, result.assignment()).downlink_bps_hz, result.downlink_bps_hz
    )


def test_with_dmrs_a_lone_weak_link_has_the_rate_of_matched_filtering():
    """At a low uplink SNR the precoder is the channel, so the SINR is the SNR times |h|^4."""
    radio = Radio(tx_power_dbm=-40, bs_tx_power_dbm=30, dmrs=True)
    network = network_from_matrix([[110.0]], unit="path_loss_db", radio=radio)
    snr, fading = 10 ** ((30 - 110 - network.noise_dbm) / 10), np.linspace(0, 30, 300_001)
    expected = np.trapezoid(np.log2(1 + snr * fading**2) * np.exp(-fading), fading)
    assert expected < np.exp(1 / snr) * exp1(1 / snr) / np.log(2)
    assert evaluated(network, Assignment([0], [0])).downlink_bps_hz == pytest.approx(
        expected, rel=0.02
    )


def optimum(simulation, weights):
    start = np.log(simulation.book_powers_mw())
    found = minimize(
        lambda x: -mean_log(simulation.hardening_rates(np.exp(x)), weights),
        start,
        method="SLSQP",
        constraints={"type": "ineq", "fun": lambda x: 1 - np.exp(x) @ simulation.load_per_mw},
    )
    return -found.fun


@pytest.mark.parametrize(
    ("case", "bs_dbm", "radio"),
    [
        (CITY, 30.0, {}),
        (CITY, 5.0, {}),
        (CITY, UNEQUAL_DBM, {}),
        (CITY, 30.0, {"sinr_gap_db": 2.5, "max_rate_bps_hz": 3.0}),
        (Case("hall", 16, 20, 4), 30.0, {"max_rate_bps_hz": 1.0}),
        (Case("hotspots", 30, 20, 6), 30.0, {}),
        (Case("shadowed", 24, 12, 6), 30.0, {}),
        (Case("campus", 21, 20, 8), 30.0, {"max_rate_bps_hz": 7.41, "bs_antennas": 1}),
    ],
)
def test_chosen_powers_are_near_the_optimum_and_keep_the_limits_and_the_weakest(
    case, bs_dbm, radio
):
    problem = problem_of(case, 1, bs_dbm, **radio)
    simulation = Simulation(problem.network, solve(problem).assignment(), bs_dbm)
    power_mw = simulation.powers_mw()
    ours, books = map(simulation.hardening_rates, (power_mw, simulation.book_powers_mw()))
    assert (power_mw @ simulation.load_per_mw).max() < 1.05
    assert mean_log(ours) > optimum(simulation, None) + np.log(0.98)
    assert mean_log(ours) > mean_log(books)
    assert np.percentile(ours, 5) >= np.percentile(books, 5)


def test_a_weight_wins_downlink_rate_as_the_optimum_has_it():
    weights = np.resize([1.0, 1.0, 1.0, 6.0], CITY.num_ues)
    problem = problem_of(options=replace(CHOOSING, ue_weights=weights))
    simulation = Simulation(problem.network, solve(problem).assignment(), 30.0)
    ours, books = map(
        simulation.hardening_rates, (simulation.powers_mw(), simulation.book_powers_mw())
    )
    assert mean_log(ours, weights) > optimum(simulation, weights) + np.log(0.97)
    assert np.median((ours / books)[weights > 1]) > 1.1 * np.median((ours / books)[weights == 1])


def test_they_cost_the_uplink_nothing():
    problem = problem_of()
    with_powers, without = (
        solve(problem),
        solve(replace(problem, options=replace(CHOOSING, downlink_power_control=False))),
    )
    assert (with_powers.uplink_bps_hz == without.uplink_bps_hz).all()


def test_a_network_that_lists_only_strong_links_gets_the_powers_of_a_whole_one():
    rng, radio = np.random.default_rng(0), Radio(bs_tx_power_dbm=30, pilot_length=8)
    sites = Sites(rng.uniform(0, 2_500, (600, 2))), Sites(rng.uniform(0, 2_500, (300, 2)))
    common = {"max_ues": 8, "radio": radio, "path_loss": PathLoss(exponent=3.67, intercept_db=30.5)}
    whole, sparse = (network_from_sites(*sites, deadline_s=s, **common) for s in (None, 0.1))
    assert sparse.ue_floor is not None
    result = solve(Problem(sparse, Constraints(8), CHOOSING))
    true = evaluated(whole, result.assignment())
    books = evaluated(whole, replace(result.assignment(), downlink_power_dbm=None))
    assert mean_log(result.downlink_bps_hz) == pytest.approx(
        mean_log(true.downlink_bps_hz), abs=0.02
    )
    assert mean_log(true.downlink_bps_hz) > mean_log(books.downlink_bps_hz) + 0.05
    assert true.rates.downlink.p5_bps_hz > books.rates.downlink.p5_bps_hz


def test_unheard_ues_and_idle_bss_get_nothing():
    losses = np.array([[90, np.nan, np.nan], [np.nan] * 3, [100, 95, np.nan]])
    for levels in (losses, losses * np.nan):
        network = network_from_matrix(levels, unit="path_loss_db", radio=Radio(bs_tx_power_dbm=30))
        for each in (network, replace(network, dmrs=True), network.with_scheduler(0.5)):
            result = solve(Problem(each, Constraints(2), CHOOSING))
            assert ((result.downlink_bps_hz > 0) == np.isfinite(levels).any(axis=1)).all()
            assert np.isfinite(result.downlink_power_dbm).all()
            assert loads(result)[2] == 0


def test_an_overloaded_bs_is_a_violation_in_an_evaluation():
    problem = problem_of()
    plan = solve(problem).assignment()
    assert evaluated(problem.network, plan).violations == []
    louder = evaluated(
        problem.network, replace(plan, downlink_power_dbm=plan.downlink_power_dbm + 3)
    )
    assert len(louder.violations) == (loads(louder) > 1.05).sum() > 0
    assert {each.constraint for each in louder.violations} == {"bs_tx_power_dbm"}


def test_a_replan_keeps_powers_that_are_near_the_best_and_never_an_overload():
    problem = problem_of(pilot_length=None)
    plan = solve(problem).assignment()
    for change_db, are_kept in ((-0.4, True), (-5, False), (0.9, False)):
        before = replace(plan, downlink_power_dbm=(plan.downlink_power_dbm + change_db).round(1))
        result = solve(replace(problem, previous=Previous(before, 0, max_moved_base_stations=0)))
        assert (result.downlink_power_dbm == before.downlink_power_dbm).all() == are_kept
        assert loads(result).max() <= 1.05


def test_every_row_of_a_comparison_has_the_downlink():
    problem = problem_of()
    rows = compare(
        problem, ["fair_rates", "bssr", "user_centric", "user_centric_tuned", "cellular"]
    )
    assert None not in [row["downlink_geometric_mean_bps_hz"] for row in rows.rows()]
    assert "without downlink_power_control" in rows["bssr"].note
    network = problem.network
    pilots = references.greedy_pilots(network, CITY.max_ues)
    serves = (
        references.user_centric_clusters(network, pilots, np.zeros(network.num_bs)).toarray() > 0
    )
    plan = replace(rows["cellular"].result.assignment(), pilots=pilots)
    simulation = Simulation(network, plan, 30.0, draws=4_000, serves=serves)
    expected = simulation.hardening_rates(simulation.book_powers_mw())
    assert_near(rows["user_centric"].downlink_bps_hz, expected)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: problem_of(bs_dbm=None), "downlink_power_control: it needs the BSs' power"),
        (lambda: problem_of(options=Options(downlink_power_control=True)), "needs the objective"),
        (lambda: problem_of(options=Options("bc2f", downlink_power_control=True)), "bc2f cannot"),
        (lambda: problem_of(bs_dbm=None, bs_tx_powers_dbm={"bs-0": 30}), "omits: 'bs-1'"),
        (lambda: problem_of(bs_tx_powers_dbm={"mast": 30}), "no BS 'mast'"),
        (lambda: problem_of(dmrs=False).network.with_scheduler(), "dmrs: under a scheduler"),
        (lambda: Radio(snr_db=10, bs_tx_powers_dbm={"bs-0": 30}), "bs_tx_powers_dbm: leave it out"),
        (
            lambda: evaluated(
                CITY.network(0), Assignment([0] * 16, [0] * 12, downlink_power_dbm=[0] * 16)
            ),
            "downlink powers need network.radio.bs_tx_power_dbm",
        ),
    ],
)
def test_what_cannot_work_is_refused_by_name(make, message):
    with pytest.raises(InputError, match=message):
        make()
