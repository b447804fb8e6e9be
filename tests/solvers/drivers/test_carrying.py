"""Ranges that start from those before an edit, against ranges from nothing and the dense programme."""

import numpy as np
import pytest

import signature as sg
from benchmarks.cases import half_blank
from signature._base.budget import Budget
from signature.editor._answers import Memory, tell_ranges
from signature.editor._sheet import Sheet
from signature.extremal._subsets import Subsets
from signature.questions._asking import family_for, witness_if_found
from signature.questions._bounds import carried_over, first_bounds, narrowed, open_pairs
from signature.solvers.drivers._refitting import refitted
from signature.spec.certificates._witness import Atoms, matrix_of
from tests import dense

ENDS = ["lower", "upper"]


def started(spec, earlier, gap=0.0):
    family, budget = family_for("any", spec), Budget()
    witness = witness_if_found(spec, budget, family)
    found = first_bounds(spec, family, Subsets(spec.d, open_pairs(spec)), witness, gap)
    carried_over(found, earlier, budget)
    return found


def edits(values, d):
    """Each builds on the last: a step, a blank that gets a range, a number, a new blank, and many steps."""
    given, blanks = list(values), [pair for pair in dense.pairs(d) if pair not in values]
    yield (values := values | {given[0]: values[given[0]] - 0.05})
    yield (values := values | {blanks[0]: (0.1, 0.2)})
    yield (values := values | {blanks[1]: 0.15})
    yield (values := {pair: value for pair, value in values.items() if pair != given[1]})
    yield values | {pair: 0.9 * values[pair] for pair in given[2:]}


@pytest.mark.parametrize("measure", ["kendall", "pearson", "spearman", "blomqvist", "binary", "tail"])
def test_edits_give_the_ranges_that_a_new_search_gives(measure):
    rng, d = np.random.default_rng(0), 6
    values = {pair: round(rng.uniform(0.1, 0.35), 2) for pair in dense.pairs(d) if sum(pair) % 3}
    options = {"measure": measure, "probabilities": 0.3 if measure == "binary" else None}
    found = sg.bounds(sg.Spec.from_tau(values, range(d), **options))
    for edited in edits(values, d):
        spec = sg.Spec.from_tau(edited, range(d), **options)
        found = narrowed(started(spec, found), Budget())
        assert found.verify()
        assert found.absolute_gap < 1e-5
        assert np.allclose(found.table[ENDS], sg.bounds(spec).table[ENDS], atol=1e-5)
        if measure == "kendall":
            kappas = {pair: (1 + np.array(value)) / 2 for pair, value in edited.items()}
            for pair in found.entries:
                assert found.kappa(*pair) == pytest.approx(dense.kappa_range(d, kappas, pair), abs=1e-7)


@pytest.mark.parametrize("measure", ["kendall", "pearson", "spearman"])
def test_most_ends_need_no_search_after_one_edit(measure):
    spec = half_blank(12, measure, 3)
    values = {pair: spec.range(*pair)[0] for pair in spec.entries}
    edited = sg.Spec.from_tau(next(edits(values, 12)), range(12), measure=measure)
    carried = started(edited, sg.bounds(spec, absolute_gap=0.001), 0.001)
    assert carried.verify()
    assert (carried._ends.gaps <= 0.001).mean() > 0.7
    assert (started(edited, None)._ends.gaps <= 0.001).mean() < 0.1


@pytest.mark.parametrize(("d", "measure"), [(6, "pearson"), (5, "kendall")])
def test_nothing_is_taken_from_another_size_or_measure(d, measure):
    earlier, spec = sg.bounds(half_blank(6, "kendall")), half_blank(d, measure)
    assert np.array_equal(started(spec, earlier)._ends.gaps, started(spec, None)._ends.gaps)


def test_a_refit_moves_one_variable_and_refuses_what_the_others_rule_out():
    signs = dense.all_signs(4).astype(np.int8)
    weights = np.where(signs[:, 1] == signs[:, 2], 9.0, 1.0)
    atoms, partners = Atoms.of(signs, weights), np.array([1, 2])
    mended = matrix_of(refitted(atoms, 0, partners, np.array([0.5, 0.35]), Budget()))
    assert mended[0, 1:3] == pytest.approx([0.5, 0.35], abs=1e-9)
    assert mended[1:, 1:] == pytest.approx(matrix_of(atoms)[1:, 1:])
    # The partners have a tau of 0.8, so their taus with any variable differ by at most 0.2.
    assert refitted(atoms, 0, partners, np.array([0.5, 0.29]), Budget()) is None


def test_the_editor_remembers_its_ranges():
    sheet, memory, told = Sheet.of(half_blank(10, "kendall")), Memory(), []
    for own in sheet, sheet.with_cells({next(iter(sheet.cells)): (0.1, 0.1)}):
        tell_ranges(own, sg.check(own.spec), memory, told.append, lambda: None)
    assert "the ends before the edit" in memory.ranges._ends.methods
    tell_ranges(own, sg.check(own.spec), Memory(), told.append, lambda: None)
    *_, warm, cold = (message for message in told if message["final"])
    assert warm == cold
