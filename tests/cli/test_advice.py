"""Every message that names a flag or a command works when it is followed."""

import ast
import contextlib
import functools
import io
import re
import shlex
from pathlib import Path
from typing import NamedTuple

import numpy as np
import openpyxl
import pytest

import signature as sg
from signature.cli import _advice
from signature.cli._main import _parser, flags_of, main
from signature.simulation._misreading import if_pearson
from tests.cli.advice_cases import BOOKS, CASES, FILES, LINEAR, NOT_PROVOKED, ONLY_IN_PYTHON

HELP = ("EXAMPLE", "_MEANINGS")
FLAGS = flags_of(_parser())
NAMES = "|".join(FLAGS)
FLAG = r"(?<![\w-])(?:--[a-z][a-z-]*|-[nop]\b)"
COMMAND = (
    rf"\b(?:signature|[Uu]se|with|have|which|taus,) ({NAMES})\b(?! the bounds)"
    rf"|(?:[.;,]|and|as) ({NAMES}) (?:gives|repairs|searches|says|finds|does|changes|counts)"
)
PYTHON = (
    r"\b(?!df=)[a-z_]+=(?=['\"\s.,]|True|None)|\b[a-z]+_(?:limit|gap|policy|matrix)\b|\(\.\.\.|\(--|Spec\."
)


class Outcome(NamedTuple):
    status: int
    said: str
    messages: list[str]
    """As the library worded them."""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    with contextlib.chdir(path := tmp_path_factory.mktemp("advice")):
        for name, text in FILES.items():
            Path(name).write_bytes(text if isinstance(text, bytes) else text.encode())
        for name, sheets in BOOKS.items():
            (book := openpyxl.Workbook()).remove(book.active)
            for title, text in sheets.items():
                page = book.create_sheet(title)
                for line in text.splitlines():
                    page.append(line.split(","))
            book.save(name)
        np.savez("arrays.npz", taus=np.eye(3), other=np.eye(2), count=np.arange(5))
        sg.save(sg.EllipticalCopula([[1, 0.5], [0.5, 1]], labels=["a", "b"]), "gaussian.json")
        sg.save(sg.ClaytonCopula(2), "clayton.json")
    return path


@pytest.fixture(scope="module")
def outcomes():
    return {}


@pytest.fixture
def run(folder, outcomes, monkeypatch):
    monkeypatch.chdir(folder)
    say, messages = _advice._Speaker.say, []
    monkeypatch.setattr(_advice._Speaker, "say", lambda own, text: messages.append(text) or say(own, text))
    monkeypatch.setattr("secrets.randbelow", lambda _: 7)

    def run(words):
        words = tuple(shlex.split(words) if isinstance(words, str) else words)
        if words not in outcomes:
            messages.clear()
            with contextlib.redirect_stdout(said := io.StringIO()), contextlib.redirect_stderr(said):
                outcomes[words] = Outcome(main(words), said.getvalue(), list(messages))
        return outcomes[words]

    return run


def settings_in(words):
    """The words before the first flag, and the values of each flag."""
    found, flag = {"": []}, ""
    for word in words:
        if re.fullmatch(FLAG, word):
            found.setdefault(flag := word, [])
        else:
            found[flag].append(word)
    return found


def words_of(settings):
    return [word for flag, values in settings.items() for word in ([flag, *values] if flag else values)]


def offers_in(text, command, own):
    """Each flag in some advice, with its value. "This and that" is one offer."""
    offers, end = [], None
    for found in re.finditer(rf"({FLAG})(?: ('[^']+'|[\w:=,.]*\w)(?![\w-]))?", text):
        flag, value, action = found[1], found[2] or "", FLAGS[command][found[1]]
        is_a_value = value in action.choices if action.choices else re.search(r"[\d=(.]|^norm$|^none$", value)
        values = [] if action.nargs == 0 else shlex.split(value) if is_a_value else own[flag]
        if end is None or text[end : found.start()] != " and ":
            offers.append({})
        offers[-1][flag], end = values, found.end()
    return offers


def remedies(case, line):
    """The commands that a user would type, and whether each repairs the matrix for the first command."""
    given, own = settings_in(shlex.split(case.command)), settings_in(shlex.split(case.own))
    command, *files = given[""]
    sentences = re.split(r"(?<=[.:]) (?=[A-Za-z-])", line)
    place = next(k for k, sentence in enumerate(sentences) if case.problem in sentence)
    fault, advice = sentences[place], " ".join(sentences[place + 1 :])
    # Flags in the sentence that states the fault are no advice, unless none follows.
    if not re.search(f"{FLAG}|{COMMAND}|Leave|one of them", advice):
        advice = fault

    def without(*flags):
        return {flag: values for flag, values in given.items() if flag not in flags}

    leaving = re.findall(rf"[Ll]eave out ({FLAG})", advice)
    if re.search(r"[Ll]eave (it|them) out|one of them", advice):
        leaving += [flag for flag in re.findall(FLAG, fault) if flag in given]
    yield from ((without(flag), False) for flag in leaving)
    base = without(*re.findall(rf"without ({FLAG})", advice))
    advice = re.sub(rf"([Ll]eave out|without) {FLAG}", "", advice)
    for found in re.finditer(rf"(?:{COMMAND})((?: {FLAG} \w+)*)", advice):
        other = found[1] or found[2]
        kept = {
            x: base[x] for x in ("--measure", "--margin", "--work-limit") if x in base and x in FLAGS[other]
        }
        matrix = "pair.csv" if "given the matrix" in advice else files[-1]
        (offer,) = offers_in(found[3], other, own) or [{}]
        yield {"": [other, matrix], **kept, **offer}, other == "nearest"
    for offer in offers_in(re.sub(rf"(?:{COMMAND})((?: {FLAG} \w+)*)", "", advice), command, given | own):
        if given | offer == given:
            continue
        if "--margin" in offer and "--margin" in base:
            offer["--margin"] = [*base["--margin"], "--margin", *offer["--margin"]]
        # Another measure makes another question, which the rest of the advice is not about.
        yield (given if "--measure" in offer else base) | offer, False


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.command)
def test_following_the_advice_removes_the_problem(run, case):
    said = run(case.command).said
    assert not re.search(PYTHON, said)
    assert case.problem in said
    line = next(line for line in said.splitlines() if case.problem in line)
    # The notice of a stopped search has a test of its own.
    offered = list(remedies(case, line.partition("A limit stopped")[0]))
    assert offered, line
    for settings, repairs in offered:
        words = words_of(settings)
        if repairs:
            matrix = settings[""][1]
            repaired = f"{'_'.join(words)}.xlsx"
            assert run([*words, "-o", repaired]).status == 0
            words = shlex.split(case.command.replace(matrix, repaired))
        after = run(words)
        assert case.problem not in after.said, (line, words)
        assert after.status <= case.status, (line, words, after.said)


@pytest.mark.parametrize("command", [f"sample {LINEAR}", f"aggregate {LINEAR}"])
def test_pearson_is_offered_before_another_copula_unless_the_measure_was_stated(run, command):
    line = next(line for line in run(command).said.splitlines() if "--family mixture" in line)
    assert 0 < line.index("--measure pearson") < line.index("--family mixture")
    assert "--measure pearson" not in run("sample talk.csv --measure kendall --df 4").said
    assert not if_pearson(sg.read_spec("clashes.csv"))


def test_the_limit_to_raise_is_the_one_that_stopped_the_search(run):
    command = "aggregate tau.csv --margin norm -n 4000 --bounds --seed 1"
    assert "Raise --work-limit" in run(f"{command} --work-limit 1000").said
    assert "Raise --time-limit" in run(f"{command} --time-limit 0.001").said


def test_the_work_of_a_stopped_search_repeats_it(run):
    first = run("nearest clashes.csv --time-limit 0.0001")
    (offer,) = offers_in(first.said.partition("To repeat it exactly")[2].splitlines()[0], "nearest", {})
    assert run(["nearest", "clashes.csv", *words_of(offer)]).said == first.said


@pytest.mark.parametrize(
    ("command", "remedy"),
    [
        ("sample tau.csv -n 5 --losses years.csv", "Start the file with a row of labels"),
        ("sample tau.csv -n 5 --losses marks.csv", "Leave out a thousands mark"),
        ("sample square.csv -n 5 --losses runs.xlsx", "save it as a file of its own"),
        ("complete open.csv --prior dash.csv --step 0.01", "write 0"),
    ],
)
def test_no_flag_is_advised_for_a_file_that_it_does_not_reach(run, command, remedy):
    (line,) = (line for line in run(command).said.splitlines() if remedy in line)
    assert not re.search(f"{FLAG}|{PYTHON}", line)


@pytest.mark.parametrize(
    "text",
    [
        "from event(probability=0.1, size=binom(n=5, p=0.3)) and pert(min=10, mode=20, max=60).",
        "Name them, as in mean=100, sd=20, or write scale=3.",
        "Column 'step=1' is as in --levels step=1,2 or --margin 'order=pert(1,2,3)'.",
        "time_limit  0.5\n--a_b  0.2\nStudent t with df=4",
    ],
)
def test_margins_and_quoted_labels_stay_as_they_are(text):
    for command in FLAGS:
        with _advice.advising(command, FLAGS):
            assert _advice.in_options(text) == text


def test_labels_that_look_like_keywords_stay_as_they_are(run):
    Path("odd.csv").write_text("step=1,n=5,0.31\nn=5,time_limit,0.47\n")
    said = run("complete odd.csv --family elliptical").said
    assert all(words in said for words in ("step=1", "n=5", "time_limit", "use --step 0.01"))
    assert not re.search("--step 1|-n 5|--time", said)


@functools.cache
def messages():
    """Each text in the source that names a flag, a keyword that has a flag, or a command."""
    return list(_messages())


def _messages():
    keywords = {flag.lstrip("-").replace("-", "_") for flags in FLAGS.values() for flag in flags}
    pattern = rf"{FLAG}|{COMMAND}|\b({NAMES}|scenarios)\(|\b({'|'.join(keywords)})=|\b(time|work)_limit\b"
    for path in sorted((root := Path(sg.__file__).parent).rglob("*.py")):
        nodes, skipped = list(ast.walk(ast.parse(path.read_text()))), set()
        for node in nodes:
            is_help = isinstance(node, ast.Call) and getattr(node.func, "id", "") in (
                "option",
                "choice",
                "figure_options",
            )
            is_example = isinstance(node, ast.Assign) and getattr(node.targets[0], "id", "") in HELP
            is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
            if is_help or is_example or is_docstring or isinstance(node, ast.JoinedStr):
                skipped.update(id(inner) for inner in ast.walk(node) if inner is not node)
        for node in nodes:
            if id(node) in skipped or not isinstance(node, ast.Constant | ast.JoinedStr):
                continue
            parts = [getattr(part, "value", None) for part in getattr(node, "values", [node])]
            text = "".join(part if isinstance(part, str) else "{}" for part in parts)
            if text.count(" ") > 1 and re.search(pattern, text) and path.name != "_advice.py":
                yield path.relative_to(root).as_posix(), text


def is_in(text, printed):
    return re.search(".*".join(re.escape(part) for part in text.split("{}") if part), printed)


def test_every_message_is_provoked_or_listed(run):
    printed = "\n".join(text for case in CASES for text in run(case.command).messages)
    left = [f"{path}: {text}" for path, text in messages() if not is_in(text, printed)]
    listed = [*ONLY_IN_PYTHON, *NOT_PROVOKED]
    assert not [text for text in left if not any(words in text for words in listed)]
    assert not [words for words in listed if not any(words in text for text in left)]


@pytest.mark.parametrize(("words", "command"), NOT_PROVOKED.items())
def test_a_message_that_is_not_provoked_names_only_real_flags_and_choices(words, command):
    for text in (text for path, text in messages() if words in f"{path}: {text}"):
        with _advice.advising(command, FLAGS):
            said = _advice.in_options(re.sub(r"\w+=\{\}|df=", "", text))
        assert not re.search(PYTHON, said)
        for other, flag, value in re.findall(rf"(?:signature ({NAMES}) )?({FLAG})(?: (\w+))?", said):
            choices = FLAGS[other or command][flag].choices
            assert not (choices and value) or value in choices
