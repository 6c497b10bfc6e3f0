import io
import zipfile
from datetime import datetime

import openpyxl
import pytest

from cellfree_net.service.intake.files.source import FileError, FileTooLargeError
from cellfree_net.service.settings import Limits
from tests.service.files.reading import draft, links, matrix, saved, site_lists, zipped

CELLS = [
    ["Plan, spring"],
    [],
    ["Cell ID", "x", "y", "Note"],
    [7, 1.234, 2, "two\nlines"],
    [9, 3, 4],
]
USERS = [["x", "y"], [5, 6]]


def workbook(change=lambda book: None, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    change(book)
    return saved(book.save)


def edited(data, old, new):
    archive = zipfile.ZipFile(io.BytesIO(data))
    return zipped({name: archive.read(name).replace(old, new) for name in archive.namelist()})


@pytest.mark.parametrize(
    "options",
    [{}, {"ues_sheet": "2", "base_stations_sheet": "cells"}, {"decimal": "comma"}],
)
def test_both_lists_from_one_workbook(options):
    ues, cells, _ = site_lists(workbook(Users=USERS, Cells=CELLS), **options)
    assert ues == [{"x": 5, "y": 6}]
    assert cells == [{"id": "7", "x": 1.234, "y": 2}, {"id": "9", "x": 3, "y": 4}]


def test_a_matrix_and_measurements_on_sheets():
    def show_zeros(book):
        book["Drive"]["B2"].number_format = book["Drive"]["B3"].number_format = "000"

    drive = [["Time", "UE", "Cell", "Gain (dB)"]]
    drive += [[datetime(2031, 5, 3, hour), 7, "a", -60 - hour] for hour in (9, 10)]
    data = workbook(show_zeros, Gains=[[None, "a", "b"], ["u", -70.5, None]], Drive=drive)
    with pytest.raises(FileError, match=r"--sheet. The workbook holds 'Sheet', 'Gains', 'Drive'"):
        matrix(data)
    assert matrix(data, sheet="Gains") == ([[-70.5, None]], ["u"], ["a", "b"])
    assert links(data, sheet="Drive", at="2031-05-03 09:30") == [("007", "a", -69)]


def test_a_sheet_of_notes_is_passed_over():
    data = workbook(Notes=[["Measured in May"], ["by", "Ada"]], Gains=[[-70, -80]])
    assert matrix(data)[0] == [[-70, -80]]


def test_a_formula_gives_its_stored_result():
    data = workbook(Gains=[[-70, -80], [-71, "=A2-10"]])
    with pytest.raises(FileError, match="row 2, column 2: the formula has no stored result"):
        matrix(data)
    computed = edited(edited(data, b"<v />", b"<v></v>"), b"<v></v>", b"<v>-81</v>")
    assert matrix(computed)[0] == [[-70, -80], [-71, -81]]


def test_a_fault_names_its_sheet_and_row():
    with pytest.raises(FileError, match="sheet 'Cells', row 6, column 3: y is missing"):
        site_lists("x,y\n1,2", workbook(Cells=[*CELLS, [11, 5]]))


def test_cells_beyond_the_declared_range_are_read():
    data = edited(workbook(Gains=[[-70, -80], [-71, -81]]), b'ref="A1:B2"', b'ref="A1"')
    assert matrix(data)[0] == [[-70, -80], [-71, -81]]


@pytest.mark.parametrize(
    "data",
    [
        workbook(Gains=[[-70, "x" * 30_000 + str(n)] for n in range(4)]),
        workbook(lambda book: book["Gains"].cell(1000, 1000, -80), Gains=[[-70]]),
    ],
    ids=["packed text", "a far cell"],
)
def test_a_small_workbook_cannot_expand_past_the_limits(data):
    assert len(data) < 10_000
    with pytest.raises(FileTooLargeError):
        draft({"file": data}, Limits(max_body_bytes=100_000), unit="gain_db")


def test_cells_that_are_only_formatted_are_not_part_of_the_table():
    def format_far_cells(book):
        for row in (*range(1, 51), 1_000_000):
            book["Gains"].cell(row, 16_384).number_format = "0.0"

    gains = [[-70.5 - row, -80.5] for row in range(50)]
    data = workbook(format_far_cells, Notes=[["Measured in May"]], Gains=gains)
    # The limit allows fewer cells than the formats span.
    read = draft({"file": data}, Limits(max_body_bytes=100_000), unit="gain_db")
    assert read.request.network.matrix.values == gains


def test_a_value_far_from_the_table_is_refused_before_the_rest_is_read():
    data = workbook(lambda book: book["Gains"].cell(1, 16_384, "x"), Gains=[[-70, -80]] * 1000)
    with pytest.raises(FileError, match="row 306: up to here, only 613 of 306 by 16,384 cells"):
        matrix(data)
