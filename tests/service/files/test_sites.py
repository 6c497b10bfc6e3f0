import pytest

from cellfree_net.service.intake.files.source import FileError
from tests.service.files.reading import advised, draft, links, refusal, site_lists, sites

PLACE = {"lat": -33.5, "lon": 151.25}


@pytest.mark.parametrize(
    ("text", "columns", "site"),
    [
        ("Latitude,Longitude\n-33.5,151.25", None, PLACE),
        ('lng,lat,note\n151.25,-33.5,"two\nlines, here"', None, PLACE),
        (
            "ID,LATITUDE,LONGITUDE,NAME,ELEVATION\n007,-33.5,151.25,Quay,",
            None,
            {"id": "007", **PLACE},
        ),
        ("a,151.25,-33.5", "id=1, lon=2, lat=3", {"id": "a", **PLACE}),
        ("Länge,Breite\n151.25,-33.5", "lon=1,lat=2", PLACE),
        ("Title\nLänge,Breite\n151.25,-33.5", "lat=breite,lon=Länge", PLACE),
        ("X,Y\n151.25,-33.5", "lon=X,lat=Y", PLACE),
        ("name,lat,lon\nQuay,-33.5,151.25", "id=", PLACE),
        ("lat;lon\n33°30'S;151,25 E", None, PLACE),
        ("lat;lon\n-33,500;151,250", None, PLACE),
        ("x (km),y_km,Height [ft]\n1.5,2,100", None, {"x": 1500, "y": 2000, "z": 30.48}),
        ("x,y,z\n[m],[m],[m]\n1,2,", None, {"x": 1, "y": 2}),
        ("x,y,Tx power (dBm)\n1,2,23", None, {"x": 1, "y": 2, "tx_power_dbm": 23}),
        ("x;y\n1.250;2.400,5", None, {"x": 1250, "y": 2400.5}),
        ("x;y\n1 250,5;7", None, {"x": 1250.5, "y": 7}),
        ('x,y\n"1,250",7.5', None, {"x": 1250, "y": 7.5}),
        ("az,gps_lat,gpsLon\n0,-33.5,151.25", "id=", PLACE),
        ("area,cell,lon,lat\n77,1,151.25,-33.5", "id=area+cell", {"id": "77-1", **PLACE}),
        ("x,y,gps_lat,gps_lon\n1,2,-33.5,151.25", None, {"x": 1, "y": 2}),
        ("x,y\n1.250,7", None, {"x": 1.25, "y": 7}),
        ("name,geometry\nQuay,POINT (151.25 -33.5)", None, {"id": "Quay", **PLACE}),
        ("n,WKT\n1,MULTIPOINT ((151.25 -33.5))", None, PLACE),
        ("WKT\nPOINT (151.25 -33.5)", None, PLACE),
        ("geom,id\nSRID=4326;POINT(151.25 -33.5),q", None, {"id": "q", **PLACE}),
        ("Masts\n\ngeom;height\nPoint Z (151.25 -33.5 0);2,5", None, {"z": 2.5, **PLACE}),
        ("n,geometry\n1,POINT (500100.5 5200300)", None, {"x": 500100.5, "y": 5200300}),
        ("lat,lon,geometry\n-33.5,151.25,POINT (1 2)", None, PLACE),
    ],
)
def test_sites_are_read(text, columns, site):
    assert sites(text, columns) == [site]


@pytest.mark.parametrize(
    ("text", "columns", "cause"),
    [
        ("-33.5,151.25\n-33.6,151.3", None, "in which order.*--ues-columns=id=1,lon=2,lat=3"),
        ("151.25,-33.5", "lat=1,lon=2", "row 1, column 1: .*not a latitude. If longitude"),
        ("lat,lon\n-33.5,151.25\n,151.3", None, "row 3, column 1: lat is missing"),
        ("lat,lon\n33.5 E,151.25", None, "row 2, column 1: '33.5 E' is not a number"),
        ("lat;lon\n-33.512.345;151,25", None, "row 2, column 1"),
        ("x;y\n1,5;2\n2.5;3", None, "row 3, column 1: .*decimal mark"),
        ("id,x,y\na,1,2\na,3,4", None, "row 3, column 1: the id 'a' is in row 2 too"),
        ("id,x,y,z\na,1,2,3\nb,4,5", None, "row 3: expected 4 cells"),
        ("a,#REF!,#REF!\nb,4,5", "id=1,x=2,y=3", "row 1, column 2"),
        ("x,y,Tx power (mW)\n1,2,200", None, "must be in dBm"),
        ('name,coordinates\nWest,"47.0, 9.0"', None, "one column holds both, split it in two"),
        ("id,geom\na,POINT (9 47)\n\nb,POINT EMPTY", None, "row 4.*lat is missing"),
        ("x,y\n1,2", "north=1", "Cannot read 'north=1'"),
    ],
)
def test_faults_name_their_place(text, columns, cause):
    with pytest.raises(FileError, match=cause):
        sites(text, columns)


@pytest.mark.parametrize(("mark", "x"), [("point", 1250), ("comma", 1.25)])
def test_thousands_or_decimals_is_asked(mark, x):
    text = "x;y\n7;8\n1,250;9\n"
    with pytest.raises(FileError, match=r"row 3, column 1: .*--decimal"):
        sites(text)
    assert sites(text, decimal=mark)[1]["x"] == x


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("lat,lon,Elevation\n1,2,310", "unused_column"),
        ("X,Y\n151.25,-33.5\n151.26,-33.51", "coordinates_look_like_degrees"),
        ("X,Y\n9.0,47.0\n9.006,47.0\n9.62,47.31", "coordinates_look_like_degrees"),
        ("X,Y\n-3.19,55.95\n0.12,52.21\n-4.14,50.37", "coordinates_look_like_degrees"),
        ("x,y\n0.1,0.2\n0.3,0.4", None),
        ("x,y\n10,50\n15,50\n20,50.5", None),
        ("x,y\n1.234,7.891\n9.876,2.345", None),
        ("id,geom\na,POINT Z (9 47 410)", "unused_column"),
    ],
)
def test_doubts_are_warned_of(text, code):
    notices = draft({"ues": text, "base_stations": text}).notices
    assert {notice.code for notice in notices} == ({code} if code else set())


def test_both_lists_use_one_kind_of_position():
    with pytest.raises(FileError, match="One site list has lat and lon"):
        draft({"ues": "x,y\n1,2", "base_stations": "lat,lon\n1,2"})


def test_each_list_takes_the_position_of_its_own_side():
    ues, stations, _ = site_lists("ue_x,ue_y,cell_x,cell_y\n1,2,3,4")
    assert (ues, stations) == ([{"x": 1, "y": 2}], [{"x": 3, "y": 4}])


def test_a_cell_id_that_recurs_in_another_area_is_to_be_joined():
    cells = "radio,area,cell,lon,lat\nLTE,77,1,4.3,52.1\nLTE,78,1,4.4,52.1"
    with pytest.raises(FileError, match=r"--base-stations-columns=id=area\+cell"):
        site_lists("lat,lon\n52,4", cells)


def test_degrees_in_x_and_y_are_read_as_advised():
    text = "Name,X,Y\nA,9.0,47.0\nC,9.62,47.31"
    options = {}
    for notice in draft({"ues": text, "base_stations": text}).notices:
        options |= advised(notice.message)
    ues, stations, found = site_lists(text, **options)
    assert (ues[1], stations[1], found) == (*[{"id": "C", "lon": 9.62, "lat": 47.31}] * 2, {})


def test_points_may_be_those_of_readings():
    text = "geometry,cell,rsrp\nPOINT (9 47),a,-80\nPOINT (9 47.1),a,-85\n"
    assert links(text) == [("47/9", "a", -80), ("47.1/9", "a", -85)]


def test_a_height_that_is_no_number_can_be_left_out_as_advised():
    files = {"ues": "x,y\n1,2", "base_stations": "x,y,Mast height\n0,0,30-40"}
    read = draft(files, **advised(refusal(files)))
    assert read.request.network.coordinates.base_stations[0].z is None


def test_a_decimal_comma_does_not_reach_a_list_that_has_commas_between_its_cells():
    ues, stations, _ = site_lists("x;y\n1,250;9", "x,y\n1.250,9", decimal="comma")
    assert ues == stations == [{"x": 1.25, "y": 9}]
