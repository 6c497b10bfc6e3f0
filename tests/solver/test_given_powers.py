"""Assignments with power back-offs, against networks that are built with the lower powers."""

from dataclasses import replace

import numpy as np
import pytest

from cellfree_net.solver import (
    Assignment,
    Constraints,
    InputError,
    Options,
    Previous,
    Problem,
    Radio,
    dump_problem,
    load_problem,
    network_from_matrix,
    oldest_format,
    score,
    solve,
)

LOSSES_DB = np.random.default_rng(0).uniform(70, 120, (6, 4))
BACKOFF_DB = np.array([0, 12, 3.5, 30, 0, 7])
HALVES = Assignment(np.repeat([4, 2], 3), np.repeat([4, 2], 2))
LOWERED = replace(HALVES, power_backoff_db=BACKOFF_DB)


def network_at(powers_dbm, losses_db=LOSSES_DB, **radio):
    by_id = {f"ue-{ue}": power for ue, power in enumerate(powers_dbm)}
    radio = Radio(ue_tx_power_dbm=by_id, **radio)
    return network_from_matrix(losses_db, unit="path_loss_db", radio=radio)


def figures(result):
    by_ue = [(ue.uplink_bps_hz, ue.downlink_bps_hz, ue.pilot or 0) for ue in result.ues]
    capacity = result.capacity
    return [*np.ravel(by_ue), capacity.sum_bps_hz, capacity.diagonal_bps_hz, result.sum_cut]


@pytest.mark.parametrize("pilot_length", [None, 2])
def test_everything_is_predicted_at_the_given_powers(pilot_length):
    full, lower = (
        network_at(each, bs_tx_power_dbm=30, pilot_length=pilot_length)
        for each in ([23] * 6, 23 - BACKOFF_DB)
    )
    pilots = pilot_length and np.arange(6) % pilot_length
    stored = dump_problem(Problem(full, None, assignment=replace(LOWERED, pilots=pilots)))
    found = solve(load_problem(stored))
    expected = solve(Problem(lower, None, assignment=replace(HALVES, pilots=pilots)))
    assert figures(found) == pytest.approx(figures(expected), rel=1e-4)
    assert [ue.tx_power_dbm for ue in found.ues] == list(23 - BACKOFF_DB)
    assert list(found.assignment().power_backoff_db) == list(BACKOFF_DB)
    assert expected.assignment().power_backoff_db is None


def test_released_workers_are_not_given_powers():
    assert oldest_format(Problem(network_at([23] * 6), None, assignment=LOWERED)) == 4


def test_relative_powers_have_a_back_off_but_no_dbm():
    network = network_from_matrix(100 - LOSSES_DB, unit="snr_db")
    ue = solve(Problem(network, None, assignment=LOWERED)).ues[1]
    assert (ue.power_backoff_db, ue.tx_power_dbm) == (12, None)


def test_renumbering_keeps_the_powers():
    for each in (LOWERED.renumbered(), LOWERED.among(np.array([2, 4]))):
        assert list(each.power_backoff_db) == list(BACKOFF_DB)


@pytest.mark.parametrize("backoff_db", [[0] * 5, [0] * 5 + [-1], [np.nan] * 6, [1e9] * 6])
def test_impossible_back_offs_are_refused(backoff_db):
    network, plan = network_at([23] * 6), replace(HALVES, power_backoff_db=backoff_db)
    with pytest.raises(InputError, match=r"^power_backoff_db"):
        Problem(network, None, assignment=plan)
    with pytest.raises(InputError, match=r"^previous.power_backoff_db"):
        Problem(network, Constraints(3), previous=Previous(plan))


def test_previous_powers_are_matched_by_id():
    previous = Previous.from_ids(
        network_at([23] * 6), {"ue-0": 0}, {}, power_backoff_db={"ue-2": 5, "left": 9}
    )
    assert list(previous.assignment.power_backoff_db) == [0, 0, 5, 0, 0, 0]


def test_a_replan_without_power_control_sends_at_full_power():
    network = network_at([23] * 6)
    found, expected = (
        solve(Problem(network, Constraints(3), previous=Previous(each)))
        for each in (LOWERED, HALVES)
    )
    assert found.ues == expected.ues
    assert {(ue.power_backoff_db, ue.tx_power_dbm) for ue in found.ues} == {(None, 23)}


@pytest.mark.parametrize(
    ("before_db", "found_db", "kept_db"),
    [([25, 0], [0, 0], [25, 0]), ([0, 25], [25, 0], [25, 0]), (None, [0, 25], [0, 0])],
)
def test_the_previous_and_the_new_plan_are_compared_at_their_own_powers(
    before_db, found_db, kept_db
):
    # At full power, the first UE drowns the second at that one's own BS.
    network = network_at([23, 23], [[60, 85], [140, 100]])
    previous = Previous(Assignment([0, 1], [0, 1], None, before_db))
    problem = Problem(
        network, Constraints(1), Options(objective="fair_rates", power_control=True), previous
    )
    result = score(problem, Assignment([0, 1], [0, 1], None, found_db))
    assert [ue.power_backoff_db for ue in result.ues] == kept_db
