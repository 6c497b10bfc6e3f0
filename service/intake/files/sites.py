"""Site lists: one UE or base station a row, with its position."""

import math
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from cellfree_net.service.intake.files import figures, headings, site_ids, site_radios
from cellfree_net.service.intake.files.documents import Json
from cellfree_net.service.intake.files.source import FileError
from cellfree_net.service.intake.files.tables import columns, row_filter
from cellfree_net.service.intake.files.tables.carriers import Carriers
from cellfree_net.service.intake.files.tables.cells import is_whole, to_degrees, to_number
from cellfree_net.service.intake.files.tables.columns import Column
from cellfree_net.service.intake.files.tables.lengths import decimal_mark, to_length
from cellfree_net.service.intake.files.tables.series import find_times
from cellfree_net.service.intake.files.tables.table import Row, Table
from cellfree_net.service.schemas import BaseStation, Ue
from cellfree_net.solver import quoted

_LENGTHS = ("x", "y", "z")
_COORDINATES = ("lat", "lon", "x", "y")
_ANGLE_FORMS = "-33.51, 33.51 S or 33°30'36\"S"
_MOST_DEGREES = {"lat": 90, "lon": 360}
_UNIT_NAMES = {"lat": "degrees", "lon": "degrees", "tx_power_dbm": "dBm"}
_UNIT_NAMES |= dict.fromkeys(_LENGTHS, "metres, km or ft")
_OTHER_UNITS = {"w", "mw", "dbw", "cm", "mm", "mi", "miles", "yd", "deg", "degrees"}
# Degrees in x and y lie in a region of at most this size. Metres seldom lie as close together
# far from their origin, and seldom have as many decimals.
_REGION_DEG, _TOWN_DEG, _LEAST_OFFSET_DEG = 15.0, 0.5, 2.0
# The numbers that a site may have beside its position, and their headings.
_OPTIONAL: dict[str, dict[str, headings.Names]] = {
    file: {
        name: figures.KNOWN.get(name) or headings.names(name.replace("_", ""))
        for name in site.model_fields
        if name not in ("id", *_COORDINATES, *site_radios.ROLES)
    }
    for file, site in (("ues", Ue), ("base_stations", BaseStation))
}
_IDS = {
    "ues": (*headings.UE, *headings.ID),
    "base_stations": (*headings.ID[:1], *headings.BS, *headings.ID[1:]),
}


def read_sites(table: Table, chosen: str) -> list[Json]:
    """The sites as a request lists them. `chosen` names columns, as in "id=1,lon=2,lat=3"."""
    source, is_bs = table.source, table.source.side == "bs"
    wanted, header, positions = _find_columns(table, chosen)
    radios = site_radios.find_columns(table, header, wanted) if is_bs else {}
    columns.check_distinct(table, positions | radios)
    place = [at for role, at in positions.items() if role not in _OPTIONAL[source.option]]
    records, times = row_filter.records(table, header, place), find_times(table, header)
    ids = site_ids.find_ids(times, records, wanted.get("id"), positions)
    place += [radios["azimuth_deg"]] if "azimuth_deg" in radios else []
    rows = site_ids.one_row_each(times, records, ids, place)
    if not ids and "id" in wanted and source.side == "ue":
        site_ids.warn_of_series(times, rows)
    if not ids and is_bs and Column(headings.UE[:2]).candidates(table, header):
        source.warn("swapped_lists", "it has ids of UEs, but was given as the list of BSs.")

    sites: list[Json] = [{"id": table.joined_id(row, ids)} if ids else {} for row in rows]
    mark = decimal_mark(table, rows, [positions[role] for role in _LENGTHS if role in positions])
    readers: dict[str, Callable[[str], float | None]] = {
        "lat": partial(to_degrees, sides="ns"),
        "lon": partial(to_degrees, sides="ew"),
        **dict.fromkeys(_LENGTHS, partial(to_length, mark=mark)),
    }
    for role, column in positions.items():
        scale, read = _scale(table, header, role, column), readers.get(role, to_number)
        for site, row in zip(sites, rows, strict=True):
            number = _checked(table, row, column, role, read(row[column]))
            if not math.isnan(number):
                site[role] = number * scale
    if radios:
        of_rows = site_radios.read_radios(table, header, rows, radios)
        sites = [site | radio for site, radio in zip(sites, of_rows, strict=True)]
    roles = ", ".join(["id"] * bool(ids) + [*positions, *radios])
    used = {*ids, *(positions | radios).values(), *(times.columns if table.options.at else ())}
    _warn_of_unused(table, header, rows, wanted, positions | radios)
    # Advice names these by heading, since the header would not be found without them.
    names = {r: (header and headings.letters(header[at])) or at + 1 for r, at in positions.items()}
    if "x" in positions:
        _warn_of_degrees(table, names, sites)
    else:
        _check_degrees(table, positions, names, rows, sites)
    Carriers(table, header, rows).warn()
    content = f"a site list: {len(sites):,} {'BSs' if is_bs else 'UEs'} with {roles}"
    source.summarise(content, columns.left_out(header, used))
    return sites


def _find_columns(
    table: Table, chosen: str
) -> tuple[dict[str, Column], Row | None, dict[str, int]]:
    """What is looked for, the header, and where each number stands. Usual headings come first."""
    for loosely in (False, True):
        wanted = _wanted(table, chosen, loosely)
        header = columns.find_header(table, list(wanted.values()))
        if header is None and any(column.is_named for column in wanted.values()):
            header = columns.widest(table)
        if positions := _positions(table, header, wanted):
            return wanted, header, positions
    raise table.source.error(
        "cannot tell which columns hold the position, or in which order. Give their headings or "
        f"numbers, as in {table.source.columns_flag}=id=1,lon=2,lat=3 or x=1,y=2. If one column "
        f"holds both, split it in two. {columns.listing(table)}"
    )


def _wanted(table: Table, chosen: str, loosely: bool) -> dict[str, Column]:
    source = table.source
    places = columns.position_columns(source.side, loosely)
    known = {"id": _IDS[source.option], **{role: each.known for role, each in places.items()}}
    known |= _OPTIONAL[source.option]
    known |= site_radios.ROLES if source.side == "bs" else {}
    return chosen_columns(table, chosen, known)


def chosen_columns(
    table: Table, chosen: str, known: dict[str, headings.Names]
) -> dict[str, Column]:
    """The columns to look for by role, with the user's choices, as in "id=1,lon=2,lat=3"."""
    choices, without_unit = {}, {re.sub(figures.UNIT, "", role): role for role in known}
    for item in chosen.split(",") if chosen else []:
        role, equals, choice = (part.strip() for part in item.partition("="))
        role = without_unit.get(role.lower(), role.lower())
        if role not in known or not equals or role in choices:
            raise FileError(
                f"{table.source.option}_columns",
                f"Cannot read {quoted(item)}. Write {table.source.columns_flag} as in "
                f"id=1,lon=2,lat=3, with each of {', '.join(known)} at most once.",
            )
        choices[role] = choice
    return {
        role: Column(usual, f"{table.source.columns_flag}={role}=COLUMN", choices.get(role))
        for role, usual in known.items()
        if choices.get(role) != ""  # "id=" leaves a column out.
    }


def _positions(table: Table, header: Row | None, wanted: dict[str, Column]) -> dict[str, int]:
    chosen = {role: column for role, column in wanted.items() if column.choice and role != "id"}
    found = {role: column.find(table, header) for role, column in chosen.items()}
    taken = {at for at in found.values() if at is not None}
    if "id" in wanted and wanted["id"].choice:
        taken |= {*wanted["id"].find_joined(table, header)}
    pairs = [pair for pair in headings.PAIRS if chosen.keys() & pair] or headings.PAIRS
    if chosen.keys() & {"lat", "lon"} and chosen.keys() & {"x", "y"}:
        message = f"{table.source.columns_flag} takes lat and lon, or x and y, not both."
        raise table.source.error(message)

    cells = enumerate(header.cells if header else ())
    foreign = {at for at, cell in cells if headings.is_of_other_side(cell, table.source.side)}

    def locate(role: str) -> int | None:
        if role in found or role not in wanted:
            return found.get(role)
        column = replace(wanted[role], besides=taken | foreign)
        if header and role in _MOST_DEGREES and len(rivals := column.candidates(table, header)) > 1:
            rows = columns.sample_below(table, header)
            if all(is_whole(row[rivals[0]].lstrip("+-")) for row in rows):
                message = f"{role} is split over columns. Join them into one, as in {_ANGLE_FORMS}."
                raise table.source.error(message, header.number, rivals[0])
        return column.find(table, header)

    for pair in pairs:
        if all(locate(role) is not None for role in pair):
            located = {role: locate(role) for role in (*pair, *_OPTIONAL[table.source.option])}
            return {role: at for role, at in located.items() if at is not None}
    return {}


def _checked(table: Table, row: Row, column: int, role: str, number: float | None) -> float:
    cell = quoted(row[column])
    if number is None or math.isinf(number):
        fault = f"{cell} is not a number, or its decimal mark is not that of the other rows."
        if role in _MOST_DEGREES:
            fault = f"{cell} is not a number of degrees, such as {_ANGLE_FORMS}."
        elif role in _OPTIONAL[table.source.option]:
            without = f"{table.source.columns_flag}={role}="
            fault += f" Correct it, or leave the column out with {without}."
    elif math.isnan(number) and role not in _OPTIONAL[table.source.option]:
        fault = f"{role} is missing. Fill or remove the row."
    else:
        return number
    raise table.source.error(fault, row.number, column)


def _check_degrees(
    table: Table, positions: dict[str, int], names: Json, rows: list[Row], sites: list[Json]
) -> None:
    lat, lon, choosing = names["lat"], names["lon"], partial(columns.choosing, table, _COORDINATES)
    advice = f"If they are metres, set {choosing(x=lon, y=lat)}."
    if all(abs(site["lon"]) <= 90 and abs(site["lat"]) <= 360 for site in sites):
        advice = f"If longitude comes first, set {choosing(lat=lon, lon=lat)}. {advice}"
    for row, site in zip(rows, sites, strict=True):
        for role, name in (("lat", "latitude"), ("lon", "longitude")):
            if abs(site[role]) > _MOST_DEGREES[role]:
                message = f"{quoted(row[positions[role]])} is not a {name}. {advice}"
                raise table.source.error(message, row.number, positions[role])


def _scale(table: Table, header: Row | None, role: str, column: int) -> float:
    """Metres per unit of a length column, by the unit in its heading or below it."""
    heading = columns.with_unit(table, header, column)
    words = set(re.findall(r"[a-z]+", heading.lower()))
    words |= set(re.findall(r"(km|ft|feet)$", headings.key(heading)))
    scales = [scale for unit, scale in headings.METRES.items() if unit in words]
    foreign = words & ({"rad", "radians"} if role in _MOST_DEGREES else _OTHER_UNITS)
    if header and (foreign or (role in _LENGTHS and heading != header[column] and not scales)):
        wanted, found = _UNIT_NAMES.get(role, "parts of 1"), min(foreign, default=quoted(heading))
        message = f"{role} must be in {wanted}, but its heading says {found}."
        raise table.source.error(message, header.number, column)
    return scales[0] if scales and role in _LENGTHS else 1.0


def _warn_of_unused(
    table: Table,
    header: Row | None,
    rows: list[Row],
    wanted: dict[str, Column],
    found: dict[str, int],
) -> None:
    """For each figure that the user has neither named nor left out."""
    roles = {role: role for role, column in wanted.items() if not column.choice}
    if "z" in roles and "z" not in found:
        roles[figures.OTHER_HEIGHT] = "z"
    used = {*found.values()}
    if "downtilt_deg" in found:  # Its parts are in it.
        parts = (wanted[role] for role in site_radios.TILT_PARTS if role in wanted)
        used.update(at for part in parts for at in part.candidates(table, header))
    elif "downtilt_deg" in roles and len(lacking := {*site_radios.TILT_PARTS} - found.keys()) == 1:
        roles["downtilt_deg"] = lacking.pop()
    lacks_azimuth = "azimuth_deg" in roles and "azimuth_deg" not in found
    by_values = site_radios.possible_azimuths(rows, found) if lacks_azimuth else {}
    figures.warn_of_unused(table, header, rows, used, roles, by_values)


def _warn_of_degrees(table: Table, names: Json, sites: list[Json]) -> None:
    axes = [[float(site[axis]) for site in sites] for axis in "xy"]
    span = max(max(axis) - min(axis) for axis in axes)
    offset = max(min(map(abs, axis)) for axis in axes)
    has_decimals = any(round(value, 1) != value for axis in axes for value in axis)
    is_compact = span < (_REGION_DEG if has_decimals else _TOWN_DEG)
    is_on_earth = all(0 < abs(axis[0]) <= 180 for axis in axes)
    if len(sites) > 1 and is_on_earth and is_compact and offset > max(_LEAST_OFFSET_DEG, 2 * span):
        flag = columns.choosing(table, _COORDINATES, lon=names["x"], lat=names["y"])
        message = f"x and y were read as metres but look like degrees. If they are, set {flag}."
        table.source.warn("coordinates_look_like_degrees", message)
