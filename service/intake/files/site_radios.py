"""The columns that only a list of BSs has: its sector, its number of antennas, and its pool."""

import math
import re
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

from cellfree_net.service.intake.files import figures, headings
from cellfree_net.service.intake.files.documents import Json
from cellfree_net.service.intake.files.tables.cells import is_missing, is_whole, plain, to_number
from cellfree_net.service.intake.files.tables.columns import Column, with_unit
from cellfree_net.service.intake.files.tables.table import Row, Table
from cellfree_net.solver import quoted

TILT_PARTS = ("electrical_tilt_deg", "mechanical_tilt_deg")
_TILTS = (*TILT_PARTS, "downtilt_deg")
# In the order of the search, so that "Tilt (mech)" and "Beamwidth (V)" are not taken as bare ones.
_MOST_DEGREES = {
    "azimuth_deg": 360,
    **dict.fromkeys(_TILTS, 90),
    "vertical_beamwidth_deg": 180,
    "horizontal_beamwidth_deg": 360,
}
_FIGURES = (*_MOST_DEGREES, "gain_dbi")
EQUIPMENT_ROLES: dict[str, headings.Names] = {"antennas": (), "pool": headings.POOL}
ROLES = {role: figures.KNOWN[role] for role in _FIGURES} | EQUIPMENT_ROLES
_DIPOLE_GAIN_DBI = 2.15
_LEAST_SECTOR_SPACING_DEG = 20


def find_columns(table: Table, header: Row | None, wanted: dict[str, Column]) -> dict[str, int]:
    """Pools change what a plan may be, so their column is read only when asked for."""
    flag = table.source.columns_flag
    wanted = {role: column for role, column in wanted.items() if role in ROLES}
    pool, use_pools = wanted.get("pool"), table.options.use_pools
    if pool and not (use_pools or (pool.choice and use_pools is None)):
        unused = wanted.pop("pool").candidates(table, header)
        if header and unused and use_pools is None:
            message = (
                f"{quoted(header[unused[0]])} was not used, so BSs of different pools may be "
                "processed together. Set --use-pools to keep them apart, or --no-use-pools."
            )
            table.source.warn("unused_column", message, header.number, unused[0])
    found: dict[str, int] = {}
    for role, each in wanted.items():
        if (at := replace(each, besides=found.values()).find(table, header)) is not None:
            found[role] = at
    if use_pools and "pool" not in found:
        raise table.source.error(
            f"no column is headed pool or DU. Name it with {flag}=pool=COLUMN."
        )
    parts = [role for role in TILT_PARTS if role in found]
    if "downtilt_deg" not in found or not parts:
        return found
    # A bare tilt is the whole tilt, unless the user has named a part.
    if any(wanted[role].choice for role in parts):
        return {role: at for role, at in found.items() if role != "downtilt_deg"}
    whole = found["downtilt_deg"]
    is_certain = wanted["downtilt_deg"].choice or len(parts) > 1
    if header and not is_certain and "total" not in headings.letters(header[whole]):
        (other,) = {*TILT_PARTS} - {*parts}
        message = (
            f"{quoted(header[found[parts[0]]])} was not used, since {quoted(header[whole])} was "
            f"taken as the whole tilt. To add the two, set {flag}={other}={whole + 1}."
        )
        table.source.warn("unused_column", message, header.number, found[parts[0]])
    return {role: at for role, at in found.items() if role not in parts}


def read_radios(
    table: Table, header: Row | None, rows: list[Row], found: dict[str, int]
) -> list[Json]:
    """For each row, its fields of a request's BS, and `pool` and `antennas` if they are read."""
    radios: list[Json] = [{} for _ in rows]
    lone_tilts, lone_panels = [], []
    for radio, row in zip(radios, rows, strict=True):
        read = {
            role: figure
            for role in _FIGURES
            if role in found
            and not math.isnan(figure := _figure(table, header, row, role, found[role]))
        }
        tilts = [read.pop(role) for role in _TILTS if role in read]
        if "azimuth_deg" in read:
            radio |= read | ({"downtilt_deg": sum(tilts)} if tilts else {})
        else:
            lone_tilts += [row.number] * any(tilts)
            lone_panels += [row.number] * bool(read.get("gain_dbi"))
        if "pool" in found:
            radio["pool"] = _pool(table, row, found["pool"])
        if "antennas" in found and not is_missing(row[found["antennas"]]):
            radio["antennas"] = _antennas(table, row, found["antennas"])
    _warn_of_omnis(table, lone_tilts, lone_panels)
    tilts = [radio.get("downtilt_deg", 0) for radio in radios]
    if min(tilts) < 0 and max(tilts) <= 0:
        message = "no tilt is positive, so these sectors point upwards. A downtilt is positive."
        table.source.warn("upward_tilts", message)
    return radios


def possible_azimuths(rows: list[Row], found: dict[str, int]) -> dict[int, str]:
    """The columns of angles that are far apart wherever BSs share a position."""
    masts = defaultdict(list)
    for row in rows:
        position = tuple(row[at] for role, at in found.items() if role in headings.POSITIONS)
        masts[position].append(row)
    shared = [mast for mast in masts.values() if len(mast) > 1]

    def holds_azimuths(at: int) -> bool:
        angles = [sorted({to_number(row[at]) or 0 for row in mast}) for mast in shared]
        gaps = [after - before for each in angles for before, after in pairwise(each)]
        are_angles = all(abs(angle) <= 360 for each in angles for angle in each)
        return are_angles and min(gaps, default=0) >= _LEAST_SECTOR_SPACING_DEG

    return dict.fromkeys(filter(holds_azimuths, range(len(rows[0].cells))), "azimuth_deg")


def _figure(table: Table, header: Row | None, row: Row, role: str, column: int) -> float:
    """An angle in degrees or a gain in dBi. NaN if there is none."""
    text, unit = re.findall(r"^(.*?)\s*(°|º|deg|degrees|db[id]?|)$", plain(row[column]), re.S)[0]
    if role == "azimuth_deg" and headings.letters(text) in headings.NO_AZIMUTH:
        return math.nan
    number, heading = to_number(text), with_unit(table, header, column).lower()
    if number and re.search(r"rad(ians)?\W*$", heading):
        number = math.degrees(number)
    most = _MOST_DEGREES.get(role)
    if number is None or abs(number) > (most or math.inf):
        wanted = f"an angle of at most {most} degrees" if most else "a gain in dBi or dBd"
        message = (
            f"{quoted(row[column])} is not {wanted}. Correct it, or "
            f"leave the column out with {table.source.columns_flag}={role}=."
        )
        raise table.source.error(message, row.number, column)
    if "beamwidth" in role and number == 0:  # Planning tools write that for an unknown one.
        return math.nan
    return number + _DIPOLE_GAIN_DBI * (not most and "dbd" in (unit or heading))


def _pool(table: Table, row: Row, column: int) -> str:
    if is_missing(row[column]):
        raise table.source.error("the pool is missing. Each BS is in one.", row.number, column)
    return table.identifier(row, column)


def _antennas(table: Table, row: Row, column: int) -> int:
    """A count, or the receive branches of a radio such as 4T8R."""
    text = re.sub(r"^\d+t(\d+)r$", r"\1", plain(row[column]).removesuffix(".0"))
    if not is_whole(text):
        message = f"{quoted(row[column])} is not a number of antennas, such as 4 or 4T4R."
        raise table.source.error(message, row.number, column)
    return int(text)


def _warn_of_omnis(table: Table, with_tilt: list[int], with_gain: list[int]) -> None:
    """Of the rows that have no azimuth, but other figures of a sector."""
    column = f"If a column holds it, set {table.source.columns_flag}=azimuth_deg=COLUMN"
    beamwidth = "To count it, give them any azimuth and a horizontal beamwidth of 360"
    for figure, rows, advice in (("tilt", with_tilt, column), ("gain", with_gain, beamwidth)):
        if rows:
            message = (
                f"{len(rows):,} BS(s) have a {figure} but no azimuth, and were taken as "
                f"omnidirectional with 0 dBi. {advice}."
            )
            table.source.warn(f"{figure}_without_azimuth", message, rows[0])


def move_to_request(base_stations: list[Json], document: Json) -> None:
    """A request lists pools and antennas by id, and not with the sites."""
    pools: dict[str, list[str]] = {}
    for position, site in enumerate(base_stations):
        name = site.get("id", f"bs-{position}")
        if "pool" in site:
            pools.setdefault(site.pop("pool"), []).append(name)
        if "antennas" in site:
            radio = document["network"].setdefault("radio", {"bs_antenna_counts": {}})
            radio["bs_antenna_counts"][name] = site.pop("antennas")
    if pools:
        listed = [{"id": name, "base_stations": members} for name, members in pools.items()]
        document["constraints"] = {"pools": listed}
