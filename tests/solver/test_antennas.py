"""Sectors, and BSs with different numbers of antennas."""

from dataclasses import replace

import numpy as np
import pytest

from cellfree_net.solver import Assignment, InputError, PathLoss, Radio, Sites, network_from_sites
from testbed.networks import Case
from tests.solver import rate_twin
from tests.solver.rate_twin import assert_near_twin, with_downlink
from tests.solver.twins import evaluated, geometric_mean, monte_carlo, network_of, solved

MIXED = [2, 8, 1, 2, 1, 4]


def gain_dbi(ue, azimuth, downtilt=np.nan, height=0.0, mast=(0, 0), geographic=False):
    """With no path loss, the SNR is the antenna's gain."""
    angles = np.array([azimuth], float), np.array([downtilt], float)
    sector = Sites(np.array([mast], float), np.array([height]), None, geographic, *angles)
    ues = Sites(np.array([ue], float), geographic=geographic)
    network = network_from_sites(
        ues, sector, path_loss=PathLoss(exponent=0), radio=Radio(snr_db=0), max_ues=1
    )
    return 10 * np.log10(network.snr[0, 0])


@pytest.mark.parametrize(
    ("ue", "aim", "by_hand"),
    [
        ((0, 100), (0,), 8),
        ((100, 0), (90,), 8),
        ((-100, 0), (-90,), 8),
        ((0, 100), (32.5,), 5),  # Half the beamwidth.
        ((0, 100), (295,), -4),  # A whole one, across north.
        ((100, 0), (0,), -15.006),  # 12 (90 / 65)^2 = 23.006.
        ((0, -100), (0,), -22),  # The floor.
        ((0, 100), (0, 45, 100.0), 8),
        ((0, 100), (0, 0, 100.0), 2.249),  # 12 (45 / 65)^2 = 5.751.
        ((0, 100), (0, -20, 100.0), -4),  # 45 degrees down and 20 up.
        ((100, 100), (0, 10), 1.965),  # 5.751 + 12 (10 / 65)^2 = 6.035.
        ((100, 0), (0, -20, 100.0), -22),  # 23.006 + 12 is past the floor.
        ((0, 0), (200, 25, 30.0), -4),  # Straight below, where there is no bearing.
        ((100, 0), (np.nan,), 0),
    ],
)
def test_the_pattern_has_the_values_worked_out_by_hand(ue, aim, by_hand):
    assert gain_dbi(ue, *aim) == pytest.approx(by_hand, abs=0.001)


@pytest.mark.parametrize(
    ("mast", "ue", "bearing"),
    [
        ((60, 10), (60.001, 10), 0),
        ((60, 10), (60.001, 10.002), 45),
        ((-40, 180), (-40, -179.999), 90),
    ],
)
def test_azimuths_are_from_true_north(mast, ue, bearing):
    def at(azimuth):
        return gain_dbi(ue, azimuth, mast=mast, geographic=True)

    assert [at(bearing), at(bearing + 32.5), at(bearing - 65)] == pytest.approx(
        [8, 5, -4], abs=0.03
    )


def test_bss_on_one_mast_get_a_warning_unless_they_are_sectors():
    ues, masts = Sites(np.array([[5.0, 5]])), np.array([[0.0, 0], [0, 0], [0, 0], [9, 9]])
    stacked = network_from_sites(ues, Sites(masts), max_ues=1).warnings
    assert [(each.code, each.ids) for each in stacked] == [
        ("colocated_base_stations", ("bs-0", "bs-1", "bs-2"))
    ]
    sectors = Sites(masts, azimuths_deg=np.array([0, 120, 240, np.nan]))
    assert network_from_sites(ues, sectors, max_ues=1).warnings == ()


def test_a_tilt_needs_an_azimuth():
    with pytest.raises(InputError, match=r"base_stations\[0\].downtilt_deg: only a sector"):
        gain_dbi((0, 1), np.nan, 5)


@pytest.mark.parametrize("pilot_length", [None, 3])
def test_mixed_radios_have_the_rates_of_the_twin(pilot_length):
    snr = Case("city", 9, 6, 3).network(2).snr.toarray()
    network = with_downlink(network_of(snr, MIXED, pilot_length))
    result = solved(network, 3, objective="fair_rates")
    assert_near_twin(result, rate_twin.rates(network, result.assignment(), 8_000))


def test_a_null_towards_one_ue_covers_a_weak_one_on_its_pilot():
    """UE 7 is close to BS 4, whose estimate of it is swamped by that of its own UE 6."""
    snr = Case("city", 9, 6, 3).network(2).snr.toarray()
    network = with_downlink(network_of(snr, MIXED, 3))
    plan = Assignment([0, 1, 2, 0, 2, 1, 0, 2, 1], [1, 2, 1, 2, 0, 0], [0, 1, 1, 2, 2, 2, 0, 0, 0])
    expected = rate_twin.rates(network, plan, 30_000)[1][7]
    assert evaluated(network, plan).ues[7].downlink_bps_hz == pytest.approx(expected, abs=0.02)


def test_a_radio_has_the_capacities_of_as_many_single_antennas():
    snr = Case("city", 9, 6, 3).network(2).snr.toarray()
    given = Assignment(np.arange(9) % 3, np.arange(6) % 3)
    mixed = evaluated(network_of(snr, MIXED), given).capacity
    apart = Assignment(given.ue, np.repeat(given.bs, MIXED))
    single = evaluated(network_of(np.repeat(snr, MIXED, axis=1)), apart).capacity
    assert mixed.diagonal_bps_hz == pytest.approx(single.diagonal_bps_hz)
    assert mixed.lower_bound_bps_hz == pytest.approx(single.lower_bound_bps_hz)
    assert mixed.sum_bps_hz == pytest.approx(monte_carlo(snr, given, 4_000, MIXED).sum(), rel=0.01)


@pytest.mark.parametrize("objective", ["sum_capacity", "fair_rates"])
def test_the_search_plans_for_the_large_radios(objective):
    snr = Case("city", 40, 24, 8).network(0).snr.toarray()
    mixed = network_of(snr, [32, 2, 2, 2, 2, 2] * 4)
    unaware = solved(replace(mixed, bs_antenna_counts=None, bs_antennas=7), 8, objective=objective)
    results = solved(mixed, 8, objective=objective), evaluated(mixed, unaware.assignment())
    found, rival = (
        geometric_mean(each) if objective == "fair_rates" else each.capacity.sum_bps_hz
        for each in results
    )
    assert found > 1.02 * rival


@pytest.mark.parametrize(
    ("counts", "message"),
    [
        ([1, 1, 4], "the network has no BS 'bs-2'"),
        ([1, 0], "'bs-1' must be between 1 and 256, not 0"),
    ],
)
def test_antenna_counts_are_checked(counts, message):
    with pytest.raises(InputError, match=f"network.radio.bs_antenna_counts: .*{message}"):
        network_of(np.ones((2, 2)), counts)
