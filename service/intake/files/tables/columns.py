"""Finding a table's header, and its columns by their headings."""

import re
import shlex
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase

from cellfree_net.service.intake.files import headings
from cellfree_net.service.intake.files.headings import Names, key, letters
from cellfree_net.service.intake.files.source import listed
from cellfree_net.service.intake.files.tables.cells import is_missing, is_whole, starts_as_number
from cellfree_net.service.intake.files.tables.table import Row, Table, usual_width
from cellfree_net.solver import quoted

HEADER_WITHIN_ROWS = 50
_ASSUMED_UNITS = ("", "-", "db", "dbm", "m", "meter", "metre", "deg", "degrees", "°")
# A letter that is not an exponent's, in a cell that is not one of the many NaNs of a matrix.
_HEADING = re.compile(r"(?!nan$|n/a$|-?inf$|null$).*?[a-df-z]", re.IGNORECASE | re.DOTALL)


@dataclass(frozen=True)
class Column:
    """A column to look for: `choice` is the user's heading or number, `flag` how to give one."""

    known: Names
    flag: str = ""
    choice: str | None = None
    besides: Collection[int] = ()
    """Columns that have another meaning, however well their headings fit."""

    @property
    def is_named(self) -> bool:
        """Whether the user gave a heading, so that there must be a header."""
        return bool(self.choice) and not all(map(is_whole, (self.choice or "").split("+")))

    def candidates(self, table: Table, row: Row | None) -> list[int]:
        if row is None:
            return []
        if (choice := self.choice) is not None:
            return with_heading(row, choice) or with_heading(row, choice.partition("+")[0])
        cells = {i: cell for i, cell in headed(table, row).items() if i not in self.besides}
        forms = {i: {key(cell), letters(cell)} for i, cell in cells.items()}
        for group in self.known:
            if callable(group):
                found = [i for i, cell in cells.items() if group(cell)]
            else:
                found = [i for i in cells if not group.isdisjoint(forms[i])]
            if found:
                return found
        return []

    def ranked(self, table: Table, row: Row | None) -> list[int]:
        """All columns with a known heading, the preferred first."""
        groups = (Column([group], besides=self.besides) for group in self.known)
        return list(dict.fromkeys(at for group in groups for at in group.candidates(table, row)))

    def find(self, table: Table, header: Row | None) -> int | None:
        """Its position, or None if it was not asked for and the header has no such heading."""
        if self.choice is not None and is_whole(self.choice):
            width = len(header.cells) if header else usual_width(table.head)
            if not 1 <= int(self.choice) <= width:
                raise table.source.error(f"there is no column {self.choice}: count 1 to {width}.")
            return int(self.choice) - 1
        header = header or Row(0, [])
        found = with_heading(header, self.choice) if self.choice else self.candidates(table, header)
        if len(found) > 1:
            rivals = " and ".join(f"{i + 1} ({quoted(header[i])})" for i in found[:2])
            message = f"columns {rivals} both fit. Choose one with {self.flag}."
            raise table.source.error(message, header.number)
        if self.choice is not None and not found:
            raise table.source.error(f"no column is headed {quoted(self.choice)}. {listing(table)}")
        return found[0] if found else None

    def find_joined(self, table: Table, header: Row | None) -> tuple[int, ...]:
        """The positions of an id or time, which the user may make of several columns as A+B."""
        pieces, choice = [self], self.choice or ""
        if "+" in choice and not (header and with_heading(header, choice)):
            pieces = [Column((), self.flag, each.strip()) for each in choice.split("+")]
        return tuple(at for piece in pieces if (at := piece.find(table, header)) is not None)


def with_heading(row: Row, choice: str) -> list[int]:
    for simplify in () if is_whole(choice) else (str.strip, letters, key):
        wanted = simplify(choice)
        if wanted and (same := [i for i, cell in enumerate(row.cells) if simplify(cell) == wanted]):
            return same
    return []


def headed(table: Table, row: Row) -> dict[int, str]:
    """The cells that may be headings, by position, but for the ignored ones."""
    skipped = ignored(table, row)
    return {
        i: cell for i, cell in enumerate(row.cells) if _HEADING.match(cell) and i not in skipped
    }


def ignored(table: Table, header: Row) -> set[int]:
    """The columns that `--ignore-columns` names."""
    return {at for _, found in _matches(table, header) for at in found}


def check_ignored(table: Table, header: Row) -> None:
    """A pattern that matches nothing is mistyped, and would leave its columns in."""
    for pattern, found in _matches(table, header):
        if not found:
            message = f"no column matches {quoted(pattern)} in --ignore-columns."
            raise table.source.error(f"{message} {listing(table)}")


def _matches(table: Table, header: Row) -> Iterator[tuple[str, list[int]]]:
    """Each pattern's columns: by heading, in any case and with * for any text, or by number."""
    for pattern in filter(None, map(str.strip, (table.options.ignore_columns or "").split(","))):
        glob = re.sub(r"[\[?]", r"[\g<0>]", pattern.casefold())
        found = [i for i, cell in enumerate(header.cells) if fnmatchcase(cell.casefold(), glob)]
        is_position = is_whole(pattern) and 1 <= int(pattern) <= len(header.cells)
        yield pattern, found or ([int(pattern) - 1] if is_position else [])


def find_header(table: Table, columns: Sequence[Column]) -> Row | None:
    """The row that has most of these headings, if one has at least two. Titles stand above it."""
    if table.options.header is False:
        return None
    best, most = None, 1
    for row in table.head[:HEADER_WITHIN_ROWS]:
        count = len({found[0] for column in columns if (found := column.candidates(table, row))})
        if count > most:
            best, most = row, count
    return best


def position_columns(side: str | None, loosely: bool) -> dict[str, Column]:
    """The columns of a position, by their usual headings or by a word in a longer one."""

    def known(role: str) -> Names:
        usual = headings.POSITIONS[role]
        if not loosely or role == "z":
            return usual
        return (*usual, lambda heading: headings.is_position(heading, role, side))

    return {role: Column(known(role)) for role in headings.POSITIONS}


def node_columns(table: Table, header: Row | None) -> list[int]:
    """The columns of what a cell's id may be unique within: its node, area or network."""
    return Column([headings.loosely(group) for group in headings.NODE]).ranked(table, header)


def first_record(table: Table, header: Row | None, numeric: Sequence[int]) -> Row:
    """The first row of data. With no known header, it is the first that has a number in place."""
    if header:
        rows = sample_below(table, header)
    elif table.options.header is False:
        rows = table.head
    else:
        rows = table.head[1:] if table.options.header else table.head
        width = usual_width(table.head)

        def is_record(row: Row) -> bool:
            """Its value may be missing, but it is no title that is padded with delimiters."""
            return (len(row.cells) >= width or starts_as_number(row[0])) and any(
                starts_as_number(row[at]) or (row.filled > 1 and is_missing(row[at]))
                for at in numeric
            )

        rows = list(filter(is_record, rows))
    if not rows:
        raise table.source.error("the file has no rows of data.")
    return rows[0]


def sample_below(table: Table, header: Row) -> list[Row]:
    return [row for row in table.head if row.number > header.number and not row.holds_units]


def with_unit(table: Table, header: Row | None, column: int) -> str:
    """The heading, and in brackets any unusual unit that a row of units below it gives."""
    if header is None:
        return ""
    below = next((row for row in table.head if row.number > header.number), header)
    unit = below[column].strip("()[]") if below.holds_units else ""
    return header[column] + ("" if unit.lower() in _ASSUMED_UNITS else f" ({unit})")


def check_distinct(table: Table, positions: Mapping[str, int]) -> None:
    seen: dict[int, str] = {}
    for role, position in positions.items():
        if seen.setdefault(position, role) != role:
            message = f"it cannot be both {seen[position]} and {role}."
            raise table.source.error(message, column=position)


def widest(table: Table) -> Row:
    """The likeliest header when no heading is known: the first row that is as full as any."""
    width = min(usual_width(table.head), max(row.extent for row in table.head))
    return next((r for r in table.head if len(r.cells) >= width and r.filled > 1), table.head[0])


def listing(table: Table, header: Row | None = None) -> str:
    row = header or widest(table)
    start = f"Row {row.number} holds" if row.number else "Its columns are"
    return f"{start} {listed(map(quoted, row.cells[: row.extent]))}."


def left_out(header: Row | None, used: Collection[int]) -> list[str]:
    """The headings of the other columns."""
    cells = header.cells if header else []
    return [cell for i, cell in enumerate(cells) if cell and i not in used]


def spelled(header: Row | None, columns: Iterable[int], joint: str = "+") -> str:
    """Columns as advice names them for a flag: by heading where a shell leaves that alone."""

    def name(at: int) -> str:
        heading = header[at] if header else ""
        is_plain = re.fullmatch(r"[A-Za-z][\w.-]{0,39}", heading) is not None
        return heading if header and is_plain and header.cells.count(heading) == 1 else str(at + 1)

    return joint.join(map(name, columns))


def choosing(table: Table, instead_of: Collection[str], **columns: object) -> str:
    """The flag that gives a site list's columns these roles, and keeps the user's other choices."""
    given = (getattr(table.options, f"{table.source.option}_columns") or "").split(",")
    kept = [each for each in given if each.partition("=")[0].strip() not in ("", *instead_of)]
    choices = ",".join([*kept, *(f"{role}={name}" for role, name in columns.items())])
    return f"{table.source.columns_flag}={shlex.quote(choices)}"
