"""Sectors, antennas and pools in a list of BSs, and the options that name BSs and UEs."""

import pytest

from cellfree_net.service.intake.files.source import FileError
from tests.service.files.reading import draft, site_lists

UES = "x,y\n5,5"
CELLS = "Cell ID,x,y,DU,Radio\na,0,0,west,4T8R\nb,9,0,east,\nc,0,9,west,32\n"
LINKS = "ue,bs,path loss\nu,a,80\nv,b,\n"


def sector(headings, cells, **options):
    _, (site,), warnings = site_lists(UES, f"x;y;{headings}\n0;0;{cells}", **options)
    return site.get("azimuth_deg"), site.get("downtilt_deg"), *warnings


def request(**options):
    return draft({"ues": UES, "base_stations": CELLS}, **options).request


@pytest.mark.parametrize(
    ("headings", "cells", "expected"),
    [
        ("azimuth_deg;downtilt_deg", "120;6", (120, 6)),
        ("Azimuth (°);Tilt (°)", "120°;2,5", (120, 2.5)),
        ("Antenna Bearing;M-Tilt;E-Tilt", "240;2;4", (240, 6)),
        ("AZI;Mechanical Downtilt;Electrical Downtilt;Total Tilt", "0;2;4;6", (0, 6)),
        ("Azimuth;Electrical tilt", "10;4", (10, 4)),
        ("azimuth (rad)", "3.141592653589793", (180, None)),
        ("Azimuth;Tilt", "Omni;0", (None, None)),
        ("Azimuth;Tilt", ";4", (None, None, "tilt_without_azimuth")),
        ("Azimuth;Tilt", "90;-4", (90, -4, "upward_tilts")),
    ],
)
def test_sectors_are_read_under_their_usual_headings(headings, cells, expected):
    assert sector(headings, cells) == expected


def test_angles_can_be_named_or_left_out():
    assert sector("A;B", "30;3", base_stations_columns="azimuth=A,downtilt_deg=4") == (30, 3)
    assert sector("azimuth", "north", base_stations_columns="azimuth_deg=") == (None, None)
    with pytest.raises(FileError, match=r"'north' is not an angle.*azimuth_deg="):
        sector("azimuth", "north")


@pytest.mark.parametrize("asked", [{"use_pools": True}, {"base_stations_columns": "pool=DU"}])
def test_a_column_fills_the_pools_when_asked_for(asked):
    pools = request(**asked, pool_max_subnetworks=["east=1", "2"]).constraints.pools
    assert [(each.id, each.base_stations, each.max_subnetworks) for each in pools] == [
        ("west", ["a", "c"], 2),
        ("east", ["b"], 1),
    ]


def test_a_column_of_pools_that_is_not_asked_for_is_pointed_out():
    assert request().constraints.pools is None
    assert "--use-pools" in site_lists(UES, CELLS)[2]["unused_column"]
    assert site_lists(UES, CELLS, use_pools=False)[2] == {}


def test_antennas_come_from_a_named_column_and_from_flags():
    read = request(base_stations_columns="antennas=Radio", bs_antenna_counts=["b=2"])
    assert read.network.radio.bs_antenna_counts == {"a": 8, "b": 2, "c": 32}


def test_lists_of_ids_keep_sites_without_a_value():
    read = draft({"file": LINKS}, ue_ids=["u, v"], bs_ids=["b,a", '"c,d"'], pools=["du=a,b"])
    measurements = read.request.network.measurements
    assert (measurements.ue_ids, measurements.bs_ids) == (["u", "v"], ["b", "a", "c,d"])
    assert read.request.constraints.pools[0].base_stations == ["a", "b"]
    assert read.notices == ()


@pytest.mark.parametrize(
    ("cells", "options", "message"),
    [
        ("x,y\n0,0", {"use_pools": True}, "no column is headed pool or DU"),
        ("x,y,pool\n0,0,a\n1,1,", {"use_pools": True}, "row 3, column 3.*the pool is missing"),
        (CELLS, {"base_stations_columns": "antennas=DU"}, "'west' is not a number of antennas"),
        (CELLS, {"pools": ["a,b"]}, "as POOL=BS,BS"),
        (CELLS, {"pool_max_subnetworks": ["2"]}, "It needs pools"),
        (CELLS, {"use_pools": True, "pool_max_subnetworks": ["north=2"]}, "no pool 'north'"),
        (CELLS, {"use_pools": True, "max_ues": None}, "how many UEs"),
        (CELLS, {"locked_ues": ["ue-0"]}, "locked_ues: It needs an earlier result"),
    ],
)
def test_refusals_name_the_cause(cells, options, message):
    with pytest.raises(FileError, match=message):
        draft({"ues": UES, "base_stations": cells}, **options)


def panel(headings, cells, **options):
    _, (site,), warnings = site_lists(UES, f"x;y;{headings}\n0;0;{cells}", **options)
    names = "gain_dbi", "horizontal_beamwidth_deg", "vertical_beamwidth_deg"
    return *(site.get(name) for name in names), *warnings


@pytest.mark.parametrize(
    ("headings", "cells", "expected"),
    [
        ("Azimuth;Antenna Gain (dBi);H Beamwidth;V Beamwidth", "30;17;65;7", (17, 65, 7)),
        ("Azimuth;gain_dbi;horizontal_beamwidth_deg;VBW", "0;17,5 dBi;90°;7", (17.5, 90, 7)),
        ("Azimuth;Gain (dBd);Beamwidth", "30;10;33", (12.15, 33, None)),
        ("Azimuth;Gain;HBW;VBW", "30;;0;n/a", (None, None, None)),
        ("Azimuth;Gain;HBW", "omni;5;360", (None, None, None, "gain_without_azimuth")),
    ],
)
def test_a_panel_is_read_under_its_usual_headings(headings, cells, expected):
    assert panel(headings, cells) == expected


def test_a_panels_figures_can_be_named_or_left_out():
    chosen = "gain=G,vertical_beamwidth=5"
    assert panel("Az;G;V", "30;17;7", base_stations_columns=chosen) == (17, None, 7)
    assert panel("Az;Gain", "30;high", base_stations_columns="gain_dbi=") == (None, None, None)
    with pytest.raises(FileError, match=r"'high' is not a gain.*gain_dbi="):
        panel("Az;Gain", "30;high")
