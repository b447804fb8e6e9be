import csv

import numpy as np
import openpyxl
import pandas as pd
import pytest

import signature as sg
from tests import dense

LABELS = ["=A1", "<b>", "-2+3", "'@x", "Zürich, 1"]
SUFFIXES = [".csv", ".tsv", ".xlsx", ".json"]


@pytest.fixture
def conflict(rng):
    return sg.Spec.from_matrix(
        np.clip(3 * dense.random_matrix(5, 9, rng, blank=0.2), -1, 1) * (0.9 + 0.1 * np.eye(5)), labels=LABELS
    )


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_each_result_reads_back(suffix, conflict, tmp_path):
    path, repair = tmp_path / f"out{suffix}", sg.nearest(conflict)
    completion, bounds = sg.complete(repair.repaired), sg.bounds(repair.repaired)
    assert repair.distance > 0
    for item, lower, upper in [
        (repair, repair.matrix, repair.matrix),
        (completion, completion.matrix, completion.matrix),
        (bounds, bounds.lower, bounds.upper),
        (sg.check(conflict), conflict.lower, conflict.upper),
        (repair.matrix, repair.matrix, repair.matrix),
    ]:
        sg.save(item, path)
        again = sg.read_spec(path)
        assert again.labels == tuple(LABELS)
        assert np.allclose([again.lower, again.upper], [lower, upper], rtol=0, atol=1e-15, equal_nan=True)
        assert bool(sg.check(again)) is not isinstance(item, sg.Verdict)


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("labels", [[2, 0, 1, 5], ["a", "tau", "1", "NA"]])
def test_larger_subsets_and_awkward_labels_read_back(suffix, labels, tmp_path):
    for known in {tuple(labels[:2]): (0.1, 0.3), tuple(labels[:3]): 0.2}, {tuple(labels[1:3]): 0.5}:
        spec = sg.Spec.from_tau(known, labels)
        sg.save(spec, tmp_path / f"out{suffix}")
        again = sg.read_spec(tmp_path / f"out{suffix}")
        assert (again.labels, again.entries) == (spec.labels, spec.entries)
        assert all(again.tau(*entry) == pytest.approx(spec.tau(*entry), abs=1e-15) for entry in known)


def test_a_workbook_marks_its_cells_and_has_the_ranges(conflict, tmp_path):
    repair = sg.nearest(conflict)
    sg.save(repair, tmp_path / "out.xlsx")
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    fills = pd.DataFrame(
        [[cell.fill.start_color.rgb for cell in row] for row in book["matrix"]["B2:F6"]], LABELS, LABELS
    )
    blank = tuple(LABELS[k] for k in np.argwhere(conflict.lower.isna())[0])
    assert book.sheetnames == ["matrix", "ranges", "changes", "about", "evidence"]
    assert len({fills.loc[blank], fills.loc[repair.changes["entry"][0]], fills.iloc[0, 0]}) == 3
    assert sg.read_spec(tmp_path / "out.xlsx", "ranges").tau(*blank) == sg.bounds(repair.repaired).tau(*blank)
    assert all(cell.data_type != "f" for sheet in book for row in sheet for cell in row)


def test_labels_stay_text_in_csv_and_html(conflict, tmp_path):
    repair = sg.nearest(conflict)
    sg.save(repair, tmp_path / "out.csv")
    header = next(csv.reader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines()))
    assert not any(cell.startswith(tuple("=+-@")) for cell in header)
    for result in repair, sg.check(conflict), sg.complete(repair.repaired), sg.bounds(repair.repaired):
        assert "<b>" not in result._repr_html_()
    assert "&lt;b&gt;" in sg.complete(repair.repaired)._repr_html_()


def test_a_write_is_whole_or_nothing_and_spares_the_input(tmp_path, crypto):
    path = tmp_path / "in.csv"
    crypto.to_csv(path)
    before = path.read_bytes()
    with pytest.raises(sg.InvalidInputError, match="it is an input"):
        sg.save(sg.complete(sg.read_spec(path)), path)
    with pytest.raises(sg.InvalidInputError, match=r"\.json"):
        sg.save(sg.check(crypto).copula, path)
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (before, [path])


def test_a_large_result_stays_readable():
    matrix = dense.equicorrelated(100, 0.2)
    matrix[:50, 50:] = matrix[50:, :50] = np.nan
    for result in sg.complete(matrix), sg.bounds(matrix, time_limit=0), sg.check(np.eye(100)):
        assert len(repr(result).splitlines()) < 30
        assert len(result._repr_html_()) < 6000
