"""The further cells on a report's row: pairs of a cell's column and its level's."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from cellfree_net.service.intake.files import headings
from cellfree_net.service.intake.files.headings import Parts, parts
from cellfree_net.service.intake.files.links import quantities
from cellfree_net.service.intake.files.source import FileError
from cellfree_net.service.intake.files.tables import columns
from cellfree_net.service.intake.files.tables.cells import is_missing
from cellfree_net.service.intake.files.tables.columns import Column
from cellfree_net.service.intake.files.tables.table import Row, Table
from cellfree_net.solver import quoted

FLAG = "--neighbour-columns"
# Tools name one quantity in two ways, as in Level and NRxLev1, or RSRP and N1 level.
_TWINS = {"rsrp": "level", "level": "rsrp", "snr": "sinr", "sinr": "snr"}
# What else has numbers and levels, but is no cell.
_PART_OF_CELL = re.compile(r"beam|ssb|ant|rx|port")


@dataclass(frozen=True)
class Pair:
    """Where one link of a row stands: the columns of the cell's id, and that of its level."""

    cell: tuple[int, ...]
    level: int


def further_columns(table: Table, header: Row) -> dict[int, Parts]:
    """A level's heading less its quantity may head its cell, as "Nbr1" does beside "Nbr1 RSRP"."""
    cells = columns.headed(table, header)
    found = {at: parts(cell) for at, cell in cells.items()}
    unknown = {headings.key(cells[at]): at for at, each in found.items() if not each.stem}
    for at, heading in cells.items():
        stem = found[at].stem or quantities.quantity_in(heading) or ""
        if found[at].is_further and Parts(stem).family:
            rest = quantities.WORD.sub("", headings.phrase(heading))
            name = headings.letters(rest).replace(stem, "")
            if name in unknown and not _PART_OF_CELL.search(name):
                found[at] = replace(found[at], stem=stem)
                found[unknown[name]] = replace(found[at], stem="bs")
    return {at: each for at, each in found.items() if each.stem and each.is_further}


def paired_families(table: Table, header: Row) -> set[str]:
    """The families of the further levels that have a cell with the same number."""
    further = further_columns(table, header).values()
    numbers = {each.number for each in further if each.is_cell}
    return {each.family for each in further if each.family and each.number in numbers}


def recognised_pairs(
    table: Table, header: Row, level: Parts, serving: Sequence[int]
) -> tuple[int | None, list[Pair]]:
    """The pairs with levels like `level`, and which `serving` column names cells as they do."""
    further = further_columns(table, header)
    levels = _like(further, level)
    by_stem: dict[str, dict[int, Parts]] = defaultdict(dict)
    for at, each in further.items():
        if each.is_cell:
            by_stem[each.stem][at] = each
    choices = [pairs for cells in by_stem.values() if (pairs := _matched(cells, levels))]
    if not choices:
        return None, []
    rows = columns.sample_below(table, header)

    def ids(*positions: int) -> set[str]:
        cells = {row[at].removesuffix(".0") for row in rows for at in positions}
        return {cell for cell in cells if not is_missing(cell)}

    def merit(own: int | None, pairs: list[Pair]) -> tuple[bool, bool, int, bool, int]:
        theirs = ids(*(pair.cell[0] for pair in pairs))
        if own is None:
            return bool(theirs), True, 0, False, len(theirs)
        alike = not differ_in_kind(header, (own,), pairs[0].cell)
        shared = len(ids(own) & theirs)
        return bool(theirs and ids(own)), alike, shared, parts(header[own]).is_serving, len(theirs)

    candidates: Sequence[int | None] = serving or [None]
    return max(((own, pairs) for own in candidates for pairs in choices), key=lambda c: merit(*c))


def differ_in_kind(header: Row, own: tuple[int, ...], theirs: tuple[int, ...]) -> bool:
    """Whether two ids cannot be compared, as a cell identity and a PCI cannot."""
    stems = {parts(header[at]).stem for at in (own[-1], theirs[-1])}
    kinds = [kind for kind in headings.CELL_KINDS.values() if kind & stems]
    return len(own) != len(theirs) or len(kinds) > 1


def _like(further: dict[int, Parts], level: Parts) -> dict[int, Parts]:
    """The levels that are most like this one."""
    if level.family is None:
        return {}
    for is_alike in (
        lambda other: (other.stem, other.unit) == (level.stem, level.unit),
        lambda other: other.stem == level.stem,
        lambda other: other.family == level.family,
        lambda other: other.family == _TWINS.get(level.family or "", ""),
    ):
        if found := {at: each for at, each in further.items() if is_alike(each)}:
            return found
    return {}


def _matched(cells: dict[int, Parts], levels: dict[int, Parts]) -> list[Pair]:
    """By number; and where headings repeat, in their order."""
    slots: dict[tuple[str, bool], tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
    for side, found in enumerate((cells, levels)):
        for at, each in found.items():
            slots[each.number, each.is_serving][side].append(at)
    return [
        Pair((cell,), level)
        for ids, values in slots.values()
        if len(ids) == len(values)
        for cell, level in zip(ids, values, strict=True)
    ]


def chosen_pairs(table: Table, header: Row | None, chosen: str) -> list[Pair]:
    """The pairs that the user lists, as in "id_*=dbm_*" or "7=8,9=10"."""
    pairs = []
    for item in chosen.split(","):
        cell, _, level = (part.strip() for part in item.partition("="))
        if not cell or not level or ("*" in cell) != ("*" in level):
            message = f"Write {quoted(item)} as CELL=LEVEL, as in id_*=dbm_* or 7=8."
            raise FileError("neighbour_columns", message)
        for number in _numbers(table, header, level) if "*" in level else [""]:
            ids = Column((), FLAG, cell.replace("*", number)).find_joined(table, header)
            at = Column((), FLAG, level.replace("*", number)).find(table, header)
            assert at is not None  # A column that is asked for is found, or refused.
            pairs.append(Pair(ids, at))
    return pairs


def _numbers(table: Table, header: Row | None, pattern: str) -> list[str]:
    """What * stands for in each heading that fits."""
    start, _, end = pattern.casefold().partition("*")
    cells = [cell.casefold() for cell in columns.headed(table, header).values()] if header else []
    fitting = (cell for cell in cells if cell.startswith(start) and cell.endswith(end))
    middles = (cell[len(start) : len(cell) - len(end)] for cell in fitting)
    if numbers := [middle for middle in middles if middle.strip().isdigit()]:
        return numbers
    message = f"no heading is {quoted(pattern)} with a number for *."
    raise table.source.error(f"{message} {columns.listing(table, header)}")
