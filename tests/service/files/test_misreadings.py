"""Files that could pass for something else: each is read rightly, warned of, or refused."""

import re
from pathlib import Path

import numpy as np
import pytest

from cellfree_net.service import read_problem
from cellfree_net.service.intake.translate import problem_of
from tests.service.files.reading import (
    advised,
    draft,
    links,
    mat,
    matrix,
    npy,
    npz,
    refusal,
    site_lists,
    sites,
    warnings,
)
from tests.service.files.test_arrays import hdf5, mat73

DOCS = Path(__file__).parents[3] / "docs"
GAINS = 10 ** np.random.default_rng(0).uniform(-12, -9, (12, 4))
CHANNELS = {"unit": "channel", "axes": "bs,ue,antenna,sample"}


def network(data, **options):
    read = draft({"file": data}, max_ues=12, **options)
    return problem_of(read.request, read.notices).network


def codes(data, **options):
    return [warning.code for warning in network(data, **options).warnings]


def test_rntis_that_come_in_turn_may_be_one_ue():
    rows = [f"{time},{time // 2 % 2},{time // 2},-70" for time in range(8)]
    for in_order in (rows, sorted(rows, key=lambda row: row[2])):
        message = warnings("\n".join(["time,cell,rnti,value", *in_order]))["ues_from_rntis"]
        assert "may be one UE" in message


@pytest.mark.parametrize(
    "text",
    [
        "rnti,cell,value\n1,a,-70\n2,a,-80\n3,b,-75",
        "time,rnti,cell,value\n0,1,a,-70\n2,1,a,-71\n1,2,a,-80\n3,2,a,-81",
        "time,rnti,cell,value\n0,1,a,-70\n1,2,a,-80",
        "imsi,rnti,cell,value\n7,1,a,-70\n8,1,b,-80",
    ],
)
def test_rntis_that_tell_ues_apart_get_no_warning(text):
    assert "ues_from_rntis" not in warnings(text)


def test_an_rnti_under_two_cells_can_be_confirmed():
    text = "RNTI,cell,value\n1,a,-70\n1,b,-80"
    assert not warnings(text, **advised(warnings(text)["ues_from_rntis"], -1))


def test_a_gscn_names_a_carrier():
    text = "ue,pci,GSCN,value\nu,1,7811,-70\nu,1,7900,-80\nv,2,7811,-75"
    chosen = advised(warnings(text)["several_carriers"])
    assert links(text, **chosen) == [("u", "1", -70), ("v", "2", -75)]


@pytest.mark.parametrize("others", [(1, 2, 3), (100, 101, 102), (100, 400, 700)])
def test_other_numbers_of_one_mast_are_no_azimuths(others):
    masts = "x,y,code\n" + "\n".join(f"0,0,{each}" for each in others)
    assert not site_lists("x,y\n1,2", masts)[2]


def test_a_list_of_ues_in_place_of_the_bss_is_warned_of():
    assert "swapped_lists" in site_lists("Cell ID,x,y\n7,0,0", "UE ID,x,y\n1,5,5")[2]
    assert not site_lists("cell,x,y\n7,0,0", "site,users,x,y\n7,30,5,5")[2]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("DG_LAT;MN_LAT;DG_LON;MN_LON\n47;12;1;33", "lat is split over columns"),
        ("gps_lat,net_lat,lon\n47.2,47.3,1.5", "both fit"),
        ("lat;lon\n47N12'40\";01W33'10\"", "is not a number of degrees, such as -33.51"),
        ("x,y,z\nmiles,miles,m\n1,2,3", "x must be in metres"),
        ("x,y,z\nkilometres,kilometres,m\n1,2,3", "x must be in metres"),
        ("lat,lon\nrad,rad\n0.8,0.1", "lat must be in degrees"),
        ("id,x,y\n#REF!,1,2", "a spreadsheet's error"),
    ],
)
def test_a_site_list_is_refused_for_its_real_fault(text, words):
    assert words in refusal({"ues": text, "base_stations": text})


@pytest.mark.parametrize(
    ("text", "role"),
    [
        ("timestamp,lat,lon,rsrp,rsrq\n1,47.2,1.5,-88,-8\n2,47.3,1.5,-95,-10", "BS"),
        ("RNTI,RSRP,BER_UP,MCS_UP\n17001,-88,0.02,16\n17002,-97,0.10,9", "BS"),
        ("time;cc;earfcn;pci;rsrp;pl;dl_snr\n250;0;3400;1;-80;95;20", "UE"),
    ],
)
def test_the_log_of_one_cell_or_ue_is_not_called_a_matrix(text, role):
    message = refusal({"file": text}, unit="rsrp_dbm")
    assert f"log of one {role}, add a column" in message
    assert "matrix" not in message


def test_another_quantity_is_no_bs():
    values, _, bs_ids = matrix("ue,rsrp,rsrq\nu,-88,-8\nv,-95,-10", unit="rsrp_dbm", kind="matrix")
    assert (values, bs_ids) == ([[-88], [-95]], ["rsrp"])


@pytest.mark.parametrize("margin", ["", ","])
@pytest.mark.parametrize("units", [",dB,dB", ",-,-", "unit,dBi,dBi", ",[-],[-]", ",gain,gain", ""])
@pytest.mark.parametrize("ids", [["u", "v"], ["7", "9"]])
def test_a_matrix_with_units_or_a_margin(margin, units, ids):
    rows = ["ue,a,b", units, f"{ids[0]},-70,#NV", f"{ids[1]},,-81"]
    text = "\n".join(margin + row for row in rows)
    assert matrix(text) == ([[-70, None], [None, -81]], ids, ["a", "b"])
    assert not warnings(text)


@pytest.mark.parametrize("corner", ["ue", "", ","])
def test_a_matrix_whose_first_column_is_empty_has_no_ids(corner):
    start = corner.strip("ue")
    text = f"{corner},a,b\n{start},-70,\n{start},-71,-81"
    assert matrix(text) == ([[-70, None], [-71, -81]], None, ["a", "b"])


@pytest.mark.parametrize("text", [",0,1\n0,-70,-80\n1,-71,-81", "1,-70,-80\n2,-71,-81"])
def test_numbered_rows_are_ids_after_an_empty_column_too(text):
    moved = "\n".join("," + row for row in text.splitlines())
    assert matrix(moved) == matrix(text)
    assert matrix(moved)[0] == [[-70, -80], [-71, -81]]


def test_ids_that_look_like_units_are_kept():
    assert matrix("ue,a,b\nW,N/A,N/A\nu,-70,-80")[1] == ["W", "u"]
    assert matrix("Export,2030\nue,N,W,M\nu,-70,-80,-90")[2] == ["N", "W", "M"]
    assert sites("id,lat,lon\nW,N47.5,E9.5") == [{"id": "W", "lat": 47.5, "lon": 9.5}]


def test_a_row_of_units_counts_as_the_headings_do():
    assert sites("x,y,speed\nkm,m,km/h\n1,2,3") == [{"x": 1000, "y": 2}]
    (sector,) = site_lists("x,y\n1,2", "x,y,azimuth\nm,m,rad\n0,0,3.14159")[1]
    assert sector["azimuth_deg"] == pytest.approx(180, abs=0.01)
    read = draft({"file": "ue,bs,RSRP,rate\n,,W,1/s\nu,a,1e-12,5"})
    assert read.request.network.measurements.unit == "rsrp_w"


def test_a_full_width_number():
    assert links("ue,bs,value\nu,a,\uff0d\uff18\uff0e\uff15") == [("u", "a", -8.5)]
    assert "similar_ids" in warnings("ue,bs,value\nu,1,-70\nv,\uff11,-80")


def test_a_lone_matrix_that_is_named_like_a_result_is_to_be_confirmed():
    data = mat(SE_MR_all=GAINS)
    message = warnings(data, unit="gain_linear")["suspected_variable"]
    assert not warnings(data, unit="gain_linear", **advised(message))


def test_received_powers_are_no_gains():
    data = npz(rss=GAINS * 10**1.4)
    message = warnings(data, unit="gain_linear")["unit_differs_from_heading"]
    followed = network(data, **advised(message), reference_power_dbm=44)
    assert followed.gain.toarray() == pytest.approx(GAINS, rel=1e-9, abs=0)
    assert "right only if the levels are powers over the whole band" in followed.warnings[0].message


def parts(file):
    file["re"], file["im"] = np.ones((2, 4, 3, 2, 16))


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (
            mat(dataset=np.array([{"h": GAINS}]), setup={"K": 12}, note="text"),
            CHANNELS,
            r"a variable of its own.* 'dataset' \(cell\), 'setup' \(struct\), 'note' \(char",
        ),
        (mat73(), {"unit": "gain_db"}, r"no numeric matrix.* 'title' \(no numbers\)"),
        (mat(R=np.ones((2, 2, 2, 2)), note="text"), {"unit": "gain_db"}, r"holds 'note'.*'R'"),
        (hdf5(parts), CHANNELS, r"no complex array\. Join.* 'im' \(16x2x3x4\), 're'"),
    ],
    ids=["containers", "text", "shape", "parts"],
)
def test_a_refused_file_of_arrays_lists_what_it_holds(data, options, words):
    assert re.search(words, refusal({"file": data}, **options))


def test_the_manuals_recipe_for_deepmimo_restores_the_gains(tmp_path, monkeypatch):
    sections = re.split(r"^#+ ", (DOCS / "radio.md").read_text(), flags=re.M)
    (section,) = (each for each in sections if each.startswith("From DeepMIMO"))
    (recipe,) = (b for b in re.findall(r"```python\n(.*?)```", section, re.S) if "channels" in b)
    phases = np.exp(2j * np.pi * np.random.default_rng(1).random((4, 12, 1, 2, 16)))
    twin = np.sqrt(GAINS.T)[:, :, None, None, None] * phases
    monkeypatch.chdir(tmp_path)

    exec(recipe, {"channels": list((twin / np.sqrt(512)).astype(np.complex64))})

    axes = re.search(r"--axes (bs[a-z,]+)", section)[1]
    read = network((tmp_path / "h.npy").read_bytes(), unit="channel", axes=axes)
    expected = network(npy(twin), unit="channel", axes="bs,ue,sample,antenna,sample")
    assert read.gain.toarray() == pytest.approx(GAINS, rel=1e-5, abs=0)
    assert read.fading_samples == pytest.approx(expected.fading_samples, abs=1e-5)
    assert not read.warnings


def test_deepmimos_paths_are_no_bss():
    power = 10 * np.log10(np.sort(GAINS)[:, ::-1])
    power[::3, 2:] = np.nan
    assert "ranked_columns" in codes(npz(power=power), unit="gain_db")
    assert not codes(npz(power=10 * np.log10(GAINS)), unit="gain_db")


def test_lists_whose_file_names_are_swapped_are_warned_of(tmp_path):
    users, sites = tmp_path / "users-city.csv", tmp_path / "cell_sites.csv"
    users.write_text("x,y\n0,0\n40,9")
    sites.write_text("x,y\n20,30\n70,0")

    for ues, bss, is_swapped in ((users, sites, False), (sites, users, True)):
        warnings = read_problem(ues=ues, base_stations=bss, max_ues=2).network.warnings
        assert ("swapped_lists" in [each.code for each in warnings]) == is_swapped
