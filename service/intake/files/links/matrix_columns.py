"""The columns of a matrix that hold no levels: ids, positions, times and remarks."""

import re
from collections import defaultdict
from itertools import chain
from statistics import median

from cellfree_net.service.intake.files import figures, headings
from cellfree_net.service.intake.files.tables import carriers, columns, row_filter
from cellfree_net.service.intake.files.tables.cells import (
    is_missing,
    is_number,
    is_whole,
    to_number,
)
from cellfree_net.service.intake.files.tables.table import Row, Table

_COORDINATE_WORDS = {"pos", "position", "coord", "coordinate", "m", "deg"}
_ROLES = {word: role for role, known in headings.POSITIONS.items() for word in known[0]}
_USUAL_ROLES = {key: role for role, known in headings.POSITIONS.items() for key in chain(*known)}
_SAMPLE_COLUMNS = 200
# How far outside the range of the other columns a BS's median level may lie.
_LEVEL_MARGIN_DB = 10.0
# No count or time is this far below zero.
_WEAK_LEVEL_DB = -20.0


def other_columns(table: Table, header: Row, rows: list[Row]) -> set[int]:
    """Those that the user ignores, and those whose headings say so. `rows` are a sample.

    A BS may be called "floor" or "x", so such a column counts only if its values are no levels.
    """
    cells = columns.headed(table, header)
    certain, doubtful = _positions(cells)
    named = {at for at, cell in cells.items() if _is_certain(cell)}
    if len(certain | named) == header.filled:  # Then x and y can only be the BSs.
        certain, doubtful = set(), doubtful | certain
    certain |= named
    doubtful |= {at for at, cell in cells.items() if _is_doubtful(cell)}
    skipped = columns.ignored(table, header) | row_filter.filters(table, header).keys()
    if not doubtful - certain:
        return skipped | certain
    rest = sorted(set(range(header.extent)) - skipped - certain - doubtful)
    levels = [row[at] for at in rest[:_SAMPLE_COLUMNS] for row in rows if is_number(row[at])]
    unlike = {at for at in doubtful if not could_be_levels([row[at] for row in rows], levels)}
    return skipped | certain | unlike


def _is_certain(heading: str) -> bool:
    word = headings.key(heading)
    is_time = len(word) > 2 and headings.is_one_of(heading, headings.TIME)
    is_id = headings.is_one_of(heading, (*headings.UE[:2], *headings.ID, headings.is_ue_id))
    is_height = len(word) > 2 and headings.is_one_of(heading, headings.HEIGHTS)
    return is_time or is_id or is_height or word in headings.ATTRIBUTES


def _is_doubtful(heading: str) -> bool:
    known = (*headings.TIME, *headings.CORNER, headings.PLACES, *headings.NODE)
    return (
        headings.is_one_of(heading, (*known, *figures.KNOWN["reference_power_dbm"]))
        or headings.parts(heading).is_serving
        or carriers.kind_of(heading) is not None
    )


def _positions(cells: dict[int, str]) -> tuple[set[int], set[int]]:
    """The coordinates that come in pairs, as van_x and van_y do; and those that may be letters."""
    roles: dict[tuple[str, ...], dict[int, str]] = defaultdict(dict)
    lettered = set()
    for at, cell in cells.items():
        found = [word for word in headings.words(cell) if word not in _COORDINATE_WORDS]
        if known := [word for word in found if word in _ROLES]:
            found.remove(known[-1])
            roles[tuple(found)][at] = _ROLES[known[-1]]
        elif role := _USUAL_ROLES.get(headings.key(cell)):
            roles[()][at] = role
        elif found and re.fullmatch("[a-w]", found[-1]):
            lettered.add(tuple(found[:-1]))
    certain: set[int] = set()
    doubtful: set[int] = set()
    for owner, role_at in roles.items():
        if {"lat", "lon"} <= set(role_at.values()) or (
            {"x", "y"} <= set(role_at.values()) and owner not in lettered
        ):
            certain |= role_at.keys()
        else:
            doubtful |= role_at.keys()
    return certain, doubtful


def could_be_levels(cells: list[str], levels: list[str]) -> bool:
    cells = [cell for cell in cells if not is_missing(cell)]
    if not all(map(is_number, cells)):
        return False
    if not cells or not levels:
        return True
    if all(map(is_whole, cells)) and 2 * sum(map(is_whole, levels)) < len(levels):
        return False
    others = [to_number(cell) or 0.0 for cell in levels]
    middle = median(to_number(cell) or 0.0 for cell in cells)
    if middle < _WEAK_LEVEL_DB and median(others) < 0:
        return True
    return min(others) - _LEVEL_MARGIN_DB <= middle <= max(others) + _LEVEL_MARGIN_DB
