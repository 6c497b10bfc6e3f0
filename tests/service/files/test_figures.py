"""Heights, angles, gains and powers are read under longer headings, or else warned of."""

import pytest

from tests.service.files.reading import advised, draft, site_lists, warnings


def station(headings, cells, **options):
    """The figures of one sector, and the warnings."""
    text = f"x,y,Azimuth,{headings}\n0,0,30,{cells}"
    _, (site,), found = site_lists("x,y\n5,5", text, **options)
    return {name: site[name] for name in site.keys() - {"x", "y", "azimuth_deg"}}, found


@pytest.mark.parametrize(
    ("headings", "cells", "expected"),
    [
        ("Ant_Height,Mech Tilt,NR Etilt", "55,1,9", {"z": 55, "downtilt_deg": 10}),
        ("Tower Height", "55", {"z": 55}),
        ("agl_m", "55", {"z": 55}),
        ("ANTHEIGHTFT", "100", {"z": 30.48}),
        ("Height above ground (m),Ground Height,Altitude", "55,410,465", {"z": 55}),
        ("Tower Height,Antenna Height AGL", "60,55", {"z": 55}),
        ("UE height,BS height", "1.5,55", {"z": 55}),
        ("Tilt (mech),Tilt (elec)", "1,9", {"downtilt_deg": 10}),
        ("TILT_M,TILT_E", "1,9", {"downtilt_deg": 10}),
        ("mechanicalAntennaTilt,electricalAntennaTilt", "1,9", {"downtilt_deg": 10}),
        ("LTE Total Tilt,E-Tilt", "10,9", {"downtilt_deg": 10}),
        ("Sector Antenna Gain [dBi]", "17", {"gain_dbi": 17}),
        ("Beamwidth (V)", "7", {"vertical_beamwidth_deg": 7}),
        ("Ant Horizontal Half-power Beamwidth", "33", {"horizontal_beamwidth_deg": 33}),
        ("Tilt type,Bandwidth,Weight", "remote,20,35", {}),
    ],
)
def test_a_figure_is_found_among_words_that_say_whose_it_is(headings, cells, expected):
    assert station(headings, cells) == (expected, {})


@pytest.mark.parametrize(
    ("headings", "cells", "unasked", "as_advised"),
    [
        ("Rad centre height", "55", {}, {"z": 55}),
        ("Site Height", "55", {}, {"z": 55}),
        ("Height (AMSL)", "55", {}, {"z": 55}),
        ("Height,Mounting height", "60,55", {"z": 60}, {"z": 55}),
        ("Max tilt", "9", {}, {"downtilt_deg": 9}),
        ("Mech Tilt,Digital tilt", "1,9", {"downtilt_deg": 1}, {"downtilt_deg": 10}),
        ("Tilt,E-Tilt", "1,9", {"downtilt_deg": 1}, {"downtilt_deg": 10}),
        ("TX_ANT_HORZ_BW", "33", {}, {"horizontal_beamwidth_deg": 33}),
        ("Antenna Centerline", "55", {}, {"z": 55}),
        ("TMA gain", "12", {}, {"gain_dbi": 12}),
        ("SSB V beamwidth", "7", {}, {"vertical_beamwidth_deg": 7}),
        ("SSB beamwidth", "33", {}, {"horizontal_beamwidth_deg": 33}),
    ],
)
def test_other_words_bring_a_warning_whose_advice_works(headings, cells, unasked, as_advised):
    figures, found = station(headings, cells)
    last = headings.split(",")[-1]
    assert figures == unasked
    assert f"'{last}' was not used" in found["unused_column"]
    assert station(headings, cells, **advised(found["unused_column"])) == (as_advised, {})
    assert station(headings, cells, ignore_columns=last) == (unasked, {})


def test_a_list_of_ues_is_not_warned_of_what_only_bss_have():
    ues, _, found = site_lists("x,y,Bearing,Cell height,UE Tx Power\n1,2,90,30,20", "x,y\n0,0")
    assert (ues, found) == ([{"x": 1, "y": 2, "tx_power_dbm": 20}], {})


@pytest.mark.parametrize(
    "heading", ["LTE RS Power (dBm)", "Serving Cell Ref Signal Pwr", "SSS EPRE"]
)
def test_a_reference_power_under_a_longer_heading(heading):
    read = draft({"file": f"ue,cell,rsrp,{heading}\na,macro,-80,18\na,small,-92,-6\n"})
    assert read.request.network.measurements.bs_reference_power_dbm == {"macro": 18, "small": -6}
    assert read.notices == ()


def test_a_reference_power_that_is_not_used_is_warned_of():
    reports = "ue,cell,rsrp,Pilot power\na,macro,-80,18\n"
    assert "'Pilot power' was not used" in warnings(reports, unit="rsrp_dbm")["unused_column"]
    assert not warnings(reports.replace("Pilot", "RS"), unit="rsrp_dbm")

    files = {
        "file": "ue,cell,rsrp\na,macro,-80\n",
        "base_stations": "id,DU,Pilot power\nmacro,1,18",
    }
    (notice,) = draft(files, use_pools=True).notices
    read = draft(files, use_pools=True, **advised(notice.message))
    assert read.request.network.measurements.bs_reference_power_dbm == {"macro": 18}
