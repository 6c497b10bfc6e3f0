"""Which column names the sites, where the usual one repeats."""

import pytest

from tests.service.files.reading import advised, refusal, site_lists

UES = "ue,x,y\nu,5,5"
TRACK = "ue,time,x,y\nu,0,5,5\nu,1,6,6"
NAMES = ["West-1", "West-2", "East-1", "East-2"]


def sectors(header, row):
    """Two sites with two sectors each, which were last edited on different days."""
    rows = (
        f"{row.format(name=name, site=name[:4], cell=name[-1], day=day)},{day // 3 * 500},0,{day}0"
        for day, name in enumerate(NAMES, 1)
    )
    return "\n".join([f"{header},x,y,Azimuth", *rows])


def ids(text, ues=UES, **options):
    return [each.get("id") for each in site_lists(ues, text, **options)[1]]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Cell Name,Cell ID", "{name},{cell}"),
        ("Transmitter,Site", "{name},{site}"),
        ("Site,Cell ID", "{site},{cell}"),
        ("Site Name,Sector", "{site},{cell}"),
        ("No,Site ID,Cell ID,Sector Name", "{day},{site},{cell},{name}"),
        ("eNodeB Name,Cell ID,Remark,EUtranCellFDD", "{site},{cell},note {day},{name}"),
    ],
)
@pytest.mark.parametrize(("ues", "at"), [(UES, None), (TRACK, "last")])
def test_a_unique_column_or_pair_is_taken(header, row, ues, at):
    text = sectors(f"{header},Last Update Time", row + ",2031-03-0{day} 08:00:00")
    assert ids(text, ues, at=at) == NAMES


def test_a_unique_column_of_the_usual_kind_is_still_preferred():
    assert ids(sectors("Cell Name,Cell ID", "{name},{day}")) == ["1", "2", "3", "4"]
    assert ids(sectors("SITE_ID,DEVICE_ID", "{site},{day}")) == ["1", "2", "3", "4"]


@pytest.mark.parametrize(("ues", "at"), [(UES, None), (TRACK, "last")])
def test_rows_at_different_places_are_not_one_bs_at_several_times(ues, at):
    text = sectors("Area,Cell ID,Update Time", "{site},{cell},2031-03-0{day}")
    message = refusal({"ues": ues, "base_stations": text}, at=at)
    assert "--at" not in message
    assert ids(text, ues, at=at, **advised(message)) == NAMES
    assert ids(text, ues, at=at, **advised(message, -1)) == [None] * 4


def test_an_inventory_is_not_advised_to_keep_one_time():
    text = sectors("Cell ID,Update Time", "{cell},2031-03-0{day}")
    message = refusal({"ues": UES, "base_stations": text})
    assert "--where" not in message
    assert "--at" not in message


def test_a_row_that_is_listed_twice_is_named():
    text = sectors("Cell ID,Cell Name", "{cell},{name}") + "\n2,East-2,500,0,40"
    message = refusal({"ues": UES, "base_stations": text})
    assert "row 6, column 2: the id 'East-2' is in row 5 too. Remove one row" in message


def test_a_bs_that_stays_in_place_may_be_a_time_series():
    text = "index,bs,time,x,y,height\n0,a,0,0,0,10\n1,a,1,0,0,12\n"
    options = advised(refusal({"ues": TRACK.replace("u,0", "v,0"), "base_stations": text}))
    assert site_lists(TRACK, text, **options)[1] == [{"id": "a", "x": 0, "y": 0, "z": 12}]


def test_bss_that_move_are_taken_at_one_time_as_advised():
    text = "bs,time,x,y\na,0,0,0\nb,0,50,0\na,1,5,0\nb,1,55,0\n"
    options = advised(refusal({"ues": TRACK, "base_stations": text}, at="last"))
    ues, stations, _ = site_lists(TRACK, text, **options)
    assert [site["x"] for site in ues + stations] == [6, 5, 55]


def test_a_ue_has_another_id_only_where_there_are_no_times():
    text = "UE ID,IMSI,x,y\n1,901,0,0\n1,902,5,5"
    assert [ue["id"] for ue in site_lists(text, "x,y\n0,0")[0]] == ["901", "902"]
    timed = "ue,id,time,x,y\nu,1,0,0,0\nu,2,1,5,5"
    assert "time series of 1 id" in refusal({"ues": timed, "base_stations": "x,y\n0,0"})
