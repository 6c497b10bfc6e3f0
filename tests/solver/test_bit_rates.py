"""Rates in bit/s, and the limits that 3GPP sets on UEs."""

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
    network_from_links,
    network_from_matrix,
    solve,
)
from testbed.networks import Case, with_radio
from tests.solver.twins import codes, evaluated

CITY = Case("city", 12, 9, 4).network(0)
POWERS = Options(objective="fair_rates", effort="fast", power_control=True)


def test_one_strong_layer_has_about_the_peak_rate_of_ts_38_306():
    """At 20 MHz and 15 kHz, section 4.1.2 gives 113 Mbit/s down and 121 up for 256QAM."""
    peak_bps = [106 * 12 * 14e3 * 8 * 948 / 1024 * (1 - overhead) for overhead in (0.14, 0.08)]
    radio = Radio(bs_antennas=8, bs_tx_power_dbm=30, max_rate_bps_hz=7.41, overhead=0.2)
    network = network_from_matrix([[60.0]], unit="path_loss_db", radio=replace(radio, dmrs=True))
    (ue,) = evaluated(network, Assignment([0], [0])).ues
    assert [ue.downlink_bps, ue.uplink_bps] == pytest.approx(peak_bps, rel=0.05)


@pytest.mark.parametrize(
    ("radio", "uplink_hz", "downlink_hz"),
    [
        ({}, 20e6, 20e6),
        ({"overhead": 0.2}, 16e6, 16e6),
        ({"bandwidth_hz": 100e6, "downlink_share": 0.75, "overhead": 0.2}, 20e6, 60e6),
    ],
)
def test_bit_rates_have_the_share_and_the_overhead(radio, uplink_hz, downlink_hz):
    result = solve(Problem(with_radio(CITY, bs_tx_power_dbm=30, **radio), Constraints(4)))
    assert result.uplink_bps == pytest.approx(uplink_hz * result.uplink_bps_hz)
    assert result.downlink_bps == pytest.approx(downlink_hz * result.downlink_bps_hz)
    assert result.rates.downlink.effective_bandwidth_hz == pytest.approx(downlink_hz)
    assert result.rates.uplink.overhead == radio.get("overhead")


def test_without_a_bandwidth_there_are_no_bit_rates():
    network = Case("uniform", 6, 6, 3).network(0)
    assert solve(Problem(network, Constraints(3))).uplink_bps is None
    with pytest.raises(InputError, match=r"min_rate_bps: .*bandwidth_hz"):
        Problem(network, Constraints(3), replace(POWERS, min_rate_bps=1e6))


def test_minimums_in_bit_s_plan_as_the_same_in_bit_s_hz():
    network = with_radio(CITY, downlink_share=0.75, overhead=0.5)
    in_bps = replace(
        POWERS, min_rate_bps=2.5e6, ue_min_rates_bps={"ue-1": 5e8}, ue_min_rates_bps_hz={"ue-2": 0}
    )
    in_bps_hz = replace(POWERS, min_rate_bps_hz=1, ue_min_rates_bps_hz={"ue-1": 200, "ue-2": 0})
    ours, twin = (solve(Problem(network, Constraints(4), each)) for each in (in_bps, in_bps_hz))
    assert ours.ues == twin.ues
    (missed,) = [each for each in ours.warnings if each.code == "min_rate_missed"]
    assert "Mbit/s" in missed.message
    assert f"'ue-1' ({ours.uplink_bps[1] / 1e6:.3g} of 500)" in missed.message


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"min_rate_bps": 1e6, "min_rate_bps_hz": 1}, "not both"),
        ({"ue_min_rates_bps": {"ue-1": 1}, "ue_min_rates_bps_hz": {"ue-1": 1}}, "'ue-1'.* once"),
        ({"min_rate_bps": -1}, "min_rate_bps"),
        ({"min_rate_bps": 1, "objective": None, "power_control": False}, "needs the objective"),
    ],
)
def test_minimums_that_conflict_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        Problem(CITY, Constraints(4), replace(POWERS, **options))


@pytest.mark.parametrize("radio", [{"downlink_share": 75}, {"downlink_share": 1}, {"overhead": 20}])
def test_a_share_is_a_part_of_one(radio):
    with pytest.raises(InputError, match=next(iter(radio))):
        Radio(**radio)


def test_fractional_powers_below_nrs_lowest_are_warned_of_or_raised():
    def result_with(**radio):
        radio = Radio(p0_dbm=-100, alpha=1, **radio)
        network = network_from_matrix([[56.0], [64.0], [90.0]], unit="path_loss_db", radio=radio)
        return evaluated(network, Assignment([0] * 3, [0]))

    for bandwidth_hz, low in ((20e6, ("ue-0",)), (100e6, ("ue-0", "ue-1"))):
        warnings = result_with(bandwidth_hz=bandwidth_hz).warnings
        assert [each.ids for each in warnings if each.code == "below_minimum_power"] == [low]
    floored = result_with(min_tx_power_dbm=-33)
    assert [ue.tx_power_dbm for ue in floored.ues] == [-33, -33, -10]
    assert "below_minimum_power" not in codes(floored)


@pytest.mark.parametrize("kind", ["plain", "scheduler", "minimums", "re-plan"])
def test_chosen_powers_keep_each_ues_floor(kind):
    highest_dbm = np.resize([23.0, 20.5, 10.0], CITY.num_ues)

    def powers_dbm(floor_dbm):
        network = with_radio(CITY, tx_power_dbm=highest_dbm, min_tx_power_dbm=floor_dbm)
        network = network.with_scheduler() if kind == "scheduler" else network
        options = replace(POWERS, min_rate_bps_hz=1.0 * (kind == "minimums"))
        problem = Problem(network, Constraints(4, max_base_stations=4), options)
        if kind == "re-plan":
            before = replace(solve(problem).assignment(), power_backoff_db=np.full(12, 30.0))
            problem = replace(problem, previous=Previous(before))
        return np.array([ue.tx_power_dbm for ue in solve(problem).ues])

    assert (powers_dbm(None) < np.minimum(highest_dbm, 17)).any()
    assert (powers_dbm(17) >= np.minimum(highest_dbm, 17)).all()


def test_the_rsrp_index_127_is_no_report():
    common = {"unit": "rsrp_index_nr", "reference_power_dbm": 15}
    common |= {"ue_ids": ["a", "b"], "bs_ids": ["x", "y"]}
    right = network_from_matrix([[70, np.nan], [50, 60]], **common)
    for read in (
        network_from_matrix([[70, 127], [50, 60]], **common),
        network_from_links([0, 0, 1, 1], [0, 1, 0, 1], [70, 127, 50, 60], **common),
    ):
        assert (read.snr != right.snr).nnz == 0
        assert [(each.code, each.ids) for each in read.warnings] == [("invalid_rsrp_index", ("a",))]
