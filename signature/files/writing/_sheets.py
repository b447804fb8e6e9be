"""Each thing that can be saved, as sheets of cells. The first sheet is what a CSV file gets."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from signature._base.arrays import Flags
from signature._base.labels import entry_name
from signature.copulas._copula import Signature
from signature.empirical._summary import Summary
from signature.errors import InvalidInputError, LimitError
from signature.files.storage._document import FORMAT_ROW, NEWEST_VERSION
from signature.files.writing._reports import Scenarios
from signature.files.writing._workbook import MARKS, Sheet
from signature.questions._bounds import Bounds, bounds
from signature.questions._check import Verdict
from signature.questions._complete import Completion
from signature.questions._nearest import Repair
from signature.spec._measure import KENDALL
from signature.spec._spec import Spec, as_spec

_SECONDS_FOR_RANGES = 10


def first_sheet(item: Any) -> Sheet:
    if isinstance(item, Scenarios):
        return Sheet("scenarios", [list(item.frame.columns), *item.frame.astype(object).to_numpy().tolist()])
    if isinstance(item, Summary):
        return first_sheet(item.intervals or Spec.from_matrix(item.matrix))
    if isinstance(item, Bounds):
        return _matrix(
            "ranges", item.spec, item.lower, item.upper, {"filled in": item.spec._box.open_pairs()}
        )
    if isinstance(item, Completion):
        return _matrix(
            "matrix", item.spec, item.matrix, item.matrix, {"filled in": item.spec._box.open_pairs()}
        )
    if isinstance(item, Repair):
        marks = {
            "filled in": item.spec._box.open_pairs(),
            "changed": pair_mask(item.spec, item.changes["entry"]),
        }
        return _matrix("matrix", item.spec, item.matrix, item.matrix, marks)
    if isinstance(item, Verdict):
        return _given(item.spec, {"in conflict": pair_mask(item.spec, item.conflict["entry"])})
    if isinstance(item, Spec | Signature | pd.DataFrame | np.ndarray):
        return _given(as_spec(item), {})
    raise InvalidInputError(f"A {type(item).__name__} has no form as a table. End the file's name in .json.")


def further_sheets(item: Any) -> list[Sheet]:
    sheets, words = [], [item._headline()] if hasattr(item, "_headline") else []
    if isinstance(item, Completion | Repair):
        try:
            ranges = bounds(
                item.repaired if isinstance(item, Repair) else item.spec, time_limit=_SECONDS_FOR_RANGES
            )
            sheets, words = [first_sheet(ranges)], [*words, f"The sheet 'ranges': {ranges._headline()}"]
        except LimitError as error:
            words.append(f"There is no sheet of ranges. {error}")
    if isinstance(item, Bounds):
        sheets.append(_list("entries", item.table))
    if isinstance(item, Repair):
        sheets.append(_list("changes", item.changes))
    if isinstance(item, Verdict) and item.inequality is not None:
        sheets.append(_list("conflict", item.conflict))
    if words:
        legend = {(len(words) + 2 + k, 0): mark for k, mark in enumerate(MARKS)}
        sheets.append(
            Sheet(
                "about", [["About"], *([line] for line in words), [None], *([mark] for mark in MARKS)], legend
            )
        )
    return sheets


def pair_mask(spec: Spec, entries: Any) -> Flags:
    mask = np.zeros((spec.d, spec.d), bool)
    for entry in entries:
        if len(entry) == 2:
            mask[spec._labels.subset(entry)] = True
    return mask | mask.T


def _given(spec: Spec, marks: dict[str, Flags]) -> Sheet:
    if spec._box.subsets.pairs_only:
        return _matrix("matrix", spec, spec.lower, spec.upper, marks)
    # Larger subsets need the long form. Its first rows keep every label, in order.
    width = int(spec._box.subsets.sizes.max())
    entries = [((x, x), (1.0, 1.0)) for x in spec.labels] + [
        (entry, spec.tau(*entry)) for entry in spec.entries
    ]
    rows = [[*entry, *[None] * (width - len(entry)), _cell(*ends)] for entry, ends in entries]
    return Sheet("entries", [[*(f"variable {k + 1}" for k in range(width)), "tau"], *rows])


def _matrix(
    name: str, spec: Spec, lower: pd.DataFrame, upper: pd.DataFrame, marks: dict[str, Flags]
) -> Sheet:
    labels = list(lower.columns)
    ends = zip(labels, lower.to_numpy().tolist(), upper.to_numpy().tolist(), strict=True)
    rows = [[label, *map(_cell, low, high)] for label, low, high in ends]
    marked = {(i + 1, j + 1): mark for mark, mask in marks.items() for i, j in np.argwhere(mask).tolist()}
    if spec._measure.probabilities:
        rows.append(["probability", *spec._measure.probabilities])
    if spec._measure != KENDALL:
        rows.append([FORMAT_ROW, *[None] * (spec.d - 1), NEWEST_VERSION])
    return Sheet(name, [[spec._measure.symbol, *labels], *rows], marked)


def _cell(low: float, high: float) -> float | str | None:
    return None if low != low else low if low == high else f"[{low}, {high}]"


def _list(name: str, table: pd.DataFrame) -> Sheet:
    cells = table.assign(entry=table["entry"].map(entry_name)).astype(object)
    return Sheet(name, [list(table.columns), *cells.where(table.notna(), None).to_numpy().tolist()])
