"""One order of levels, by whichever route they arrive."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import signature as sg

pytestmark = pytest.mark.filterwarnings("ignore::signature.ReadingWarning")
RISING = pd.Series([1, 1, 2, 2, 2, 3], name="x")


@pytest.mark.parametrize(
    "levels",
    [
        ("low", "medium", "high"),
        ("Never", "Sometimes", "Always"),
        ("<5", "5-10", "10+"),
        ("2", "10", "100"),
        ("Q2", "Q9", "Q10"),
    ],
)
def test_a_crosstab_of_words_is_put_in_their_order(levels):
    words = RISING.map(dict(zip((1, 2, 3), levels, strict=True))).rename("y")
    with pytest.warns(sg.ReadingWarning, match="put in the order"):
        table = sg.JointTable(pd.crosstab(RISING, words))
    assert (table.tau("b"), tuple(table.values[1])) == (1, levels)


def test_unknown_words_are_pointed_out_and_values_move_their_rows():
    crosstab = pd.crosstab(RISING.map({1: "tin", 2: "bronze", 3: "gold"}).rename("y"), RISING)
    with pytest.warns(sg.ReadingWarning, match="no known order"):
        sg.JointTable(crosstab)
    assert sg.JointTable(crosstab, values=[["tin", "bronze", "gold"], [1, 2, 3]]).tau("b") == 1
    assert sg.JointTable(crosstab.loc[["tin", "bronze", "gold"]]).tau("b") == 1
    assert sg.JointTable(crosstab, values=[[20, 30, 10], [1, 2, 3]]).tau("b") == 1


def test_ordered_categories_give_one_sign_by_every_route():
    data = pd.DataFrame({"x": RISING, "y": pd.Categorical(RISING, [3, 2, 1], ordered=True)})
    tables = sg.JointTable.from_data(data), sg.JointTable(pd.crosstab(data["x"], data["y"]))
    assert [table.tau("b") for table in tables] == [-1, -1] == [sg.kendall_matrix(data, "b").iloc[0, 1]] * 2
    again = tables[1].to_frame().iloc[:, :2]
    assert sg.JointTable.from_data(again).tau("b") == -1


def test_truth_values_sort_as_numbers_do():
    assert sg.JointTable(pd.DataFrame([[0, 5], [5, 0]], [True, False], [0, 1])).tau("b") == 1
    assert sg.JointTable([[0, 5], [5, 0]], values=[[True, False], [0, 1]]).tau("b") == 1


def test_a_series_keeps_its_index_as_a_margin():
    shares = pd.Series([1, 1, 1, 0]).value_counts(normalize=True)
    table = sg.JointTable.from_copula(sg.IndependenceCopula(), [shares, shares])
    assert table.probabilities.sum(axis=1) == pytest.approx([0.25, 0.75])
    assert sg.JointTable(shares).probabilities == pytest.approx([0.25, 0.75])


def test_fit_reads_a_crosstab_as_counts():
    crosstab = pd.crosstab(
        pd.Series([0] * 40 + [1] * 40, name="x"),
        pd.Series(([0] * 30 + [1] * 10) + [0] * 10 + [1] * 30, name="y"),
    )
    assert sg.fit(crosstab, "gaussian").parameter == pytest.approx(np.sqrt(0.5), abs=1e-6)


@pytest.mark.parametrize("name", ["All", "Gesamt", "\u03a3"])
def test_totals_are_known_by_their_sums(name):
    with pytest.raises(sg.InvalidInputError, match="totals"):
        sg.JointTable(pd.crosstab(RISING, (RISING % 2).rename("y"), margins=True, margins_name=name))
    with pytest.warns(sg.ReadingWarning, match="sums of the others"):
        sg.JointTable([[3, 1, 4], [2, 5, 7], [5, 6, 11]])


@pytest.mark.parametrize(("margin", "value"), [(stats.poisson(2), 1.5), (stats.expon(), -1), ([0.5, 0.5], 2)])
def test_a_value_that_its_margin_cannot_take_is_refused(margin, value):
    with pytest.raises(sg.InvalidInputError, match=f"holds {value}.*cannot take"):
        sg.distributional_transform({"x": [1, 1, value]}, [margin])
