"""Sectors with a real panel's figures, and a reference power for each BS."""

import numpy as np
import pytest

from cellfree_net.solver import InputError, PathLoss, Sites, network_from_matrix, network_from_sites
from testbed.networks import Case, reported_db

PANEL = {"gain_dbi": 17, "horizontal_beamwidth_deg": 90, "vertical_beamwidth_deg": 7}


def antenna_dbi(bearing_deg, below_deg, azimuth_deg=40, **figures):
    """Towards a UE 100 m away, against an omnidirectional BS on the same mast."""
    angle, height = np.radians(bearing_deg), 100 * np.tan(np.radians(below_deg))
    ues = Sites(100 * np.array([[np.sin(angle), np.cos(angle)]]))
    masts = Sites(
        np.zeros((2, 2)),
        np.full(2, height),
        azimuths_deg=np.array([azimuth_deg, np.nan]),
        **{name: np.array([value, np.nan]) for name, value in figures.items()},
    )
    sector, omni = network_from_sites(ues, masts, max_ues=1, path_loss=PathLoss()).snr.data
    return 10 * np.log10(sector / omni)


@pytest.mark.parametrize(
    ("bearing_deg", "below_deg", "expected"),
    [(40, 0, 17), (85, 0, 14), (40, 3.5, 14), (-5, 7, 2), (40, 30, -13), (220, 0, -13)],
)
def test_a_panel_is_3_db_down_at_half_its_beamwidths(bearing_deg, below_deg, expected):
    assert antenna_dbi(bearing_deg, below_deg, **PANEL) == pytest.approx(expected)


def test_a_figure_that_is_not_given_is_the_elements():
    assert antenna_dbi(72.5, 32.5, gain_dbi=17) == pytest.approx(11)


@pytest.mark.parametrize("name", PANEL)
def test_an_impossible_panel_is_refused_by_name(name):
    with pytest.raises(InputError, match=rf"base_stations\[0\].{name}: only a sector"):
        antenna_dbi(0, 0, np.nan, **{name: 7})
    with pytest.raises(InputError, match=rf"base_stations\[0\].{name}: it must be between"):
        antenna_dbi(0, 0, **{name: 400})


def from_rsrp(values=((-80, -92, np.nan),), **fields):
    return network_from_matrix(values, **{"unit": "rsrp_dbm", **fields})


@pytest.mark.parametrize(("usual", "own"), [(18, {"bs-1": -6}), (None, {"bs-0": 18, "bs-1": -6})])
def test_each_bs_has_its_own_reference_power(usual, own):
    network = from_rsrp(reference_power_dbm=usual, bs_reference_power_dbm=own)
    assert -10 * np.log10(network.gain.data) == pytest.approx([98, 86])
    assert network.warnings == ()


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"bs_reference_power_dbm": {"bs-0": 18}}, r"\.reference_power_dbm: .* none: 'bs-1'$"),
        ({"bs_reference_power_dbm": {"x": 1}}, r"bs_reference_power_dbm: .*'x'"),
        ({"bs_reference_power_dbm": {"bs-0": np.nan}}, "bs_reference_power_dbm"),
        ({"bs_reference_power_dbm": {"bs-0": 1}, "unit": "gain_db"}, "only to the units of RSRP"),
    ],
)
def test_reference_powers_that_do_not_fit_are_refused(fields, words):
    with pytest.raises(InputError, match=words):
        from_rsrp(**fields)


def test_a_cells_total_power_is_warned_of():
    (warning,) = from_rsrp(reference_power_dbm=15, bs_reference_power_dbm={"bs-1": 46}).warnings
    assert (warning.code, warning.ids) == ("implausible_reference_power", ("bs-1",))
    assert "15.2 dBm" in warning.message


def test_unreported_links_are_weaker_in_rsrp_and_not_in_gain():
    gain_db = 10 * np.log10(Case("city", 200, 100, 10).network(0).gain.toarray())
    reference_dbm = np.where(np.arange(100) % 4, 0.0, 15.0)
    rsrp_dbm = reported_db(gain_db + reference_dbm, 8)
    own = {f"bs-{bs}": power for bs, power in enumerate(reference_dbm)}
    network = from_rsrp(rsrp_dbm, bs_reference_power_dbm=own, unreported_links="estimated")
    with np.errstate(divide="ignore"):
        found_dbm = 10 * np.log10(network.gain.toarray()) + reference_dbm
    strongest_estimate = np.where(np.isnan(rsrp_dbm), found_dbm, -np.inf).max(axis=1)
    assert (strongest_estimate < np.nanmin(rsrp_dbm, axis=1)).all()
