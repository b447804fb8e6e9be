"""What is drawn agrees with the result that it shows."""

import io

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import signature as sg
from signature.files.drawing._canvas import BLUE, VERMILION


def kinds_by_legend(ax):
    """Read the cells below the diagonal as a person would, by their colour in the legend."""
    names = {to_hex(key.get_facecolor(), True): key.get_label() for key in ax.get_legend().legend_handles}
    colours = ax.images[1].get_array()
    cells = zip(*np.tril_indices(len(colours), -1), strict=True)
    return [names[to_hex(colours[cell].data, True)] for cell in cells]


def names(ax):
    return [text.get_text() for text in ax.get_yticklabels()]


def test_a_verdict_marks_each_kind_of_cell(clash, ax):
    sg.plot.matrix(sg.check(clash), ax=ax)
    assert kinds_by_legend(ax) == [*["in conflict"] * 3, "range", "given", "blank"]
    np.testing.assert_allclose(ax.images[0].get_array()[0], [1, 0.7, 0, 0.2])
    assert {text.get_position(): text.get_text() for text in ax.texts}[3, 0] == "0.10\nto 0.30"


def test_a_repair_marks_what_changed_and_what_was_filled_in(clash, ax):
    sg.plot.matrix(repair := sg.nearest(clash), ax=ax)
    assert kinds_by_legend(ax) == [*["changed"] * 3, "filled in", "given", "filled in"]
    np.testing.assert_allclose(np.triu(ax.images[0].get_array()), np.triu(repair.matrix))


def test_an_estimate_shows_tau_in_both_triangles(rng, ax):
    sg.plot(estimate := sg.estimate(rng.normal(size=(20, 3))), ax)
    np.testing.assert_allclose(ax.images[0].get_array().filled(np.nan), estimate.kendall_matrix())
    assert ax.get_legend() is None


def test_larger_entries_are_owned_up_to(ax):
    assert "1 larger entry not shown" in sg.plot(sg.Spec.from_kappa({(0, 1, 2): 0.3}), ax).get_title()


def test_ranges_with_their_completed_values(crypto, ax):
    bounds, completion = sg.bounds(crypto), sg.complete(crypto.iloc[::-1, ::-1])
    sg.plot.ranges(bounds, completion, ax=ax)
    assert names(ax) == ["ETH, XRP", "LTC, XRP"]
    ends = np.array(ax.collections[0].get_segments())[..., 0]
    np.testing.assert_allclose(ends, [[-0.526, 0.918], [-0.471, 0.863]])
    np.testing.assert_allclose(ax.lines[0].get_xdata(), completion.matrix.loc[["ETH", "LTC"], "XRP"])


def test_many_ranges_that_are_not_sharp(ax):
    bounds = sg.bounds(sg.Spec.from_tau({(k, k + 1): 0.9 - k / 20 for k in range(14)}), time_limit=0)
    sg.plot(bounds, ax)
    assert (bounds.sharp, names(ax)) == (False, list(map(str, range(15))))
    (bars,) = (own for own in ax.collections if own.get_label() == "not ruled out")
    ends = np.array(bars.get_segments())
    assert ends[:, 0, 1].tolist() == [row for _, row in bounds.entries]
    widths = (bounds.table["upper"] - bounds.table["lower"]).to_numpy()
    assert ends[:, 1, 0] - ends[:, 0, 0] == pytest.approx(0.43 * widths + 0.02)


def test_changes_come_largest_first(clash, ax):
    sg.plot(sg.nearest(clash, weights={("a", "c"): 2}, fixed=[("a", "b")]), ax)
    assert names(ax) == ["b, c", "a, c"]
    assert [bar.get_width() for bar in ax.patches] == pytest.approx([-0.2, 0.1])
    assert ax.texts[0].get_text() == "0.600 → 0.400"


@pytest.mark.parametrize("d", [4, 8])
def test_a_signature_beside_independence(d, rng, ax):
    signature = sg.Signature.from_weights(rng.dirichlet(np.ones(2 ** (d - 1))))
    sg.plot(signature, ax)
    np.testing.assert_allclose(ax.lines[0].get_xdata(), signature.even[1:])
    assert {line[0, 0] for line in ax.collections[0].get_segments()} == {2 / 2**k for k in range(2, d + 1, 2)}


def test_negative_weights_stand_out(ax):
    sg.plot.weights(signature := sg.Signature.from_even([1, 0.85, 0.8, 0.5]), ax=ax)
    assert [bar.get_width() for bar in ax.patches] == pytest.approx(signature.weights)
    assert [to_hex(bar.get_facecolor()).upper() for bar in ax.patches] == [BLUE, BLUE, BLUE, VERMILION]
    assert [[1 if sign == "+" else -1 for sign in name] for name in names(ax)] == sg.sign_vectors(3).tolist()


def test_a_tiny_negative_weight_is_kept_among_many(ax):
    sg.plot.weights(sg.Signature.from_weights([*[1.00001 / 127] * 127, -0.00001]), ax=ax)
    assert ax.get_title() == "Unattainable: 1 negative weight (40 of 128 shown)"
    assert ax.patches[0].get_width() == -0.00001


@pytest.mark.parametrize("exact", [False, True])
def test_each_box_has_the_density_of_the_copula(exact, ax):
    sg.plot(table := sg.JointTable([[4, 1, 0], [1, 2, 3]], exact=exact), ax)
    boxes = ax.collections[-1]
    corners = np.array([path.vertices[:4] for path in boxes.get_paths()])
    np.testing.assert_allclose(boxes.get_array(), table.checkerboard().pdf(corners.mean(axis=1)))
    assert np.ptp(corners, axis=1).prod(axis=1) @ boxes.get_array().data == pytest.approx(1)


def test_draws_from_carley_bounds_lie_on_the_segments(ax):
    bounds = (table := sg.JointTable([[4, 1, 0], [1, 2, 3]], exact=True)).carley_bounds()
    sg.plot.carley(table, ax=ax)
    for copula, lines in zip([bounds.lower, bounds.upper], ax.collections[-2:], strict=True):
        start, end = np.array(lines.get_segments()).transpose(1, 0, 2)
        points = copula.sample(50, rng=0)[:, None]
        detours = sum(np.linalg.norm(points - x, axis=2) for x in (start, end)) - np.hypot(*(end - start).T)
        assert detours.min(axis=1).max() < 1e-9


@pytest.mark.parametrize(
    ("question", "words"),
    [(sg.bounds, "No entry is open."), (sg.nearest, "Nothing was changed."), (sg.check, "1")],
)
def test_one_variable(question, words, ax):
    assert sg.plot(question([[1]]), ax).texts[0].get_text() == words


def test_awkward_labels_stay_text_and_inside_the_figure():
    labels = [r"$\nosuch$", "<b>", "_a", "two\nlines", "long " * 40, *range(95)]
    ax = sg.plot(pd.DataFrame(np.eye(100), labels, labels), Figure())
    assert names(ax)[:2] == [r"\$\nosuch\$", "_a"]
    ax.figure.savefig(io.BytesIO(), format="png")
    assert ax.figure.bbox.padded(1).count_contains(ax.get_tightbbox().corners()) == 4


def test_a_new_figure_leaves_the_style_alone(crypto):
    before = matplotlib.rcParams.copy()
    assert sg.plot(crypto).figure is pyplot.gcf()
    assert matplotlib.rcParams == before


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: sg.plot("text"), "not str"),
        (lambda: sg.plot([[1]], ax=3), "ax must be"),
        (lambda: sg.plot.ranges([[1]]), "result of bounds"),
        (lambda: sg.plot.ranges(sg.bounds([[1]]), sg.complete(np.eye(2))), "other variables"),
        (lambda: sg.plot.changes([[1]]), "result of nearest"),
        (lambda: sg.plot.signature(sg.EllipticalCopula(np.eye(40))), "limited to 16"),
        (lambda: sg.plot.weights(sg.EllipticalCopula(np.eye(4)).signature(order=2)), "partial"),
        (lambda: sg.plot.checkerboard(sg.JointTable(np.ones((2, 2, 2), int))), "two variables"),
        (lambda: sg.plot.carley(sg.JointTable([[1, 2], [3, 4]]).frechet_bounds()), "Carley"),
        (lambda: sg.plot.region(np.eye(3)), "0 pairs are open"),
    ],
)
def test_a_refusal_says_why_and_leaves_no_figure(call, words):
    with pytest.raises(sg.InvalidInputError, match=words):
        call()
    assert not pyplot.get_fignums()
