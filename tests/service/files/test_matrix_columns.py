"""Columns of a matrix that are not BSs."""

import pytest

from cellfree_net.service.intake.files.source import FileError
from tests.service.files.reading import links, matrix, warnings

VALUES = [[-70.5, -81], [-88, -65.25]]


def table(header, first, second):
    return f"{header}\n{first.format('-70.5,-81')}\n{second.format('-88,-65.25')}\n"


@pytest.mark.parametrize(
    ("header", "first", "second", "ids"),
    [
        ("ue,lat,lon,a,b", "u,40.7,-111.8,{}", "v,40.8,-111.9,{}", "u v"),
        ("x,y,z,a,b", "0,5,1.5,{}", "5,5,1.5,{}", None),
        ("ue,a,b,van_x,van_y,tx_x_coord,tx_y_coord", "u,{},-1,-1,52,4", "v,{},52,4,52,4", "u v"),
        ("timestamp,a,b", "1700000000.5,{}", "1700000001.5,{}", "1700000000.5 1700000001.5"),
        ("timestamp,a,b", "1700000000,{}", "1700000000,{}", None),
        ("time,ue,a,b", "10:00,u,{}", "10:00,v,{}", "u v"),
        ("ue,remark,a,b", "u,in a car,{}", "v,indoors,{}", "u v"),
        (",ue,a,b", "0,u,{}", "1,v,{}", "u v"),
        ("a,b,UE", "{},7", "{},9", "7 9"),
        ("a,b,who", "{},u", "{},v", "u v"),
        ("a,b,LONGITUDE,LATITUDE,FLOOR,BUILDINGID", "{},-7541,4864921,2,1", "{},-75,48,0,1", None),
        ("ue,a,b,serving_cell", "u,{},a", "v,{},b", "u v"),
    ],
)
def test_other_columns_are_recognised(header, first, second, ids):
    assert matrix(table(header, first, second)) == (VALUES, ids and ids.split(), ["a", "b"])


def test_coordinates_beside_numbered_bss():
    text = "ue,x,y,101,102\nu,90,95,80.5,101\nv,85,99,92,88\n"
    assert matrix(text, kind="matrix", unit="path_loss_db")[2] == ["101", "102"]


def test_ids_in_the_last_column_need_no_header():
    assert matrix("95,102,u\n110,87,v\n99,105,w\n")[1:] == (["u", "v", "w"], None)


def test_what_was_left_out_unasked_is_named():
    text = table("ue,van_x,van_y,a,b", "u,1,2,{}", "v,3,4,{}")
    assert "'van_x', 'van_y'" in warnings(text)["unused_column"]
    assert not warnings(text, ignore_columns="*_X, 3")


@pytest.mark.parametrize("names", ["x,y", "w,x", "roof,floor", "pole-t,Long Beach"])
def test_a_bs_may_be_called_like_another_column(names):
    text = table(f"ue,{names}", "u,{}", "v,{}")
    assert matrix(text, kind="matrix") == (VALUES, ["u", "v"], names.split(","))


@pytest.mark.parametrize(("first", "second"), [("dry", "wet"), ("", "wet"), ("1.7e12", "1.7e12")])
def test_an_unknown_column_is_refused_by_name(first, second):
    text = table("ue,a,b,Wetter", "u,{}," + first, "v,{}," + second)
    with pytest.raises(FileError, match="--ignore-columns=Wetter") as refusal:
        matrix(text)
    assert "--missing-value" not in str(refusal.value)
    assert matrix(text, ignore_columns="Wetter") == (VALUES, ["u", "v"], ["a", "b"])


def test_a_column_of_counts_among_levels_is_suspected():
    text = "ue,a,Etage\n" + "".join(f"u{n},{n}.5,{n % 3 + 1}\n" for n in range(6))
    assert "--ignore-columns=Etage" in warnings(text, unit="snr_db")["suspected_column"]
    text = table("ue,a,b,Breite", "u,{},52.1", "v,{},52.2")
    assert "--ignore-columns=Breite" in warnings(text, unit="rsrp_dbm")["suspected_column"]


def test_ids_of_two_columns():
    text = table("run,a,b,phone", "1,{},u", "2,{},u")
    assert matrix(text, kind="matrix", ue_column="run+phone") == (
        VALUES,
        ["1-u", "2-u"],
        ["a", "b"],
    )


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("ue_id,rsrp_cell1,rsrp_cell2,rsrq_cell1,rsrq_cell2", "u,{},-10,-14", "v,{},-15,-10"),
        ("ue_id,rsrp_cell1,rsrp_cell2,serving_cell,sinr", "u,{},1,12.8", "v,{},2,3.8"),
        ("ue_id,rsrp_cell1,rsrp_cell2,serving_cell,rsrp", "u,{},1,-70.5", "v,{},2,-65.25"),
        ("UE,PCI 11 SS-RSRP,PCI 12 SS-RSRP,PCI,SINR,Mbps", "u,{},11,9,80", "v,{},12,3,20"),
        ("ue,RSRP_West (dBm),RSRP_East (dBm),best RSRP,CQI", "u,{},-70.5,9", "v,{},-65.25,12"),
        ("ue,RSRP1,RSRP2,SINR1,SINR2,x,y,SNR", "u,{},9,-9,0,0,20", "v,{},-20,20,5,5,25"),
        ("ue,West,East,SINR,RS Power", "u,{},9,15", "v,{},20,15"),
    ],
)
def test_columns_of_other_quantities_are_left_out(header, first, second):
    text, headings = table(header, first, second), header.split(",")
    assert matrix(text, unit="rsrp_dbm") == (VALUES, ["u", "v"], headings[1:3])
    assert repr(headings[-1]) in warnings(text, unit="rsrp_dbm")["unused_column"]


def test_a_short_word_names_the_quantity_only_where_the_same_bss_have_another():
    text = "ue,pl_bs1,pl_bs2,dist_bs1,dist_bs2\nu,80.5,90.5,120.5,200.1\n"
    assert matrix(text, unit="path_loss_db")[2] == ["pl_bs1", "pl_bs2"]
    text = "ue,PL-1,PL-2,DE-3\nu,80.5,90.5,120.5\n"
    assert matrix(text, unit="path_loss_db")[2] == ["PL-1", "PL-2", "DE-3"]


def test_the_unit_chooses_among_the_quantities():
    text = table("ue,rsrp_1,rsrp_2,sinr_1,sinr_2", "u,{},9,-9", "v,{},-20,20")
    assert matrix(text, unit="snr_db")[0] == [[9, -9], [-20, 20]]
    assert matrix(text, unit="gain_db")[0] == VALUES


@pytest.mark.parametrize("more", ["rsrp_rx0,rsrp_rx1", "rsrp_1,rsrp_2", "sinr_1,sinr_2"])
def test_measurements_with_a_level_for_each_antenna_are_no_matrix(more):
    text = f"ue,pci,rsrp,{more}\nu,1,-70,-71,-72\nu,2,-80,-81,-82\n"
    assert links(text, unit="rsrp_dbm") == [("u", "1", -70), ("u", "2", -80)]
