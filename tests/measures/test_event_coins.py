import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtri

import signature as sg
from signature.files.storage import _document
from signature.solvers.product_mixture import _components

D = 70


def observed(rows=2000, loading=0.6, chances=(0.02, 0.5), d=D):
    rng = np.random.default_rng(1)
    latent = loading * rng.normal(size=(rows, 1)) + np.sqrt(1 - loading**2) * rng.normal(size=(rows, d))
    return latent < ndtri(rng.uniform(*chances, d))


def spec_of(data, change=lambda matrix: matrix):
    matrix = change(np.corrcoef(data.T))
    return sg.Spec.from_matrix(matrix, measure="binary", probabilities=data.mean(axis=0))


def assert_has_the_counts(law, data):
    """Plain sums over the law's rows, against the shares of the data's rows."""
    chances, ones = np.asarray(law.outcomes), data.astype(float)
    joint = np.einsum("k,ki,kj->ij", law.weights, chances, chances)
    np.fill_diagonal(joint, law.weights @ chances)
    assert 0 <= chances.min() <= chances.max() <= 1
    assert np.abs(joint - ones.T @ ones / len(ones)).max() < 1e-10


@pytest.fixture(scope="module")
def verdict():
    return sg.check(spec_of(observed(chances=(0.02, 0.98))))


@pytest.mark.parametrize(
    "options",
    [{"loading": 0}, {}, {"chances": (0.02, 0.98)}, {"loading": 0.3, "chances": (0.01, 0.04), "rows": 3000}],
)
def test_the_law_has_the_joint_counts_of_the_data(options):
    found = sg.check(spec_of(data := observed(**options)))
    assert (found.status, found.method, found.verify()) == ("attainable", "coins, event by event", True)
    assert_has_the_counts(found.copula, data)


def test_events_that_exclude_or_imply_each_other_do_so_in_every_draw():
    data = observed(loading=0.4, chances=(0.1, 0.4))
    data[:, 1] &= ~data[:, 0]
    data[:, 3] |= data[:, 2]
    law = sg.check(spec_of(data)).copula
    assert_has_the_counts(law, data)
    draws = law.sample(20_000, rng=0)
    assert ((draws[:, 0] & draws[:, 1]).sum(), (draws[:, 2] > draws[:, 3]).sum()) == (0, 0)


def test_a_rounded_matrix_with_empty_cells_needs_its_tolerance():
    spec = spec_of(observed(3000, 0.3, (0.01, 0.04)), lambda matrix: matrix.round(5))
    strict, loose = sg.check(spec), sg.check(spec, 1e-5)
    assert (strict.status, strict.verify()) == ("unattainable", True)
    assert (loose.method, loose.verify()) == ("coins, event by event", True)


def test_draws_have_the_correlations_and_the_probabilities(verdict):
    draws = verdict.copula.sample(100_000, rng=0)
    assert np.abs(np.corrcoef(draws.T) - verdict.matrix.to_numpy()).max() < 0.025
    assert draws.mean(axis=0) == pytest.approx(observed(chances=(0.02, 0.98)).mean(axis=0), abs=0.007)


def test_scenarios_come_from_it_where_no_gaussian_fits():
    data = observed(600, 0.5, (0.05, 0.3))
    rows = sg.scenarios(spec_of(data), 50_000, rng=0)
    assert rows.attrs["miss"] < 1e-9
    assert np.abs(np.corrcoef(rows.to_numpy().T) - np.corrcoef(data.T)).max() < 0.035


@pytest.mark.parametrize("question", [sg.complete, sg.nearest, sg.bounds])
def test_the_other_questions_take_it(verdict, question):
    assert question(verdict.spec, work_limit=2_000_000).verify()


def test_a_matrix_with_a_blank_gets_coins_from_the_general_search(monkeypatch):
    monkeypatch.setattr(_components, "_MOST_WORK_TO_LIST", 0)

    def blank(matrix):
        matrix[0, 1] = matrix[1, 0] = np.nan
        return matrix

    found = sg.check(spec_of(observed(5000, 0.3, (0.3, 0.7)), blank))
    assert (found.status, found.verify(), "coins" in repr(found.copula)) == ("attainable", True, True)


def test_work_limits_it_and_repeats_it(verdict):
    assert sg.check(verdict.spec, work_limit=verdict.work // 2).status == "undecided"
    again = sg.check(verdict.spec, work_limit=verdict.work)
    assert np.array_equal(again.copula.outcomes, verdict.copula.outcomes)


def test_it_is_saved_exactly_in_a_version_that_older_releases_refuse(verdict, tmp_path, monkeypatch):
    sg.save(verdict, path := tmp_path / "verdict.json")
    law = sg.load(path)
    assert np.array_equal(law.outcomes, verdict.copula.outcomes)
    assert np.array_equal(law.sample(50, rng=0), verdict.copula.sample(50, rng=0))
    assert sg.check(sg.read_spec(path)).method == "given witness"
    monkeypatch.setattr(_document, "NEWEST_VERSION", 2)
    with pytest.raises(sg.InvalidInputError, match="format version 3"):
        sg.load(path)


def test_a_changed_chance_is_caught(verdict, tmp_path):
    sg.save(verdict.copula, path := tmp_path / "law.json")
    document = json.loads(path.read_text())
    del document["checksum"]
    first, *rest = document["chances"]

    def loaded(chances):
        path.write_text(json.dumps(document | {"chances": chances}))
        return sg.load(path)

    assert replace(verdict, copula=loaded([first, *rest])).verify()
    assert not replace(verdict, copula=loaded([0.99 * first, *rest])).verify()
    for chances, fault in (rest, "do not match"), ([1.5, *rest], "out of range"):
        with pytest.raises(sg.InvalidInputError, match=fault):
            loaded(chances)
