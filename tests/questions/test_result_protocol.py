import json

import pytest

import signature as sg

CHAIN = sg.Spec.from_tau({("a", "b"): 0.75, ("b", "c"): 0.5})
SKELETON = sg.Skeleton.from_kappa(4, {2: 2 / 3})
RESULTS = {
    "verdict": lambda: sg.check(CHAIN),
    "bounds": lambda: sg.bounds(CHAIN),
    "completion": lambda: sg.complete(CHAIN),
    "repair": lambda: sg.nearest(CHAIN.merge({("a", "c"): 0})),
    "polytope": lambda: sg.polytope(CHAIN),
    "region": lambda: sg.polytope(CHAIN).project([("a", "c")]),
    "skeleton yes": lambda: sg.check_skeleton(SKELETON),
    "skeleton no": lambda: sg.check_skeleton(sg.Skeleton.from_tau(4, {2: -0.5})),
    "skeleton bounds": lambda: sg.skeleton_bounds(SKELETON),
}


@pytest.mark.parametrize("name", RESULTS)
def test_every_result_verifies_displays_and_saves(name, tmp_path):
    result, path = RESULTS[name](), tmp_path / "result.json"
    assert result.verify()
    assert (len(repr(result)) < 600, result._repr_html_()[:11]) == (True, "<p><strong>")
    sg.save(result, path)
    assert "status" in json.loads(path.read_text())
    assert isinstance(sg.load(path), sg.Copula | sg.Spec | sg.Skeleton)


def test_saved_ends_are_exact(tmp_path):
    sg.save(sg.skeleton_bounds(SKELETON), path := tmp_path / "ends.json")
    assert [end["kappa"] for end in json.loads(path.read_text())["ends"]] == ["1/3", "1/2"]
    assert vars(sg.load(path)) == vars(SKELETON)
    sg.save(RESULTS["region"](), path)
    assert json.loads(path.read_text())["vertices"] == [[0.25], [0.75]]


def test_statistics_save_too(tmp_path):
    table, path = sg.JointTable([[30, 10], [10, 30]]), tmp_path / "result.json"
    portfolio = sg.risk.min_es_portfolio({"a": [0, 4, 0, 0], "b": [0, 0, 6, 0]}, [0, 1, 1, 0], 0.75)
    for result in sg.fit(table, "gaussian"), table.satisfies("NQD"), portfolio:
        sg.save(result, path)
        assert json.loads(path.read_text())["reason"] == repr(result).splitlines()[0]
    with pytest.raises(sg.InvalidInputError, match="no matrix"):
        sg.load(path)
