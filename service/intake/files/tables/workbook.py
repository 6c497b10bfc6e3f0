"""One sheet of an Excel workbook, as a table."""

import io
import warnings
from collections.abc import Iterator
from itertools import takewhile
from typing import Any

from cellfree_net.service.intake.files import headings
from cellfree_net.service.intake.files.options import ReadOptions, flag
from cellfree_net.service.intake.files.source import Source, listed
from cellfree_net.service.intake.files.tables.cells import is_number, is_whole
from cellfree_net.service.intake.files.tables.table import Table, ValueRow
from cellfree_net.solver import quoted

_EXCEL_ROWS = 2**20
_SAMPLE_ROWS = 200
_NO_RESULT = object()


def read_workbook(source: Source, options: ReadOptions) -> Table:
    import openpyxl

    source.archive()
    with source.damage_refused("workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # openpyxl warns of styles and extensions that it drops.
        book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, keep_links=False)
        sheet = _choose(source, book, options)
        source.name += f", sheet {quoted(sheet.title)}"
        return Table.of_values(source, _with_results(source, _rows(sheet)), options)


def _choose(source: Source, book: Any, options: ReadOptions) -> Any:
    option, choice = options.choice("sheet", source.option)
    sheets = book.worksheets
    if choice is None:
        found = [s for s in sheets if s.sheet_state == "visible" and next(_rows(s), None)]
        if len(found) > 1:
            found = [s for s in found if _holds_a_table(s)] or found
        if not found:
            raise source.error("the workbook has no visible sheet with anything in it.")
        if len(found) > 1 and source.side:
            found = [s for s in found if headings.sides_in(s.title) == {source.side}]
    else:
        found = [s for s in sheets if s.title.strip().casefold() == choice.strip().casefold()]
        if not found and is_whole(choice) and int(choice) > 0:
            found = sheets[int(choice) - 1 : int(choice)]
    if len(found) == 1:
        return found[0]
    fault = "choose a sheet" if choice is None else f"it has no sheet {quoted(choice)}. Choose one"
    titles = listed(quoted(sheet.title) for sheet in sheets)
    raise source.error(f"{fault} with {flag(option)}. The workbook holds {titles}.")


def _holds_a_table(sheet: Any) -> bool:
    """As opposed to nothing, or notes: it has a row of several cells, with a number among them."""
    return any(
        len(row) > 1 and any(each is _NO_RESULT or is_number(str(each)) for each in row.values())
        for _, row in takewhile(lambda each: each[0] <= _SAMPLE_ROWS, _rows(sheet))
    )


def _rows(sheet: Any) -> Iterator[ValueRow]:
    """The cells that hold values, with `_NO_RESULT` for a formula that was never computed.

    openpyxl's public readers fill each row up to its last formatted cell, which may be in column
    16,384. The parser below them gives only the cells that the file stores.
    """
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

    class Parser(WorkSheetParser):  # type: ignore[misc]
        def parse_cell(self, element: Any) -> tuple[int, object]:
            cell = ReadOnlyCell(sheet, **super().parse_cell(element))
            is_empty = cell.value is None and cell.data_type == "n"
            lacks_result = is_empty and element.find(FORMULA_TAG) is not None
            return cell.column - 1, _NO_RESULT if lacks_result else _shown(cell)

    book = sheet.parent
    dates = book.epoch, book._date_formats, book._timedelta_formats
    with sheet._get_source() as stream:
        for number, cells in Parser(stream, sheet._shared_strings, True, *dates).parse():
            if number > _EXCEL_ROWS:
                raise ValueError("more rows than a sheet can have")
            if values := {column: value for column, value in cells if value is not None}:
                yield number, values


def _with_results(source: Source, rows: Iterator[ValueRow]) -> Iterator[ValueRow]:
    for number, values in rows:
        for column, value in values.items():
            if value is _NO_RESULT:
                message = "the formula has no stored result. Open the workbook and save it."
                raise source.error(message, number, column)
        yield number, values


def _shown(cell: Any) -> object:
    """A format such as 000 shows an id with its leading zeros."""
    if type(cell.value) is int and not (digits := cell.number_format).strip("0"):
        return str(cell.value).zfill(len(digits))
    return cell.value
