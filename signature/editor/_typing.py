"""From what is typed or pasted to a new sheet. A cell is read as in a file."""

from __future__ import annotations

import csv
import io
import warnings
from dataclasses import replace
from typing import Any

from signature.editor._sheet import Pair, Sheet
from signature.errors import InvalidInputError
from signature.files.reading._cell_text import UnreadableError, Value, is_text, tidy, value_of
from signature.files.reading._papers import unstarred
from signature.files.reading.matrices._matrix import spec_in_bytes
from signature.spec._spec import as_spec


def typed(text: str) -> Value:
    try:
        return value_of(unstarred(tidy(text)), "either")
    except UnreadableError:
        raise InvalidInputError(
            f"{text[:40]!r} is no value. Type a number such as 0.25, a range such as 0.1 to 0.3, or nothing."
        ) from None


def shown(ends: tuple[float, float]) -> str:
    """A text that `typed` reads back."""
    return " to ".join(dict.fromkeys(f"{end:z.12g}" for end in ends))


def pasted(sheet: Sheet, text: str, row: int, column: int) -> tuple[Sheet, str]:
    """A block of values goes to a corner. A table with labels goes to the variables that it names.

    Also what the user should be told.
    """
    try:
        block = list(
            csv.reader(io.StringIO(text.removesuffix("\n").removesuffix("\r"), newline=""), delimiter="\t")
        )
    except csv.Error as error:
        raise InvalidInputError(f"This is not a table: {error}.") from None
    if len(block) > 1 and any(is_text(unstarred(tidy(cell))) for cell in block[0] + block[1]):
        return _with_table(sheet, text)
    if row + len(block) > sheet.d or column + max(map(len, block), default=0) > sheet.d:
        raise InvalidInputError(
            f"A block of {len(block)} by {max(map(len, block))} does not fit here. Add variables, select "
            "another corner, or copy the table with its labels."
        )
    values: dict[Pair, Any] = {}
    for i, cells in enumerate(block, row):
        for j, cell in enumerate(cells or [""], column):
            pair, value = (min(i, j), max(i, j)), typed(cell)
            if None not in (value, values.get(pair)) and value != values[pair]:
                raise InvalidInputError(
                    f"The block gives two values for {sheet.name(pair)}. Make them equal."
                )
            values[pair] = values.get(pair) if value is None else value
    return sheet.with_cells(values), ""


def _with_table(sheet: Sheet, text: str) -> tuple[Sheet, str]:
    with warnings.catch_warnings(record=True, action="always") as said:
        table = Sheet.of(as_spec(spec_in_bytes(text.encode(errors="replace"))))
    notices = " ".join(str(notice.message) for notice in said)
    if not sheet.cells:
        named = sheet.measure_name if table.measure_name is None else table.measure_name
        return table if named is None else table.in_measure(named), notices
    if table.measure_name not in (None, sheet.measure.name):
        raise InvalidInputError(
            f"The pasted table holds {table.measure.title}, and this one {sheet.measure.title}. Choose that "
            "measure first."
        )
    known = set(map(str, sheet.labels))
    added = [label for label in table.labels if str(label) not in known]
    sheet = replace(sheet, labels=(*sheet.labels, *added))
    places = [list(map(str, sheet.labels)).index(str(label)) for label in table.labels]
    values = {
        (min(places[i], places[j]), max(places[i], places[j])): ends if i != j else ends[0]
        for (i, j), ends in table.cells.items()
    }
    new = f" New variables: {', '.join(map(str, added))}." if added else ""
    return sheet.with_cells(values), f"The table was matched by its labels.{new} {notices}".strip()
