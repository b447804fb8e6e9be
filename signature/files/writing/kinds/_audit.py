"""The inputs of an aggregate, from which its workbook or JSON alone repeats the figures."""

from __future__ import annotations

from typing import Any

from signature._base.labels import listing
from signature.copulas._copula import Copula
from signature.copulas.elliptical._elliptical import EllipticalCopula
from signature.files.storage._stored import stored
from signature.files.writing._sheets import given_sheet
from signature.files.writing._workbook import Sheet
from signature.risk._aggregate import Aggregate


def audit_fields(found: Aggregate) -> dict[str, Any]:
    name, law = next(iter(found.copulas.items()))
    return {
        "spec": stored(found.spec),
        "margins": found._margin_words,
        "df": found.df,
        "copula_name": name,
        "copula": stored(law) if isinstance(law, Copula) else None,
    }


def audit_sheets(found: Aggregate) -> list[Sheet]:
    labels, law, sheets = found.spec.labels, next(iter(found.copulas.values())), []
    rows: list[list[Any]] = []
    for label, words in zip(labels, found._margin_words, strict=True):
        if isinstance(words, str):
            rows.append([label, words, None, None])
        else:
            rows += [[label, None, *level] for level in words or []]
    if rows:
        width = 2 if all(row[1] for row in rows) else 4
        header = ["risk", "distribution", "level", "probability"]
        sheets.append(Sheet("margins", [row[:width] for row in (header, *rows)]))
    sheets.append(given_sheet(found.spec, {}))
    if isinstance(law, EllipticalCopula):
        cells = [[label, *row] for label, row in zip(labels, law.correlation.tolist(), strict=True)]
        sheets.append(Sheet("copula", [["the copula's own correlation", *labels], *cells], rounded=True))
    return sheets


def audit_notes(found: Aggregate) -> dict[str, Any]:
    name, law = next(iter(found.copulas.items()))
    notes = {"Copula": f"{name}: {law!r}"}
    needs_margins = not found.spec._measure.takes_probabilities
    lacking = [x for x, words in zip(found.spec.labels, found._margin_words, strict=True) if words is None]
    if found.seed is None:
        return notes | {"To repeat": "The draws came from a Generator, which has no seed to record."}
    words = ["signature aggregate THIS.xlsx"]
    if len(lacking) < found.spec.d:
        words.append("--margins THIS.xlsx")
    if lacking and needs_margins:
        words.append("--losses FILE")
        notes["Not in this workbook"] = f"The margins of {listing(lacking)}: simulated values, or objects."
    words.append(f"-p {found.p} -n {found.n} --seed {found.seed} --design {found._simulation.design}")
    if found.df is not None:
        words.append(f"--df {found.df}")
    if found.timed_out:
        words.append(f"--work-limit {found.work}")
    return notes | {"To repeat": " ".join(words)}
