"""Warnings of what may have been misread in a table of measurements."""

from collections.abc import Iterable, Sequence
from itertools import groupby

from cellfree_net.service.intake.files import headings
from cellfree_net.service.intake.files.headings import Parts, parts
from cellfree_net.service.intake.files.links import neighbours
from cellfree_net.service.intake.files.links.report_columns import (
    ReportColumns,
    cell_id_columns,
    position_of_ue,
)
from cellfree_net.service.intake.files.source import listed
from cellfree_net.service.intake.files.tables import columns
from cellfree_net.service.intake.files.tables.cells import is_missing, is_unknown
from cellfree_net.service.intake.files.tables.row_filter import Records
from cellfree_net.service.intake.files.tables.series import AT_ADVICE, Times
from cellfree_net.service.intake.files.tables.table import Row, Table
from cellfree_net.solver import quoted

# A list of cells may repeat a few ids, under other nodes.
_DISTINCT_IN_CELL_LIST = 0.9


def warn_of_cell_ids(table: Table, found: ReportColumns, reports: Records) -> None:
    """Of a cell id that occurs under several nodes, and so stands for several cells."""
    if not (found.header and found.serving):
        return
    cell = found.serving.cell
    for node in (at for at in columns.node_columns(table, found.header) if at not in found.used):
        if clash := _under_several(found.header, reports(), cell, node):
            advice = f"set --bs-column={columns.spelled(found.header, (node, *cell))}"
            if found.further:
                advice += f", and name the neighbours' ids likewise with {neighbours.FLAG}"
            message = f"the cell {clash[0]}, but was taken as one BS. If those are different cells"
            table.source.warn("ambiguous_cell_id", f"{message}, {advice}.", clash[1])
            return


def warn_of_rntis(times: Times, found: ReportColumns, reports: Records) -> None:
    """An RNTI is unique only within a cell, and a UE gets a new one at each handover."""
    table, header, (ue, *_) = times.table, found.header, found.ue
    if not header or table.options.ue_column or "rnti" not in headings.key(header[ue]):
        return
    cell = found.pairs[0].cell
    if _come_in_turn(times, reports(), ue):
        doubt = "No two are in use at the same time, so they may be one UE"
    elif clash := _under_several(header, reports(), (ue,), cell[-1]):
        joined = columns.spelled(header, (*cell, ue))
        doubt = f"The RNTI {clash[0]}. If those are two UEs, set --ue-column={joined}"
    else:
        return
    table.source.warn(
        "ues_from_rntis",
        "each RNTI was taken as one UE, but it is unique only within a cell and changes at "
        f"handover. {doubt}. To follow UEs across cells, add a column of ids, headed UE or IMSI. "
        f"If the UEs are right, --ue-column={columns.spelled(header, [ue])} confirms that.",
    )


def _under_several(
    header: Row, rows: Iterable[Row], ids: Sequence[int], scope: int
) -> tuple[str, int] | None:
    """In words and by its row, the first id that occurs with two values in the column `scope`."""
    first: dict[str, str] = {}
    for row in rows:
        name = "-".join(row[at] for at in ids)
        if not is_missing(row[scope]) and first.setdefault(name, row[scope]) != row[scope]:
            values = f"{quoted(first[name])} and {quoted(row[scope])}"
            return f"{quoted(name)} occurs under {quoted(header[scope])} {values}", row.number
    return None


def _come_in_turn(times: Times, rows: Iterable[Row], column: int) -> bool:
    """Whether it has several ids, each of which lasts a while and then gives way to another."""
    id_at: dict[str, str] = {}
    if any(id_at.setdefault(times.of(row), row[column]) != row[column] for row in rows):
        return False
    turns = [name for name, _ in groupby(id_at[time] for time in times.ordered(id_at))]
    return 1 < len(set(turns)) == len(turns) < len(id_at)


def warn_of_incomplete(table: Table, found: ReportColumns, first: Row, count: int) -> None:
    message = f"{count:,} row(s) have a level but no position or no cell for it. It was left out."
    header = found.header
    if header and not found.further and is_unknown(first[found.pairs[0].cell[-1]]):
        for at in [at for at in cell_id_columns(table, header) if not is_unknown(first[at])][:1]:
            flag = f"--bs-column={columns.spelled(header, [at])}"
            message += f" To name cells by another id, set {flag}."
    table.source.warn("incomplete_reports", message, first.number)


def warn_of_neighbours(table: Table, found: ReportColumns) -> None:
    header, source = found.header, table.source
    if header is None:
        return
    if found.serving and found.further and not table.options.neighbour_columns:
        own, theirs = found.serving.cell, found.further[0].cell
        if neighbours.differ_in_kind(header, own, theirs):
            source.warn(
                "neighbour_ids_differ",
                f"serving cells are named by {' and '.join(quoted(header[at]) for at in own)} but "
                f"neighbours by {quoted(header[theirs[0]])}, so one cell may have become two BSs. "
                f"Name ids of one kind with --bs-column and {neighbours.FLAG}.",
            )
    unread = _unread_neighbours(table, found, header)
    if unread:
        source.warn(
            "unused_neighbours",
            f"these columns look like further cells but were not read, so their interference is "
            f"missing: {listed(quoted(header[at]) for at in unread)}. Pair them with "
            f"{neighbours.FLAG}=CELL=LEVEL, or leave them out with --ignore-columns.",
        )


def _unread_neighbours(table: Table, found: ReportColumns, header: Row) -> list[int]:
    """With pairs, the levels like theirs that lack a cell; without, all that might be pairs."""
    unused = {
        at: cell for at, cell in columns.headed(table, header).items() if at not in found.used
    }
    if found.further:
        further, level = neighbours.further_columns(table, header), found.further[0].level
        stem = further.get(level, Parts()).stem
        return [at for at in unused if at in further and further[at].stem == stem]
    numbered = [at for at, cell in unused.items() if parts(cell).is_further and parts(cell).stem]
    named = [at for at, cell in unused.items() if headings.speaks_of_neighbours(cell)]
    unread = sorted({*numbered, *named})
    if len(unread) > 1 or any(parts(header[at]).family for at in unread):
        return unread
    rows, cell = columns.sample_below(table, header), found.pairs[0].cell[-1]
    return [at for at in unused if len(unused) > 1 and _names_other_cells(rows, at, cell)]


def _names_other_cells(rows: list[Row], column: int, serving: int) -> bool:
    """Whether a column has several of the serving cells' ids, but never that of its own row."""
    pairs = [(row[serving], row[column]) for row in rows if not is_missing(row[column])]
    ids = {other for _, other in pairs}
    shared = ids & {row[serving] for row in rows}
    return 2 * len(shared) > max(len(ids), 2) and all(own != other for own, other in pairs)


def warn_of_near_twins(table: Table, ids: list[str]) -> None:
    seen: dict[str, str] = {}
    for name in dict.fromkeys(ids):
        twin = seen.setdefault(" ".join(headings.folded(name).split()), name)
        if twin != name:
            message = f"the ids {quoted(twin)} and {quoted(name)} differ only in case or spacing"
            table.source.warn("similar_ids", f"{message}, and were taken as two.")
            return


def check_positions(table: Table, found: ReportColumns, ues: list[str], cells: list[str]) -> None:
    """Positions stand for UEs, unless they are those of the cells."""
    is_cell_list = len(cells) > 1 and len(set(cells)) > _DISTINCT_IN_CELL_LIST * len(cells)
    if table.options.kind is None and is_cell_list and not found.further:
        raise table.source.error(
            "this is a site list, with each cell once. Give two, as --ues and --base-stations. If "
            "the positions are those of readings, set --kind=measurements. "
            + columns.listing(table, found.header)
        )
    table.source.warn(
        "ues_from_positions",
        f"it has no UE ids, so each of its {len(set(ues)):,} positions was taken as a UE. "
        "If a column does name the UEs, give it with --ue-column.",
    )


def warn_of_averaging(
    times: Times, found: ReportColumns, ues: list[str], cells: list[str], link_times: list[str]
) -> None:
    """Cells that are measured in turn, once each, are no time series."""
    source = times.table.source
    if not times.columns:  # One of the columns that were left out may hold them.
        if len(set(zip(ues, cells, strict=True))) < len(ues):
            message = "links recur, and their reports were averaged. If a column holds their times,"
            source.warn("time_series", f"{message} name it with --time-column. {AT_ADVICE}.")
        return
    first: dict[object, str] = {}
    repeats = ues if found.further else zip(ues, cells, strict=True)
    if all(
        first.setdefault(key, time) == time for key, time in zip(repeats, link_times, strict=True)
    ):
        return
    other = ""
    position = position_of_ue(times.table, found.header)
    if position and set(position).isdisjoint(found.ue):
        joined = columns.spelled(found.header, position)
        other = f", or --ue-column={joined} for a UE at each position"
    source.warn(
        "time_series",
        f"it has {times.describe(link_times)}. All were taken as one moment, and the reports of "
        f"each link averaged. {AT_ADVICE}{other}.",
    )


def warn_of_lone_links(table: Table, found: ReportColumns, rows: Iterable[Row], links: int) -> None:
    """Where `--at` has left one link of each UE, and the file has more."""
    ends = (*found.ue, *found.pairs[0].cell)
    if len({tuple(row[at] for at in ends) for row in rows}) > links:
        table.source.warn(
            "one_link_per_report",
            "each UE's latest report has one link, so nothing interferes. If its cells were "
            "measured in turn, leave out --at to use them all.",
        )
