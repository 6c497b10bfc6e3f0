"""A refusal that names an option is followed, and the file must then be read."""

import re

import numpy as np
import pytest

from cellfree_net.service.intake.files.options import flag
from tests.service.files.reading import advised, draft, mat, npy, npz, refusal
from tests.service.files.test_workbooks import workbook

DB = {"unit": "gain_db"}
GAINS = -60.0 - np.arange(24).reshape(2, 3, 4)
PLACE = "x,y\n1,2"
TRACK = "ue,time,x,y\nu,0,1,2\nu,1,3,4"
TIMED_MATRIX = "time,ue,a,b\n0.1,u,-70,-80\n0.2,u,-72,-82\n"
RSRPS = "ue,pci,rsrp\nu,11,-80\n"


def file(data):
    return {"file": data}


def lists(ues=PLACE, base_stations=PLACE):
    return {"ues": ues, "base_stations": base_stations}


# The message gives the option with its value. The number says which, if it gives several.
WITH_A_VALUE = [
    (file("cell,UE 1,UE 2\na,-70,-80\n"), DB, 0),
    (file("cell,UE 1,UE 2\na,-70,-80\n"), DB, 1),
    (file("1,7,-70\n1,9,-80\n2,7,-90\n"), DB, 0),
    (file("1,7,-70\n1,9,-80\n2,7,-90\n"), DB, 1),
    (file("Spring,,\nu,-70,-80\nv,-71,-81\n"), DB, 0),
    (file("Spring,,\nu,-70,-80\nv,-71,-81\n"), DB, 1),
    (file("ue,a,b,Wetter\nu,-70,-80,dry\nv,-71,-81,wet\n"), DB, 0),
    (file("ue,a,b,Zeit\nu,-70,-80,1.7e12\nv,-71,-81,1.8e12\n"), DB, 0),
    (file("ue,a,b\nu,-70,9999\nv,-71,-81\n"), DB, 0),
    (file(TIMED_MATRIX), DB, 0),
    (file("lat,lon,West,East\n47,9,80,90\n47,8,85,95\n"), {"unit": "path_loss_db"}, 0),
    (file("cell,lon,lat,rsrp\n1,4.3,52.1,-80\n2,4.4,52.1,-90\n"), {}, 0),
    (file("ue,bs,path loss\nu,a,-70\nu,b,-80\n"), {}, 0),
    (file("ue,pci,rsrp,RS Power\nu,11,-80,high\n"), {}, 0),
    (lists("x;y\n7;8\n1,250;9\n"), {}, 0),
    (lists("x;y\n7;8\n1,250;9\n"), {}, 1),
    (lists("a,9,47\nb,9,48\n", "lat,lon\n47,9"), {}, 0),
    ({"file": RSRPS, "base_stations": "PCI,DU,RS Power\n11,a,high\n"}, {"use_pools": True}, 0),
    (lists(TRACK), {}, 0),
    (lists(TRACK), {}, 2),
    (lists("id,x,y\na,1,2\na,3,4"), {}, -1),
    (lists(base_stations="area,cell,x,y\n7,1,0,0\n8,1,5,5"), {}, 0),
    (lists(base_stations="x,y,azimuth\n0,0,north"), {}, 0),
    (lists(base_stations="x,y,azimuth,gain\n0,0,0,high"), {}, 0),
]


@pytest.mark.parametrize(("files", "options", "nth"), WITH_A_VALUE, ids=range(len(WITH_A_VALUE)))
def test_an_option_works_with_the_value_that_is_advised(files, options, nth):
    followed = advised(refusal(files, **options), nth)
    assert draft(files, **options | followed).request.network


# The message names the option, and the user chooses its value.
BY_NAME = [
    (
        file(b"ue,bs,value\nu,a,-70\n\xc3\xa9\xc3\xa9\xc3\xa9\xe9,a,-7\n"),
        DB,
        {"encoding": "cp1252"},
    ),
    (file("1,2\n95,88\n70,99"), DB, {"header": True}),
    (file("1,2\n95,88\n70,99"), DB | {"id_column": False}, {"header": False}),
    (file("1,95.5\n2,88.5\n"), DB, {"id_column": True}),
    (file("1,95.5\n2,88.5\n"), DB, {"id_column": False}),
    (file(TIMED_MATRIX), DB, {"id_column": False}),
    (file("a,b\n-70,-80\n"), DB | {"header": False}, {"header": True}),
    (file("u,-70\nv,-80\n"), DB | {"id_column": False, "header": False}, {"id_column": True}),
    (file("ue,bs,rsrp\nu,a,58\nu,b,81\n"), {}, {"unit": "rsrp_index_nr"}),
    (file("Phone,bs,value\nu,a,-70\n"), DB, {"ue_column": "Phone"}),
    (file("ue,Mast,value\nu,a,-70\n"), DB, {"bs_column": "Mast"}),
    (file("ue,bs,quality\nu,a,-70\n"), DB, {"value_column": "quality"}),
    (file("ue,bs,rsrp,snr\nu,a,-70,5\n"), {}, {"value_column": "snr"}),
    (file("ue,pci,rsrp,RS Power,SSB power\nu,1,-70,5,6\n"), {}, {"ignore_columns": "5"}),
    (file("Zeit,ue,bs,value\n1,u,a,-70\n"), DB | {"at": "last"}, {"time_column": "Zeit"}),
    (file("time,n,ue,bs,value\nnow,1,u,a,-70\n"), DB | {"at": "last"}, {"time_column": "n"}),
    (
        file("Day,Time,ue,bs,value\n2031-05-03,23:59:59,u,a,-70\n2031-05-04,00:00:01,u,a,-71\n"),
        DB | {"at": "last"},
        {"time_column": "Day+Time"},
    ),
    (
        file("time,a,who,b\n1,-70,7,-80\n1,-71,8,-81\n2,-72,7,-82\n"),
        DB | {"at": "last"},
        {"kind": "matrix", "ue_column": "who"},
    ),
    (file(workbook(A=[[-70, -80]], B=[[-71, -81]])), DB, {"sheet": "B"}),
    (file(npz(a=GAINS[0], b=GAINS[1])), DB, {"variable": "b"}),
    (file(npy(GAINS)), DB, {"setup": 1}),
    (file(npy(GAINS)), DB, {"setup": 3, "setup_axis": 2}),
    (file(mat(H=GAINS * 1j, SE=GAINS[0])), DB, {"unit": "channel", "axes": "sample,ue,bs"}),
    (file(npy(GAINS * 1j)), {"unit": "channel"}, {"axes": "sample,ue,bs"}),
    (
        file(npz(a=GAINS * 1j, b=GAINS * 1j)),
        {"unit": "channel", "axes": "sample,ue,bs"},
        {"variable": "a"},
    ),
    (lists(npz(a=GAINS[0].T[:, :2], b=GAINS[1].T[:, :2])), {}, {"ues_variable": "a"}),
    (lists(workbook(A=[["x", "y"], [1, 2]], B=[["x", "y"], [3, 4]])), {}, {"ues_sheet": "B"}),
    (lists("lat,lon\n151,-33", "lat,lon\n-33,151"), {}, {"ues_columns": "lon=1,lat=2"}),
    (lists("X,Y\n9,47", "lat,lon\n47,9"), {}, {"ues_columns": "lon=X,lat=Y"}),
    (lists(TRACK.replace("ue", "who")), {"at": "last"}, {"ues_columns": "id=who"}),
    (lists(TRACK.replace("time", "Zeit")), {}, {"at": "last", "time_column": "Zeit"}),
    (
        lists(base_stations="x,y,Hub\n0,0,a"),
        {"use_pools": True},
        {"base_stations_columns": "pool=Hub"},
    ),
    (
        lists(base_stations="x,y,Azimuth,Azimuth\n0,0,1,2"),
        {},
        {"base_stations_columns": "azimuth=4"},
    ),
    (lists(base_stations="id,x,y\na,0,0"), {"pool_max_subnetworks": ["1"]}, {"pools": ["p=a"]}),
    (
        {"file": RSRPS, "base_stations": "PCI,P\n11,15\n"},
        {},
        {"base_stations_columns": "reference_power_dbm=P"},
    ),
    (
        {"file": RSRPS.replace("11", "5-1"), "base_stations": "eNB,Cell,RS Power\n5,1,15\n"},
        {},
        {"base_stations_columns": "id=eNB+Cell"},
    ),
]


@pytest.mark.parametrize(("files", "options", "followed"), BY_NAME, ids=range(len(BY_NAME)))
def test_an_option_that_is_named_settles_the_refusal(files, options, followed):
    named = re.findall(r"--[a-z-]+", refusal(files, **options))
    assert {flag("no_" * (value is False) + name) for name, value in followed.items()} <= {*named}
    assert draft(files, **options | followed).request.network
