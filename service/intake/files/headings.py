"""The usual column headings, and finding a table's header and columns by them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from cellfree_net.service.intake.files.cells import is_whole, starts_as_number
from cellfree_net.service.intake.files.table import Row, Table, usual_width
from cellfree_net.solver import quoted

# Groups of headings for one column, the most telling group first.
Names = Sequence[frozenset[str]]


def names(*groups: str) -> Names:
    return [frozenset(group.split()) for group in groups]


def _ids(*groups: str) -> Names:
    endings = ("", "id", "ids", "index", "no", "number")
    return [frozenset(word + end for word in group for end in endings) for group in names(*groups)]


UE = (
    *_ids("ue user", "imsi supi terminal device mobile ms", "rnti crnti imei"),
    *names("uename username"),
)
BS = (
    *_ids("bs basestation cell", "nci eci cgi ecgi ncgi ap accesspoint ru rru rrh trp"),
    *names("bsname basestationname cellname apname"),
    *_ids("pci physicalcell", "gnb enb gnodeb enodeb site"),
    *names("sitename"),
)
ID = names("id", "name label", "index no")


def key(heading: str) -> str:
    """A heading without its case, punctuation and unit in brackets: "RSRP (dBm)" is "rsrp"."""
    return _letters(re.sub(r"\([^()]*\)|\[[^\[\]]*\]", "", heading))


def is_one_of(heading: str, known: Names) -> bool:
    word = key(heading)
    return any(word in group for group in known)


@dataclass(frozen=True)
class Column:
    """A column to look for: `choice` is the user's heading or number, `flag` how to give one."""

    known: Names
    flag: str
    choice: str | None = None

    def candidates(self, row: Row) -> list[int]:
        if self.choice is None:
            words = (
                (i, cell) for i, cell in enumerate(row.cells) if cell[:1] not in "+-.0123456789"
            )
            keys = {i: {key(cell), _letters(cell)} for i, cell in words}
            found = ([i for i, forms in keys.items() if forms & group] for group in self.known)
            return next(filter(None, found), [])
        if is_whole(self.choice):
            return []
        for simplify in (str.strip, _letters, key):
            wanted = simplify(self.choice)
            if wanted and (same := [i for i, c in enumerate(row.cells) if simplify(c) == wanted]):
                return same
        return []

    def find(self, table: Table, header: Row | None) -> int | None:
        """Its position, or None if it was not asked for and the header has no such heading."""
        if self.choice is not None and is_whole(self.choice):
            width = len(header.cells) if header else usual_width(table.head)
            if not 1 <= int(self.choice) <= width:
                raise table.source.error(f"there is no column {self.choice}: count 1 to {width}.")
            return int(self.choice) - 1
        found = self.candidates(header) if header else []
        if header and len(found) > 1:
            rivals = " and ".join(f"{i + 1} ({quoted(header[i])})" for i in found[:2])
            message = f"columns {rivals} both fit. Choose one with {self.flag}."
            raise table.source.error(message, header.number)
        if self.choice is not None and not found:
            raise table.source.error(f"no column is headed {quoted(self.choice)}. {listing(table)}")
        return found[0] if found else None


def find_header(table: Table, columns: Sequence[Column]) -> Row | None:
    """The row that has most of these headings, if one has at least two. Titles stand above it."""
    if table.options.header is False:
        return None
    best, most = None, 1
    for row in table.head[:50]:
        count = len({found[0] for column in columns if (found := column.candidates(row))})
        if count > most:
            best, most = row, count
    return best


def first_record(table: Table, header: Row | None, numeric: Sequence[int]) -> Row:
    """The first row of data. With no known header, it is the first that has a number in place."""
    if header:
        rows = [row for row in table.head if row.number > header.number and not row.holds_units]
    elif table.options.header is False:
        rows = table.head
    else:
        rows = table.head[1:] if table.options.header else table.head
        width = usual_width(table.head)
        while rows and (
            (len(rows[0].cells) < width and not starts_as_number(rows[0][0]))
            or not any(starts_as_number(rows[0][i]) or _says_nothing(rows[0], i) for i in numeric)
        ):
            rows = rows[1:]
    if not rows:
        raise table.source.error("the file has no rows of data.")
    return rows[0]


def check_distinct(table: Table, positions: Mapping[str, int]) -> None:
    seen: dict[int, str] = {}
    for role, position in positions.items():
        if seen.setdefault(position, role) != role:
            raise table.source.error(
                f"it cannot be both {seen[position]} and {role}.", None, position
            )


def widest(table: Table) -> Row:
    """The likeliest header when no heading is known: the first row that is as full as any."""
    width = usual_width(table.head)
    return next((r for r in table.head if len(r.cells) >= width and r.filled > 1), table.head[0])


def listing(table: Table) -> str:
    row = widest(table)
    cells = ", ".join(quoted(cell) for cell in row.cells[:12])
    return f"Row {row.number} holds {cells}{', ...' if len(row.cells) > 12 else '.'}"


def _says_nothing(row: Row, column: int) -> bool:
    """A record whose value is missing, as opposed to a title padded with delimiters."""
    return row.filled > 1 and key(row[column]) in ("", "nan", "na", "null", "none")


def _letters(heading: str) -> str:
    return re.sub(r"[\W_]+", "", heading.casefold())
