"""Which quantity a table's levels are, where its columns hold several."""

import re
from collections.abc import Iterable, Sequence

from cellfree_net.service.intake.files import headings
from cellfree_net.service.intake.files.options import LevelOptions
from cellfree_net.service.intake.files.tables.table import Row
from cellfree_net.solver import SCALES

# The families of `headings.LEVELS` that can be read as each quantity, the likeliest first.
FAMILIES = {
    "rsrp": ("rsrp", "rssi", "level"),
    "loss": ("loss",),
    "snr": ("snr", "sinr"),
    "gain": ("gain_db",),
}
# The quantities whose words no BS is named after, the likeliest to be a table's levels first.
QUANTITIES = ("rsrp", "loss", "rssi", "snr", "sinr", "rsrq", "cqi")
WORD = re.compile(
    r"(?<![a-z])(?:ss|csi|rs|lte|nr|n)?(?:(rsrp|rsrq|rssi|si?nr|cqi)|path ?(loss))"
    r"(?: ?dbm?)?(?=cell|[^a-z]|$)"
)
# These words may also be part of a BS's name, so they count only for the unit that was given.
_SHORT_WORDS = {"loss": "pl|loss", "rsrp": "rss", "gain": "gain|beta"}
# What stands beside the quantity where a level is not one cell's among several: it is the serving
# cell's, a summary of all, or that of one antenna or beam.
_NO_CELL = re.compile(
    r"(\W*(serv(ing)?|best|strongest|max|min|mean|avg|average|median|total|cell|dl|ul|ssb?|csi|nr|"
    r"lte|[45]g|(rx|port|beam|ant) ?\d+)\b)*"
)


def fitting(levels: LevelOptions) -> tuple[str, ...]:
    """The families that fit the options; none if these leave it open."""
    if levels.unit == "gain_linear":
        return ("gain_linear",)
    if levels.unit is not None:
        return FAMILIES[SCALES[levels.unit].quantity]
    return FAMILIES["rsrp"] if levels.has_reference_power else ()


def quantity_in(heading: str) -> str | None:
    match = WORD.search(headings.phrase(heading))
    return match[1] or match[2] if match else None


def one_for_each_cell(header: Row, among: Iterable[int], quantities: Sequence[str]) -> list[int]:
    """The columns such as rsrp_cell1 and rsrp_cell2, of the first quantity that has several."""
    groups: dict[str | None, list[int]] = {}
    for at in among:
        cell = (
            WORD.sub("", headings.phrase(header[at])).strip() or headings.parts(header[at]).number
        )
        if not _NO_CELL.fullmatch(cell):
            groups.setdefault(quantity_in(header[at]), []).append(at)
    return next((groups[each] for each in quantities if len(groups.get(each, ())) > 1), [])


def of_one_quantity(header: Row, among: list[int], levels: LevelOptions) -> list[int]:
    """Of these columns of a matrix, those that are left without the other quantities."""
    unnamed = [at for at in among if not quantity_in(header[at])]
    named = {quantity_in(header[at]): at for at in among}
    if len(named.keys() - {None}) > 1 and len(named) == len(among):  # They are those of one cell.
        among = [named[each] for each in fitting(levels) if each in named][:1] or among
    return (
        one_for_each_cell(header, among, fitting(levels))
        or _by_short_word(header, among, levels)
        or (unnamed if len(unnamed) > 1 else one_for_each_cell(header, among, QUANTITIES))
        or among
    )


def _by_short_word(header: Row, among: list[int], levels: LevelOptions) -> list[int]:
    """Columns such as pl_bs1 and pl_bs2, if the same BSs have others, such as dist_bs1."""
    if levels.unit is None or not (words := _SHORT_WORDS.get(SCALES[levels.unit].quantity)):
        return []
    pattern = re.compile(rf"(?<![a-z])({words})(?![a-z])")
    found = [at for at in among if pattern.search(headings.phrase(header[at]))]
    if len(found) < 2:
        return []
    numbers = {headings.parts(header[at]).number for at in set(among) - set(found)} - {""}
    return found if all(headings.parts(header[at]).number in numbers for at in found) else []
