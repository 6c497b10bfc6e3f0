"""Columns of bands, ARFCNs or frequencies. A network is the cells of one carrier."""

import re
from collections import Counter
from collections.abc import Collection, Iterable

from cellfree_net.service.intake.files import headings
from cellfree_net.service.intake.files.tables import columns, row_filter
from cellfree_net.service.intake.files.tables.cells import is_unknown
from cellfree_net.service.intake.files.tables.row_filter import comparable
from cellfree_net.service.intake.files.tables.table import Row, Table
from cellfree_net.solver import quoted, some_of

# The ways to name a carrier, the most exact first.
_KINDS = (
    r"arfcn|\bchannel( ?(no|num|number))?$",
    r"gscn",
    r"(?<![a-z])(freq|frequency)?bands?(?![a-z])",
    r"freq(uency|uencies)?(?![a-z])|(?<![a-z])carrier(?![a-z])",
)
_NO_CARRIER = re.compile(
    r"width|\bbw\b|offset|error|shift|spacing|power|rs[rs][pqi]|count|reuse|sampl|\b(sub|wide)\b"
)


def kind_of(heading: str) -> int | None:
    """The place in `_KINDS` of the way in which this column names a carrier, if it does."""
    phrase = headings.phrase(heading)
    kinds = (kind for kind, sign in enumerate(_KINDS) if re.search(sign, phrase))
    return None if _NO_CARRIER.search(phrase) else next(kinds, None)


class Carriers:
    """Counts the carriers of the rows that it sees, and those of the neighbours on them."""

    def __init__(
        self,
        table: Table,
        header: Row | None,
        rows: Iterable[Row] = (),
        besides: Collection[int] = (),
    ) -> None:
        self._table, self._header = table, header or Row(0, [])
        cells = columns.headed(table, self._header)
        kinds = {at: kind_of(cell) for at, cell in cells.items() if at not in besides}
        self._kinds = {at: kind for at, kind in kinds.items() if kind is not None}
        own = [at for at in self._kinds if not self._is_further(at)] or list(self._kinds)[:1]
        self.columns = sorted(own, key=self._kinds.__getitem__)
        self._counts: dict[int, Counter[str]] = {at: Counter() for at in self.columns}
        self._is_chosen = not row_filter.filters(table, self._header).keys().isdisjoint(own)
        self.see(rows)

    def _is_further(self, at: int) -> bool:
        heading = self._header[at]
        return bool(headings.parts(heading).number) or headings.speaks_of_neighbours(heading)

    def see(self, rows: Iterable[Row]) -> None:
        for row in rows if self.columns else ():
            for at, counts in self._counts.items():
                counts[row[at]] += 1

    def of_neighbour(self, level: int) -> tuple[int, int] | None:
        """For a neighbour's level, the columns of the row's carrier and of the neighbour's."""
        number = headings.parts(self._header[level]).number
        theirs = [
            at
            for at in self._kinds
            if at not in self._counts and headings.parts(self._header[at]).number == number
        ]
        for own in self.columns:
            if len(alike := [at for at in theirs if self._kinds[at] == self._kinds[own]]) == 1:
                return own, alike[0]
        return None

    def keeps_neighbour(self, row: Row, own: int, theirs: int) -> bool:
        """Once `--where` has chosen a carrier, neighbours on others are left out."""
        cells = row[own], row[theirs]
        if any(map(is_unknown, cells)) or comparable(cells[0]) == comparable(cells[1]):
            return True
        self._counts[own][row[theirs]] += not self._is_chosen
        return not self._is_chosen

    def several(self) -> str:
        """What was found and how to keep one carrier, or nothing if there is only one."""
        values = {
            at: {comparable(v): v for v, n in counts.most_common() if n and not is_unknown(v)}
            for at, counts in self._counts.items()
        }
        at = max(values, key=lambda at: len(values[at]), default=None)
        if at is None or len(found := list(values[at].values())) < 2:
            return ""
        return (
            f"{quoted(self._header[at])} has {len(found):,} values "
            f"({some_of([quoted(value) for value in found])}). Solve one carrier at a time, as "
            f"with {row_filter.advice(self._header[at], found[0])}"
        )

    def warn(self) -> None:
        if several := self.several():
            message = (
                "cells of several carriers were taken as one network, which overstates the rates, "
                f"and an id on two carriers as one BS. {several}."
            )
            self._table.source.warn("several_carriers", message)
