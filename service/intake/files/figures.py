"""The headings of a site's figures: its height, its antenna's angles and gain, and its powers.

A figure is read under its own words, also with others around them that only say whose it is, as in
"NR Etilt". Other words may change the meaning, as in "Max tilt", so such a column gets a warning.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from functools import partial

from cellfree_net.service.intake.files import headings
from cellfree_net.service.intake.files.headings import Names
from cellfree_net.service.intake.files.source import listed
from cellfree_net.service.intake.files.tables import columns
from cellfree_net.service.intake.files.tables.cells import starts_as_number
from cellfree_net.service.intake.files.tables.table import Row, Table
from cellfree_net.solver import quoted

_WHOSE = (
    "(antenna|ant|panel|sector|cell|serving|bs|ap|[eg]nb|ue|user|rf|nr|lte|[2-5]g|"
    "planned|actual|current|true|remote|value|angle|in){0,3}"
)
UNIT = "_d(eg|bi|bm)$"
_ABOVE_SEA = re.compile(r"(?<![a-z])(a?m?sl|sea)(?![a-z])", re.IGNORECASE)


def _matches(pattern: re.Pattern[str], heading: str) -> bool:
    forms = headings.key(heading), headings.letters(heading)
    return any(map(pattern.fullmatch, forms)) and not _ABOVE_SEA.search(heading)


def _known(units: str, *patterns: str) -> Names:
    """Tests for each pattern in turn: alone, and then among words that say whose it is."""
    return [
        partial(_matches, re.compile(f"{around}({pattern}){around}({units})?"))
        for pattern in patterns
        for around in ("", _WHOSE)
    ]


def _either_order(kind: str, figure: str) -> str:
    return f"({kind}){_WHOSE}({figure})|({figure})({kind})"


_angle = partial(_known, "deg|degrees?|rad|radians")
_HEIGHT, _TILT, _WIDTH = "(height|hgt|ht)", "(down)?tilt", "(halfpower|3db)?beamwidth|bw|hpbw"
KNOWN: dict[str, Names] = {
    "z": _known(
        "|".join(headings.METRES),
        "z",
        f"(antenna|ant){_HEIGHT}|({_HEIGHT}|alt|altitude)?(agl|aboveground(level)?)|agl{_HEIGHT}",
        f"{_HEIGHT}|posz|zpos|zcoord",
        f"(tower|mast|pole){_HEIGHT}",
    ),
    "tx_power_dbm": _known("dbm", "(tx|transmit)(power|pwr)"),
    "azimuth_deg": _angle(
        "azimuth", "az|azi|azim|azm|azimut", "bearing|direction|orientation|boresight"
    ),
    "downtilt_deg": _angle(_either_order("total", _TILT), "downtilt", "tilt"),
    "electrical_tilt_deg": _angle(_either_order("electrical|electric|elec|e", _TILT) + "|edt|ret"),
    "mechanical_tilt_deg": _angle(_either_order("mechanical|mech|m", _TILT) + "|mdt"),
    "gain_dbi": _known("db[id]?", "(antenna|ant|peak|max)gain", "gain"),
    "horizontal_beamwidth_deg": _angle(
        _either_order("horizontal|horiz|hor|h|azimuth|az", _WIDTH), "beamwidth|hpbw"
    ),
    "vertical_beamwidth_deg": _angle(_either_order("vertical|vert|ver|v|elevation|el", _WIDTH)),
    "reference_power_dbm": _known(
        "dbm", "((reference|ref)(signal)?|c?rs|sss|ssb|ss(pbch)?block)((tx)?(power|pwr)|epre)"
    ),
}
OTHER_HEIGHT = "other height"
"""That of the ground or a building, or one above sea level."""

# What a heading may hold, whatever other words it has. The first that is found counts.
_SIGNS = {
    "vertical_beamwidth_deg": r"\b(v|vert\w*|el|elevation)\b.*(beam ?width|hpbw|\bbw)|\bvbw\b",
    "horizontal_beamwidth_deg": r"beam ?width|hpbw|\b(h|hor\w*|az\w*|ant\w*) ?bw\b",
    "downtilt_deg": r"tilt|\b(ret|edt|mdt)\b|\belev\w* angle",
    "azimuth_deg": r"azim|\b(az|azi|azm|bearing|orientation|direction|dir)\b",
    "gain_dbi": r"gain\b|\bdbi\b",
    OTHER_HEIGHT: r"elevation|altitude|\b(alt|a?m?sl)\b|"
    r"(ground|terrain|site|building|structure|tower|mast|pole) ?height",
    "z": r"height|\b(hgt|ht|agl|z)\b|cent(er|re) ?line|\brad\w* cent",
    "reference_power_dbm": r"^(?!.*received).*\b(ref|c?rs\b|ss|pbch|pilot).*(power|pwr)|epre\b",
    "tx_power_dbm": r"\b(tx|transmit).*(power|pwr)",
}


def warn_of_unused(
    table: Table,
    header: Row | None,
    rows: Sequence[Row],
    used: Collection[int],
    roles: Mapping[str, str],
    by_values: Mapping[int, str] | None = None,
) -> None:
    """Warn of the unused columns of numbers that may hold a figure, by heading or `by_values`.

    `roles` has the figures to look for, and the role that a site list would give each.
    """
    if header is None:
        return
    unused: dict[str, dict[int, str]] = {}
    for at, heading in columns.headed(table, header).items():
        if at in used or headings.is_of_other_side(heading, table.source.side):
            continue
        signs = (each for each, sign in _SIGNS.items() if re.search(sign, headings.phrase(heading)))
        figure = next(signs, (by_values or {}).get(at, ""))
        if figure in roles and any(starts_as_number(row[at]) for row in rows):
            unused.setdefault(figure, {})[at] = heading
    for figure, found in unused.items():
        names, is_one = listed(map(quoted, found.values())), len(found) == 1
        how = _advice(table, roles[figure], min(found))
        start = f"{names} was not used. If it" if is_one else f"{names} were not used. If the first"
        message = f"{start} {how}. If not, --ignore-columns confirms that."
        table.source.warn("unused_column", message, header.number, min(found))


def _advice(table: Table, role: str, column: int) -> str:
    if table.source.side is None:
        return (
            "holds reference powers, give them with --bs-reference-power-dbm, or head the "
            "serving cell's column RS Power"
        )
    meaning = "height above ground" if role == "z" else re.sub(UNIT, "", role).replace("_", " ")
    return f"is the {meaning}, set {columns.choosing(table, (), **{role: column + 1})}"
