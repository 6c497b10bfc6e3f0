"""Measurement tables: on each row a link, or a report of a serving cell and its neighbours."""

import math
import operator
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from cellfree_net.service.intake.files import figures, headings
from cellfree_net.service.intake.files.links import report_doubts
from cellfree_net.service.intake.files.links.neighbours import Pair
from cellfree_net.service.intake.files.links.reference_powers import read_reference_powers
from cellfree_net.service.intake.files.links.report_columns import (
    ReportColumns,
    find_report_columns,
)
from cellfree_net.service.intake.files.options import LevelOptions
from cellfree_net.service.intake.files.tables import columns, row_filter
from cellfree_net.service.intake.files.tables.carriers import Carriers
from cellfree_net.service.intake.files.tables.cells import (
    UNAVAILABLE,
    is_missing,
    is_number,
    is_unknown,
    to_number,
)
from cellfree_net.service.intake.files.tables.series import Times, find_times
from cellfree_net.service.intake.files.tables.table import Row, Table
from cellfree_net.solver import SCALES

_POWER = "reference_power_dbm"


@dataclass
class Measurements:
    """One entry a link, with where it stands. `heading` is that of the first column of values."""

    heading: str
    left_out: list[str]
    cells_per_row: int
    ues: list[str] = field(default_factory=list)
    base_stations: list[str] = field(default_factory=list)
    values: list[float] = field(default_factory=list)
    row_numbers: list[int] = field(default_factory=list)
    value_columns: list[int] = field(default_factory=list)
    reference_powers_dbm: dict[str, float] = field(default_factory=dict)


def read_measurements(table: Table, levels: LevelOptions) -> Measurements:
    found = find_report_columns(table, levels)
    header, source = found.header, table.source
    times = find_times(table, header)
    # A report may end with its last neighbour.
    own = (*found.ue, *found.pairs[0].cell, found.pairs[0].level)
    needed = max(own) + 1 if found.further else None
    records = row_filter.records(table, header, [pair.level for pair in found.pairs], needed)
    used = found.used | set(times.columns if table.options.at else ())
    heading = columns.with_unit(table, header, found.pairs[0].level)
    reference = _reference_power_column(table, found, heading, levels)
    used |= set() if reference is None else {reference}
    read = Measurements(heading, columns.left_out(header, used), len(found.pairs))
    carriers = Carriers(table, header, besides={pair.level for pair in found.pairs})
    reader = _RowReader(times, found, levels.markers, carriers)

    def reports() -> Iterator[Row]:
        return filter(reader.is_report, records())

    link_times: list[str] = []
    serving_rows: list[tuple[str, Row]] = []
    for row in times.latest(reports, reader.ue) if table.options.at else reports():
        ue, time = reader.ue(row), times.of(row)
        for cell, value, column in reader.links(row):
            read.ues.append(ue)
            read.base_stations.append(cell)
            read.values.append(value)
            read.row_numbers.append(row.number)
            read.value_columns.append(column)
            link_times.append(time)
            if reference is not None and column == found.pairs[0].level:
                serving_rows.append((cell, row))
        carriers.see([row])
        source.check_size(len(read.values), "max_links", "links")
    if reference is not None:
        flag = f"--ignore-columns={reference + 1}"
        read.reference_powers_dbm = read_reference_powers(table, reference, serving_rows, flag)
    if first := reader.first_incomplete:
        if not read.values:  # No row is complete, so say what this one lacks.
            table.joined_id(first, found.pairs[0].cell)
        report_doubts.warn_of_incomplete(table, found, first, len(reader.incomplete))
    carriers.warn()
    report_doubts.warn_of_cell_ids(table, found, reports)
    report_doubts.warn_of_rntis(times, found, reports)
    report_doubts.warn_of_neighbours(table, found)
    report_doubts.warn_of_near_twins(table, read.ues)
    report_doubts.warn_of_near_twins(table, read.base_stations)
    if found.by_position:
        report_doubts.check_positions(table, found, read.ues, read.base_stations)
    if not table.options.at and (times.columns or (read.left_out and not carriers.several())):
        report_doubts.warn_of_averaging(times, found, read.ues, read.base_stations, link_times)
    if table.options.at and not found.further and len(set(read.ues)) == len(read.ues):
        report_doubts.warn_of_lone_links(table, found, reports(), len(read.ues))
    return read


def _reference_power_column(
    table: Table, found: ReportColumns, heading: str, levels: LevelOptions
) -> int | None:
    """That of the serving cell, if the levels are RSRPs."""
    quantity = SCALES[levels.unit].quantity if levels.unit else headings.parts(heading).family
    if quantity != "rsrp" or found.header is None:
        return None
    wanted = columns.Column(figures.KNOWN[_POWER], "--ignore-columns", besides=found.used)
    column = wanted.find(table, found.header) if found.serving else None
    used = found.used if column is None else found.used | {column}
    rows = columns.sample_below(table, found.header)
    figures.warn_of_unused(table, found.header, rows, used, {_POWER: _POWER})
    return column


class _RowReader:
    """The UE and the links of each row. `incomplete` are the rows of which a level is lost."""

    def __init__(
        self, times: Times, found: ReportColumns, markers: tuple[float, ...], carriers: Carriers
    ) -> None:
        self._table, self._markers, self._carriers = times.table, markers, carriers
        self._found, self._pairs = found, found.pairs
        self._is_drive_test = found.by_position or bool(found.further)
        # In a plain list of links, a BS may be called "NA" or "-1".
        self._is_no_id = is_unknown if self._is_drive_test or times.columns else operator.not_
        self._carrier_columns = {p.level: carriers.of_neighbour(p.level) for p in found.further}
        self.incomplete: set[int] = set()
        self.first_incomplete: Row | None = None

    def is_report(self, row: Row) -> bool:
        """Logs have events between reports, and reports with no position fix or with no cell."""
        found = self._found
        if not self._is_drive_test and not self._lacks_cell(row, self._pairs[0]):
            return True
        lacks_position = found.by_position and any(is_missing(row[at]) for at in found.ue[:2])
        is_complete = not lacks_position and not all(self._lacks_cell(row, p) for p in self._pairs)
        if all(is_missing(row[pair.level]) for pair in self._pairs):
            # It is kept only so that a UE which never has a level is warned of.
            is_named = not found.by_position and bool(row[found.ue[0]])
            return is_complete and is_named and not self._table.options.at
        if not is_complete:
            self._lose(row)
        return is_complete

    def _lacks_cell(self, row: Row, pair: Pair) -> bool:
        return any(self._is_no_id(row[at]) for at in pair.cell)

    def _lose(self, row: Row) -> None:
        self.incomplete.add(row.number)
        self.first_incomplete = self.first_incomplete or row

    def ue(self, row: Row) -> str:
        if not self._found.by_position:
            return self._table.joined_id(row, self._found.ue)
        cells = (row[at] for at in self._found.ue if not is_missing(row[at]))
        return "/".join(f"{to_number(cell):.15g}" if is_number(cell) else cell for cell in cells)

    def links(self, row: Row) -> Iterable[tuple[str, float, int]]:
        """Each link's cell, its level, and the level's column."""
        table = self._table
        if not self._found.further:
            pair = self._pairs[0]
            return [(table.joined_id(row, pair.cell), table.level(row, pair.level), pair.level)]
        links = [link for pair in self._pairs if (link := self._link(row, pair))]
        # ns-O-RAN lists the serving cell again among the neighbours, with a minus.
        return [link for link in links if link[0] != f"-{links[0][0]}"]

    def _link(self, row: Row, pair: Pair) -> tuple[str, float, int] | None:
        level = self._table.level(row, pair.level)
        is_absent = math.isnan(level) or level in self._markers
        is_padding = row[pair.cell[-1]] in UNAVAILABLE or (level == 0 and row[pair.cell[-1]] == "0")
        if (is_absent or is_padding) and pair is not self._found.serving:
            return None
        if self._lacks_cell(row, pair):
            if not is_absent:
                self._lose(row)
            return None
        carrier = self._carrier_columns.get(pair.level)
        if carrier and not self._carriers.keeps_neighbour(row, *carrier):
            return None
        # pandas writes 7 as 7.0 in a column that has gaps, as those of neighbours have.
        ids = (self._table.identifier(row, at) for at in pair.cell)
        cell = "-".join(i.removesuffix(".0") if is_number(i) else i for i in ids)
        return cell, level, pair.level
