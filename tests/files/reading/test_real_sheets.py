"""Invented sheets that hold more than a matrix, or hold it as a paper prints it."""

import io
import json
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pytest
import xlsxwriter

import signature as sg
from tests.files.variants import pick

pytestmark = pytest.mark.filterwarnings("ignore::signature.ReadingWarning")
NAMES = ("Hail", "Motor TPL", "Frost", "Cyber")
TAUS = np.array([[1, 0.35, -0.2, 0.6], [0.35, 1, 0.15, 0], [-0.2, 0.15, 1, 0.45], [0.6, 0, 0.45, 1]])
PLAIN = [[None, *NAMES], *([name, *row] for name, row in zip(NAMES, TAUS.tolist(), strict=True))]


@pytest.fixture
def text(tmp_path):
    def text(content, **options):
        (tmp_path / "m.txt").write_bytes(content if isinstance(content, bytes) else content.encode())
        return sg.read_spec(tmp_path / "m.txt", **options)

    return text


@pytest.fixture
def book(tmp_path):
    def book(**sheets):
        """A tuple is a formula with its stored value."""
        with xlsxwriter.Workbook(tmp_path / "m.xlsx") as written:
            for name, rows in sheets.items():
                page = written.add_worksheet(name)
                for (i, j), cell in (((i, j), x) for i, row in enumerate(rows) for j, x in enumerate(row)):
                    page.write_formula(i, j, cell[0], None, cell[1]) if isinstance(
                        cell, tuple
                    ) else page.write(i, j, cell)
        return tmp_path / "m.xlsx"

    return book


def joined(rows, mark="\t"):
    return "\n".join(mark.join("" if x is None else str(x) for x in row) for row in rows)


def assert_right(spec):
    assert spec.labels == NAMES
    assert spec.lower.to_numpy() == pytest.approx(TAUS, abs=1e-15)


def printed(rng):
    """The matrix with a random choice of the habits of papers."""
    scale, stars = pick(rng, [1, 1, 100]), pick(rng, ["", "", "**"])
    diagonal = str(scale) if scale > 1 else pick(rng, ["1", "1.00", None, "\u2014", "x"])
    kept = pick(rng, [np.tril, np.triu, np.ones_like])(np.ones((4, 4), bool))
    cells = [
        [diagonal if i == j else f"{scale * TAUS[i, j]:g}{stars}" if kept[i, j] else None for j in range(4)]
        for i in range(4)
    ]
    style = pick(rng, [None, None, "{}. {}", "({}) {}", "two columns"])
    names = [
        [k, x] if style == "two columns" else [(style or "{1}").format(k, x)] for k, x in enumerate(NAMES, 1)
    ]
    header = list(NAMES) if style is None else [pick(rng, ["{}", "{}"]).format(k) for k in range(1, 5)]
    statistics = pick(rng, [[], [], ["M", "SD"]])
    corner = [None] * (len(names[0]) - 1) + [pick(rng, [None, "Variable"])]
    return [
        [*corner, *statistics, *header],
        *([*name, *[0.5, 0.25][: len(statistics)], *row] for name, row in zip(names, cells, strict=True)),
    ]


def crowded(rng, rows):
    beside = pick(
        rng,
        [
            [[]] * 5,
            [[None, "SCR"], *([None, 100 + k] for k in range(4))],
            [["Capital"], *([250.5 + k] for k in range(4))],
            [[None, "risk", "shock"], *([None, x, 0.2] for x in NAMES)],
        ],
    )
    above = pick(rng, [[], [["Version", 3], ["Date", "2026-01-01"], []], [["Table 2"]]])
    below = pick(
        rng,
        [
            [],
            [[], ["Least eigenvalue", 0.35]],
            [["SCR", 10, 20, 30, 40]],
            [[], [], ["risk", "up", "down"], ["Hail", 0.1, 0.2], ["Frost", 0.3, 0.1]],
        ],
    )
    margin = [None] * pick(rng, [0, 2])
    return [[*margin, *row] for row in [*above, *(a + b for a, b in zip(rows, beside, strict=True)), *below]]


@pytest.mark.parametrize("seed", range(300))
def test_any_mix_of_habits_gives_the_matrix(seed, text, book):
    rows = crowded(rng := np.random.default_rng(seed), printed(rng))
    assert_right(
        text(joined(rows))
        if seed % 10
        else sg.read_spec(book(Cover=[["Read me"], ["Version", 2]], Taus=rows))
    )


@pytest.mark.parametrize("seed", range(100))
def test_a_misspelt_label_never_costs_a_variable(seed, text):
    rng, rows = np.random.default_rng(seed), [list(row) for row in PLAIN]
    k = 1 + seed % 4
    rows[k * (seed % 8 < 4)][k * (seed % 8 >= 4)] = "Typo"
    with pytest.raises(sg.InvalidInputError):
        text(joined(crowded(rng, rows)))


@pytest.mark.parametrize(
    "content",
    [
        "Hail 1\nMotor TPL .35 1\nFrost -.2 .15 1\nCyber .6 0 .45 1",
        (
            "Table 3\nVariable 1 2 3\n1. Hail\n2. Motor TPL .35*\n3. Frost \u2212.2 .15\n4. Cyber .6** 0 "
            ".45\n* p < .05"
        ),
        "Hail Motor Frost Cyber\nHail 1 0,35 -0,2 0,6\nMotor TPL 1 0,15 0\nFrost 1 0,45\nCyber 1",
    ],
)
def test_a_triangle_pasted_with_spaces(text, content):
    assert_right(text(content))


def test_several_matrices_are_listed_and_each_keeps_its_own_measure(book):
    rows = [["Spearman", *[None] * 5, "Pearson"], *([*row, None, *row] for row in PLAIN)]
    with pytest.raises(sg.InvalidInputError, match=r"A2:E6 of the sheet 'Data' and G2:K6 .* cells='A2:E6'"):
        sg.read_spec(path := book(Data=rows))
    for cells, measure in ("A2:E6", "spearman"), ("$g$2:k6", "pearson"):
        assert_right(spec := sg.read_spec(path, cells=cells))
        assert spec.measure == measure
    with pytest.raises(sg.InvalidInputError, match="B3:K12"):
        sg.read_spec(path, cells="A2")


def test_a_faulty_first_sheet_is_not_passed_over(book):
    with pytest.raises(sg.InvalidInputError, match=r"sheet 'New'.* matrix in A1:E5 of the sheet 'Old'"):
        sg.read_spec(book(New=[[None, "w", "x", "y", "z"], *PLAIN[1:]], Old=PLAIN))
    with pytest.warns(sg.ReadingWarning, match="also a matrix in A1:E5 of the sheet 'Old'"):
        sg.read_spec(book(New=PLAIN, Old=PLAIN))


def test_a_placeholder_is_never_taken_for_a_value(book):
    def pair(upper, lower=None):
        return book(Taus=[[None, "a", "b"], ["a", 1, upper], ["b", lower, 1]], Other=[[0.4, None, 0]])

    for formula, value in ("=0.9", 0.9), ("=Other!$A$1", 0.4), ("=Other!C1", 0):
        assert sg.read_spec(pair((formula, 0))).tau("a", "b") == (value, value)
    assert sg.read_spec(pair(("=SIN(1)", 0.84))).tau("a", "b") == (0.84, 0.84)
    assert not sg.read_spec(pair(("=B3", 0))).entries
    for reader in sg.read_spec, sg.read_data:
        with pytest.raises(sg.InvalidInputError, match="C2 holds a formula that was never calculated"):
            reader(pair(("=SIN(1)", 0)))
    assert_right(sg.read_spec(book(Taus=[*PLAIN, [], ["Check", ("=SUM(B2:E5)", 0)]])))


def test_a_zero_that_faces_a_blank_is_pointed_out(text):
    with pytest.warns(sg.ReadingWarning, match="0 in D2 faces a blank"):
        text(",a,b,c\na,1,0.5,0\nb,0.5,1,0.2\nc,,0.2,1\n")


@pytest.mark.parametrize(
    "content", [",a,b,c\na,1,.75, - \nb,.75,1,.75\nc,-,.75,1\n", "a,b,.75\nb,c,.75\na,c,\u2013\n"]
)
def test_a_dash_is_unknown_unless_it_is_said_to_be_zero(text, content):
    with pytest.warns(sg.ReadingWarning, match="dash='zero'"):
        assert repr(sg.check(text(content))).endswith("Given: 2 entries. Blank: 1 pair.")
    with warnings.catch_warnings(action="error"):
        assert (
            bool(sg.check(text(content, dash="unknown"))),
            bool(sg.check(text(content, dash="zero"))),
        ) == (True, False)


def test_spellings_in_a_list(text):
    assert text("Motor TPL,b,.7\nB,c,.7\nmotor \u00a0tpl,c,0\n").labels == ("Motor TPL", "b", "c")
    assert text("x,X,.7\nX,y,.7\n").labels == ("x", "X", "y")
    with pytest.warns(sg.ReadingWarning, match="'Storm' and 'Strom' are taken as two"):
        text("a,Storm,.7\nStrom,c,.7\n")


@pytest.mark.parametrize(
    ("labels", "encoding"),
    [
        (("Powódź", "Kradzież"), "cp1250"),
        (("Řeka", "Vichřice"), "cp1250"),
        (("Tempête", "Grêle"), "cp1252"),
        (("Città", "Più"), "cp1252"),
    ],
)
def test_accents(text, labels, encoding):
    assert text(";".join([*labels, "0,5"]).encode(encoding)).labels == labels


@pytest.mark.parametrize("units", ["date,a,b\n,-,-", "date,a,b\n,EUR,1000", "date,a,b\n,1,1000"])
def test_a_row_of_units_is_no_observation(tmp_path, units):
    (tmp_path / "d.csv").write_text(units + "".join(f"\n2020-01-0{k},{k}.5,{k % 2}" for k in range(1, 5)))
    with pytest.warns(sg.ReadingWarning, match="Row 2"):
        assert sg.read_data(tmp_path / "d.csv").shape == (4, 2)


def test_an_open_document_spreadsheet(tmp_path):
    def cell(x):
        kind = (
            f'office:value-type="float" office:value="{x}"'
            if isinstance(x, float)
            else 'office:value-type="string"'
        )
        return f"<table:table-cell {kind}><text:p>{x or ''}</text:p></table:table-cell>"

    rows = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in PLAIN)
    with zipfile.ZipFile(tmp_path / "m.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:spreadsheet><table:table table:name="T">{rows}</table:table></office:spreadsheet>',
        )
    assert_right(sg.read_spec(tmp_path / "m.ods"))


def test_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(joined(PLAIN).encode())))
    assert_right(sg.read_spec("-"))


def test_a_large_matrix_takes_the_same_care(text):
    rows = [[None, *(f"v{k}" for k in range(120))], *([f"v{k}", *np.eye(120)[k]] for k in range(120))]
    rows[1][2] = rows[2][1] = "25%"
    assert text(joined(rows)).tau("v0", "v1") == (0.25, 0.25)
    rows[1][2] = rows[2][1] = None
    assert len(text(joined(rows)).entries) == 120 * 119 // 2 - 1


def test_a_merged_spec_protects_each_of_its_files(text, tmp_path):
    merged = sg.Spec.from_tau({("x", "y"): 0.1}).merge(text("a,b,0.2\n"))
    (tmp_path / "m.csv").symlink_to(tmp_path / "m.txt")
    with pytest.raises(sg.InvalidInputError, match="it is an input"):
        sg.save(sg.complete(merged), tmp_path / "m.csv")


def as_javascript_writes(path):
    return json.dumps(
        json.loads(
            path.read_text(), parse_float=lambda x: int(float(x)) if float(x).is_integer() else float(x)
        )
    )


def test_json_survives_a_program_that_has_no_floats(tmp_path):
    sg.save(sg.nearest(1.5 * np.eye(3) - 0.5, step=0.5), tmp_path / "new.json")
    for path in [
        tmp_path / "new.json",
        *(Path(__file__).parents[1] / "storage" / "released").rglob("*.json"),
    ]:
        (tmp_path / "js.json").write_text(as_javascript_writes(path))
        assert repr(sg.load(tmp_path / "js.json")) == repr(sg.load(path))
        (tmp_path / "js.json").write_text(
            as_javascript_writes(path).replace('"labels": [', '"labels": [ "new",', 1)
        )
        with pytest.raises(sg.InvalidInputError, match="damaged"):
            sg.load(tmp_path / "js.json")
