"""Measurement tables: on each row a link, or a report of a serving cell and its neighbours."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial

from cellfree_net.service.intake.files import headings
from cellfree_net.service.intake.files.links import report_doubts
from cellfree_net.service.intake.files.links.neighbours import Pair
from cellfree_net.service.intake.files.links.reference_powers import read_reference_powers
from cellfree_net.service.intake.files.links.report_columns import (
    ReportColumns,
    find_report_columns,
)
from cellfree_net.service.intake.files.options import LevelOptions
from cellfree_net.service.intake.files.tables import columns
from cellfree_net.service.intake.files.tables.cells import is_missing, is_number, to_number
from cellfree_net.service.intake.files.tables.series import find_times
from cellfree_net.service.intake.files.tables.table import Row, Table
from cellfree_net.solver import SCALES

# What phones and simulators write for the id of a neighbour that is not there.
_NO_CELL = ("-1", "2147483647")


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
    first = columns.first_record(table, header, [pair.level for pair in found.pairs])
    # A report may end with its last neighbour.
    own = (*found.ue, *found.pairs[0].cell, found.pairs[0].level)
    records = partial(table.records, header, first, max(own) + 1 if found.further else None)
    used = found.used | set(times.columns if table.options.at else ())
    heading = header[found.pairs[0].level] if header else ""
    reference = _reference_power_column(table, found, heading, levels)
    used |= set() if reference is None else {reference}
    read = Measurements(heading, columns.left_out(header, used), len(found.pairs))
    reader = _RowReader(table, found, levels.markers)

    def reports() -> Iterator[Row]:
        is_drive_test = found.by_position or found.further
        return filter(reader.is_report, records()) if is_drive_test else records()

    link_times: list[str] = []
    serving_rows: list[tuple[str, Row]] = []
    nodes = report_doubts.NodeWatch(table, found)
    for row in times.latest(reports, reader.ue) if table.options.at else reports():
        ue, time = reader.ue(row), times.of(row) if times.columns else ""
        for cell, value, column in reader.links(row):
            read.ues.append(ue)
            read.base_stations.append(cell)
            read.values.append(value)
            read.row_numbers.append(row.number)
            read.value_columns.append(column)
            link_times.append(time)
            if reference is not None and column == found.pairs[0].level:
                serving_rows.append((cell, row))
        nodes.see(row)
        source.check_size(len(read.values), "max_links", "links")
    if reference is not None:
        flag = f"--ignore-columns={reference + 1}"
        read.reference_powers_dbm = read_reference_powers(table, reference, serving_rows, flag)
    if reader.incomplete:
        message = (
            f"{len(reader.incomplete):,} row(s) have a level but no position or no cell for it"
        )
        source.warn("incomplete_reports", f"{message}. It was left out.", min(reader.incomplete))
    nodes.warn()
    report_doubts.warn_of_neighbours(table, found)
    report_doubts.warn_of_near_twins(table, read.ues)
    report_doubts.warn_of_near_twins(table, read.base_stations)
    if found.by_position:
        report_doubts.check_positions(table, found, read.ues, read.base_stations)
    if not times.columns and read.left_out:
        report_doubts.warn_of_repeats(table, read.ues, read.base_stations)
    if times.columns and not table.options.at:
        report_doubts.warn_of_averaging(times, found, read.ues, read.base_stations, link_times)
    if table.options.at and not found.further and len(set(read.ues)) == len(read.ues):
        report_doubts.warn_of_lone_links(table, found, reports(), len(read.ues))
    return read


def _reference_power_column(
    table: Table, found: ReportColumns, heading: str, levels: LevelOptions
) -> int | None:
    """That of the serving cell, if the levels are RSRPs."""
    quantity = SCALES[levels.unit].quantity if levels.unit else headings.parts(heading).family
    column = columns.Column(headings.REFERENCE_POWER, "--ignore-columns", besides=found.used)
    return column.find(table, found.header) if quantity == "rsrp" and found.serving else None


class _RowReader:
    """The UE and the links of each row. `incomplete` are the rows of which a level is lost."""

    def __init__(self, table: Table, found: ReportColumns, markers: tuple[float, ...]) -> None:
        self._table, self._found, self._markers = table, found, markers
        self._pairs = found.pairs
        self.incomplete: set[int] = set()

    def is_report(self, row: Row) -> bool:
        """Drive tests log events between reports, and reports before the first position fix."""
        if all(is_missing(row[pair.level]) for pair in self._pairs):
            # It is kept only so that a UE which never has a level is warned of.
            is_named = not self._found.by_position and bool(row[self._found.ue[0]])
            return is_named and not self._table.options.at
        if self._found.by_position and any(is_missing(row[at]) for at in self._found.ue[:2]):
            self.incomplete.add(row.number)
            return False
        return True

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
        is_padding = row[pair.cell[-1]] in _NO_CELL or (level == 0 and row[pair.cell[-1]] == "0")
        if (is_absent or is_padding) and pair is not self._found.serving:
            return None
        if any(is_missing(row[at]) for at in pair.cell):
            if not is_absent:
                self.incomplete.add(row.number)
            return None
        # pandas writes 7 as 7.0 in a column that has gaps, as those of neighbours have.
        ids = (self._table.identifier(row, at) for at in pair.cell)
        cell = "-".join(i.removesuffix(".0") if is_number(i) else i for i in ids)
        return cell, level, pair.level
