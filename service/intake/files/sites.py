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
from cellfree_net.service.intake.files.tables.cells import to_degrees, to_number
from cellfree_net.service.intake.files.tables.columns import Column
from cellfree_net.service.intake.files.tables.lengths import decimal_mark, to_length
from cellfree_net.service.intake.files.tables.series import find_times
from cellfree_net.service.intake.files.tables.table import Row, Table
from cellfree_net.service.schemas import BaseStation, Ue
from cellfree_net.solver import quoted

_LENGTHS = ("x", "y", "z")
_UNIT = "_d(eg|bi|bm)$"
_OTHER_UNITS = {"w", "mw", "dbw", "cm", "mm", "mi", "miles", "yd", "deg", "degrees"}
# Degrees in x and y lie in a region of at most this size. Metres seldom lie as close together
# far from their origin, and seldom have as many decimals.
_REGION_DEG, _TOWN_DEG, _LEAST_OFFSET_DEG = 15.0, 0.5, 2.0
# The numbers that a site may have beside its position, and their headings.
_OPTIONAL: dict[str, dict[str, headings.Names]] = {
    file: {
        name: figures.KNOWN.get(name) or headings.names(name.replace("_", ""))
        for name in site.model_fields
        if name not in ("id", "x", "y", "lat", "lon", *site_radios.ROLES)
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
    radios = site_radios.find_columns(table, header, wanted, _flag(table)) if is_bs else {}
    columns.check_distinct(table, positions | radios)
    place = [at for role, at in positions.items() if role not in _OPTIONAL[source.option]]
    records, times = row_filter.records(table, header, place), find_times(table, header)
    ids = site_ids.find_ids(times, records, wanted.get("id"), positions)
    place += [radios["azimuth_deg"]] if "azimuth_deg" in radios else []
    rows = site_ids.one_row_each(times, records, ids, place, _flag(table))
    if not ids and "id" in wanted and source.side == "ue":
        site_ids.warn_of_series(times, rows, _flag(table))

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
        of_rows = site_radios.read_radios(table, header, rows, radios, _flag(table))
        sites = [site | radio for site, radio in zip(sites, of_rows, strict=True)]
    roles = ", ".join(["id"] * bool(ids) + [*positions, *radios])
    used = {
        *ids,
        *positions.values(),
        *radios.values(),
        *(times.columns if table.options.at else ()),
    }
    _warn_of_unused(table, header, rows, wanted, positions | radios)
    if "x" in positions:
        _warn_of_degrees(table, positions, sites)
    carriers = Carriers(table, header)
    carriers.see(rows)
    carriers.warn()
    content = f"a site list: {len(sites):,} {'BSs' if is_bs else 'UEs'} with {roles}"
    source.summarise(content, columns.left_out(header, used))
    return sites


def _flag(table: Table) -> str:
    return f"--{table.source.option.replace('_', '-')}-columns"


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
        f"numbers, as in {_flag(table)}=id=1,lon=2,lat=3 or x=1,y=2. If one column holds both, "
        f"split it in two. {columns.listing(table)}"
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
    choices = {}
    for item in chosen.split(",") if chosen else []:
        role, equals, choice = (part.strip() for part in item.partition("="))
        role = next((each for each in known if role.lower() == re.sub(_UNIT, "", each)), role)
        if role.lower() not in known or not equals or role.lower() in choices:
            raise FileError(
                f"{table.source.option}_columns",
                f"Cannot read {quoted(item)}. Write {_flag(table)} as in id=1,lon=2,lat=3, "
                f"with each of {', '.join(known)} at most once.",
            )
        choices[role.lower()] = choice
    return {
        role: Column(usual, f"{_flag(table)}={role}=COLUMN", choices.get(role))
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
        raise table.source.error(f"{_flag(table)} takes lat and lon, or x and y, not both.")

    cells = enumerate(header.cells if header else ())
    foreign = {at for at, cell in cells if headings.is_of_other_side(cell, table.source.side)}

    def locate(role: str) -> int | None:
        if role in found or role not in wanted:
            return found.get(role)
        return replace(wanted[role], besides=taken | foreign).find(table, header)

    for pair in pairs:
        if all(locate(role) is not None for role in pair):
            located = {role: locate(role) for role in (*pair, *_OPTIONAL[table.source.option])}
            return {role: at for role, at in located.items() if at is not None}
    return {}


def _checked(table: Table, row: Row, column: int, role: str, number: float | None) -> float:
    cell = quoted(row[column])
    if number is None or math.isinf(number):
        fault = f"{cell} is not a number, or its decimal mark is not that of the other rows."
        if role in _OPTIONAL[table.source.option]:
            fault += f" Correct it, or leave the column out with {_flag(table)}={role}=."
    elif math.isnan(number) and role not in _OPTIONAL[table.source.option]:
        fault = f"{role} is missing. Fill or remove the row."
    elif role == "lat" and abs(number) > 90:
        fault = f"{cell} is not a latitude. If longitude comes first, say so with {_flag(table)}."
    elif role == "lon" and abs(number) > 360:
        fault = f"{cell} is not a longitude in degrees."
    else:
        return number
    raise table.source.error(fault, row.number, column)


def _scale(table: Table, header: Row | None, role: str, column: int) -> float:
    """Metres per unit of a length column, by the unit in its heading."""
    if header is None or role in ("lat", "lon"):
        return 1.0
    words = set(re.findall(r"[a-z]+", header[column].lower()))
    words |= set(re.findall(r"(km|ft|feet)$", headings.key(header[column])))
    suffix = role.rpartition("_")[2]
    if foreign := words & _OTHER_UNITS - ({"deg", "degrees"} if suffix == "deg" else set()):
        wanted = "metres, km or ft" if role in _LENGTHS else suffix.replace("db", "dB")
        message = f"{role} must be in {wanted}, but its heading says {min(foreign)}."
        raise table.source.error(message, header.number, column)
    return next((scale for unit, scale in headings.METRES.items() if unit in words), 1.0)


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
    if "downtilt_deg" in found and header:  # Its parts are in it.
        parts = (wanted[role] for role in site_radios.TILT_PARTS if role in wanted)
        used.update(at for part in parts for at in part.candidates(table, header))
    elif "downtilt_deg" in roles and len(lacking := {*site_radios.TILT_PARTS} - found.keys()) == 1:
        roles["downtilt_deg"] = lacking.pop()
    advice = {
        figure: f"is the {_meaning(role)}, set {_flag(table)}={role}={{}}"
        for figure, role in roles.items()
    }
    figures.warn_of_unused(table, header, rows, used, advice)


def _meaning(role: str) -> str:
    return "height above ground" if role == "z" else re.sub(_UNIT, "", role).replace("_", " ")


def _warn_of_degrees(table: Table, positions: dict[str, int], sites: list[Json]) -> None:
    axes = [[float(site[axis]) for site in sites] for axis in "xy"]
    span = max(max(axis) - min(axis) for axis in axes)
    offset = max(min(map(abs, axis)) for axis in axes)
    has_decimals = any(round(value, 1) != value for axis in axes for value in axis)
    is_compact = span < (_REGION_DEG if has_decimals else _TOWN_DEG)
    is_on_earth = all(0 < abs(axis[0]) <= 180 for axis in axes)
    if len(sites) > 1 and is_on_earth and is_compact and offset > max(_LEAST_OFFSET_DEG, 2 * span):
        message = (
            "x and y were read as metres but look like degrees. If they are, set "
            f"{_flag(table)}=lon={positions['x'] + 1},lat={positions['y'] + 1}."
        )
        table.source.warn("coordinates_look_like_degrees", message)
