"""The ids of a site list, and its rows where it is a time series."""

import re
from collections.abc import Sequence
from dataclasses import replace

from cellfree_net.service.intake.files import headings
from cellfree_net.service.intake.files.source import FileError
from cellfree_net.service.intake.files.tables import columns, row_filter
from cellfree_net.service.intake.files.tables.carriers import Carriers
from cellfree_net.service.intake.files.tables.cells import is_text
from cellfree_net.service.intake.files.tables.columns import Column
from cellfree_net.service.intake.files.tables.row_filter import Records
from cellfree_net.service.intake.files.tables.series import Times
from cellfree_net.service.intake.files.tables.table import Row
from cellfree_net.solver import quoted

# What may name a BS where its usual id repeats. A count of rows may not: a time series has one too.
_OTHER_IDS: headings.Names = (
    *headings.BS,
    *headings.ID[:2],
    lambda h: bool(re.search(r"(cell|sector).*(id|identity|name)$|^transmitter", headings.key(h))),
)
_SECTOR = Column([headings.SECTOR])


def find_ids(
    times: Times, records: Records, ids: Column | None, taken: dict[str, int]
) -> tuple[int, ...]:
    """The user's columns, or the usual one, or if that repeats, one or two that are unique."""
    table, header = times.table, times.header
    if ids is None:
        return ()
    if ids.choice:
        found = ids.find_joined(table, header)
        columns.check_distinct(table, {"id": found[0], **taken})
    else:
        found = tuple(replace(ids, besides=taken.values()).candidates(table, header)[:1])
    if not found or not any(row[found[0]] for row in records()):
        return _series_ids(times, records)
    is_track = table.source.side == "ue" and (times.columns or table.options.at)
    if header is None or ids.choice or is_track or _is_unique(records, found):
        return found
    if table.source.side == "ue":
        others = Column(headings.UE).ranked(table, header)
        return next(((at,) for at in others if _is_unique(records, (at,))), found)
    others = Column(_OTHER_IDS, besides=taken.values()).ranked(table, header)
    # If nothing is unique, the column that comes closest shows best which rows to correct.
    closest = max((*found, *others), key=lambda at: _count(records, (at,)))
    choices = (
        *((at,) for at in (*others, *_unusual_ids(times, header))),
        *(tuple(sorted({closest, at})) for at in (*_SECTOR.candidates(table, header), *others)),
    )
    return next((each for each in choices if _is_unique(records, each)), (closest,))


def _unusual_ids(times: Times, header: Row) -> list[int]:
    """Text that is no remark or time; and where there are no times, numbers headed as an id."""
    rows = columns.sample_below(times.table, header)
    return [
        at
        for at, heading in columns.headed(times.table, header).items()
        if not headings.is_one_of(heading, (headings.ATTRIBUTES, *headings.TIME))
        and (
            all(is_text(row[at]) and ":" not in row[at] for row in rows)
            or (headings.phrase(heading).endswith(" id") and not times.columns)
        )
    ]


def _series_ids(times: Times, records: Records) -> tuple[int, ...]:
    """In a time series, an id under a less usual heading, such as sim_ue_id or node."""
    table, header = times.table, times.header
    if not times.columns or table.source.side != "ue":
        return ()
    found = tuple(Column((headings.is_ue_id, headings.MOVERS)).candidates(table, header)[:1])
    return found if table.options.at or _count(records, found) < sum(1 for _ in records()) else ()


def one_row_each(
    times: Times, records: Records, ids: tuple[int, ...], place: Sequence[int]
) -> list[Row]:
    """The rows of the sites: all of them, or with `--at` each one's latest.

    Rows with one id are one BS at several times only if they agree in the columns of `place`.
    """
    table, source, flag = times.table, times.table.source, times.table.source.columns_flag

    def who(row: Row) -> str:
        return table.joined_id(row, ids)

    is_series = source.side == "ue"
    if not is_series and ids and times.columns and not _is_unique(records, ids):
        same = (*ids, *place, *Carriers(table, times.header).columns)
        is_series = _count(records, ids) == _count(records, same)
    rows = records()
    if table.options.at and is_series:
        if not ids and times.columns:
            message = f"--at needs the UEs' ids. Name their column with {flag}=id=COLUMN."
            raise source.error(f"{message} {columns.listing(table, times.header)}")
        rows = times.latest(records, who)
    kept: list[Row] = []
    first_rows: dict[str, Row] = {}
    for row in rows:
        kept.append(row)
        if ids and (first := first_rows.setdefault(who(row), row)) is not row:
            if is_series and times.of(first) != times.of(row):
                raise times.refusal(records(), who, f"{flag}=id= to take every row as a site")
            raise _repeated(times, records, first, row, ids)
        source.check_sites(len(kept))
    return kept


def warn_of_series(times: Times, rows: list[Row]) -> None:
    """For a list of UEs that has no ids."""
    flag = times.table.source.columns_flag
    if len(moments := {times.of(row): None for row in rows}) > 1:
        times.table.source.warn(
            "time_series",
            f"it has {times.describe(moments)}, but no ids, so each of its {len(rows):,} rows was "
            f"taken as a UE. If UEs recur, name their ids with {flag}=id=COLUMN and set --at. "
            + columns.listing(times.table, times.header),
        )


def _count(records: Records, ids: Sequence[int]) -> int:
    """The number of distinct values in these columns."""
    return len({tuple(row[at] for at in ids) for row in records()})


def _is_unique(records: Records, ids: Sequence[int]) -> bool:
    """Whether each row has an id of its own in these columns."""
    seen = set()
    for row in records():
        if (name := tuple(row[at] for at in ids)) in seen or not all(name):
            return False
        seen.add(name)
    return True


def _lists_all_at_each_time(times: Times, records: Records, ids: tuple[int, ...]) -> bool:
    """Whether it is a simulator's trace. An inventory's times only say when a row was edited."""
    moments = _count(records, times.columns)
    return 1 < moments == _count(records, (*ids, *times.columns)) / _count(records, ids)


def _repeated(
    times: Times, records: Records, first: Row, row: Row, ids: tuple[int, ...]
) -> FileError:
    table, header, flag = times.table, times.header, times.table.source.columns_flag
    parts = columns.node_columns(table, header) + _SECTOR.candidates(table, header)
    pairs = (sorted({at, *ids}) for at in parts)
    advice = f"Remove one row, or choose another column with {flag}=id=COLUMN"
    if several := Carriers(table, header, (first, row)).several():
        advice = f"In these rows, {several}"
    elif joined := next((each for each in pairs if _is_unique(records, each)), None):
        advice = f"Join two columns, as in {flag}=id={columns.spelled(header, joined)}"
    elif not table.options.at and table.source.side == "ue":
        advice = f"If it is a time series, set --at and --time-column. {advice}"
    elif header and times.columns and _lists_all_at_each_time(times, records, ids):
        moment = row_filter.advice(header[times.columns[-1]], row[times.columns[-1]])
        advice = f"If the BSs move, keep one time with {moment}. {advice}"
    return table.source.error(
        f"the id {quoted(table.joined_id(row, ids))} is in {table.source.row_word} {first.number} "
        f"too. {advice}. Or take no ids, with {flag}=id=.",
        row.number,
        ids[0],
    )
