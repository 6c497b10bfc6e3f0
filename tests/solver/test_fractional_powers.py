"""3GPP's open-loop power control: P = min(highest, P0 + alpha x path loss)."""

from dataclasses import replace
from typing import get_args

import numpy as np
import pytest

from cellfree_net.solver import (
    Algorithm,
    Assignment,
    Constraints,
    InputError,
    Options,
    PathLoss,
    Problem,
    Radio,
    Sites,
    dump_problem,
    load_problem,
    network_from_matrix,
    network_from_sites,
    solve,
)
from tests.solver.twins import evaluated, solved, uplink_of

LOSSES_DB = [[80, 100], [125, 110], [130, 140], [np.nan, np.nan]]
PLAN = Assignment([0, 1, 0, 1], [0, 1])


def network(unit="path_loss_db", **radio):
    return network_from_matrix(LOSSES_DB, unit=unit, radio=Radio(**{"tx_power_dbm": 23, **radio}))


@pytest.mark.parametrize(
    ("radio", "expected_dbm"),
    [
        ({"p0_dbm": -70, "alpha": 0.8}, [-6, 18, 23, 23]),
        ({"p0_dbm": -100, "alpha": 1}, [-20, 10, 23, 23]),
        ({"p0_dbm": 10, "alpha": 0}, [10, 10, 10, 23]),
        ({"p0_dbm": -70, "alpha": 0.8, "ue_tx_power_dbm": {"ue-2": 40}}, [-6, 18, 34, 23]),
    ],
)
def test_powers_are_those_worked_by_hand(radio, expected_dbm):
    stored = dump_problem(Problem(network(**radio), None, assignment=PLAN))
    result, highest = solve(load_problem(stored)), radio.get("ue_tx_power_dbm", {})
    assert [ue.tx_power_dbm for ue in result.ues] == expected_dbm
    assert [ue.tx_power_dbm + ue.power_backoff_db for ue in result.ues] == [
        highest.get(ue.id, 23) for ue in result.ues
    ]
    by_hand = network(ue_tx_power_dbm={f"ue-{n}": dbm for n, dbm in enumerate(expected_dbm)})
    assert uplink_of(result) == pytest.approx(uplink_of(evaluated(by_hand, PLAN)), rel=1e-4)


@pytest.mark.parametrize("algorithm", get_args(Algorithm))
def test_every_algorithm_plans_at_those_powers(algorithm):
    ues, bss = (Sites(200 * np.random.default_rng(seed).random((5, 2))) for seed in (1, 2))

    def plan(**radio):
        fields = {"path_loss": PathLoss(intercept_db=30), "radio": Radio(**radio), "max_ues": 3}
        return solved(network_from_sites(ues, bss, **fields), 3, algorithm)

    found = plan(p0_dbm=-70, alpha=0.7)
    nearest_m = np.linalg.norm(ues.points[:, None] - bss.points, axis=2).min(axis=1)
    expected_dbm = np.minimum(20, -70 + 0.7 * (30 + 40 * np.log10(nearest_m)))
    assert [ue.tx_power_dbm for ue in found.ues] == pytest.approx(expected_dbm)
    by_hand = plan(ue_tx_power_dbm={f"ue-{n}": dbm for n, dbm in enumerate(expected_dbm)})
    assert uplink_of(found) == pytest.approx(uplink_of(by_hand), rel=1e-3)


def test_a_results_assignment_is_not_lowered_twice():
    fractional = network(p0_dbm=-70, alpha=0.8)
    result = evaluated(fractional, PLAN)
    for each in (fractional, network()):
        again = evaluated(each, result.assignment())
        assert uplink_of(again) == pytest.approx(uplink_of(result), rel=1e-4)
    with pytest.raises(InputError, match=r"^power_backoff_db: p0_dbm"):
        evaluated(fractional, replace(PLAN, power_backoff_db=[1, 2, 3, 4]))


@pytest.mark.parametrize(
    ("radio", "field"),
    [
        ({"p0_dbm": -70}, "alpha"),
        ({"alpha": 0.8}, "p0_dbm"),
        ({"p0_dbm": -70, "alpha": 1.1}, "alpha"),
        ({"p0_dbm": -70, "alpha": 1, "snr_db": 10, "tx_power_dbm": None}, "p0_dbm"),
        ({"p0_dbm": -70, "alpha": 1, "unit": "snr_db", "tx_power_dbm": None}, "p0_dbm"),
        ({"max_backoff_db": -1}, "max_backoff_db"),
    ],
)
def test_what_cannot_work_is_refused_by_name(radio, field):
    with pytest.raises(InputError, match=rf"^network.radio.{field}:"):
        network(**radio)


def test_it_does_not_go_with_power_control():
    options = Options(objective="fair_rates", power_control=True)
    with pytest.raises(InputError, match=r"^solver.power_control: p0_dbm"):
        Problem(network(p0_dbm=-70, alpha=0.8), Constraints(2), options)
