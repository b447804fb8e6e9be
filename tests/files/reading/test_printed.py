"""A matrix as a program prints it gives the matrix that was printed."""

import io
import sys
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest

import signature as sg
from signature.cli import main
from tests.files import programs
from tests.files.programs import LONG, NAMES, SPACED, correlations

pytestmark = pytest.mark.filterwarnings("ignore::signature.ReadingWarning")
SIZES = [2, 3, 7, 8, 12]
AROUND = [
    "{}",
    "Run on 3 March 2024, page 1\n\n{}\n\nThe strongest is 0.85, in 120 years.\nEnd of table 2",
    "```\n{}\n```\n",
]


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "printed.txt").write_text(text, "utf-8")
        return sg.read_spec(tmp_path / "printed.txt", **options)

    return read


def invented(d, names=NAMES, digits=4):
    return names[:d], correlations(np.random.default_rng(d), min(d, len(names)), digits)


def frame(names, values):
    return pd.DataFrame(values, names, names)


def assert_is(spec, names, values, measure="kendall"):
    assert (list(spec.labels), spec.measure) == (list(names), measure)
    assert spec.lower.to_numpy() == pytest.approx(values, abs=1e-12, nan_ok=True)


def notices(action):
    with warnings.catch_warnings(record=True, action="always") as said:
        action()
    return " ".join(str(notice.message) for notice in said)


@pytest.mark.parametrize("around", AROUND)
@pytest.mark.parametrize(("sig", "obs"), [(False, False), (True, False), (False, True), (True, True)])
@pytest.mark.parametrize("d", SIZES)
def test_stata(read, d, sig, obs, around):
    names, values = invented(d)
    assert_is(read(around.format(programs.stata(names, values, sig=sig, obs=obs))), names, values, "pearson")


def test_stata_shortens_its_columns_more_than_its_rows(read):
    names, values = invented(9, [*LONG, *NAMES])
    assert_is(
        read(programs.stata(names, values)), [programs.stata_name(x, 12) for x in names], values, "pearson"
    )
    with pytest.raises(sg.InvalidInputError, match="cut two names alike"):
        read(programs.stata(["liability_motor_1", "liability_marine_1", "x"], values))


def test_a_log_is_read_in_the_measure_of_the_command_that_made_the_matrix(read):
    names, values = invented(3, ["tau", "spearman_b", "c"])
    summary = "Variable |  Obs   Mean\n---------+-----------\n     tau |  120    4.5\n       c |  120   1.25"
    log = "\n\n".join(
        [". ktau tau c", ". summarize", summary, programs.stata(names, values), ". spearman tau c"]
    )
    assert_is(read(log), names, values, "pearson")
    assert read(programs.stata(names, values, command="spearman")).measure == "spearman"
    marked_up = "{smcl}\n{com}" + programs.stata(names, values).replace("|", "{txt}{c |}{res}")
    assert_is(read(marked_up), names, values, "pearson")


def test_the_measure_chooses_among_the_matrices_of_a_log(read):
    (names, first), (_, second) = invented(4), invented(5)
    log = programs.stata(names, first) + "\n" + programs.stata(names, second, command="spearman")
    with pytest.raises(sg.InvalidInputError, match="2 matrices"):
        read(log)
    assert_is(read(log, measure="spearman"), names, second[:4, :4], "spearman")
    assert_is(read(log, measure="pearson"), names, first, "pearson")


@pytest.mark.parametrize("around", AROUND)
@pytest.mark.parametrize(("width", "prefix"), [(40, ""), (80, "## "), (200, "#> ")])
@pytest.mark.parametrize("names", [NAMES, LONG, SPACED])
@pytest.mark.parametrize("d", [2, 6, 12])
def test_r(read, d, names, width, prefix, around):
    names, values = invented(d, names, 7)
    assert_is(read(around.format(programs.r(names, values, width, prefix))), names, values)


@pytest.mark.parametrize(
    ("command", "measure"),
    [
        ("> cor(x)", "pearson"),
        ('> round(cor(x[, 1:3], use = "complete", method = "spearman"), 7)', "spearman"),
        ("> cor(x, method='k')", "kendall"),
        ("> m <- cor(tau_data)\n> m", "pearson"),
        (">>> df.corr('spearman')", "spearman"),
        ("In [4]: df.corr()\nOut[4]:", "pearson"),
        ("> cor(x, method = chosen)", "kendall"),
    ],
)
def test_a_command_names_its_measure(read, command, measure):
    names, values = invented(3)
    assert_is(read(f"{command}\n{programs.r(names, values)}"), names, values, measure)


def test_a_stated_measure_wins_with_a_notice(read):
    text = programs.stata(*invented(3, list("abc")))
    assert read(text, measure="spearman").measure == "spearman"
    assert "names Pearson correlations in cell A1, but" in notices(lambda: read(text, measure="spearman"))
    assert "read in that measure" in notices(lambda: read(text))
    assert not notices(lambda: read(text, measure="pearson"))


def test_r_prints_a_triangle_without_its_diagonal(read):
    names, values = invented(12)
    cells = frame(names, values).where(np.tri(12, k=-1, dtype=bool)).iloc[1:, :-1]
    assert_is(read(cells.to_string(na_rep="", line_width=60)), names, values)


def test_a_table_of_p_values_beside_the_matrix_is_set_aside(read):
    names, values = invented(4)
    tests = programs.r(names, np.abs(values) / 9 * (1 - np.eye(4)))
    assert_is(read(f"{programs.r(names, values)}\n\nn= 120\n\n\nP\n{tests}"), names, values)


@pytest.mark.parametrize("around", AROUND)
@pytest.mark.parametrize("width", [45, 80, None])
@pytest.mark.parametrize("names", [NAMES, SPACED, list(range(12)), list(range(2015, 2027))])
@pytest.mark.parametrize("d", [2, 5, 12])
def test_pandas(read, d, names, width, around):
    names, values = invented(d, names, 6)
    assert_is(read(around.format(frame(names, values).to_string(line_width=width))), names, values)


@pytest.mark.parametrize("kept", [np.tril, np.triu])
@pytest.mark.parametrize("blank", ["", "NaN"])
@pytest.mark.parametrize("width", [50, None])
def test_pandas_with_a_triangle_a_blank_and_titled_axes(read, kept, blank, width):
    names, values = invented(6, SPACED)
    values[1, 4] = values[4, 1] = np.nan
    table = frame(names, values).where(kept(np.ones((6, 6), bool))).rename_axis(index="risk")
    assert_is(read(table.to_string(na_rep=blank, line_width=width)), names, values)


def test_columns_in_another_order_than_the_rows(read):
    names, values = invented(6, SPACED)
    spec = read(frame(names, values).iloc[:, ::-1].to_string(line_width=50))
    assert spec.lower.loc[names, names].to_numpy() == pytest.approx(values)


@pytest.mark.parametrize("d", [2, 3, 12])
@pytest.mark.parametrize(
    "write",
    [
        *(
            lambda x, own=own: x.to_json(orient=own)
            for own in ("columns", "index", "split", "records", "table")
        ),
        pd.DataFrame.to_html,
        lambda x: x.assign(tau=x.index).to_csv(index=False),
        lambda x: " ".join(x.columns) + "\n" + "\n".join(" ".join(map(str, row)) for row in x.itertuples()),
        lambda x: x.to_csv(sep="|").replace("\n", "|\n|---|:--:|\n", 1),
    ],
)
def test_other_texts_from_a_frame(read, write, d):
    names, values = invented(d, SPACED)
    assert_is(read(write(frame(names, values))), names, values)


def test_polars(read):
    names, values = invented(5, SPACED)
    with pl.Config(tbl_width_chars=200):
        assert_is(read(str(pl.DataFrame(values, names))), names, values)


@pytest.mark.parametrize("d", [2, 3, 12])
@pytest.mark.parametrize(
    "write",
    [
        repr,
        str,
        lambda x: str(x.tolist()),
        lambda x: f"Out[3]: \n{x.astype('f')!r}\n\nIn [4]:",
        lambda x: "R = [" + "; ".join(" ".join(map(str, row)) for row in x) + "];",
        lambda x: "\n".join(" ".join(map(str, row[: i + 1])) for i, row in enumerate(x)),
        programs.matlab,
    ],
)
def test_bare_arrays(read, write, d):
    values = invented(d)[1]
    assert_is(read(write(values)), range(d), values)


@pytest.mark.parametrize("around", AROUND)
@pytest.mark.parametrize("options", [{}, {"described": True}, {"counts": True}])
@pytest.mark.parametrize("d", [2, 4, 5, 9])
def test_sas(read, d, options, around):
    names, values = invented(d)
    assert_is(read(around.format(programs.sas(names, values, **options))), names, values, "pearson")


def test_the_data_set_of_sas_printed_or_exported(read):
    names, values = invented(4)
    table = pd.DataFrame([[4.5] * 4, [1.5] * 4, [120] * 4, *values], range(1, 8), names)
    table.insert(0, "_NAME_", ["", "", "", *names])
    table.insert(0, "_TYPE_", ["MEAN", "STD", "N", *["CORR"] * 4])
    for text in table.to_csv(index=False), table.to_string():
        assert_is(read(text), names, values, "pearson")
    assert read("Spearman\n" + table.to_csv(index=False)).measure == "spearman"


@pytest.mark.parametrize("mark", [",", "\t", ";"])
@pytest.mark.parametrize("d", [2, 3, 8])
def test_spss(read, d, mark):
    (names, values), other = invented(d, SPACED, 3), correlations(np.random.default_rng(0), d, 3)
    assert_is(read(programs.spss(names, {"Pearson": values}, mark)), names, values, "pearson")
    both = programs.spss(names, {"Kendall's tau_b": values, "Spearman's rho": other}, mark)
    with pytest.raises(sg.InvalidInputError, match="holds Kendall's tau and Spearman's rho"):
        read(both)
    assert_is(read(both, measure="spearman"), names, other, "spearman")
    assert_is(read(both, measure="kendall"), names, values)
    assert "tau-b" in notices(lambda: read(both, measure="kendall"))
    all_three = f"{programs.spss(names, {'Pearson': -values + 2 * np.eye(d)}, mark)}\n\n{both}"
    assert_is(read(all_three, measure="spearman"), names, other, "spearman")


def test_spss_in_german(read):
    names, values = invented(3, digits=3)
    text = programs.spss(names, {"Pearson": values}, ";").replace(".", ",")
    text = text.replace("Pearson Correlation", "Korrelation nach Pearson").replace(
        "Sig, (2-tailed)", "Signifikanz"
    )
    assert_is(read(text), names, values, "pearson")


@pytest.mark.parametrize("d", [2, 3, 8])
@pytest.mark.parametrize(
    "write", [programs.jasp, programs.latex, lambda *x: programs.latex(*x, beneath=True)]
)
def test_tables_for_papers(read, write, d):
    names, values = invented(d + 1, digits=3)
    assert_is(read(write(names, values)), names, values, "spearman")


def pairs(names, values, **more):
    first, second = np.triu_indices(len(names), 1)
    columns = {"X": np.array(names)[first], "Y": np.array(names)[second], "n": 120, **more}
    return pd.DataFrame(columns | {"r": values[first, second], "p": 0.012})


@pytest.mark.parametrize(
    "write", [pd.DataFrame.to_csv, pd.DataFrame.to_string, lambda x: x.iloc[:, ::-1].to_csv()]
)
@pytest.mark.parametrize("d", [2, 3, 6])
def test_a_row_to_a_pair_among_other_statistics(read, write, d):
    names, values = invented(d)
    spec = read(write(pairs(names, values, method="spearman", alternative="two-sided")))
    assert spec.measure == "spearman"
    assert spec.lower.loc[names, names].to_numpy() == pytest.approx(values)


def test_a_list_in_two_measures_needs_a_choice(read):
    names, values = invented(3)
    text = pd.concat(
        [pairs(names, values, method="pearson"), pairs(names, values / 2, method="kendall")]
    ).to_csv()
    with pytest.raises(sg.InvalidInputError, match="Say which"):
        read(text)
    assert_is(read(text, measure="pearson"), names, values, "pearson")


@pytest.mark.parametrize(
    "write",
    [
        lambda x: x.to_string(max_rows=6, max_cols=6, show_dimensions=True),
        lambda x: x.to_string(max_cols=6),
        lambda x: x.to_string(max_rows=6),
        lambda x: x.to_html(max_rows=6, max_cols=6),
        lambda x: np.array2string(x.to_numpy(), threshold=10),
        lambda x: str(pl.DataFrame(x.to_numpy(), list(x))),
        lambda x: x[:5].to_string() + '\n [ reached getOption("max.print") -- omitted 7 rows ]',
        lambda x: x[:4].to_string(line_width=50) + '\n [ reached getOption("max.print") -- omitted 8 rows ]',
        lambda x: x.iloc[:5, :5].to_string() + "\n# i 7 more variables: drought <dbl>",
    ],
)
def test_a_print_that_is_cut_short_is_refused(read, write):
    with pytest.raises(sg.InvalidInputError, match=r"cut short.*to_string"):
        read(write(frame(*invented(12))))


def test_printed_observations(tmp_path):
    data = pd.DataFrame(np.random.default_rng(0).normal(size=(70, 3)).round(4), columns=SPACED[:3])
    for text in data.to_string(), data.to_json(), data.to_json(orient="records"), data.to_html():
        (tmp_path / "d").write_text(text)
        assert sg.read_data(tmp_path / "d").equals(data)
    (tmp_path / "d").write_text(repr(data))
    with pytest.raises(sg.InvalidInputError, match="cut short"):
        sg.read_data(tmp_path / "d")


def test_a_reading_that_explains_little_is_never_silent(read):
    assert "Only one variable" in notices(lambda: read(",a\na,1\n"))
    with pytest.raises(sg.InvalidInputError, match="Only one variable"):
        read("They are 0.3 and 0.1 and -0.2 in all,\n,alpha\nalpha,1\n")
    prose = "a with c is 0.25 and b with c 0.125 or 0.5 or 0.75\n\n,a,b\na,1\nb,0.5,1\n"
    assert "Most of the file's numbers are not read" in notices(lambda: read(prose))


def test_a_pasted_table(monkeypatch, capsys):
    pasted = programs.stata(*invented(8)).encode()
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(pasted)))
    assert main(["check", "-"]) == 0
    assert "Pearson" in capsys.readouterr().out
