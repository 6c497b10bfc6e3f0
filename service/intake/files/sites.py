"""Site lists: one UE or base station a row, with its position."""

import math
import re
from collections.abc import Callable
from functools import partial

from cellfree_net.service.intake.files import headings
from cellfree_net.service.intake.files.cells import is_whole, to_degrees, to_number
from cellfree_net.service.intake.files.headings import Column, names
from cellfree_net.service.intake.files.lengths import decimal_mark, to_length
from cellfree_net.service.intake.files.source import FileError
from cellfree_net.service.intake.files.table import Row, Table
from cellfree_net.solver import quoted

Site = dict[str, str | float]

_METRES = {"": 1.0, "m": 1.0, "metres": 1.0, "meters": 1.0, "km": 1e3, "ft": 0.3048, "feet": 0.3048}
_LENGTHS = {
    "x": ("x", "easting posx xpos xcoord xcoordinate"),
    "y": ("y", "northing posy ypos ycoord ycoordinate"),
    "z": ("z", "height antennaheight heightagl posz zpos zcoord"),
}
_KNOWN = {
    "lat": names("lat latitude latdeg latitudedeg"),
    "lon": names("lon lng long longitude londeg longitudedeg"),
    **{
        role: [frozenset(word + unit for word in g for unit in _METRES) for g in names(*groups)]
        for role, groups in _LENGTHS.items()
    },
}
_POWER = names("txpower txpowerdbm transmitpower transmitpowerdbm")
_ABOVE_SEA = names("elevation elevationm altitude altitudem alt")


def holds_sites(table: Table) -> bool:
    return headings.find_header(table, [Column(known, "") for known in _KNOWN.values()]) is not None


def read_sites(table: Table, chosen: str | None) -> list[Site]:
    """The sites as a request lists them. `chosen` names columns, as in "id=1,lon=2,lat=3"."""
    source = table.source
    columns = _columns(table, chosen)
    header = headings.find_header(table, list(columns.values()))
    if header is None and any(c.choice and not is_whole(c.choice) for c in columns.values()):
        header = headings.widest(table)
    positions = _positions(table, header, columns)
    numeric = [position for role, position in positions.items() if role not in ("id", "z")]

    is_ue = source.option == "ues"
    limit = "max_ues" if is_ue else "max_base_stations"
    rows = []
    for row in table.records(header, headings.first_record(table, header, numeric)):
        rows.append(row)
        source.check_size(len(rows), limit, "UEs" if is_ue else "base stations")

    sites: list[Site] = [{} for _ in rows]
    mark = decimal_mark(table, rows, [positions[role] for role in _LENGTHS if role in positions])
    readers: dict[str, Callable[[str], float | None]] = {
        "lat": partial(to_degrees, sides="ns"),
        "lon": partial(to_degrees, sides="ew"),
        "tx_power_dbm": to_number,
        **dict.fromkeys(_LENGTHS, partial(to_length, mark=mark)),
    }
    for role, column in positions.items():
        if role == "id":
            _add_ids(table, rows, column, sites)
            continue
        scale = _scale(table, header, role, column)
        for site, row in zip(sites, rows, strict=True):
            number = _checked(table, row, column, role, readers[role](row[column]))
            if not math.isnan(number):
                site[role] = number * scale
    _warn_of_doubts(table, header, rows, positions, sites)
    return sites


def _flag(table: Table) -> str:
    return f"--{table.source.option.replace('_', '-')}-columns"


def _columns(table: Table, chosen: str | None) -> dict[str, Column]:
    known = {"id": (*headings.ID[:1], *headings.BS, *headings.ID[1:]), **_KNOWN}
    if table.source.option == "ues":
        known |= {"id": (*headings.UE, *headings.ID), "tx_power_dbm": _POWER}
    choices = {}
    for item in chosen.split(",") if chosen else []:
        role, equals, choice = (part.strip() for part in item.partition("="))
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


def _positions(table: Table, header: Row | None, columns: dict[str, Column]) -> dict[str, int]:
    chosen = {role: column for role, column in columns.items() if column.choice}
    found = {role: column.find(table, header) for role, column in chosen.items()}
    pairs = [("lat", "lon"), ("x", "y")]
    pairs = [pair for pair in pairs if chosen.keys() & pair] or pairs
    if chosen.keys() & {"lat", "lon"} and chosen.keys() & {"x", "y"}:
        raise table.source.error(f"{_flag(table)} takes lat and lon, or x and y, not both.")

    def locate(role: str) -> int | None:
        if role in found or role not in columns:
            return found.get(role)
        position = columns[role].find(table, header)
        return None if position in found.values() else position

    for pair in pairs:
        if all(locate(role) is not None for role in pair):
            located = {role: locate(role) for role in ("id", *pair, "z", "tx_power_dbm")}
            positions = {role: at for role, at in located.items() if at is not None}
            headings.check_distinct(table, positions)
            return positions
    raise table.source.error(
        "cannot tell which columns hold the position, or in which order. Give their headings or "
        f"numbers, as in {_flag(table)}=id=1,lon=2,lat=3 or x=1,y=2. {headings.listing(table)}"
    )


def _checked(table: Table, row: Row, column: int, role: str, number: float | None) -> float:
    cell = quoted(row[column])
    if number is None or math.isinf(number):
        fault = f"{cell} is not a number, or its decimal mark is not that of the other rows."
    elif math.isnan(number) and role not in ("z", "tx_power_dbm"):
        fault = f"{role} is missing. Fill or remove the row."
    elif role == "lat" and abs(number) > 90:
        fault = f"{cell} is not a latitude. If longitude comes first, say so with {_flag(table)}."
    elif role == "lon" and abs(number) > 360:
        fault = f"{cell} is not a longitude in degrees."
    else:
        return number
    raise table.source.error(fault, row.number, column)


def _add_ids(table: Table, rows: list[Row], column: int, sites: list[Site]) -> None:
    if not any(row[column] for row in rows):
        return
    first_rows: dict[str, int] = {}
    for site, row in zip(sites, rows, strict=True):
        site["id"] = name = table.identifier(row, column)
        if first_rows.setdefault(name, row.number) != row.number:
            raise table.source.error(
                f"the id {quoted(name)} is in row {first_rows[name]} too. Choose another column "
                f"with {_flag(table)}=id=COLUMN, or none with id=.",
                row.number,
                column,
            )


def _scale(table: Table, header: Row | None, role: str, column: int) -> float:
    """Metres per unit of a length column, by the unit in its heading."""
    if header is None or role in ("lat", "lon"):
        return 1.0
    words = set(re.findall(r"[a-z]+", header[column].lower()))
    if foreign := words & {"w", "mw", "dbw", "cm", "mm", "mi", "miles", "yd", "deg", "degrees"}:
        wanted = "metres, km or ft" if role in _LENGTHS else "dBm"
        message = f"{role} must be in {wanted}, but its heading says {min(foreign)}."
        raise table.source.error(message, header.number, column)
    return next((scale for unit, scale in _METRES.items() if unit in words), 1.0)


def _warn_of_doubts(
    table: Table, header: Row | None, rows: list[Row], positions: dict[str, int], sites: list[Site]
) -> None:
    if header and "z" not in positions:
        for column in Column(_ABOVE_SEA, "").candidates(header):
            if any(row[column] for row in rows):
                message = (
                    f"{quoted(header[column])} was not used: it may be above sea level. If it is "
                    f"the height above ground, set {_flag(table)}=z={column + 1}."
                )
                table.source.warn("unused_column", message, header.number, column)
    if "x" in positions and len(sites) > 1:
        axes = [[float(site[axis]) for site in sites] for axis in "xy"]
        if all(max(a) - min(a) < 0.5 and 0 < abs(a[0]) <= 180 for a in axes) and any(
            abs(a[0]) > 2 for a in axes
        ):
            message = (
                "x and y were read as metres but look like degrees. If they are, set "
                f"{_flag(table)}=lon={positions['x'] + 1},lat={positions['y'] + 1}."
            )
            table.source.warn("coordinates_look_like_degrees", message)
