import json

import numpy as np
import pandas as pd
import pytest

import signature as sg

SMALL = [
    *("s2_bscr", "s2_market_down", "s2_life", "s2_health_slt", "s2_nonlife_premres", "s2_natcat_flood"),
    *("s2_natcat_windstorm", "s2_natcat_earthquake", "georgescu2018_partial", "bankunderground2018_partial"),
    *("higham_tec03", "higham_fing97", "higham_beyu11", "higham_tyda99r1", "sst_life"),
    *("s2_zones_windstorm_SI", "s2_zones_hail_CH"),
]


@pytest.fixture
def case(shared, name):
    expected = json.loads((shared / "expected.json").read_text())[name]
    return sg.read_spec(shared / "matrices" / f"{name}.csv"), expected


@pytest.mark.parametrize("name", SMALL)
def test_verdict_bounds_and_distance(case):
    spec, expected = case
    verdict, repair = sg.check(spec), sg.nearest(spec)
    assert (bool(verdict), verdict.verify()) == (expected["attainable"], True)
    assert (repair.optimal, repair.verify()) == (True, True)
    assert repair.distance == pytest.approx(expected.get("distance", 0), abs=1e-6)
    assert verdict.distance[0] - 1e-9 <= repair.distance <= verdict.distance[1] + 1e-9
    if "bounds" in expected:
        bounds = sg.bounds(spec)
        assert (bounds.sharp, bounds.verify()) == (True, True)
        for first, second, *ends in expected["bounds"]:
            assert bounds.tau(first, second) == pytest.approx(ends, abs=1e-6)


@pytest.mark.parametrize("name", ["sst_life"])
def test_a_conflict_that_needs_seven_variables(case):
    inequality = sg.check(case[0]).inequality
    assert len(inequality.variables) == 7
    assert np.linalg.eigvalsh(case[0].lower).min() > 0


@pytest.mark.parametrize("name", ["higham_fing97"])
def test_an_owners_mask_is_kept(case, shared, name):
    mask = pd.read_csv(shared / "masks" / f"{name}_fixed.csv", index_col=0)
    repair = sg.nearest(case[0], fixed=mask)
    assert (repair.optimal, repair.verify()) == (True, True)
    assert repair.matrix[mask == 1].equals(case[0].lower[mask == 1])


def test_entries_outside_the_scale_are_refused(shared):
    with pytest.raises(sg.InvalidInputError, match=r"outside \[-1, 1\]"):
        sg.read_spec(shared / "invalid" / "higham_mmb13.csv")
