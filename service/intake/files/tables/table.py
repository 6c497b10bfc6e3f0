"""Delimited text as rows of trimmed cells, whatever delimiter and line ends it was saved with."""

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

from cellfree_net.service.intake.files.options import ReadOptions
from cellfree_net.service.intake.files.source import FileError, Source
from cellfree_net.service.intake.files.tables.cells import POINT, is_number, is_text, to_number
from cellfree_net.solver import quoted

_DELIMITERS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": " "}
_LINE = re.compile(r"(?=.)([^\r\n]*)(?:\r*\n|\r|\Z)", re.DOTALL)
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u202a-\u202e\u2060]")
_SUMMARIES = {"total", "totals", "grand total", "sum", "average", "mean"}
# Every table has levels, lengths or angles. Any other unit is known only by its brackets.
_UNIT = re.compile(
    r"[\[(]\D*[\])]|(in )?((db|deg|°)\D*|m?w|watts?|linear|[kc]?m|met(er|re)s?|ft|feet|rad(ians)?)"
)
_NUMBER = re.compile(r"^\W*\d(?!/)|\d[\d.,°]")  # But not 1/s or m2.
_MAX_ROW_CHARS = 4_000_000
_HEAD_ROWS = 200
_HEAD_CELLS = 50_000
# An empty cell costs nothing in a workbook or in GeoJSON, but time in a table. A table with more
# cells than `max_links` is read only if at least this share of them holds values.
_LEAST_FILLED_SHARE = 0.02

ValueRow = tuple[int, Mapping[int, object]]
"""A row's number, and its values by column."""


@dataclass(frozen=True, slots=True)
class Row:
    """The cells of one row, and its line number in the file."""

    number: int
    cells: list[str]

    def __getitem__(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")

    @property
    def extent(self) -> int:
        """The number of cells up to the last one that holds something."""
        return next((i for i in range(len(self.cells), 0, -1) if self.cells[i - 1]), 0)

    @property
    def holds_units(self) -> bool:
        """Whether it has no number, and names a unit. Its other cells may hold anything."""
        cells = [cell.lower() for cell in self.cells if cell.strip("-")]
        is_unit, has_number = map(_UNIT.fullmatch, cells), map(_NUMBER.search, cells)
        return not cells or (any(is_unit) and not any(has_number))


class Table:
    """Rows are made on demand, so a large file is never held as cells. `head` is a sample."""

    def __init__(
        self, source: Source, text: str, options: ReadOptions, first_number: int = 1
    ) -> None:
        self.source = source
        self.options = options
        self._text = text if text.isascii() else _INVISIBLE.sub("", text)
        self._first_number = first_number
        self._ids: dict[str, str] = {}
        self._skip = options.skip_rows or 0
        declared = re.match(r'"?sep=([^\r\n"])"?[,;\t]*[\r\n]', self._text, re.IGNORECASE)
        if declared:  # Excel's own way to name the delimiter.
            self._skip = max(self._skip, 1)
        if options.delimiter:
            self.delimiter = _DELIMITERS[options.delimiter]
        else:
            self.delimiter = declared[1] if declared else self._detect_delimiter()
        self.head = self._sample(self.delimiter)
        if not self.head or re.fullmatch(r"[\s,;|]*", self._text):
            raise source.error("the file has no rows of data.")

    @classmethod
    def of_values(
        cls,
        source: Source,
        rows: Iterable[ValueRow],
        options: ReadOptions,
        first_number: int = 1,
    ) -> "Table":
        """The table that these rows would be if saved as CSV, so that all obey the same rules."""
        has_comma = options.decimal == "comma"
        lines: dict[int, tuple[str, int]] = {}
        size = filled = width = height = 0
        for number, values in rows:
            cells = {at: text for at, each in values.items() if (text := _written(each, has_comma))}
            if not cells:
                continue
            extent = max(cells) + 1
            size, filled = size + sum(map(len, cells.values())), filled + len(cells)
            width, height = max(width, extent), max(height, number - first_number + 1)
            source.check_size(size + width * height, "max_body_bytes", "bytes as text")
            if width * height > max(source.limits.max_links, filled / _LEAST_FILLED_SHARE):
                raise source.error(
                    f"up to here, only {filled:,} of {height:,} by {width:,} cells hold values. "
                    "Remove any that lie far from the table, or list one link a row.",
                    number,
                )
            writer = csv.writer(line := io.StringIO(), lineterminator="")
            writer.writerow([cells.get(at, "") for at in range(extent)])
            lines[number] = line.getvalue(), extent
        in_order = (lines.get(first_number + at, ("", 1)) for at in range(height))
        text = "".join(f"{line}{',' * (width - extent)}\n" for line, extent in in_order)
        return cls(source, text, options.model_copy(update={"delimiter": "comma"}), first_number)

    def rows(self, after: int = 0) -> Iterator[Row]:
        """The rows below line `after`, among them those that hold only delimiters."""
        return (row for row in self._split(self.delimiter) if row.number > after)

    def records(self, header: Row | None, first: Row, needed: int | None = None) -> Iterator[Row]:
        """The rows of a list from `first` on, without empty ones and repeats of the header.

        A row may end after `needed` cells; by default it has one for every heading.
        """
        width = len(header.cells) if header else usual_width(self.head)
        last_heading = needed or (header.extent if header else width)
        for row in self.rows(after=first.number - 1):
            if not row.filled or (header and row.cells == header.cells):
                continue
            if len(row.cells) < last_heading or (len(row.cells) > width and row.extent > width):
                raise self.ragged(row, width)
            yield row

    def ragged(self, row: Row, width: int) -> FileError:
        advice = "Fill or remove the row."
        if len(row.cells) > width:
            advice = "Quote any cell that holds the delimiter, a decimal comma included."
        return self.source.error(
            f"expected {width} cells, found {len(row.cells)}, starting with {quoted(row[0])}. "
            + advice,
            row.number,
        )

    def level(self, row: Row, column: int) -> float:
        """A signal level or a power; NaN where there is none."""
        number = to_number(row[column])
        if number is None:
            raise self.source.error(f"{quoted(row[column])} is not a number.", row.number, column)
        return number

    def identifier(self, row: Row, column: int) -> str:
        """The id in a cell. Each is checked and stored once, however many links repeat it."""
        if (cell := row[column]) not in self._ids:
            self._ids[cell] = self._checked_id(row, column)
        return self._ids[cell]

    def joined_id(self, row: Row, columns: Sequence[int]) -> str:
        """An id made of one column or several: node 501 and cell 1 are "501-1"."""
        if len(columns) == 1:
            return self.identifier(row, columns[0])
        return "-".join([self.identifier(row, column) for column in columns])

    def _checked_id(self, row: Row, column: int) -> str:
        cell = row[column]
        if cell.startswith('="') and cell.endswith('"'):  # How exports protect leading zeros.
            cell = cell[2:-1]
        if not cell or re.fullmatch(r"#[A-Z/0]+[!?]", cell):
            fault = f"{quoted(cell)}, a spreadsheet's error" if cell else "empty"
            raise self.source.error(f"the id is {fault}.", row.number, column)
        if cell.lower().rstrip(":") in _SUMMARIES:
            message = f"{quoted(cell)} looks like a summary of the table, not an id. Remove it."
            raise self.source.error(message, row.number, column)
        if re.fullmatch(r"\d(?:[.,]\d+)?[Ee]\+\d\d", cell):
            message = (
                f"the id {quoted(cell)} was rounded by a spreadsheet, so different ids may have "
                "become one. Export the column as text."
            )
            raise self.source.error(message, row.number, column)
        return unicodedata.normalize("NFC", cell).replace("\xa0", " ")

    def _detect_delimiter(self) -> str:
        """Of the delimiters that split most rows, the one that leaves the most in numbers."""
        scores = {}
        for delimiter in "\t;|" if self.options.decimal == "comma" else "\t;|,":
            rows = self._sample(delimiter, strict=False)
            data = [row for row in rows if any(c.isdigit() for c in "".join(row.cells)[:999])]
            if usual_width(data or rows) > 1:
                cells = (cell for row in rows for cell in row.cells[:100])
                in_numbers = sum(len(cell) for cell in cells if is_number(cell))
                scores[delimiter] = in_numbers, sum(len(row.cells) > 1 for row in rows)
        if scores:
            return max(scores, key=scores.__getitem__)
        if usual_width(self._sample(" ", strict=False)) > 1 and not POINT.search(self._text[:1000]):
            return " "
        first = self._sample(",", strict=False)[:1] if self.options.decimal == "comma" else []
        if first and first[0].filled > 1 and all(map(is_text, filter(None, first[0].cells))):
            # Headings with commas between them: the decimal comma is that of another file.
            self.options = self.options.model_copy(update={"decimal": None})
            return ","
        return "\t"

    def _sample(self, delimiter: str, strict: bool = True) -> list[Row]:
        rows: list[Row] = []
        cells = 0
        filled = (row for row in self._split(delimiter, strict) if row.filled)
        try:
            for row in islice(filled, _HEAD_ROWS):
                rows.append(row)
                cells += len(row.cells)
                if cells > _HEAD_CELLS and len(rows) >= 5:
                    break
        except FileError:
            if strict:
                raise
        return rows

    def _split(self, delimiter: str, strict: bool = True) -> Iterator[Row]:
        start = self._skip + self._first_number
        row_chars = 0
        padding = re.compile(rf'" +(?={re.escape(delimiter)}|$)')

        def lines() -> Iterator[str]:
            nonlocal row_chars
            for match in islice(_LINE.finditer(self._text), self._skip, None):
                row_chars += match.end() - match.start()
                if row_chars > _MAX_ROW_CHARS:
                    raise self.source.error("the row is too long to be part of a table.", start)
                line = match[1]
                if delimiter == " ":
                    line = line.replace("\t", " ").strip()
                elif '" ' in line:
                    line = padding.sub('"', line)
                yield line + "\n"

        reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True, strict=strict)
        try:
            for cells in reader:
                row = Row(start, [cell.strip() for cell in cells])
                if row.cells and not _is_comment(row):
                    yield row
                start, row_chars = self._skip + reader.line_num + self._first_number, 0
        except csv.Error:
            message = 'a cell opens with a quotation mark (") and does not close with one.'
            raise self.source.error(message, start) from None


def usual_width(rows: list[Row]) -> int:
    """The commonest number of cells; of two that are as common, the one further down."""
    widths = Counter(len(row.cells) for row in reversed(rows))
    return widths.most_common(1)[0][0] if widths else 0


def _written(value: object, decimal_comma: bool) -> str:
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        return text.replace(".", ",") if decimal_comma else text
    return "" if value is None else " ".join(str(value).splitlines())


def _is_comment(row: Row) -> bool:
    """A remark after "#". `numpy.savetxt` marks its header so too, and loses only the mark."""
    if not row.cells[0].startswith("#"):
        return False
    if len(row.cells) == 1:
        return to_number(row.cells[0]) is None
    if row.number == 1 and row.cells[0].startswith("# "):
        row.cells[0] = row.cells[0][1:].strip()
    return False
