"""Tables with several carriers, and the row filter."""

import pytest

from tests.service.files.reading import (
    advised,
    draft,
    links,
    matrix,
    npy,
    refusal,
    site_lists,
    warnings,
)
from tests.service.files.test_geojson import collection, point
from tests.service.files.test_workbooks import workbook

UES = "ue,x,y\nu,5,5\nv,9,9"
CELLS = "Cell Name,x,y,{}\na,0,0,{}\nb,0,0,{}\nc,90,0,{}\n"
REPORTS = "ue,earfcn,pci,rsrp\na,1300,11,-84\na,1300,12,-103\na,6300,11,-71\nb,1300,11,-105\n"
ON_1300 = [("a", "11", -84), ("a", "12", -103), ("b", "11", -105)]
RSRP = {"unit": "rsrp_dbm", "reference_power_dbm": 15}


def cells(text, **options):
    _, stations, found = site_lists(UES, text, **options)
    return [each["id"] for each in stations], found


@pytest.mark.parametrize(
    ("heading", "one", "other"),
    [
        ("EARFCN", "1300", "6300"),
        ("earfcndl", "1300", "6300"),
        ("DL NR-ARFCN", "632628", "428000"),
        ("ssbFrequency", "632628", "428000"),
        ("Frequency Band", "Band 3", "Band 20"),
        ("freqBand", "n78", "n1"),
        ("Centre frequency (MHz)", "1842.5", "806"),
        ("Carrier", "L1800 (20 MHz)", "L800"),
        ("Channel Number", "36", "40"),
    ],
)
def test_several_carriers_are_warned_of_and_the_advice_keeps_one(heading, one, other):
    text = CELLS.format(heading, one, other, one)
    ids, found = cells(text)
    assert ids == ["a", "b", "c"]
    assert cells(text, **advised(found["several_carriers"])) == (["a", "c"], {})


@pytest.mark.parametrize(
    "column",
    [
        ("EARFCN", "1300", "1300.0", ""),
        ("Band", "B3", "b3", "n/a"),
        ("Bandwidth", 10, 20, 20),
        ("Channel Band Width", 10, 20, 20),
        ("Subcarrier spacing", 15, 30, 30),
        ("Frequency offset", 1, 2, 3),
    ],
)
def test_one_carrier_is_not_warned_of(column):
    assert cells(CELLS.format(*column))[1] == {}


def test_the_column_that_tells_most_carriers_apart_is_advised():
    text = CELLS.format("Band,EARFCN", "3,1300", "3,1444", "7,3100")
    assert advised(cells(text)[1]["several_carriers"]) == {"where": ["EARFCN=1300"]}


def test_one_pci_on_two_carriers():
    found = warnings(REPORTS, **RSRP)
    assert list(found) == ["several_carriers"]
    assert links(REPORTS, **advised(found["several_carriers"]), **RSRP) == ON_1300


def test_neighbours_on_another_carrier_are_left_out_with_it():
    text = (
        "UE,EARFCN,PCI,RSRP,N1 EARFCN,N1 PCI,N1 RSRP,N2 EARFCN,N2 PCI,N2 RSRP\n"
        "a,1300,11,-84,1300,12,-103,6300,11,-71\nb,1300,11,-105,0,,,,,\n"
    )
    options = advised(warnings(text, **RSRP)["several_carriers"])
    assert links(text, **options, **RSRP) == ON_1300
    assert not warnings(text, **options, **RSRP)


@pytest.mark.parametrize(
    "files",
    [
        {"ues": UES, "base_stations": "PCI,x,y,EARFCN\n11,0,0,1300\n11,0,0,6300\n"},
        {
            "file": "ue,pci,rsrp\na,11,-80\n",
            "base_stations": "PCI,EARFCN,RS Power\n11,1300,15\n11,6300,18\n",
        },
    ],
    ids=["site list", "list of cells"],
)
def test_an_id_that_is_listed_for_each_carrier_gets_advice_that_works(files):
    options = advised(refusal(files))
    assert options == {"where": ["EARFCN=1300"]}
    assert draft(files, **options).notices == ()


def test_a_matrix_with_rows_for_each_carrier():
    text = "ue,DL EARFCN,a,b\nu,1300,-70,-80\nu,6300,-60,-65\nv,1300,-71,-81\n"
    options = advised(refusal({"file": text}, unit="gain_db"))
    assert matrix(text, **options) == ([[-70, -80], [-71, -81]], ["u", "v"], ["a", "b"])
    assert not warnings(text, **options)
    assert "several_carriers" in warnings(text.replace("u,6300", "w,6300"))


def test_columns_must_all_match_and_any_value_of_one_column_may():
    text = CELLS.format("Operator,Status", "Red,Active", "Blue,active", "Red,Planned")
    assert cells(text, where=["status = ACTIVE"])[0] == ["a", "b"]
    assert cells(text, where=["Operator=Red", "Status=Active"])[0] == ["a"]
    assert cells(text, where=["Cell Name=a", "cell_name=c"])[0] == ["a", "c"]


def test_rows_that_are_left_out_need_not_be_valid():
    text = "name,x,y,Status\nplanned,tbd,tbd,Planned\na,0,0,On air\n"
    assert cells(text, where=["Status=On air"])[0] == ["a"]


def test_every_table_with_the_column_is_filtered():
    ues, stations, _ = site_lists(
        "id,x,y,Operator\na,0,0,A\nb,0,0,B\nc,9,0,B", where=["Operator=B"]
    )
    assert [each["id"] for each in ues + stations] == ["b", "c", "b", "c"]


@pytest.mark.parametrize(
    "data",
    [
        workbook(Cells=[["id", "lon", "lat", "Band"], ["a", 9, 47, 3.0], ["b", 9, 47, 7]]),
        collection(point(9, 47, id="a", band=3), point(9, 47, id="b", band=7)),
    ],
    ids=["workbook", "GeoJSON"],
)
def test_tables_in_other_formats_are_filtered(data):
    _, stations, _ = site_lists("lon,lat\n9,47", data, where=["band=3"])
    assert [each["id"] for each in stations] == ["a"]


@pytest.mark.parametrize(
    ("data", "where", "cause"),
    [
        (REPORTS, "earfcn", "Write 'earfcn' as COLUMN=VALUE"),
        (REPORTS, "band=3", "No table has the column that 'band=3' names"),
        (REPORTS, "earfcn=1301", "no row matches 'earfcn=1301' in --where. It has '1300', '6300'"),
        (npy([[-70.0]]), "band=3", "does not apply to an array"),
    ],
    ids=range(4),
)
def test_a_filter_that_cannot_apply_is_refused(data, where, cause):
    assert cause in refusal({"file": data}, where=[where], **RSRP)
