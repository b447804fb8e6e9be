"""The capital figure of a sheet, and its workbook."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from signature._base.budget import SECOND
from signature._base.display import amount
from signature._base.labels import listing
from signature.editor._answers import Message
from signature.editor._sheet import Sheet
from signature.errors import InvalidInputError, SignatureError
from signature.files.writing._save import workbook_bytes
from signature.questions._asking import asking
from signature.questions._check import check
from signature.questions._complete import complete
from signature.questions._diagnose import diagnose
from signature.risk._aggregate import aggregate
from signature.risk._figure import Figure
from signature.simulation._constants import for_margins
from signature.simulation._run import seeded
from signature.simulation._setup import fit_in_words

# With one seed, the figure moves only when the matrix does, and `aggregate --seed 1` repeats it.
_SEED, _LEVEL, _SCENARIOS = 1, 0.995, 200_000
_LIMITS: dict[str, Any] = {"work_limit": 60 * SECOND, "progress": False}


def capital(sheet: Sheet, margins: Mapping[str, Any]) -> Message:
    try:
        figure = Figure.of(sheet.spec, _margins_for(sheet, margins), _LEVEL, _SCENARIOS, "var", None)
        with asking("aggregate", None, **_LIMITS) as budget:
            setup = figure.first_setup(for_margins(sheet.spec, figure.margins), budget)
        value, error = figure.under(setup, int(seeded(_SEED)[0].integers(1 << 63)))
    except SignatureError as fault:
        return {"type": "capital", "sentence": f"No figure. {fault}"}
    missing = f", which {fit_in_words(sheet.spec, setup.miss, setup.worst)}" if setup.missed else ""
    blanks = ", blanks filled in" if sheet.open_pairs else ""
    sentence = (
        f"Of the sum; standard error {amount(error, 2)}. Under the {setup.name} copula{missing}{blanks}. "
        "Other copulas give other figures."
    )
    return {"type": "capital", "title": figure.title, "figure": amount(value, 4), "sentence": sentence}


def workbook(sheet: Sheet, margins: Mapping[str, Any] | None) -> bytes:
    """The conflicts if there are any. Otherwise the capital if there are margins, or the completed matrix."""
    verdict = check(spec := sheet.spec, **_LIMITS)
    if verdict.status == "unattainable":
        return workbook_bytes(diagnose(spec, **_LIMITS))
    if verdict.status == "attainable" and margins is not None:
        own = _margins_for(sheet, margins)
        return workbook_bytes(aggregate(spec, own, _LEVEL, n=_SCENARIOS, rng=_SEED, **_LIMITS))
    is_open = verdict.status == "attainable" and sheet.open_pairs
    return workbook_bytes(complete(spec, **_LIMITS) if is_open else verdict)


def _margins_for(sheet: Sheet, margins: Mapping[str, Any]) -> list[Any]:
    """A renamed variable keeps its margin."""
    names = [x if (x := str(label)) in margins else sheet.former_labels.get(x, x) for label in sheet.labels]
    if missing := [label for label, name in zip(sheet.labels, names, strict=True) if name not in margins]:
        raise InvalidInputError(
            f"There is no margin for {listing(missing)}. Add it, and start the editor again."
        )
    return [margins[name] for name in names]
