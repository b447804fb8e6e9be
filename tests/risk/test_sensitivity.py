"""What each entry is worth, against closed forms and plain reruns."""

import json

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import signature as sg

SIZES = np.array([1.0, 2.0, 3.0, 5.0])
NORMALS = [stats.norm(0, size) for size in SIZES]
MILD = np.array([[1, 0.3, 0.1, 0.2], [0.3, 1, 0.4, 0], [0.1, 0.4, 1, 0.25], [0.2, 0, 0.25, 1]])
IMPOSSIBLE = np.array([[1, 0.9, 0.8, 0.3], [0.9, 1, -0.2, 0.3], [0.8, -0.2, 1, 0.3], [0.3, 0.3, 0.3, 1]])
P = 0.99


def multiple(statistic, df=None):
    """The figure of a standard normal or t variable."""
    law = stats.norm() if df is None else stats.t(df)
    return law.ppf(P) if statistic == "var" else law.expect(lb=law.ppf(P)) / (1 - P)


def deviation(matrix):
    return np.sqrt(SIZES @ matrix @ SIZES)


def moved(matrix, entry, value):
    matrix = np.array(matrix)
    matrix[entry] = matrix[entry[::-1]] = value
    return matrix


def scores(table, matrix, factor):
    """How many standard errors each change and slope lies from the closed form."""
    found = []
    for _, row in table.iterrows():
        slope = factor * SIZES[list(row["entry"])].prod() / deviation(matrix)
        found.append([(row["slope"] - slope) / row["slope error"]])
        for side in "down", "up":
            change = factor * (deviation(moved(matrix, row["entry"], row[side])) - deviation(matrix))
            found[-1].append((row[f"change {side}"] - change) / row[f"error {side}"])
    return np.array(found)


@pytest.mark.parametrize("statistic", ["var", "es"])
@pytest.mark.parametrize("df", [None, 6])
def test_the_closed_form_of_an_elliptical_sum(statistic, df):
    margins = NORMALS if df is None else [stats.t(df, scale=size) for size in SIZES]
    table = sg.risk.sensitivity(MILD, margins, P, statistic=statistic, df=df, measure="pearson", rng=1)
    assert np.abs(scores(table, MILD, multiple(statistic, df))).max() < 4
    assert table["entry"].tolist()[:2] == [(2, 3), (1, 3)]
    assert table["swing error"][0] < 0.08 * table["swing"][0]
    assert np.allclose(table["up"] - table["down"], 0.2)


@pytest.mark.parametrize("statistic", ["var", "es"])
def test_two_errors_cover_the_truth_as_often_as_they_should(statistic):
    options = {"statistic": statistic, "n": 20_000, "measure": "pearson"}
    tables = [sg.risk.sensitivity(MILD, NORMALS, P, rng=seed, **options) for seed in range(30)]
    found = np.concatenate([scores(table, MILD, multiple(statistic)) for table in tables])
    assert ((np.abs(found) < 2).mean(axis=0) > 0.88).all()
    assert (found.std(axis=0) > 0.7).all()


@pytest.mark.parametrize(
    ("measure", "margins"),
    [
        ("pearson", [stats.lognorm(0.8), stats.lognorm(0.6, scale=2), stats.expon()]),
        ("kendall", [stats.poisson(2), stats.lognorm(0.6), stats.expon()]),
        ("spearman", [stats.gamma(2), stats.pareto(3), stats.expon()]),
    ],
)
def test_a_change_is_that_of_new_scenarios_with_the_moved_matrix(measure, margins):
    def rerun(value):
        matrix = moved(MILD[:3, :3], (0, 1), value)
        totals = sg.scenarios(matrix, 500_000, margins, measure=measure, rng=2).to_numpy(float).sum(axis=1)
        return np.sort(totals)[-25_000:].mean()

    options = {"statistic": "es", "step": 0.25, "measure": measure, "rng": 1}
    row = sg.risk.sensitivity(MILD[:3, :3], margins, 0.95, **options).set_index("entry").loc[[(0, 1)]].iloc[0]
    assert row["swing"] == pytest.approx(rerun(0.55) - rerun(0.05), rel=0.06)
    assert row["slope"] * 0.5 == pytest.approx(row["swing"], rel=0.1)


def test_a_step_is_cut_where_the_matrix_becomes_singular():
    matrix = moved(MILD, (0, 1), 0.88)
    table = sg.risk.sensitivity(matrix, NORMALS, P, measure="pearson", rng=1)
    row = table.set_index("entry").loc[[(0, 1)]].iloc[0]
    assert (row["note"], row["basis"], row["down"]) == ("short step up", "slope", 0.78)
    assert np.linalg.eigvalsh(moved(matrix, (0, 1), row["up"]))[0] == pytest.approx(0, abs=1e-8)
    assert np.abs(scores(table, matrix, multiple("var"))).max() < 4


def test_a_singular_matrix_has_room_on_one_side_and_true_slopes():
    matrix = sg.nearest(IMPOSSIBLE, measure="pearson").matrix.to_numpy()
    table = sg.risk.sensitivity(matrix, NORMALS, P, measure="pearson", rng=1)
    assert table["note"].str.contains("no room").all()
    assert table[["change down", "change up"]].notna().any(axis=None)
    assert np.nanmax(np.abs(scores(table, matrix, multiple("var")))) < 4


def test_a_blank_and_a_range_move_to_their_ends():
    spec = sg.Spec.from_tau({("a", "b"): 0.5, ("b", "c"): 0.5}, measure="pearson")
    row = sg.risk.sensitivity(spec, stats.norm(), P, rng=1).iloc[0]
    assert (row["kind"], row["basis"]) == ("blank", "moved")
    assert [row["down"], row["base"], row["up"]] == pytest.approx([-0.5, 0.25, 1], abs=1e-5)
    assert row["swing"] == pytest.approx(multiple("var") * (7**0.5 - 2), abs=4 * row["swing error"])
    row = sg.risk.sensitivity(spec.merge({("a", "c"): (-0.9, 0.4)}), stats.norm(), P, rng=1).iloc[0]
    assert (row["kind"], [row["down"], row["up"]]) == ("range", pytest.approx([-0.5, 0.4], abs=1e-5))


def test_a_repair_weighted_by_it_spares_the_entries_that_matter():
    spec = sg.Spec.from_matrix(IMPOSSIBLE, measure="pearson")
    margins, sizes = [stats.norm(0, x) for x in (1, 8, 8, 1)], np.array([1, 8, 8, 1])
    with pytest.warns(sg.ModelWarning, match="No distribution has the matrix.*nearest Gaussian"):
        table = sg.risk.sensitivity(spec, margins, P, rng=1)
    effects = []
    for weights in None, table:
        repair = sg.nearest(spec, weights)
        effect = sg.risk.repair_effect(repair, margins, P, rng=1)
        formula = [multiple("var") * np.sqrt(sizes @ x @ sizes) for x in (IMPOSSIBLE, repair.matrix.values)]
        assert effect["formula"].tolist() == pytest.approx(formula, rel=1e-4)
        assert effect["figure"]["after"] == pytest.approx(formula[1], abs=4 * effect["error"]["after"])
        assert np.isnan(effect["figure"]["before"])
        assert "no distribution has that matrix" in effect.attrs["summary"]
        assert effect.attrs["by_slopes"] == pytest.approx(formula[1] - formula[0], rel=0.25)
        effects.append(np.abs(np.outer(sizes, sizes) * (repair.matrix.to_numpy() - IMPOSSIBLE)))
    assert effects[1][1, 2] < effects[0][1, 2] / 10
    assert np.linalg.norm(effects[1]) < np.linalg.norm(effects[0]) / 3
    with pytest.raises(sg.InvalidInputError, match="same measure"):
        sg.nearest(IMPOSSIBLE, table)


def test_the_figure_is_that_of_aggregate_and_a_stopped_run_repeats():
    table = sg.risk.sensitivity(MILD, NORMALS, P, n=20_000, rng=3)
    found = sg.risk.aggregate(MILD, NORMALS, P, n=20_000, rng=3, sensitivity="var")
    pd.testing.assert_frame_equal(table, found.sensitivity)
    assert (table.attrs["figure"], table.attrs["copula"]) == (found.var, "Gaussian")
    short = sg.risk.sensitivity(MILD, NORMALS, P, n=20_000, rng=3, work_limit=table.attrs["work"] - 12_000)
    assert short.attrs["timed_out"]
    assert 0 < (short["note"] == "not reached").sum() < 6
    again = sg.risk.sensitivity(MILD, NORMALS, P, n=20_000, rng=3, work_limit=short.attrs["work"])
    pd.testing.assert_frame_equal(short, again)


def test_a_constant_has_no_rows_and_events_have_theirs():
    with pytest.warns(sg.ModelWarning, match="constant"):
        table = sg.risk.sensitivity(MILD, [*NORMALS[:3], 5], P, n=20_000, rng=1)
    assert sorted(table["entry"]) == [(0, 1), (0, 2), (1, 2)]
    options = {"measure": "binary", "probabilities": 0.1, "statistic": "es", "rng": 1}
    row = sg.risk.sensitivity([[1, 0.2], [0.2, 1]], None, 0.9, **options).iloc[0]
    # The ES is 1 + P(both) / 0.1, and P(both) = 0.01 + 0.09 r.
    assert [row["swing"], row["slope"]] == pytest.approx([0.18, 0.9], rel=0.08)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"step": 0}, "step"),
        ({"df": -1}, "df"),
        ({"p": 0.01, "n": 30}, "below the VaR"),
        ({"measure": "tail"}, "another measure"),
        ({"n": 1 << 26}, "fewer"),
        ({"margins": stats.pareto(0.9), "statistic": "es"}, "infinite"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(sg.InvalidInputError, match=message):
        sg.risk.sensitivity(MILD, **{"margins": NORMALS} | options)


def test_the_table_is_saved_and_drawn(tmp_path):
    table = sg.risk.sensitivity(MILD, NORMALS, P, n=20_000, rng=1)
    for suffix in "json", "xlsx", "csv":
        sg.save(table, tmp_path / f"table.{suffix}")
    assert json.loads((tmp_path / "table.json").read_text())["rows"][0]["swing"] == table["swing"][0]
    for saved in (
        pd.read_excel(tmp_path / "table.xlsx", engine="openpyxl"),
        pd.read_csv(tmp_path / "table.csv"),
    ):
        assert np.allclose(saved["swing"], table["swing"])
    bars = sg.plot(table, ax=Figure()).patches
    assert np.allclose([bar.get_width() for bar in bars], [*table["change down"], *table["change up"]])


def test_the_var_is_allocated_as_the_normal_closed_form_has_it():
    truth, found = multiple("var") * SIZES * (MILD @ SIZES) / deviation(MILD), []
    for seed in range(25):
        own = sg.risk.aggregate(MILD, NORMALS, P, n=10_000, measure="pearson", rng=seed)
        assert np.allclose(own.var_contributions.sum(), own.table["VaR"])
        found.append((own.var_contributions["Gaussian"] - truth) / own.var_contribution_errors["Gaussian"])
    assert (np.abs(found) < 2).mean() > 0.88
    assert np.std(found) > 0.7


def test_aggregate_takes_df_and_names_its_measure():
    margins = [stats.t(5, scale=size) for size in SIZES]
    found = sg.risk.aggregate(2 / np.pi * np.arcsin(MILD), margins, P, n=50_000, df=5, rng=1)
    assert found.table.index[0] == "t, df = 5"
    assert found.var == pytest.approx(multiple("var", 5) * deviation(MILD), rel=0.03)
    assert "No measure was stated, so the matrix is read as Kendall's tau" in repr(found)
