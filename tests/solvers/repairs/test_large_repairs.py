"""Repairs with few changes, past the size of a dense programme. The errors are planted, and so known."""

from dataclasses import replace

import numpy as np
import pytest

import signature as sg
from signature._base.budget import SECOND, Budget
from signature.solvers.families._any import ANY
from signature.solvers.repairs._annealing import anneal
from signature.solvers.repairs._candidates import Candidates
from signature.solvers.repairs._dive import dive
from signature.solvers.repairs._neighbourhoods import Neighbourhoods
from signature.solvers.repairs._pump import round_inwards
from signature.spec._spec import as_spec
from signature.spec.certificates._choices import Coordinates, choices_for
from signature.spec.certificates._objective import Objective
from signature.spec.certificates._witness import witness_of
from tests import dense

ERRORS = [(0, 5), (7, 19), (11, 12)]


def with_errors(d, rng):
    matrix = np.round(0.5 + 0.5 * dense.random_matrix(d, 600, rng), 2)
    for i, j in ERRORS:
        matrix[i, j] = matrix[j, i] = -0.6
    return matrix


def candidates_for(matrix, norm, step=None, scales=1.0):
    box = as_spec(matrix)._problem
    objective = replace(Objective.plain(box), norm=norm, scales=np.ones(len(box)) * scales)
    return Candidates(ANY, choices_for(box, objective, -1, step, Coordinates()), objective.kind)


def test_the_fewest_changes_are_the_planted_errors(rng):
    repair = sg.nearest(with_errors(52, rng), objective="fewest", gap=0.01, time_limit=None)
    assert (sorted(repair.changes["entry"]), repair.lower_bound, repair.verify()) == (ERRORS, 3, True)


@pytest.mark.parametrize("step", [0.01, 0.25])
def test_a_dive_keeps_the_changes_few(rng, step):
    candidates = candidates_for(with_errors(28, rng), "fewest", step)
    given = candidates.choices.low
    assert dive(candidates, np.where(given == -0.6, -0.3, given), 5 * SECOND, Budget())
    changed = candidates.point != given
    assert np.array_equal(changed, given == -0.6)
    assert np.allclose(candidates.point[changed] / step, np.rint(candidates.point[changed] / step))
    assert sg.check(candidates.choices.subsets.matrix(candidates.point, 0, 1)).verify()


def test_rounding_leaves_alone_what_a_repair_hardly_moves(rng):
    matrix = np.round(0.3 + 0.7 * dense.random_matrix(28, 600, rng), 2)
    matrix[:3, :3] = [[1, 0.6, 0.6], [0.6, 1, 0.17], [0.6, 0.17, 1]]
    candidates = candidates_for(matrix, "squares", 0.01)
    start = sg.nearest(matrix, gap=0.01).matrix.to_numpy()[np.triu_indices(28, 1)]
    round_inwards(candidates, start, np.zeros(len(start)), Budget())
    # The triangle is missed by 0.03, so at best each of its entries moves one step.
    assert 0.0173 < np.linalg.norm(candidates.point - candidates.choices.low) < 0.03


def zones(d, seed):
    """Invented taus in quarters, which fall with the distance between random places."""
    places = np.random.default_rng(seed).random((d, 2))
    return np.round(4 * np.exp(-((np.linalg.norm(places[:, None] - places, axis=2) / 0.45) ** 1.5))) / 4


def test_a_coarse_step_gives_a_real_repair():
    given = zones(30, 1)
    repair = sg.nearest(given, objective="fewest", step=0.25, time_limit=None, work_limit=3 * SECOND)
    # A blend with independence changes every entry that is not zero.
    assert 0 < repair.lower_bound <= len(repair.changes) < 0.4 * np.count_nonzero(np.triu(given, 1))
    assert (repair.verify(), sg.check(repair.matrix.round(2), time_limit=None).status) == (True, "attainable")


def test_annealing_keeps_fixed_entries_and_spares_heavy_ones():
    scales = np.where(np.arange(325) % 7 == 0, 100.0, 1)
    candidates = candidates_for(zones(26, 2), "fewest", 0.25, scales)
    choices, fixed = candidates.choices, np.arange(325) < 8
    least, most = np.where(fixed, choices.low, [choices.least, choices.most])
    candidates.choices = replace(choices, least=least, most=most)
    assert any(anneal(candidates, choices.low * fixed / 2, Budget()))
    changed = candidates.point != choices.low
    assert (changed.any(), changed[fixed].any()) == (True, False)
    assert changed[scales > 1].mean() < changed[scales == 1].mean() / 2


def test_neighbourhoods_find_the_planted_errors_from_a_repair_that_changes_more(rng):
    matrix = with_errors(28, rng)
    candidates, start = candidates_for(matrix, "fewest"), sg.nearest(matrix, gap=0.2).copula
    witness = witness_of(start)
    candidates.offer(witness.means(candidates.choices.subsets), witness)
    assert candidates.cost > 100
    Neighbourhoods(candidates).search(Budget())
    changed = np.flatnonzero(candidates.choices.changes(candidates.point))
    assert [candidates.choices.subsets.members[row] for row in changed] == ERRORS
