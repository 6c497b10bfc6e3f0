"""Tables with several times for each UE, and the choice of one moment with `--at`."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass

from cellfree_net.service.intake.files import headings
from cellfree_net.service.intake.files.source import FileError
from cellfree_net.service.intake.files.tables import columns
from cellfree_net.service.intake.files.tables.columns import Column
from cellfree_net.service.intake.files.tables.row_filter import Records
from cellfree_net.service.intake.files.tables.table import Row, Table
from cellfree_net.service.intake.files.tables.times import in_order
from cellfree_net.solver import quoted, some_of

AT_ADVICE = "Set --at=last or --at=TIME for each UE's latest report up to then"


@dataclass(frozen=True)
class Times:
    """The columns that give a row's time; there may be none."""

    table: Table
    header: Row | None
    columns: tuple[int, ...]

    def of(self, row: Row) -> str:
        return " ".join([row[at] for at in self.columns]).strip()

    def ordered(self, times: Iterable[str]) -> list[str]:
        """The distinct ones, in the file's order if they cannot be read, as only `--at` needs."""
        distinct = list(dict.fromkeys(filter(None, times)))
        with suppress(FileError):
            numbers = in_order(self.table.source, distinct, "last")[0] if distinct else []
            return [time for _, time in sorted(zip(numbers, distinct, strict=True))]
        return distinct

    def describe(self, times: Iterable[str]) -> str:
        """Such as "4 times in column 'tick', from '0' to '3'"."""
        distinct = self.ordered(times) or [""]
        heading = " and ".join(
            quoted(self.header[at]) if self.header else str(at + 1) for at in self.columns
        )
        span = f"from {quoted(distinct[0])} to {quoted(distinct[-1])}"
        return f"{len(distinct):,} times in column {heading}, {span}"

    def refusal(self, rows: Iterable[Row], who: Callable[[Row], Hashable], other: str) -> FileError:
        """What was found, where a UE can be in the table only once. `other` is more advice."""
        ids, times = zip(*((who(row), self.of(row)) for row in rows), strict=True)
        message = f"this is a time series of {len(set(ids)):,} id(s) at {self.describe(times)}."
        return self.table.source.error(f"{message} {AT_ADVICE}, or {other}.")

    def latest(self, rows: Records, who: Callable[[Row], str]) -> Iterator[Row]:
        """The rows of each UE's latest report up to `--at`. `rows` is called for each pass."""
        source, at = self.table.source, self.table.options.at or "last"
        if not self.columns:
            message = "--at needs a column of times. Name it with --time-column."
            raise source.error(f"{message} {columns.listing(self.table, self.header)}")
        cells = list(dict.fromkeys(self._required(row) for row in rows()))
        if not cells:
            return
        numbers, end = in_order(source, cells, at)
        number_of = dict(zip(cells, numbers, strict=True))
        newest: dict[str, float | None] = {}
        for row in rows():
            time, known = number_of[self.of(row)], newest.setdefault(name := who(row), None)
            if time <= end and (known is None or time > known):
                newest[name] = time
            source.check_size(len(newest), "max_links", "UEs")
        late = [quoted(name) for name, time in newest.items() if time is None]
        if len(late) == len(newest):
            message = f"nothing is reported by {quoted(at)}: it has {self.describe(cells)}."
            raise source.error(message)
        if late:
            message = f"these have no report by {quoted(at)} and were left out: {some_of(late)}."
            source.warn("no_report_yet", message)
        yield from (row for row in rows() if number_of[self.of(row)] == newest[who(row)])

    def _required(self, row: Row) -> str:
        if not (time := self.of(row)):
            raise self.table.source.error("the time is empty.", row.number, self.columns[0])
        return time


def find_times(table: Table, header: Row | None) -> Times:
    options = table.options
    column = Column(headings.TIME, "--time-column", options.time_column)
    if table.source.side == "bs" and column.is_named and not column.candidates(table, header):
        return Times(table, header, ())  # The times are those of the UEs.
    if options.time_column or options.at:
        found = column.find_joined(table, header)
    else:  # Any of two that fit will do to tell a time series.
        found = tuple(column.candidates(table, header)[:1])
    if header and found and not options.time_column:
        dates = Column([headings.DATE]).candidates(table, header)
        below = columns.sample_below(table, header)
        is_clock = any(":" in row[found[0]][:3] for row in below)
        if dates and is_clock and dates[0] != found[0]:
            found = (dates[0], *found)
    return Times(table, header, found)
