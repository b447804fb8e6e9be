"""The editor without a browser: its answers, its words, and its care of the user's file."""

import threading

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import stats

import signature as sg
from signature._base.budget import Budget
from signature.editor._answers import _ranges
from signature.editor._home import Home
from signature.editor._lane import Lane
from signature.editor._session import Session
from signature.editor._sheet import Sheet
from signature.editor._words import frequency, odds_for
from signature.spec._measure import MEASURES

pytestmark = pytest.mark.filterwarnings("ignore::signature.ReadingWarning")
PAIR = "tau,a,b,c\na,1\nb,0.5,1\nc,,0.25,1\n"


class Client:
    def __init__(self, sheet, home=None):
        self.session, self.latest = Session(sheet, home), {}
        self.session.join("tab", lambda message: self.latest.update({message["type"]: message}))

    @staticmethod
    def on(path):
        sheet = Sheet.of(sg.read_spec(path))
        return Client(sheet, Home(path, sheet))

    def send(self, kind, **fields):
        self.session.receive("tab", {"type": kind, "seen": self.latest["state"]["revision"], **fields})
        return self.latest["done"]["text"]

    def set(self, row, column, text):
        return self.send("set", cells=[[row, column]], text=text)

    def answer(self, kind):
        self.session._lane.wait()
        assert "failure" not in self.latest
        assert self.latest[kind]["revision"] == self.latest["state"]["revision"]
        return self.latest[kind]


N = np.nan


def invented(measure, entries):
    matrix = np.zeros((5, 5))
    matrix[np.triu_indices(5, 1)] = entries
    chances = 0.3 if MEASURES[measure].takes_probabilities else None
    return sg.Spec.from_matrix(matrix + matrix.T + np.eye(5), measure=measure, probabilities=chances)


@pytest.mark.parametrize("measure", MEASURES)
def test_every_offer_makes_the_matrix_attainable(measure):
    client = Client(Sheet.of(invented(measure, [0.9, 0.9, N, 0.2, 0, 0.1, N, 0.3, 0.2, 0.5])))
    assert client.answer("verdict")["status"] == "unattainable"
    offers = client.answer("offers")["offers"]
    assert len(offers) > 1
    for offer in offers:
        assert sg.check(
            client.session.sheet.with_cells({(i, j): float(x) for i, j, x in offer["cells"]}).spec
        )
    client.set(3, 4, "0.4")
    assert "has changed" in client.send("apply", offer=0, seen=0)
    client.session.close()


@pytest.mark.parametrize("measure", MEASURES)
def test_each_end_that_is_shown_can_be_typed_and_the_next_value_cannot(measure):
    client = Client(sheet := Sheet.of(invented(measure, [0.6, N, 0.4, N, 0.7, N, 0.5, 0.6, N, 0.6])))
    ranges = client.answer("ranges")["cells"]
    assert ranges
    for row, column, low, high, is_sharp in ranges:
        assert is_sharp
        for end, beyond in (float(low), -0.012), (float(high), 0.012):
            assert sg.check(sheet.with_cells({(row, column): end}).spec)
            if sheet.measure.least <= end + beyond <= 1:
                assert not sg.check(sheet.with_cells({(row, column): end + beyond}).spec)
    client.answer("offers")
    client.send("apply", offer=0)
    assert client.answer("verdict")["status"] == "attainable"
    assert not client.session.sheet.open_pairs


def test_a_range_that_is_not_sharp_is_marked_and_encloses_the_true_one():
    spec = sg.Spec.from_tau({(k, (k + 1) % 6): 0.5 for k in range(6)})
    rough, true = _ranges(sg.bounds(spec, work_limit=500)), sg.bounds(spec)
    assert not all(own[4] for own in rough)
    for i, j, low, high, _ in (own for own in rough if not own[4]):
        assert float(low) <= true.tau(i, j)[0] <= true.tau(i, j)[1] <= float(high)


@pytest.mark.parametrize("measure", MEASURES)
def test_the_words_are_true_of_simulated_years(measure):
    chances = [0.2, 0.4] if MEASURES[measure].takes_probabilities else None
    spec = sg.Spec.from_tau({("a", "b"): 0.4}, measure=measure, probabilities=chances)
    a, b = sg.scenarios(spec, 400_000, rng=1).to_numpy(float).T
    observed = {
        "binary": lambda: b[a == 1].mean(),
        "tail": lambda: (b[a > 0.99] > 0.99).mean(),
        "blomqvist": lambda: ((a > 0.5) == (b > 0.5)).mean(),
    }.get(measure, lambda: (1 + stats.kendalltau(a, b).statistic) / 2)()
    odds = odds_for(Sheet.of(spec), 0, 1)
    assert odds.of_value(0.4) == pytest.approx(observed, abs=0.025 if measure == "tail" else 0.005)
    assert odds.value_of(f"{odds.of_value(0.4):.6%}") == pytest.approx(0.4)


def test_frequencies():
    assert list(map(frequency, [0.75, 0.05, 0.63, 0.631, 0.9971, 0.99999, 1, 0])) == [
        *("3 times in 4", "1 time in 20", "63 times in 100", "about 63 times in 100"),
        *("about 997 times in 1000", "almost always", "always", "never"),
    ]


def test_a_newer_job_ends_an_older_one():
    lane, has_begun, finished = Lane(), threading.Event(), []

    def endless():
        has_begun.set()
        while not Budget().expired:
            pass

    lane.replace(endless)
    has_begun.wait()
    lane.replace(lambda: finished.append(True))
    assert lane.wait(60)
    assert finished == [True]


def test_binary_events_ask_for_their_probabilities():
    client = Client(Sheet.new())
    client.send("measure", text="binary")
    assert client.answer("verdict")["sentence"] == "Give the probability of A, B and C on the diagonal."
    client.send("set", cells=[[0, 0], [1, 1], [2, 2]], text="10%")
    assert client.answer("ranges")["cells"][0] == [0, 1, "-0.11", "1.00", True]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("1\t0.3\n0.4\t1", "two values for A and B"),
        ("0.1\t" * 4, "does not fit"),
        ("0.5\t0.3", "always 1"),
        ("1\tx", "no value"),
    ],
)
def test_a_faulty_block_changes_nothing(text, reason):
    client = Client(Sheet.new())
    assert reason in client.send("paste", row=0, column=0, text=text)
    assert client.session.sheet == Sheet.new()


def test_a_plain_file_is_written_on_save_alone_and_keeps_its_locks(tmp_path):
    (path := tmp_path / "m.csv").write_text(PAIR)
    client = Client.on(path)
    client.set(2, 0, "0.1..0.2")
    client.send("lock", cells=[[0, 1]], locked=True)
    assert path.read_text() == PAIR
    assert client.send("save") == "Saved as m.csv."
    assert sg.read_spec(path).tau("a", "c") == (0.1, 0.2)
    assert Client.on(path).session.sheet == client.session.sheet


@pytest.mark.parametrize("is_restarted", [False, True])
def test_a_change_made_outside_is_never_overwritten(tmp_path, is_restarted):
    (path := tmp_path / "m.csv").write_text(PAIR)
    client = Client.on(path)
    client.set(2, 0, "0.1")
    path.write_text(outside := PAIR.replace("0.5", "0.6"))
    if is_restarted:
        client = Client.on(path)
        assert "has changed since" in client.latest["notice"]["text"]
    assert "changed outside" in client.send("save")
    assert path.read_text() == outside
    assert sg.read_spec(tmp_path / "m-edited.csv").tau("a", "c") == (0.1, 0.1)


def crowded(path):
    with pd.ExcelWriter(path) as book:
        pd.DataFrame(np.eye(2), list("ab"), list("ab")).to_excel(book, sheet_name="matrix")
        pd.DataFrame(["minutes"]).to_excel(book, sheet_name="notes")


def with_a_formula(path):
    book = openpyxl.Workbook()
    for row in [None, "a", "b"], ["a", 1, 0.5], ["b", "=C2", 1]:
        book.active.append(row)
    book.save(path)


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("m.xlsx", crowded),
        ("m.xlsx", with_a_formula),
        ("m.csv", lambda path: path.write_text("Agreed in March\n" + PAIR)),
        ("m.csv", lambda path: path.write_text(PAIR + "Source: invented\n")),
        ("m.csv", lambda path: path.write_text("x,y,tau,expert\na,b,0.5,first\n")),
        ("m.json", lambda path: sg.save(sg.check(np.eye(2)), path)),
        ("m.txt", lambda path: path.write_text(PAIR)),
    ],
)
def test_a_file_that_holds_more_than_the_matrix_is_left_alone(tmp_path, name, write):
    write(path := tmp_path / name)
    before, client = path.read_bytes(), Client.on(path)
    client.set(0, 1, "0.3")
    client.send("save")
    assert path.read_bytes() == before
    (saved,) = tmp_path.glob("m-edited.*")
    assert sg.read_spec(saved).lower.iloc[0, 1] == 0.3


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json"])
@pytest.mark.parametrize("measure", ["kendall", "binary"])
def test_a_file_that_the_editor_saved_is_saved_in_place_again(tmp_path, measure, suffix):
    sg.save(invented(measure, [0.1, N] * 5), path := tmp_path / f"m.{suffix}")
    assert Client.on(path).send("save") == f"Saved as m.{suffix}."


def test_a_damaged_draft_is_reported_and_kept(tmp_path):
    (path := tmp_path / "m.csv").write_text(PAIR)
    (draft := tmp_path / ".m.csv.0123abcd.draft").write_text('{"draft version": 1}')
    assert "cannot be read" in Client.on(path).latest["notice"]["text"]
    assert draft.exists()
