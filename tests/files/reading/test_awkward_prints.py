"""Prints that were pasted, broken by pages, or hold more than coefficients. The figures are invented."""

import numpy as np
import pandas as pd
import pytest

import signature as sg
from signature.files.reading.margins._distributions import read_margins
from tests.files import programs

pytestmark = pytest.mark.filterwarnings("ignore::signature.ReadingWarning")
NAMES, VALUES = programs.NAMES[:9], programs.correlations(np.random.default_rng(1), 9)
PRINTS = {
    "stata": programs.stata(NAMES, VALUES),
    "pwcorr": programs.stata(NAMES, VALUES, sig=True, obs=True),
    "r": programs.r(NAMES, VALUES, 60),
    "sas": programs.sas(NAMES, VALUES),
    "pandas": pd.DataFrame(VALUES, NAMES, NAMES).to_string(line_width=60),
}
SQUARE = "      a    b    c\na   1.0  0.3  0.1\nb   0.3  1.0 -0.2\nc   0.1 -0.2  1.0\n"
TWO = ",a,b,c\na,1,0.31,0.11\nb,0.30,1,-0.21\nc,0.10,-0.20,1\n"
P_ABOVE = ",a,b,c\na,1,0.01,0.40\nb,0.30,1,0.09\nc,0.10,-0.20,1\n"
WITH_INTERVALS = """
  Variable M    1         2
  1. a     4.09

  2. b     6.19 .30**
                [.1, .5]

  3. c     3.72 .10       -.20*
                [-.1, .3] [-.4, -.1]
"""
KEYED = """+----------+
|  Key     |
|----------|
|   {}  |
|   {}  |
+----------+

     |      a        b        c
-----+-------------------------
   a | 0.9000
     | 1.0000
     |
   b | 0.3000   0.9500
     | 0.3300   1.0000
     |
   c | 0.1000  -0.2000   0.9800
     | 0.1100  -0.2200   1.0000
"""


@pytest.fixture
def path(tmp_path):
    def path(text):
        (tmp_path / "printed").write_bytes(text.encode())
        return tmp_path / "printed"

    return path


def is_whole(spec):
    return list(spec.labels) == NAMES and np.allclose(spec.lower, VALUES)


def assert_small(spec, measure):
    assert (spec.labels, spec.measure) == (("a", "b", "c"), measure)
    assert spec.lower.to_numpy()[np.triu_indices(3, 1)].tolist() == [0.3, 0.1, -0.2]


@pytest.mark.parametrize("program", PRINTS)
def test_pasting_changes_nothing(path, program):
    text = PRINTS[program]
    collapsed = "\n".join(" ".join(line.split()) for line in text.split("\n"))
    for pasted in text.replace("\n", "\r"), text.replace(" ", "\xa0"), collapsed:
        assert is_whole(sg.read_spec(path(pasted)))


@pytest.mark.parametrize("program", PRINTS)
def test_an_interrupted_print_is_never_read_in_part(path, program):
    lines = PRINTS[program].split("\n")
    for k in range(1, len(lines), 1 + len(lines) // 15):
        try:
            spec = sg.read_spec(path("\n".join([*lines[:k], "", "   Report    Page 2", "", *lines[k:]])))
        except sg.InvalidInputError:
            continue
        assert is_whole(spec), k


def test_a_pause_and_a_page_break_are_passed_over(path):
    lines = PRINTS["r"].split("\n")
    assert is_whole(sg.read_spec(path("\n".join([*lines[:3], "--more--", *lines[3:]]))))
    lines = PRINTS["sas"].split("\n")
    top = next(k for k, line in enumerate(lines) if "Pearson" in line)
    head = ["\f     The SAS System     2", "", *lines[top : top + 4]]
    assert is_whole(sg.read_spec(path("\n".join([*lines[: top + 10], *head, *lines[top + 10 :]]))))


@pytest.mark.parametrize(
    ("text", "measure"),
    [
        (". matrix list r(C)\n\nsymmetric r(C)[3,3]\n" + SQUARE, "pearson"),
        (". estpost correlate a b c, matrix\n. esttab, unstack\n\n" + SQUARE, "pearson"),
        ('> cor(x,\n+     method = "spearman")\n' + SQUARE, "spearman"),
        (">>> frame.rank().corr()\n" + SQUARE, "spearman"),
        (KEYED.format("tau_a", "tau_b"), "kendall"),
        ('="",="a",="b"\n="b",="0.300**",=""\n="c",="0.100",="-0.200*"\n', "kendall"),
        (",a,b\nb,0.30 (0.01),\nc,0.10 (0.40),-0.20* (0.09)\n", "kendall"),
        (
            "| | a | b |\n|---|---|---|\n| b | .30\\*\\* | |\n| c | .10<sup>a</sup> | -.20 \u204e |\n",
            "kendall",
        ),
        ("Spearman correlations (below the diagonal) and p-values (above)\n" + P_ABOVE, "spearman"),
        (P_ABOVE + "Upper triangle: p-values. Lower triangle: correlations.\n", "kendall"),
        (
            WITH_INTERVALS,
            "kendall",
        ),
    ],
)
def test_other_shapes(path, text, measure):
    assert_small(sg.read_spec(path(text)), measure)


def test_sas_breaks_a_long_name_in_two(path):
    rows = [("", "motor_", ""), ("", "liability", "fire"), ("motor_liability", 1.0, 0.3), ("fire", 0.3, 1.0)]
    text = "\n".join("{:15}{:>12}{:>12}".format(*row) for row in rows)
    assert sg.read_spec(path(text)).labels == ("motor_liability", "fire")


@pytest.mark.parametrize(
    "legend",
    [
        "Pearson correlations are above the diagonal and Spearman correlations below.",
        "Spearman (Pearson) correlations are below (above) the diagonal.",
        "Below the diagonal: Spearman. Above: Pearson.",
    ],
)
def test_the_measure_chooses_a_triangle(path, legend):
    assert_small(sg.read_spec(path(TWO + legend), measure="spearman"), "spearman")
    assert sg.read_spec(path(TWO + legend), measure="pearson").lower.loc["a", "b"] == 0.31
    with pytest.raises(sg.InvalidInputError, match="Choose one"):
        sg.read_spec(path(TWO + legend))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TWO + "Men are above the diagonal and women below.", "different things"),
        (P_ABOVE + "Spearman with p-values above the diagonal and coefficients below.", "different things"),
        ("P-values\n,a,b\na,,0.01\nb,0.01,\n", "holds p-values"),
        (KEYED.format("score", "tau_b"), "coefficient first"),
    ],
)
def test_what_is_not_coefficients_of_one_kind_is_refused(path, text, message):
    with pytest.raises(sg.InvalidInputError, match=message):
        sg.read_spec(path(text))


def test_a_spare_figure_must_agree_to_its_printed_digits(path):
    table = "Risk,Distribution,Min,Mode,Max,Mean,Probability\na,PERT,10,20,61,{},{}\n"
    for mean, chance in ("25", 1), ("25.17", 1), ("25.2", 0.5), ("12.6", 0.5):
        ((_, margin),) = read_margins(path(table.format(mean, chance)), None)
        assert margin.mean() == pytest.approx(chance * (10 + 4 * 20 + 61) / 6)
    with pytest.raises(sg.InvalidInputError, match=r"F2 gives 25\.1 for mean, .* give 25\.1666"):
        read_margins(path(table.format("25.1", 1)), None)


def test_a_spare_percentile(path):
    table = "Risk,Distribution,P90,Mean,SD\na,Normal,{},50,10\n"
    assert read_margins(path(table.format(62.8)), None)[0][1].sd() == pytest.approx(10)
    with pytest.raises(sg.InvalidInputError, match=r"64 for p90, .* give 62\.81"):
        read_margins(path(table.format(64)), None)


@pytest.mark.filterwarnings("error")
def test_a_misspelt_first_margin_is_not_said_to_be_set_aside(path):
    with pytest.raises(sg.InvalidInputError, match="In row 2, for 'a'"):
        read_margins(path("risk,distribution\na,prt 1 2 3\nb,poisson(2)\nc,poisson(3)\n"), None)
