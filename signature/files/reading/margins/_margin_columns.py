"""Which column of a table of margins holds what."""

from __future__ import annotations

import difflib
from dataclasses import dataclass, replace

from signature.copulas.margins._words import PARAMETERS, parameter_named, plain_word
from signature.errors import InvalidInputError
from signature.files.reading._cell_text import holds_a_value, is_text, numbers_in
from signature.files.reading._grid import Grid, Row
from signature.files.reading.margins._margin_text import looks_like_a_margin

_LABELS = ("risk", "riskname", "variable", "label", "name", "item", "input", "costitem", "event", "riskevent")
_KINDS = ("dist", "margin", "family", "type")
_LEVELS = ("level", "state", "outcome")
_UNNAMED = ("", "param", "parameter", "parameters", "par", "arg", "argument")


def is_value(text: str) -> bool:
    return holds_a_value(text) or looks_like_a_margin(text)


def _heads_the_distributions(text: str) -> bool:
    return (word := plain_word(text)) in _KINDS or (
        word.startswith("distribution") or word.endswith("distribution")
    )


def with_plain_headings(grid: Grid) -> Grid:
    """Headings such as "10%" and "Beta" are respelt, so that they are not taken for a record's values."""

    def respelt(cell: str) -> str:
        if len(numbers := numbers_in(cell)) == 1:
            return f"P{100 * numbers[0]:.10g}" if 0 < numbers[0] < 1 else cell
        return f"{cell}:" if looks_like_a_margin(cell) else cell

    rows = list(grid.rows)
    for k, row in enumerate(rows):
        words = [cell for cell in row.cells if cell and not holds_a_value(cell)]
        named = sum(parameter_named(cell) is not None or plain_word(cell) in _LABELS for cell in words)
        has_a_call = any("(" in cell and looks_like_a_margin(cell) for cell in words)
        if has_a_call:
            break
        if named + 2 * any(map(_heads_the_distributions, words)) > 2:
            rows[k] = Row(row.number, list(map(respelt, row.cells)))
            break
    return replace(grid, rows=rows)


@dataclass(frozen=True)
class Columns:
    label: int
    kind: int | None
    """That of the distribution's name, or of the whole distribution."""
    level: int | None
    parameters: dict[int, str]
    unnamed: list[int]
    """Those whose numbers are parameters in order, or the probabilities of levels."""
    others: list[int]

    @staticmethod
    def of(header: Row | None, body: list[Row]) -> Columns:
        headings = header or Row(0, [])
        used = sorted({k for row in body for k in row.filled()})
        words = {k: plain_word(headings.at(k)) for k in used}
        parameters = {k: name for k in used if (name := parameter_named(headings.at(k)))}
        level = next((k for k in used if words[k] in _LEVELS), None)
        free = [k for k in used if k not in parameters and k != level]
        titled = next((k for word in _LABELS for k in free if words[k] == word), None)
        kind = _kind_column(headings, body, [k for k in free if k != titled], used[0])
        if not (free := [k for k in free if k != kind]):
            raise InvalidInputError("No column names the variables. Put each one's label before its margin.")
        texts = [k for k in free if k < (kind or 0) and all(is_text(row.at(k)) for row in body)]
        free.remove(label := (texts or free)[0] if titled is None else titled)
        if kind is None and level is None and set(parameters.values()) <= {"probability", "trials"}:
            kind = next((k for k in free if k > label), None)
            free = [k for k in free if k != kind]
        unnamed = [k for k in free if k > (kind or label) and words[k].rstrip("0123456789") in _UNNAMED]
        others = [k for k in free if k not in unnamed]
        _refuse_misspelt(headings, [k for k in others if any(holds_a_value(row.at(k)) for row in body)])
        return Columns(label, kind, level, parameters, unnamed, others)


def _kind_column(headings: Row, body: list[Row], columns: list[int], first: int) -> int | None:
    def evidence(k: int) -> tuple[int, bool]:
        # In the first column, a bare "beta" or "f" is more likely a label.
        is_headed = _heads_the_distributions(headings.at(k))
        found = [row.at(k) for row in body if looks_like_a_margin(row.at(k))]
        return sum("(" in cell or k != first or is_headed for cell in found), is_headed

    best = max(columns, key=evidence, default=None)
    return best if best is not None and any(evidence(best)) else None


def _refuse_misspelt(headings: Row, columns: list[int]) -> None:
    """Setting aside a misspelt probability or limit would change the margins."""
    for k in columns:
        for close in difflib.get_close_matches(plain_word(headings.at(k)), PARAMETERS, n=1, cutoff=0.85):
            raise InvalidInputError(
                f"The heading {headings.at(k)!r} in cell {headings.address(k)} is no parameter. Did you mean "
                f"{PARAMETERS[close]}? If not, rename the column."
            )
