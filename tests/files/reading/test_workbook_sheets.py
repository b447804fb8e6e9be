"""Merged cells in each kind of workbook, and the sheets of a workbook that we wrote."""

from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import signature as sg
from signature.files.reading._book import Book
from tests.files.reading.binary_files import NAMES, TAU, ods, xlsb, xlsx

RELEASED = sorted((Path(__file__).parents[1] / "storage" / "released").glob("*/*.xlsx"))
ROWS = [
    ["A wide title", None, None, None, None],
    [],
    [],
    [None, None, None, "c", "d"],
    ["group", 0.5, 0.5, 0.25, None],
    [None, None, None, None, None],
]


@pytest.mark.filterwarnings("ignore::signature.errors.ReadingWarning")
@pytest.mark.parametrize("write", [xlsx, ods, xlsb])
def test_merged_cells(write):
    rows = [*ROWS[:-1], [None, 0.1, None, None, None]]
    (grid,) = Book.of(write(rows, [(0, 0, 0, 4), (4, 0, 5, 0), (4, 3, 5, 4)]), None, None).grids()
    assert grid.rows[0].filled() == [0]
    assert [row.cells for row in grid.rows[4:]] == [
        ["group", "0.5", "0.5", "0.25", "0.25"],
        ["group", "0.1", "", "0.25", "0.25"],
    ]
    (grid,) = Book.of(write(ROWS, [(4, 3, 5, 4)]), None, None).grids()
    assert grid.rows[5].cells == ["", "", "", "0.25", "0.25"]


@pytest.mark.parametrize("path", RELEASED, ids=lambda path: path.stem)
def test_a_released_workbook_has_one_sheet_to_look_in(path):
    assert Book.of(path.read_bytes(), None, None).sheets == openpyxl.load_workbook(path).sheetnames[:1]


def test_a_sheet_that_the_user_added_counts(tmp_path):
    frame = pd.DataFrame(TAU, NAMES, NAMES)
    sg.save(sg.nearest(frame.where(frame == 1, -0.9)), path := tmp_path / "m.xlsx")
    assert Book.of(path.read_bytes(), None, None).sheets == ["matrix"]
    book = openpyxl.load_workbook(path)
    book.copy_worksheet(book["matrix"]).title = "stressed"
    book.save(path)
    assert Book.of(path.read_bytes(), "changes", None).sheets == ["changes"]
    with pytest.warns(sg.ReadingWarning, match="'matrix', the first of 2"):
        sg.read_spec(path)
