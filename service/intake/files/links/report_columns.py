"""Which columns of a table of measurements hold the UE, the cells and their levels."""

import re
from dataclasses import dataclass, replace

from cellfree_net.service.intake.files import headings
from cellfree_net.service.intake.files.headings import LEVELS, Names, Parts, loosely, parts
from cellfree_net.service.intake.files.links import neighbours, quantities
from cellfree_net.service.intake.files.links.matrix_columns import could_be_levels, other_columns
from cellfree_net.service.intake.files.links.neighbours import Pair
from cellfree_net.service.intake.files.options import LevelOptions
from cellfree_net.service.intake.files.source import FileError
from cellfree_net.service.intake.files.tables import columns
from cellfree_net.service.intake.files.tables.cells import (
    is_missing,
    is_text,
    is_unknown,
    starts_as_number,
)
from cellfree_net.service.intake.files.tables.columns import Column
from cellfree_net.service.intake.files.tables.table import Row, Table

# The families of levels whose headings state a unit, and then the others, likeliest first.
_STATING = ("rsrp", "loss", "gain_db", "gain_linear", "snr")
_OTHERS = ("gain", "rssi", "level", "sinr")
# Another column of cell ids is taken if the preferred one lacks more than this share of its ids.
_MOST_GAPS = 0.1
_TOKEN = re.compile(r"\d+|[^\W\d_]+")


@dataclass(frozen=True)
class ReportColumns:
    """`ue` holds a position if `by_position`. `serving` is None in a mere numbered list."""

    header: Row | None
    ue: tuple[int, ...]
    by_position: bool
    serving: Pair | None
    further: list[Pair]

    @property
    def pairs(self) -> list[Pair]:
        return [self.serving, *self.further] if self.serving else self.further

    @property
    def used(self) -> set[int]:
        return {*self.ue, *(at for pair in self.pairs for at in (*pair.cell, pair.level))}


def report_header(table: Table) -> Row | None:
    """The row whose headings are those of measurements, if one is."""
    if table.options.header is False:
        return None
    usual = [LEVELS[family] for family in ("value", *_STATING, "gain", "rssi")]
    any_level = loosely(frozenset().union(*LEVELS.values()))
    ue, bs, value = _columns(table, usual)
    for wanted in (
        (ue, Column(headings.BS, bs.flag, bs.choice), value),
        (bs, Column([any_level], value.flag, value.choice)),
    ):
        if header := columns.find_header(table, wanted):
            return header
    rows = table.head[: columns.HEADER_WITHIN_ROWS]
    return next((row for row in rows if neighbours.paired_families(table, row)), None)


def has_column_for_each_cell(table: Table, header: Row, levels: LevelOptions) -> bool:
    """Whether the table is a matrix, though it may name a serving cell and give its level too."""
    cells = columns.headed(table, header)
    families = quantities.fitting(levels) or quantities.QUANTITIES
    own = [loosely(LEVELS[each]) for each in (*families, "value") if each in LEVELS]
    has_own_level = bool(Column(own).candidates(table, header))
    if not has_own_level:
        families = (*families, *quantities.QUANTITIES)
    among = (at for at, cell in cells.items() if not headings.speaks_of_neighbours(cell))
    group = [header[at] for at in quantities.one_for_each_cell(header, among, families)]
    if not group or neighbours.paired_families(table, header):
        return False
    serving = Column(_cell_names()).candidates(table, header)[:1]
    ids = {row[at] for at in serving for row in columns.sample_below(table, header)}
    names = {each for cell in group for each in _TOKEN.findall(cell)}
    names_the_cells = all(
        names.issuperset(_TOKEN.findall(each)) for each in ids if not is_unknown(each)
    )
    speaks_of_cells = any(parts(header[at]).is_serving for at in serving) or all(
        "bs" in map(headings.side_of, re.findall("[a-z]+", headings.phrase(cell))) for cell in group
    )
    # Any one of these signs also occurs in measurements that give a level for each antenna.
    return sum((not has_own_level, names_the_cells, speaks_of_cells)) > 1


def find_report_columns(table: Table, levels: LevelOptions) -> ReportColumns:
    options = table.options
    header = report_header(table) or _unusual_header(table)
    columns.check_ignored(table, header or columns.widest(table))
    families = _families(table, header, levels)
    ue, bs, value = _columns(table, _level_names(families))
    if header is None and _is_bare_list(table):
        found = [each.find_joined(table, None) or (at,) for at, each in enumerate((ue, bs, value))]
        link = Pair(found[1], found[2][0])
        return _checked(table, ReportColumns(None, found[0], False, link, []))
    if header and neighbours.paired_families(table, header):
        paired = neighbours.further_columns(table, header)
        bs, value = replace(bs, besides=paired), replace(value, besides=paired)

    ue_columns, by_position = _ue(table, header, ue, value)
    level = value.find(table, header)
    cell, further = _cells(table, header, bs, level, families)
    serving = Pair(cell, level) if cell and level is not None else None
    # Cells that are only numbered need no serving one; neighbours do.
    needs_serving = not further or (
        not options.neighbour_columns
        and header is not None
        and (level is not None or parts(header[further[0].level]).is_neighbour)
    )
    if serving is None and (needs_serving or bs.choice or value.choice):
        role, column = ("value", value) if cell else ("BS", bs)
        raise _unknown(table, header, role, column.flag, value)
    further = [pair for pair in further if serving is None or pair.level != serving.level]
    return _checked(table, ReportColumns(header, ue_columns, by_position, serving, further))


def _unusual_header(table: Table) -> Row | None:
    """The widest row, if the user names headings, or it is all text and one of them is known."""
    row, wanted = columns.widest(table), _columns(table, _level_names(()))
    pairs = table.options.neighbour_columns or ""
    if any(column.is_named for column in wanted) or any(map(str.isalpha, pairs)):
        return row
    is_text_only = table.options.header is not False and all(map(is_text, row.cells[: row.extent]))
    return row if is_text_only and any(each.candidates(table, row) for each in wanted) else None


def _columns(table: Table, levels: Names) -> tuple[Column, Column, Column]:
    options = table.options
    return (
        Column((*headings.UE, headings.is_ue_id), "--ue-column", options.ue_column),
        Column(_cell_names(), "--bs-column", options.bs_column),
        Column(levels, "--value-column", options.value_column),
    )


def _cell_names() -> Names:
    kinds = map(loosely, headings.CELL_KINDS.values())
    return (*headings.BS, *kinds, headings.is_serving_cell, headings.SERVING)


def _families(table: Table, header: Row | None, levels: LevelOptions) -> tuple[str, ...]:
    """The families of levels to look for first: by the unit, or else by what neighbours report."""
    paired = neighbours.paired_families(table, header) if header else set()
    reported = (each for each in quantities.FAMILIES.values() if paired.intersection(each))
    return quantities.fitting(levels) or next(reported, ())


def _level_names(families: tuple[str, ...]) -> Names:
    own = [LEVELS[family] for family in families]
    stating = frozenset().union(*(LEVELS[family] for family in _STATING))
    return (
        *own[:1],
        LEVELS["value"],
        *map(loosely, own[:1]),
        *own[1:],
        *map(loosely, own[1:]),
        stating,
        LEVELS["gain"] | LEVELS["rssi"],
        *(loosely(LEVELS[family]) for family in (*_STATING, "value", *_OTHERS)),
    )


def _cells(
    table: Table, header: Row | None, bs: Column, level: int | None, families: tuple[str, ...]
) -> tuple[tuple[int, ...], list[Pair]]:
    """The columns of the serving cell, and the further pairs."""
    if chosen := table.options.neighbour_columns:
        return bs.find_joined(table, header), neighbours.chosen_pairs(table, header, chosen)
    if header is None or not (paired := neighbours.paired_families(table, header)):
        return _filled_cell(table, header, bs), []
    if level is None:
        family = next(each for each in (*families, *LEVELS) if each in paired)
        like = Parts(min(LEVELS[family]))
    else:
        like = parts(header[level])
    cell = bs.find_joined(table, header) if bs.choice else ()
    ranked = bs.ranked(table, header)
    own, further = neighbours.recognised_pairs(table, header, like, cell[-1:] or ranked)
    return cell or (bs.find_joined(table, header) if own is None else (own,)), further


def _filled_cell(table: Table, header: Row | None, bs: Column) -> tuple[int, ...]:
    """A phone knows its neighbours' PCIs but not their identities, so it may log only those."""
    found = bs.find_joined(table, header)
    if not found or header is None or bs.choice:
        return found
    rows = columns.sample_below(table, header)
    filled = {
        at: sum(not is_unknown(row[at]) for row in rows)
        for at in (*found, *cell_id_columns(table, header))
    }
    return (next(at for at in filled if filled[at] >= (1 - _MOST_GAPS) * max(filled.values())),)


def cell_id_columns(table: Table, header: Row) -> list[int]:
    return Column([loosely(kind) for kind in headings.CELL_KINDS.values()]).ranked(table, header)


def _ue(
    table: Table, header: Row | None, ue: Column, value: Column
) -> tuple[tuple[int, ...], bool]:
    """The columns of the UE's id; failing that, of its position."""
    found = ue.find_joined(table, header)
    rows = columns.sample_below(table, header) if header else []
    is_filled = found and (ue.choice or not all(is_missing(row[found[0]]) for row in rows))
    if not is_filled and (position := position_of_ue(table, header)):
        return position, True
    if found:
        return found, False
    raise _unknown(table, header, "UE", ue.flag, value)


def position_of_ue(table: Table, header: Row | None) -> tuple[int, ...]:
    """The columns of latitude and longitude, or of x, y and any z; or none."""
    known = columns.position_columns("ue", loosely=True)
    found = {role: column.candidates(table, header) for role, column in known.items()}
    for first, second in headings.PAIRS:
        if len(found[first]) == len(found[second]) == 1:
            return (*found[first], *found[second], *(found["z"][:1] if first == "x" else ()))
    return ()


def _unknown(table: Table, header: Row | None, role: str, flag: str, value: Column) -> FileError:
    message = f"in these measurements, cannot tell which column holds the {role}."
    if _could_be_matrix(table, header or columns.widest(table), value):
        message += " If it is a matrix, set --kind=matrix."
    if role != "value":
        message += f" If it is the log of one {role}, add a column with its id, and join such logs."
    message += f" If a column holds it, give the heading or number with {flag}."
    return table.source.error(f"{message} {columns.listing(table, header)}")


def _could_be_matrix(table: Table, header: Row, value: Column) -> bool:
    """Whether several columns that name no quantity have numbers like those of the levels."""
    rows = columns.sample_below(table, header)
    levels = [row[at] for at in value.candidates(table, header)[:1] for row in rows]
    rest = set(range(header.extent)) - other_columns(table, header, rows)
    rest -= set(Column(headings.CORNER).ranked(table, header))
    unnamed = (at for at in rest if not quantities.quantity_in(header[at]))
    return sum(could_be_levels([row[at] for row in rows], levels) for at in unnamed) > 1


def _is_bare_list(table: Table) -> bool:
    """Three columns with no header. Unknown headings may say that the order is not the usual."""
    if max(row.extent for row in table.head[-5:]) != 3:
        return False
    third = columns.widest(table)[2]
    return table.options.header is False or starts_as_number(third) or not is_text(third)


def _checked(table: Table, found: ReportColumns) -> ReportColumns:
    first = found.pairs[0]
    roles = {"the UE": found.ue, "the BS": first.cell, "the value": (first.level,)}
    columns.check_distinct(table, {role: at[-1] for role, at in roles.items()})
    return found
