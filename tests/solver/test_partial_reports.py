"""Links that UEs do not report: their estimate against the true gains, and the warnings."""

from dataclasses import replace
from typing import get_args

import numpy as np
import pytest
from scipy.linalg import block_diag

from cellfree_net.solver import (
    Algorithm,
    Assignment,
    Constraints,
    InputError,
    Objective,
    Previous,
    Problem,
    Radio,
    dump_problem,
    load_problem,
    network_from_links,
    network_from_matrix,
    oldest_format,
)
from testbed.networks import Case, reported_db
from tests.solver.twins import codes, evaluated, geometric_mean, solved, uplink_of, warned


def true_db(kind, num_ues, num_bs, seed=0):
    return 10 * np.log10(Case(kind, num_ues, num_bs, 10).network(seed).gain.toarray())


def network(gain_db, choice="estimated", **radio):
    return network_from_matrix(
        gain_db, unit="gain_db", radio=Radio(**radio), unreported_links=choice
    )


def of_mixed_lengths(gain_db):
    counts = np.random.default_rng(0).integers(4, 17, (len(gain_db), 1))
    return reported_db(gain_db, counts, -np.inf)


CUTS = {
    "4 links": lambda gain_db: reported_db(gain_db, 4),
    "16 links": lambda gain_db: reported_db(gain_db, 16),
    "a threshold": lambda gain_db: reported_db(gain_db, 1_000, -120),
    "both": lambda gain_db: reported_db(gain_db, 8, -118),
    "mixed lengths": of_mixed_lengths,
}


@pytest.mark.parametrize("cut", CUTS)
@pytest.mark.parametrize("size", [(200, 100), (2_000, 500)])
def test_each_bs_gets_about_the_true_unreported_power(size, cut):
    gain_db = true_db("city", *size)
    levels_db = CUTS[cut](gain_db)
    true = (network(gain_db).snr.toarray() * np.isnan(levels_db)).sum(axis=0)
    is_known = ~np.isnan(levels_db).all(axis=0)

    errors_db = 10 * np.log10(network(levels_db).reported.floor[is_known] / true[is_known])

    assert abs(np.median(errors_db)) < 1.5
    assert np.percentile(abs(errors_db), 90) < (4.5 if cut == "4 links" else 3.5)


def test_the_strongest_estimated_link_is_among_the_next_few():
    gain_db = true_db("city", 200, 100)
    levels_db = reported_db(gain_db, 8)
    guesses = (network(levels_db).snr.toarray() * np.isnan(levels_db)).argmax(axis=1)
    true_ranks = 1 + (gain_db > gain_db[np.arange(200), guesses, None]).sum(axis=1)
    assert np.median(true_ranks) <= 11


@pytest.mark.parametrize("kind", ["city", "hotspots"])
@pytest.mark.extended
def test_the_claimed_rates_are_on_average_those_on_the_true_gains(kind):
    radio, ratios = {"pilot_length": 10, "bs_tx_power_dbm": 30}, []
    for seed in range(4):
        gain_db = true_db(kind, 100, 80, seed)
        levels_db = reported_db(gain_db, 8)
        plan = solved(network(levels_db, **radio), 10, objective="fair_rates", effort="fast")
        true, blind = (
            evaluated(network(each, "absent", **radio), plan.assignment())
            for each in (gain_db, levels_db)
        )
        ratios.append([both_means(each) / both_means(true) for each in (plan, blind)])
        assert not codes(plan) & {"truncated_reports", "uncertain_estimate", "unheard_ue"}
    estimated, absent = np.mean(ratios, axis=0)
    assert estimated == pytest.approx(1, abs=0.1)
    assert absent[0] > 1.15


def both_means(result):
    return np.array([geometric_mean(result), result.rates.downlink.geometric_mean_bps_hz])


def test_the_downlink_counts_the_same_far_power_as_the_uplink():
    estimated = network(reported_db(true_db("city", 2_000, 200), 8), bs_tx_power_dbm=30)
    assert estimated.ue_floor.sum() == pytest.approx(estimated.floor.sum())
    assert estimated.floor.sum() > 0


@pytest.mark.parametrize("cut", CUTS)
def test_reported_links_stay_and_estimated_ones_are_weaker(cut):
    levels_db = CUTS[cut](np.round(true_db("city", 150, 60)))
    estimated, plain = network(levels_db), network(levels_db, "absent").snr.toarray()
    added = estimated.snr.toarray() - plain
    assert np.array_equal(estimated.reported.snr.toarray(), plain)
    assert not added[plain > 0].any()
    assert added.any(axis=1).tolist() == plain.any(axis=1).tolist()
    assert (added.max(axis=1) < np.where(plain > 0, plain, np.inf).min(axis=1)).all()


def test_a_ues_power_scales_its_links_and_changes_no_gain():
    levels_db = reported_db(true_db("city", 60, 40), 6, -118)
    usual, louder = network(levels_db), network(levels_db, ue_tx_power_dbm={"ue-3": 50})
    factors = np.where(np.arange(60) == 3, 1_000, 1)[:, None]
    np.testing.assert_allclose(louder.snr.toarray(), factors * usual.snr.toarray(), rtol=1e-6)


def test_sites_that_no_reports_join_get_no_links():
    levels_db = reported_db(true_db("city", 30, 12), 4)
    apart = block_diag(levels_db, levels_db, [[np.nan]])
    apart[apart == 0] = np.nan
    estimated = network(apart)
    joined = block_diag(np.ones((30, 12)), np.ones((30, 12)), [[0]])
    assert np.array_equal(estimated.snr.toarray() > 0, joined > 0)
    assert not estimated.floor.any()


def test_links_and_a_matrix_give_the_same_estimate_which_is_stored_whole():
    levels_db = reported_db(np.round(true_db("city", 60, 40)), 6)
    matrix = network(levels_db)
    ue, bs = np.random.default_rng(0).permutation(np.argwhere(~np.isnan(levels_db))).T
    ids = {"ue_ids": matrix.ue_ids, "bs_ids": matrix.bs_ids}
    links = network_from_links(
        ue, bs, levels_db[ue, bs], unit="gain_db", unreported_links="estimated", **ids
    )
    problem = Problem(links, Constraints(10))
    loaded = load_problem(dump_problem(problem)).network
    assert (loaded.snr != matrix.snr).nnz == (loaded.reported.snr != matrix.reported.snr).nnz == 0
    assert oldest_format(problem) > 3


@pytest.mark.parametrize("seed", range(30))
def test_odd_reports_give_finite_links(seed):
    rng = np.random.default_rng(seed)
    shape = rng.integers(1, (4, 30)[seed % 2], 2)
    gain = 10 ** rng.uniform(-rng.choice([0, 3, 39]), 0, shape) * (rng.random(shape) < rng.random())
    estimated = network_from_matrix(gain, unit="gain_linear", unreported_links="estimated")
    assert np.isfinite(np.r_[estimated.snr.data, estimated.floor]).all()
    assert (estimated.snr.data > 0).all()
    assert np.array_equal(estimated.reported.snr.toarray() > 0, gain > 0)
    assert np.isfinite(
        uplink_of(solved(estimated, max(5, shape[0] // shape[1] + 1), effort="fast"))
    ).all()


def test_an_unknown_choice_is_refused():
    with pytest.raises(InputError, match=r"network\.unreported_links: 'guess' is not one of"):
        network([[-80]], "guess")


def unheard(levels_db, result):
    """The UEs that reported no BS of their subnetwork. The result must name exactly these."""
    own = np.equal.outer(result.ue_subnetwork, result.bs_subnetwork) & ~np.isnan(levels_db)
    strongest = np.where(own, levels_db, -np.inf).argmax(axis=1)
    serving = [f"bs-{bs}" if own[ue].any() else None for ue, bs in enumerate(strongest)]
    assert [ue.serving_base_station for ue in result.ues] == serving
    ids = [f"ue-{ue}" for ue in np.flatnonzero(~own.any(axis=1))]
    assert warned(result, "unheard_ue") == ids
    return ids


# Three UEs drown bs-0. Of them, ue-0 would do better on its estimated link to the quiet bs-2.
TEMPTING_DB = np.array(
    [[-90, np.nan, np.nan], [-60, -91, np.nan], [-60, -91, np.nan], [np.nan, -91, -90]]
)


@pytest.mark.parametrize("algorithm", get_args(Algorithm))
def test_no_algorithm_takes_an_estimated_link_for_a_serving_one(algorithm):
    estimated = network(TEMPTING_DB)
    if algorithm in ("ue_centric", "bs_centric", "bssr"):
        points = np.random.default_rng(0).random((7, 2))
        estimated = replace(estimated, ue_xy=points[:4], bs_xy=points[4:])
    unheard(TEMPTING_DB, solved(estimated, 2, algorithm))


@pytest.mark.parametrize("objective", get_args(Objective))
@pytest.mark.parametrize("algorithm", ["search", "brute_force"])
@pytest.mark.parametrize("seed", range(4))
def test_estimated_links_leave_no_more_ues_unheard(algorithm, objective, seed):
    levels_db = reported_db(true_db("hall", 6, 5, seed), 2)
    with_them, without = (
        unheard(levels_db, solved(network(levels_db, choice), 2, algorithm, objective=objective))
        for choice in ("estimated", "absent")
    )
    assert len(with_them) == len(without)


@pytest.mark.parametrize("objective", get_args(Objective))
def test_plans_and_replans_keep_every_ue_with_a_bs_that_it_reported(objective):
    levels_db = reported_db(true_db("city", 300, 100), 4)
    options = {"objective": objective, "effort": "fast"}
    plan = solved(network(levels_db), 10, **options)
    assert unheard(levels_db, plan) == []

    before = plan.assignment()
    for cap in (None, 20):
        previous = Previous(replace(before, bs=before.bs[8:]), cap)
        result = solved(network(levels_db[:, 8:]), 10, previous=previous, **options)
        silent = np.flatnonzero(np.isnan(levels_db[:, 8:]).all(axis=1))
        assert unheard(levels_db[:, 8:], result) == [f"ue-{ue}" for ue in silent]


@pytest.mark.parametrize("objective", get_args(Objective))
def test_the_refinement_spends_no_handover_on_leaving_the_reported_bss(objective):
    """With its one handover spent, no repair could bring the UE back."""
    limits = {"max_base_stations": 1, "max_subnetworks": 3}
    previous = Previous(Assignment([0, 0, 1, 2], [0, 1, 2]), 1, max_moved_base_stations=0)
    result = solved(network(TEMPTING_DB), 2, previous=previous, limits=limits, objective=objective)
    assert unheard(TEMPTING_DB, result) == []


def test_an_evaluation_names_a_ue_that_has_only_estimated_links():
    result = evaluated(network(TEMPTING_DB), Assignment([1, 0, 0, 1], [0, 0, 1]))
    assert unheard(TEMPTING_DB, result) == ["ue-0"]
    assert result.ues[0].uplink_bps_hz > 0


def warning_codes(gain_db, choice=None):
    return [each.code for each in network(gain_db, choice).warnings]


def within_20_db(gain_db):
    return np.where(gain_db > gain_db.max(axis=1, keepdims=True) - 20, gain_db, np.nan)


@pytest.mark.parametrize("cut", [*CUTS.values(), within_20_db, lambda each: reported_db(each, 1)])
@pytest.mark.parametrize("kind", ["city", "hotspots", "shadowed"])
def test_links_that_are_cut_off_give_a_warning_unless_the_field_is_set(kind, cut):
    levels_db = cut(np.round(true_db(kind, 80, 40)))
    assert warning_codes(levels_db) == ["truncated_reports"]
    assert warning_codes(levels_db, "absent") == []
    assert "truncated_reports" not in warning_codes(levels_db, "estimated")
    assert (network(levels_db, None).snr != network(levels_db, "absent").snr).nnz == 0


@pytest.mark.parametrize("kind", ["city", "hotspots", "shadowed", "campus", "hall"])
def test_links_that_are_not_cut_off_give_none(kind):
    gain_db = true_db(kind, 80, 40)
    holes = np.where(np.random.default_rng(0).random(gain_db.shape) < 0.2, np.nan, gain_db)
    apart = block_diag(gain_db, gain_db, [[np.nan]])
    apart[apart == 0] = np.nan
    for levels_db in (gain_db, holes, apart):
        assert warning_codes(levels_db) == []
    for levels_db in (gain_db, apart):
        assert oldest_format(Problem(network(levels_db), Constraints(10))) == 1


@pytest.mark.parametrize(
    ("kind", "count", "words"),
    [("hall", 4, "open hall"), ("hall", 16, "open hall"), ("city", 1, "more than one BS")],
)
def test_an_estimate_that_may_be_far_off_says_so(kind, count, words):
    (warning,) = network(reported_db(true_db(kind, 30, 60), count)).warnings
    assert warning.code == "uncertain_estimate"
    assert words in warning.message
