import datetime

import numpy as np
import openpyxl
import pytest

import signature as sg

CLEAN = "x,y,z\n1.5,-2,1200\n0.25,,950\n3,4,1\n"
EXPECTED = [[1.5, -2, 1200], [0.25, np.nan, 950], [3, 4, 1]]
pytestmark = pytest.mark.filterwarnings("ignore::signature.ReadingWarning")


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "d.csv").write_text(text, "utf-16")
        return sg.read_data(tmp_path / "d.csv", **options)

    return read


def with_first_column(title, cells):
    return "".join(f"{a},{b}\n" for a, b in zip([title, *cells], CLEAN.splitlines(), strict=True))


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        "x;y;z\n1,5;\u22122;1.200\n25%;?;950\n3;4;1\n",
        'x,y,z\n3/2,(2),"1,200"\n0.25,NA,950\n3,4,1\n',
        "Claims by line\nYear,2024\n\n" + CLEAN.replace("\n", ",\n,,,\n") + "Source: invented\n",
        "By,A. Smith,2024\nChecked,B. Jones,today\n\n" + CLEAN,
        CLEAN.replace("z\n", "z\n\n"),
        '"x" "y" "z"\n"2" 1.5 -2 1200\n"5" 0.25 NA 950\n"7" 3 4 1\n',
        CLEAN.replace("z\n", "z\nkg,m,EUR\n"),
        with_first_column("day", ["2024-01-31", "2024-02-01 10:00", "2024-02-02"]),
        with_first_column("", ["31.01.2024", "01.02.2024", "02.02.2024"]),
        with_first_column("Date", ["20240131", "20240201", "20240202"]),
        with_first_column("", [0, 1, 2]),
        with_first_column("", ["Bern", "Graz", "Linz"])[1:],
    ],
)
def test_each_form_gives_the_clean_files_result(read, text):
    frame = read(text)
    assert list(frame.columns) == ["x", "y", "z"]
    assert np.array_equal(frame, EXPECTED, equal_nan=True)


def test_headers_of_numbers_and_none(read):
    for text in CLEAN[6:], CLEAN.replace("x,y,z", "0,1,2"):
        assert list(read(text).columns) == [0, 1, 2]
        assert np.array_equal(read(text), EXPECTED, equal_nan=True)
    assert [len(read("1,2\n3,5\n4,4\n", header=header)) for header in (True, False)] == [2, 3]
    assert len(read("0.5,,,1\n1,2,3,4\n1,2,3,5\n")) == 3


def test_what_is_set_aside_is_said(read):
    with pytest.warns(sg.ReadingWarning, match="Row 1 is read as an observation"):
        read(CLEAN[6:])
    with pytest.warns(sg.ReadingWarning, match="'day' holds dates"):
        read(with_first_column("day", ["1/31/2024", "2/1/2024", "2/2/2024"]))


def test_kinds_of_column(read):
    text = f"town,big,flag\nBern,{2**53},TRUE\nGraz,{2**53 + 1},FALSE\n"
    assert sg.kendall_matrix(read(text, columns=["flag", "big"])).iloc[0, 1] == -1
    assert read("x;y\n1,200;2\n950;3\n", decimal=".")["x"].tolist() == [1200, 950]
    assert read("x\n1,5\n2,25\n")["x"].tolist() == [1.5, 2.25]


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["day", "x", "y"],
        [datetime.date(2024, 1, 1), 1.234, "0,5"],
        [datetime.date(2024, 1, 2), 2, None],
    ):
        book.active.append(row)
    book.save(tmp_path / "d.xlsx")
    assert np.array_equal(sg.read_data(tmp_path / "d.xlsx"), [[1.234, 0.5], [2, np.nan]], equal_nan=True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("950", "many"), r"Cell C3, in column 'z': 'many' is no number"),
        (CLEAN.replace("1.5", "1,5"), "Cell D2 lies beyond the last label"),
        (CLEAN.replace(",,950", ""), "Row 3 ends after 1"),
        (CLEAN.replace("950", "1..2"), "holds a range"),
        (CLEAN.replace("y", "x"), "used twice"),
        ("x;y\n1,200;2\n950;3\n", "thousands mark"),
        ("x;y\n1.200;2\n950;3\n", "thousands mark"),
        ("1,2\n3,5\n4,4\n", "labels or an observation"),
        ("1,5,30\n0.5,1.5,2.5\n0.1,1.2,2.9\n", "labels or an observation"),
        ("x,y\n\n1,5,2,5\n3,5,4,5\n", "Cell C3 lies beyond"),
        ("x\ty\n1.200\t2\n950\t3\n", "thousands mark"),
        ("x,y\n", "no observations"),
    ],
)
def test_a_fault_names_its_cause_and_cell(read, text, message):
    with pytest.raises(sg.InvalidInputError, match=message):
        read(text)
