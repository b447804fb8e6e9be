import datetime
import json

import numpy as np
import openpyxl
import pytest

import signature as sg

CLEAN = ",fire,Überschwemmung,hail\nfire,1,0.25,-0.5\nÜberschwemmung,0.25,1,\nhail,-0.5,,1\n"
NAMES = ("fire", "Überschwemmung", "hail")
EXPECTED = [[1, 0.25, -0.5], [0.25, 1, np.nan], [-0.5, np.nan, 1]]
SHORT = CLEAN.replace("fire", "a").replace("Überschwemmung", "b").replace("hail", "c")


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "m.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return sg.read_spec(tmp_path / "m.csv", **options)

    return read


@pytest.fixture
def workbook(tmp_path):
    def workbook(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "m.xlsx")
        return tmp_path / "m.xlsx"

    return workbook


def assert_clean(spec, labels=("a", "b", "c")):
    assert spec.labels == labels
    assert np.array_equal(spec.lower, EXPECTED, equal_nan=True)
    assert np.array_equal(spec.upper, EXPECTED, equal_nan=True)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_unicode(read, encoding, newline):
    assert_clean(read(CLEAN.replace("\n", newline).encode(encoding)), NAMES)


def test_code_pages(read):
    with pytest.warns(sg.ReadingWarning, match="Windows-1252"):
        assert_clean(read(CLEAN.replace("-", "\u2013").encode("cp1252")), NAMES)
    cyrillic = SHORT.replace("a", "пожар").encode("cp1251")
    with pytest.raises(sg.InvalidInputError, match=r"Line 1 .* encoding="):
        read(cyrillic)
    assert read(cyrillic, encoding="cp1251").labels[0] == "пожар"


@pytest.mark.parametrize(
    "text",
    [
        SHORT.replace(",", ";").replace(".", ","),
        SHORT.replace(",", "\t").replace(".", ","),
        "sep=;\n" + SHORT.replace(",", ";"),
        SHORT.replace("0.25", '"0,25"'),
        SHORT.replace(",", " ,\u00a0"),
        SHORT.replace("\n", ",,\n\n"),
        "Expert survey, 2024\nVersion,3\n,,,\n" + SHORT + "\nSource: invented\n",
        "Kendall's tau" + SHORT,
        "".join(f",{line.replace(',', ',,', 2)}\n" for line in SHORT.splitlines()),
        SHORT[1:],
        ",a,b,c\nc,-0.5,,1\na,1,0.25,-0.5\nb,0.25,1,\n",
        ",a,b,c\na,1\nb,0.25,1\nc,-0.5,,1\n",
        ",a,b,c\na,,25%,-1/2\nb,,,?\nc,,,\n",
        ",a,b\nb,0.25,\nc,-0.5,NA\n",
        ",b,c\na,0.25,-0.5\nb,,-\n",
        ',A,B,C\na,100 %,\'0.25,\u22120.5\nb,="0.25",1.0,   \nc,(0.50),n/a,+1e0\n',
        ",a,b,c\na,1,\u00bc,-.5\nb,,1,\nc,,,1\n",
        "a,b,c\n1,0.25,-0.5\n0.25,1,\n-0.5,,1\n",
        "a,1,0.25,-0.5\nb,0.25,1,\nc,-0.5,,1\n",
        "a b c\na 1 0.25 -0.5\nb 0.25 1 NA\nc -0.5 NA 1\n",
        "a,b,0.25\na,c,-0.5\n",
        "Answers\nvariable;variable;tau\na;b;0,25\nc;a;-0,5\nb;c;?\nb;a;25%\nc;c;1\n",
        "from,to,low,high\na,b,0.25,0.25\na,c,-0.5,-0.5\n",
        "x,y,kappa\na,b,0.625\na,c,0.25\n",
        ",,kappa\na,b,0.625\na,c,0.25\n",
        ",x,y,tau\n0,a,b,0.25\n1,a,c,-0.5\n",
        '"","Var1","Var2","Freq"\n"1","a","b",0.25\n"2","a","c",-0.5\n',
        '"x" "y" "tau"\n"4" "a" "b" 0.25\n"7" "a" "c" -0.5\n',
        '"","a","b","c"\n"1",1,0.25,-0.5\n"2",0.25,1,NA\n"3",-0.5,NA,1\n',
        "a,b,c\n,0.25,-0.5\n,,?\n,,\n",
        "a,b,c\n,,\n0.25,,\n-0.5,,\n",
    ],
)
def test_each_form_gives_the_clean_files_result(read, text):
    assert_clean(read(text))


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("1,0.25,-0.5\n0.25,1,\n-0.5,,1\n", (0, 1, 2)),
        ("Title\n1\n0.25,1\n-0.5,,1\n", (0, 1, 2)),
        (",0.25,-0.5\n0.25,,\n-0.5,,\n", (0, 1, 2)),
        (",,\n0.25,,\n-0.5,,\n", (0, 1, 2)),
        (",0,1,2\n0,1,0.25,-0.5\n1,0.25,1,\n2,-0.5,,1\n", (0, 1, 2)),
        ("0,1,2\n1,0.25,-0.5\n0.25,1,\n-0.5,,1\n", (0, 1, 2)),
        ("zone,1,2,3\n3,-0.5,,1\n2,0.25,1,\n1,1,0.25,-0.5\n", (1, 2, 3)),
        ("1,2,0.25\n3,1,-0.5\n", (1, 2, 3)),
        (",0.5,1,2\n0.5,1,0.25,-0.5\n1,0.25,1,\n2,-0.5,,1\n", ("0.5", "1", "2")),
        ("x" + SHORT.replace("c", "tau"), ("a", "b", "tau")),
        ("a,b,tau\n1,0.25,-0.5\n0.25,1,\n-0.5,,1\n", ("a", "b", "tau")),
        ('"1" "2" "3"\n"1" 1 0.25 -0.5\n"2" 0.25 1 NA\n"3" -0.5 NA 1\n', (1, 2, 3)),
        (SHORT.replace("b", "NA"), ("a", "NA", "c")),
        (SHORT.replace("b", "A"), ("a", "A", "c")),
    ],
)
def test_numbers_as_labels_and_no_labels(read, text, labels):
    assert_clean(read(text), labels)


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("1\n", (0,)),
        (",a\na,1\n", ("a",)),
        (",0,1\n0,1,0\n1,0,1\n", (0, 1)),
        ("1,0\n0,1\n", (0, 1)),
        ("1,0,0\n0,1,0\n0,0,1.00\n", (0, 1, 2)),
        ("x,rho,tau\nrho,1,0\ntau,0,1\n", ("rho", "tau")),
        (",a,b\na,,\nb,,\n", ("a", "b")),
    ],
)
def test_the_smallest_matrices(read, text, labels):
    assert read(text).labels == labels


@pytest.mark.parametrize(
    "cell",
    [
        '"[-0.1, 0.3]"',
        "[-0.1, 0.3]",
        "[-0.1,0.3]",
        "-0.1..0.3",
        "-10% .. 30%",
        '"[-0,1; 0,3]"',
        '"-0,1..0,3"',
        "-0.1 to 0.3",
        "-0.1\u20260.3",
    ],
)
def test_ranges(read, cell):
    assert read(f",a,b\na,1,{cell}\nb,,1\n").tau("a", "b") == (-0.1, 0.3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SHORT.replace("a,1,0.25", "a,1,high"), r"Cell C2, for \(a, b\): 'high' is no number"),
        (SHORT.replace("a,1,0.25", "a,1,0.3"), r"cell C2 is 0.3 but tau\(b, a\) in cell B3"),
        (SHORT.replace("0.25", "25"), r"cell C2 is 25, outside"),
        (SHORT.replace("0.25", "inf"), r"cell C2 is inf"),
        (SHORT.replace("a,1", "a,0.9"), r"cell B2 is 0.9. The diagonal"),
        (SHORT.replace("0.25", "0.3..0.1"), "low end first"),
        (SHORT.replace("0.25", "#DIV/0!"), "Cell C2"),
        (SHORT.replace("0.25", "2024-01-03"), "is a date"),
        (SHORT.replace("0.25", '"(0,25)"'), "two ways"),
        (SHORT.replace("0.25", "0,25"), "Cell E2 has a value, but its column has no label"),
        (SHORT.replace("\nc,", "\nd,"), r"row 'd' \(A4\) has no column"),
        (SHORT.replace("\nc,", "\n,"), "Row 4 has values but no label"),
        (SHORT.replace("c", "b"), "used twice, in cells A3 and A4"),
        (SHORT + "Total,1,1,1\n", "'Total'"),
        (SHORT.replace(",a,b,c", ",x,y,z"), "do not match"),
        ("1,0.2,0.3\n0.2,1,0.1\n", "not square"),
        ("1,2,0\n2,1,0\n0,0,1\n", "outside"),
        (",0,1\n0,,0.5\n1,0.5,\n", "may hold labels or taus"),
        ("a,b,0.2\nb,a,0.3\n", "row 1 gives 0.2"),
        ("a,b,0.2\nb,b,0.3\n", "with itself"),
        ("a,b,0.2\nb,c,much\n", "Cell C2"),
        ("a,b,much\nb,c,0.2\n", "Cell C1"),
        ("a,1,0.2\nb,high,1\n", "not square"),
        ("expert,one,other,tau\nAnn,a,b,0.2\n", "'expert', 'one' and 'other' may not all hold variables"),
        ("x,y,third,tau\na,b,c,0.2\nb,c,a,0.2\n", "may not all hold variables"),
        ("x,y,tau\na,b,0,25\n", "Cell D2 has no title"),
        (",a,b\n", "no matrix"),
        ("\n\n", "empty"),
        (b"\xd0\xcf\x11\xe0abc", "damaged or password-protected Excel"),
        (b"PK\x03\x04abc", "not a whole .xlsx"),
        (json.dumps({"a": 1}), "not written by signature"),
    ],
)
def test_a_fault_names_its_cause_and_cell(read, text, message):
    with pytest.raises(sg.InvalidInputError, match=message):
        read(text)


@pytest.mark.filterwarnings("ignore::signature.ReadingWarning")
def test_any_damage_is_read_or_refused_without_a_traceback(read, rng, tmp_path):
    pieces, refused = [*",;\n\t\"[]()%/.-?'= 1a", "..", "\x00", "\u2212", "1e999", ",,", ""], 0
    for _ in range(400):
        text = list(
            rng.choice(
                [SHORT, "1,0.2\n0.2,1\n", "a,b,0.2\nb,c,0.3\n", ",1,2\n1,1,0\n2,0,1\n", "x,y\n1,2\n3,4\n"]
            )
        )
        for _ in range(rng.integers(1, 5)):
            text[rng.integers(len(text))] = pieces[rng.integers(len(pieces))]
        for reader in read, lambda _: sg.read_data(tmp_path / "m.csv"):
            try:
                reader("".join(text))
            except sg.InvalidInputError:
                refused += 1
    assert 400 < refused < 800


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Version,3\na,b,0.25\na,c,-0.5\n", "Row 1"),
        ("x,y,tau\na,b,0.25\na,c,-0.5\n\nSource:,invented\n", "Row 5"),
        ("x,y,tau,p\na,b,0.25,0.01\na,c,-0.5,0.04\n", "column 'p'"),
        (",a,b,c,note\na,1,0.25,-0.5,sure\nb,,1\nc,,,1\n", "column 'note'"),
    ],
)
def test_what_is_set_aside_is_said(read, text, message):
    with pytest.warns(sg.ReadingWarning, match=message):
        assert_clean(read(text))


@pytest.mark.parametrize(
    ("rows", "areas"),
    [
        ([["Survey"], [None, "a", "b", "c"], ["a", 1, 0.25], ["b"], ["c"]], ["A1:D1", "C3:D3"]),
        ([["x", "y", "tau"], ["a", "b", 0.25], [None, "c"]], ["A2:A3", "C2:C3"]),
        (
            [[None, None, "a", "b", "c"], ["life", "a"], [None, "b", 0.25], ["other", "c", 0.25]],
            ["A2:A3"],
        ),
    ],
)
def test_a_merged_cell_holds_for_its_block(workbook, rows, areas):
    book = openpyxl.load_workbook(path := workbook(Taus=rows))
    for area in areas:
        book.active.merge_cells(area)
    book.save(path)
    assert sg.read_spec(path).lower["a"].to_dict() == {"a": 1, "b": 0.25, "c": 0.25}


def test_workbooks(workbook):
    rows = [
        ["Survey"],
        [],
        [None, "risk", "a", "b", "c"],
        [None, "a", 1, "25%", -0.5],
        [None, "b ", 0.25, 1],
        [None, "c", "-0,5", "?", 1.0],
    ]
    path = workbook(Notes=[["see the next sheet"]], Taus=rows)
    assert_clean(sg.read_spec(path, "Taus"))
    assert_clean(sg.read_spec(path, sheet=1))
    with pytest.raises(sg.InvalidInputError, match="'Notes' and 'Taus'"):
        sg.read_spec(path, "tau")
    with pytest.warns(sg.ReadingWarning, match="'Taus', the first of 2"):
        assert_clean(sg.read_spec(workbook(Taus=rows, Notes=[["invented"]])))


@pytest.mark.parametrize(
    ("cell", "message"),
    [("=1/4", "C2 holds a formula"), (datetime.date(2024, 1, 3), "C2.* is a date"), (True, "C2")],
)
def test_cells_that_a_spreadsheet_spoilt(workbook, cell, message):
    with pytest.raises(sg.InvalidInputError, match=message):
        sg.read_spec(workbook(Taus=[[None, "a", "b"], ["a", 1, cell], ["b", None, 1]]))


def test_limits_are_refused(read, monkeypatch):
    monkeypatch.setattr("signature._base.matrices.MAX_VARIABLES", 2)
    with pytest.raises(sg.LimitError, match="number of variables"):
        read(SHORT)
    monkeypatch.setattr("signature.files._source.MAX_FILE_BYTES", 10)
    with pytest.raises(sg.LimitError, match="size of a file"):
        read(SHORT)
