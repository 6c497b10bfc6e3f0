import json

import pytest

from cellfree_net.service.intake.files.source import FileError
from tests.service.files.reading import links, site_lists


def point(*coordinates, **properties):
    geometry = {"type": "Point", "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def collection(*features, **members):
    return json.dumps({"type": "FeatureCollection", "features": features, **members}, indent=1)


def system(name):
    return {"type": "name", "properties": {"name": name}}


@pytest.mark.parametrize(
    ("text", "site"),
    [
        (collection(point(4.3, 52.1)), {}),
        (json.dumps(point(4.3, 52.1, name="m")), {"id": "m"}),
        (collection(point(4.3, 52.1) | {"id": 7, "properties": None}), {"id": "7"}),
        (collection(point(4.3, 52.1, cell_id="c", tags={"a": 1}) | {"id": "0"}), {"id": "c"}),
        (collection(point(4.3, 52.1, 0, height=25, Latitude=0, x=1, y=2)), {"z": 25}),
        (collection(point(4.3, 52.1), crs=system("urn:ogc:def:crs:OGC:1.3:CRS84")), {}),
    ],
    ids=range(6),
)
def test_points_are_sites(text, site):
    ues, stations, warnings = site_lists(text)
    assert stations == [{"lon": 4.3, "lat": 52.1} | site]
    assert (len(ues), warnings) == (1, {})


def test_a_third_coordinate_is_above_sea_level():
    _, stations, warnings = site_lists(collection(point(4.3, 52.1, 310)))
    assert "z" not in stations[0]
    assert "'altitude'" in warnings["unused_column"]


def test_points_may_be_readings():
    text = collection(*(point(lon, 52, cell="a", rsrp=-80) for lon in (4, 5)))
    assert links(text) == [("52/4", "a", -80), ("52/5", "a", -80)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (collection(), "no features"),
        (collection(point(4, 52), {"geometry": None}), "feature 2: it has no position"),
        (collection({"geometry": {"type": "Polygon"}}), "feature 1: it is a 'Polygon'"),
        (collection(point(4, 52), point(-33, 151)), "feature 2.*not a latitude"),
        (collection(point(4, 52), crs=system("urn:ogc:def:crs:EPSG::3857")), "3857.*WGS 84"),
        ('{"sites": []}', "no GeoJSON FeatureCollection. It has 'sites'"),
    ],
    ids=range(6),
)
def test_refusals(text, cause):
    with pytest.raises(FileError, match=cause):
        site_lists(text)


def test_features_with_no_property_in_common_are_refused_before_they_fill_a_table():
    text = collection(*(point(4, 52, **{f"p{n}": 1}) for n in range(3000)))
    with pytest.raises(FileError, match=r"feature 1665: up to here, only [\d,]+ of 1,666 by 3,002"):
        site_lists(text)
