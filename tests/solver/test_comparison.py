"""`compare`, with its references checked against dense NumPy twins."""

from dataclasses import replace

import numpy as np
import pytest

from cellfree_net.solver import (
    Assignment,
    Constraints,
    Control,
    InputError,
    Options,
    Pool,
    Previous,
    Problem,
    Radio,
    compare,
    network_from_channels,
    network_from_matrix,
    solve,
)
from testbed.networks import Case
from testbed.sampled_rates import sinr_on
from testbed.textbook import greedy_pilots
from tests.solver import rate_twin

NETWORK = replace(Case("uniform", 12, 10, 4).network(3), pilot_length=4)
PROBLEM = Problem(NETWORK, Constraints(4))
REFERENCES = ["user_centric", "user_centric_tuned", "cellular"]


def clusters_of(snr, pilots):
    """As a matrix of UEs by BSs."""
    serves = snr == snr.max(axis=1, keepdims=True)
    for pilot in set(pilots):
        on_pilot = snr * (pilots == pilot)[:, None]
        serves |= (on_pilot == on_pilot.max(axis=0)) & (on_pilot > 0)
    return serves


def each_alone(serves, pilots):
    """For each UE, an assignment in which its cluster is a subnetwork of its own."""
    ues = np.arange(len(serves))
    return [Assignment(ues != ue, ~serves[ue], pilots) for ue in ues]


@pytest.mark.parametrize("pilot_length", [4, None])
def test_user_centric_clusters_have_the_twins_rates_and_load(pilot_length):
    network, groups = replace(NETWORK, pilot_length=pilot_length), greedy_pilots(NETWORK)
    serves = clusters_of(network.snr.toarray(), groups)
    plans = each_alone(serves, groups if pilot_length else None)
    expected = [rate_twin.rates(network, plan, 3000)[0][ue] for ue, plan in enumerate(plans)]

    found = compare(Problem(network, Constraints(4)), ["user_centric"])["user_centric"]

    assert found.uplink_bps_hz == pytest.approx(expected, rel=0.04, abs=0.03)
    assert found.most_ues == (serves @ serves.T).sum(axis=1).max() > 4


def test_the_tuned_clusters_take_the_pilots_and_powers_of_fair_rates():
    options = Options(objective="fair_rates", power_control=True)
    found = compare(replace(PROBLEM, options=options), ["user_centric_tuned", "fair_rates"])
    plan = found["fair_rates"].result
    assert plan.power_backoff_db.any()
    network = NETWORK.with_power_backoff(plan.power_backoff_db)
    plans = each_alone(clusters_of(network.snr.toarray(), plan.pilots), plan.pilots)
    expected = [rate_twin.rates(network, each, 3000)[0][ue] for ue, each in enumerate(plans)]
    assert found["user_centric_tuned"].uplink_bps_hz == pytest.approx(expected, rel=0.04, abs=0.03)


def test_user_centric_clusters_are_scored_on_channel_samples():
    channels = rate_twin.normals(np.random.default_rng(0), NETWORK.snr.toarray()[..., None], 8)
    network = network_from_channels(channels, radio=Radio(snr_db=0))
    serves = clusters_of(network.snr.toarray(), greedy_pilots(replace(network, pilot_length=4)))
    sinrs = [
        sinr_on(channels, plan, None)[:, ue] for ue, plan in enumerate(each_alone(serves, None))
    ]
    found = compare(Problem(network, Constraints(4)), "user_centric")["user_centric"]
    assert found.uplink_bps_hz == pytest.approx(np.log2(1 + np.array(sinrs)).mean(1), rel=1e-3)


def test_cellular_serves_each_ue_by_its_strongest_bs_alone():
    found = compare(PROBLEM, ["cellular"])["cellular"]
    cells = Assignment(NETWORK.snr.argmax(axis=1), np.arange(10), found.result.pilots)
    expected = rate_twin.rates(NETWORK, cells, 4000)[0]
    assert found.uplink_bps_hz == pytest.approx(expected, rel=0.04, abs=0.03)
    assert found.most_ues == np.bincount(cells.ue).max()


def test_each_row_is_what_solving_gives():
    comparison = compare(PROBLEM)
    assert list(comparison)[-3:] == REFERENCES
    for row in comparison.rows()[:-3]:
        is_objective = comparison[row["method"]].result.algorithm == "search"
        options = Options(**{"objective" if is_objective else "algorithm": row["method"]})
        result = solve(replace(PROBLEM, options=options))
        assert row["geometric_mean_bps_hz"] == result.rates.uplink.geometric_mean_bps_hz
        assert row["capacity_bps_hz"] == result.capacity.sum_bps_hz
        assert row["most_ues"] <= 4
        assert f"{row['geometric_mean_bps_hz']:#.3g}" in str(comparison)


def test_no_option_is_dropped_in_silence():
    weights, pools = np.arange(1, 13), [Pool(n, NETWORK.bs_ids[n::2]) for n in range(2)]
    options = Options(objective="fair_rates", ue_weights=weights, min_rate_bps_hz=0.5)
    problem = Problem(NETWORK, Constraints(4, pools=pools), options)
    found = compare(problem)
    assert found["fair_rates"].note == ""
    assert found["p4"].note == "without ue_weights, min_rate_bps_hz"
    assert found["bc2f"].note == "not run: cannot honour constraints.pools"
    assert found["bc2f"].uplink_bps_hz is None
    rates, row = found["fair_rates"].uplink_bps_hz, found.rows()[0]
    weighted = np.prod((rates + 0.001) ** (weights / weights.sum()))
    assert row["weighted_geometric_mean_bps_hz"] == pytest.approx(weighted)
    assert row["min_rates_missed"] == (rates < 0.5).sum()

    previous = Previous(found["p4"].result.assignment(), max_handovers=1)
    rows = compare(replace(problem, previous=previous), ["sum_capacity", "p4", *REFERENCES]).rows()
    assert rows[0]["handovers"] <= 1
    assert {row["note"] for row in rows[1:]} == {"not run: cannot honour previous"}


def test_clusters_stay_within_pools_so_that_pools_of_one_bs_are_cells():
    pools = [Pool(name, [name]) for name in NETWORK.bs_ids]
    problem = Problem(replace(NETWORK, pilot_length=None), Constraints(4, pools=pools))
    clusters, cells = compare(problem, ["user_centric", "cellular"]).values()
    assert clusters.uplink_bps_hz == pytest.approx(cells.uplink_bps_hz, rel=0.04, abs=0.03)
    assert clusters.most_ues == cells.most_ues


@pytest.mark.parametrize(
    "snr_db", [[[9]], [[np.nan, np.nan]] * 2, [[9, np.nan], [np.nan, np.nan]], [[5, 5]] * 4]
)
def test_the_references_take_unheard_ues_idle_bss_and_ties(snr_db):
    network = network_from_matrix(snr_db, unit="snr_db", radio=Radio(pilot_length=2))
    for found in compare(Problem(network, Constraints(4)), REFERENCES).values():
        assert ((found.uplink_bps_hz > 0) == ~np.isnan(snr_db).all(axis=1)).all()


def test_a_given_assignment_comes_first_and_sets_max_ues():
    given = Assignment(np.arange(12) % 2, np.arange(10) % 2)
    rows = compare(Problem(NETWORK, None, assignment=given), ["bc2f"]).rows()
    assert [(row["method"], row["most_ues"]) for row in rows] == [("evaluation", 6), ("bc2f", 6)]


def test_a_cancel_keeps_the_rows_so_far():
    control = Control()
    found = compare(
        PROBLEM, control=control, on_start=lambda name: name == "p4" and control.cancel()
    )
    notes = [each.note for each in found.values()]
    assert notes == [""] * 3 + ["not run: interrupted"] * 8


def test_an_unknown_method_is_refused():
    with pytest.raises(InputError, match="'metis' is not one of fair_rates"):
        compare(PROBLEM, ["metis"])
