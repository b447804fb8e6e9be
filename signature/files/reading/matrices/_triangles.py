"""A table that holds p-values, or one thing above its diagonal and another below."""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import combinations

from signature.errors import InvalidInputError
from signature.files._source import note
from signature.files.reading._cell_text import numbers_in
from signature.files.reading._grid import Row
from signature.files.reading._layout import Layout
from signature.files.reading._measure_names import Naming, measures_in
from signature.spec._measure import MEASURES

_SIDE = re.compile(r"\b(?:(?P<above>above|upper)|below|lower)\b")
_P_VALUES = re.compile(r"\bp[- ]?values?|significance levels?")
_COEFFICIENTS = re.compile(r"correlations?(?: coefficients?)?|coefficients?")
_TITLE_OF_P_VALUES = re.compile(
    r"(?:\$p|(?:p[- _.]?values?|probability values)(?: ?[(:].*| (?:of|for) .*)?|\. .*\bstats\(p\b.*)",
    re.IGNORECASE,
)
_TESTS, _UNNAMED = "p-values", "correlations"
_LONGEST_NOTE = 2000


def refuse_p_values(layout: Layout, said: Naming) -> None:
    """They would pass for coefficients, were it not for their title and a diagonal that is not 1."""
    texts = [*filter(None, [said.heading]), *said.titles]
    places = [place for text, place in texts if _TITLE_OF_P_VALUES.fullmatch(text[:_LONGEST_NOTE])]
    if not places or numbers_in(layout.text(0, 0)) == (1,):
        return
    if _may_be_p_values(layout, "above") and _may_be_p_values(layout, "below"):
        raise InvalidInputError(
            f"The table holds p-values, as {places[0]} says. Give that of the coefficients."
        )


def one_triangle(layout: Layout, said: Naming, wanted: str | None) -> Layout:
    """Where a title or a note gives each triangle its own contents, the other one is cleared."""
    texts = [(x.casefold(), place) for x, place in [*said.titles, *said.notes] if len(x) < _LONGEST_NOTE]
    sentences = [(x, place) for text, place in texts for x in re.split(r"\. ", text) if _SIDE.search(x)]
    legend = "; ".join(sentence for sentence, _ in sentences)
    sides = {match.lastgroup for match in _SIDE.finditer(legend)}
    if len(sides) < 2 or not re.search("diagonal|triang", legend) or not _triangles_differ(layout):
        return layout
    place, holds = sentences[0][1], _contents(legend)
    if holds is None or (_TESTS in holds and not _may_be_p_values(layout, holds[_TESTS])):
        raise InvalidInputError(
            f"The triangles above and below the diagonal hold different things, as {place} says. Clear the "
            "one that you do not want."
        )
    offered = [name for name in holds if name != _TESTS]
    if len(offered) > 1 and wanted not in offered:
        both = " and ".join(f"{MEASURES[name].title} {side}" for name, side in holds.items())
        raise InvalidInputError(
            f"The table holds {both} the diagonal, as {place} says. Choose one, as in measure={offered[0]!r}."
        )
    kept = wanted if wanted in offered else offered[0]
    (aside,) = (name for name in holds if name != kept)
    title = MEASURES[aside].title if aside in MEASURES else aside
    note(f"The triangle {holds[aside]} the diagonal holds {title}, as {place} says, and is set aside.")
    return _cleared(layout, holds[aside])


def _contents(legend: str) -> dict[str, str] | None:
    """The side of each of two contents, if the wording leaves no doubt."""
    things = [(x.start(), _TESTS) for x in _P_VALUES.finditer(legend)]
    for name in measures_in(legend):
        things += [(x.start(), name) for x in re.finditer(MEASURES[name].pattern, legend)][:1]
    if [name for _, name in things] == [_TESTS]:
        things += [(x.start(), _UNNAMED) for x in _COEFFICIENTS.finditer(legend)]
    sides = [(x.start(), x.lastgroup or "below") for x in _SIDE.finditer(legend)]
    if len(things) != 2 or len(sides) != 2 or things[0][1] == things[1][1]:
        return None
    things.sort()
    is_side = [item in sides for item in sorted(things + sides)]
    alternate = is_side[0] != is_side[1] != is_side[2]
    # As in "Pearson (Spearman) correlations are above (below) the diagonal".
    in_brackets = legend[things[1][0] - 1] == legend[sides[1][0] - 1] == "("
    if not (alternate or in_brackets):
        return None
    return {name: side for (_, name), (_, side) in zip(things, sides, strict=True)}


def _pairs(layout: Layout, side: str) -> list[tuple[int, int]]:
    return [(i, j) if side == "above" else (j, i) for i, j in combinations(range(len(layout.labels)), 2)]


def _triangles_differ(layout: Layout) -> bool:
    mirrored = ((layout.text(i, j), layout.text(j, i)) for i, j in _pairs(layout, "above"))
    return any(numbers_in(x) and numbers_in(y) and numbers_in(x) != numbers_in(y) for x, y in mirrored)


def _may_be_p_values(layout: Layout, side: str) -> bool:
    return all(0 <= x <= 1 for pair in _pairs(layout, side) for x in numbers_in(layout.text(*pair)))


def _cleared(layout: Layout, side: str) -> Layout:
    rows = [row and Row(row.number, list(row.cells)) for row in layout.rows]
    for i, j in _pairs(layout, side):
        if (row := rows[i]) and layout.text(i, j):
            row.cells[layout.place(i, j)[1]] = ""
    return replace(layout, rows=rows)
