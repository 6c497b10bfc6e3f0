"""The points of a GeoJSON file (RFC 7946), as a table of their positions and properties."""

import re
from typing import Any

from cellfree_net.service.intake.files import headings
from cellfree_net.service.intake.files.documents import Json
from cellfree_net.service.intake.files.options import ReadOptions
from cellfree_net.service.intake.files.source import Source
from cellfree_net.service.intake.files.tables.table import Table
from cellfree_net.solver import quoted

# Older files name their system. These are in degrees, within metres of WGS 84.
_IN_DEGREES = re.compile(r"(CRS84|\D(4326|4979|4258|4269|4283|7844))$")
_GEOMETRY = (*headings.POSITIONS["lat"], *headings.POSITIONS["lon"])


def read_geojson(source: Source, document: Json, options: ReadOptions) -> Table:
    source.row_word = "feature"
    _check_system(source, document.get("crs"))
    features = document.get("features", [document])
    if not isinstance(features, list) or not features:
        raise source.error("the GeoJSON file has no features.")
    records = [_record(source, feature, number) for number, feature in enumerate(features, 1)]
    names = dict.fromkeys(name for record in records for name in record)
    place = {name: at for at, name in enumerate(names)}
    rows = ({place[name]: value for name, value in record.items()} for record in records)
    numbered = enumerate([dict(enumerate(names)), *rows])
    return Table.of_values(source, numbered, options.as_given(header=True), first_number=0)


def _check_system(source: Source, system: Any) -> None:
    properties = system.get("properties") if isinstance(system, dict) else None
    name = str(properties.get("name")) if isinstance(properties, dict) else str(system)
    if system is not None and not _IN_DEGREES.search(name):
        message = f"its positions are in {quoted(name)}. Export them in WGS 84 (EPSG:4326)."
        raise source.error(message)


def _record(source: Source, feature: Any, number: int) -> Json:
    match feature:
        case {"geometry": {"type": "Point", "coordinates": [lon, lat, *above]}}:
            pass
        case {"geometry": {"type": "MultiPoint", "coordinates": [[lon, lat, *above]]}}:
            pass
        case {"geometry": {"type": str(shape)}} if shape != "Point":
            raise source.error(f"it is a {quoted(shape)}, and a site is one Point.", number)
        case _:
            raise source.error("it has no position. Give it a Point, or remove it.", number)
    record = {"lon": lon, "lat": lat}
    properties = feature.get("properties")
    for name, value in properties.items() if isinstance(properties, dict) else ():
        if not headings.is_one_of(name, _GEOMETRY) and not isinstance(value, dict | list):
            record[name] = value
    if above and above[0]:
        record.setdefault("altitude", above[0])
    if "id" in feature:
        record["feature id"] = feature["id"]
    return record
