"""Site lists: one UE or base station a row, with its position."""

import math
import re
from collections.abc import Callable, Iterable
from functools import partial

from cellfree_net.service.intake.files import headings, site_ids, site_radios
from cellfree_net.service.intake.files.documents import Json
from cellfree_net.service.intake.files.source import FileError
from cellfree_net.service.intake.files.tables import columns
from cellfree_net.service.intake.files.tables.cells import to_degrees, to_number
from cellfree_net.service.intake.files.tables.columns import Column
from cellfree_net.service.intake.files.tables.lengths import decimal_mark, to_length
from cellfree_net.service.intake.files.tables.series import find_times
from cellfree_net.service.intake.files.tables.table import Row, Table
from cellfree_net.service.schemas import BaseStation, Ue
from cellfree_net.solver import quoted

_LENGTHS = ("x", "y", "z")
_OTHER_UNITS = {"w", "mw", "dbw", "cm", "mm", "mi", "miles", "yd", "deg", "degrees"}
# The numbers that a site may have beside its position, and their headings.
_OPTIONAL: dict[str, dict[str, headings.Names]] = {
    file: {
        name: headings.SITE_NUMBERS.get(name) or headings.names(name.replace("_", ""))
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
    first = columns.first_record(table, header, [at for r, at in positions.items() if r != "z"])
    records = partial(table.records, header, first)
    times = find_times(table, header)
    ids = _id_columns(table, header, wanted.get("id"), positions, records())
    if not ids and "id" in wanted:
        ids = site_ids.series_ids(times, records())
    rows = site_ids.one_row_each(times, records, ids, _flag(table))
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
    _warn_of_doubts(table, header, rows, positions, sites)
    radios = site_radios.find_columns(table, header, wanted, _flag(table)) if is_bs else {}
    if radios:
        columns.check_distinct(table, positions | radios)
        of_rows = site_radios.read_radios(table, header, rows, radios, _flag(table))
        sites = [site | radio for site, radio in zip(sites, of_rows, strict=True)]
    roles = ", ".join(["id"] * bool(ids) + [*positions, *radios])
    used = {
        *ids,
        *positions.values(),
        *radios.values(),
        *(times.columns if table.options.at else ()),
    }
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
        f"numbers, as in {_flag(table)}=id=1,lon=2,lat=3 or x=1,y=2. {columns.listing(table)}"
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
        role = next(
            (each for each in known if role.lower() == re.sub("_d(eg|bi|bm)$", "", each)), role
        )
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
    taken = {*found.values()}
    if "id" in wanted and wanted["id"].choice:
        taken |= {*wanted["id"].find_joined(table, header)}
    pairs = [pair for pair in headings.PAIRS if chosen.keys() & pair] or headings.PAIRS
    if chosen.keys() & {"lat", "lon"} and chosen.keys() & {"x", "y"}:
        raise table.source.error(f"{_flag(table)} takes lat and lon, or x and y, not both.")

    def locate(role: str) -> int | None:
        if role in found or role not in wanted:
            return found.get(role)
        position = wanted[role].find(table, header)
        return None if position in taken else position

    for pair in pairs:
        if all(locate(role) is not None for role in pair):
            located = {role: locate(role) for role in (*pair, *_OPTIONAL[table.source.option])}
            return {role: at for role, at in located.items() if at is not None}
    return {}


def _id_columns(
    table: Table,
    header: Row | None,
    ids: Column | None,
    positions: dict[str, int],
    rows: Iterable[Row],
) -> tuple[int, ...]:
    """The columns of the ids, unless there are none or they are empty."""
    found = ids.find_joined(table, header) if ids else ()
    if ids and not ids.choice:
        found = tuple(at for at in found if at not in positions.values())
    columns.check_distinct(table, {"id": found[0], **positions} if found else positions)
    return found if found and any(row[found[0]] for row in rows) else ()


def _checked(table: Table, row: Row, column: int, role: str, number: float | None) -> float:
    cell = quoted(row[column])
    if number is None or math.isinf(number):
        fault = f"{cell} is not a number, or its decimal mark is not that of the other rows."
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
    suffix = role.rpartition("_")[2]
    if foreign := words & _OTHER_UNITS - ({"deg", "degrees"} if suffix == "deg" else set()):
        wanted = "metres, km or ft" if role in _LENGTHS else suffix.replace("db", "dB")
        message = f"{role} must be in {wanted}, but its heading says {min(foreign)}."
        raise table.source.error(message, header.number, column)
    return next((scale for unit, scale in headings.METRES.items() if unit in words), 1.0)


def _warn_of_doubts(
    table: Table, header: Row | None, rows: list[Row], positions: dict[str, int], sites: list[Json]
) -> None:
    if header and "z" not in positions:
        for column in Column(headings.ABOVE_SEA).candidates(table, header):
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
