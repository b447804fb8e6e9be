"""Which part of a file is the matrix."""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import takewhile
from typing import TypeAlias

from signature._base.labels import listing
from signature.errors import InvalidInputError, LimitError
from signature.files._source import note
from signature.files.reading._book import Book
from signature.files.reading._grid import Area, Grid, address
from signature.files.reading._measure_names import Naming, is_command
from signature.files.reading._papers import with_names, without_stars, without_tests
from signature.files.reading.listings._cut_short import refuse_a_part, require_whole
from signature.files.reading.listings._key_box import with_key_as_title
from signature.files.reading.listings._stacked import (
    without_named_statistics,
    without_rows_beneath,
    without_sas_summaries,
)
from signature.files.reading.listings._wrapped import with_blocks_joined
from signature.files.reading.matrices._finding import count_of_taus, cut_out, matrices_in, without_statistics
from signature.spec._spec import Spec

Reader: TypeAlias = Callable[[Grid], Spec]
# A first sheet with this many numbers like taus is no mere cover.
_TAUS_OF_A_MATRIX = 3
_MOST_TO_COMPARE = 30
_COMPANION = re.compile(
    r"\$?[pn]|.{0,20}\b(?:p[- _.]?values?|probability values|sample sizes?)\b.*|significance.*", re.IGNORECASE
)


@dataclass(frozen=True)
class Chooser:
    book: Book
    read: Reader
    wanted: str | None
    """The measure that was asked for, which also chooses among several."""

    def spec(self, area: Area | None, *, thorough: bool) -> Spec:
        """The first sheet as a whole where that can be read, and otherwise the one matrix in the book."""
        first = next(grids := map(self._plain, self.book.grids()))
        if area is not None:
            self.book.say_which(first)
            return _within(cut_out(first, area), self.read)
        try:
            spec = _if_it_works(lambda: self.read(with_names(first)))
        except LimitError:
            raise
        except InvalidInputError as error:
            try:
                return _if_it_works(partial(self._elsewhere, [first, *grids], error))
            except InvalidInputError:
                require_whole(first)
                raise
        refuse_a_part(first, spec.labels)
        others = _found(list(grids)) if thorough or spec.d < 2 else []
        if others and (spec.d < 2 or not spec._given):
            return self._the_only(others)
        self.book.say_which(first, f"There is also a matrix in {_listed(others)}. " if others else "")
        return spec

    def _plain(self, grid: Grid) -> Grid:
        grid = without_named_statistics(without_sas_summaries(grid), self.wanted)
        grid = with_key_as_title(without_rows_beneath(without_tests(grid)))
        return with_blocks_joined(grid)

    def _elsewhere(self, grids: list[Grid], error: InvalidInputError) -> Spec:
        found, is_cover = _found(grids), count_of_taus(grids[0]) < _TAUS_OF_A_MATRIX
        if found and (is_cover or found[0][0] is grids[0]):
            return self._the_only(found)
        if found:
            raise InvalidInputError(
                f"In the sheet {grids[0].sheet!r}: {error} There is a matrix in {_listed(found)}: to read "
                "that, give sheet= (--sheet)."
            ) from None
        lists = []
        for grid in grids[1:] if is_cover else ():
            with suppress(InvalidInputError), warnings.catch_warnings(action="ignore"):
                if self.read(with_names(grid))._given:
                    lists.append(grid)
        if len(lists) > 1:
            raise InvalidInputError(
                f"There are values in the sheets {listing([repr(x.sheet) for x in lists])}. Name one with "
                "sheet= (--sheet)."
            )
        if not lists:
            raise InvalidInputError(f"In the sheet {grids[0].sheet!r}: {error}") if grids[1:] else error
        self.book.say_which(lists[0])
        return self.read(with_names(lists[0]))

    def _the_only(self, found: list[tuple[Grid, Area]]) -> Spec:
        is_alone = len(found) == 1
        if not is_alone and len(found := self._likeliest(found)) > 1:
            on_the_first_sheet = {grid.sheet for grid, _ in found} == {self.book.sheets[0]}
            sheets = "" if on_the_first_sheet else " and sheet= (--sheet)"
            raise InvalidInputError(
                f"There are {len(found)} matrices: {_listed(found)}. Choose one with "
                f"cells='{found[0][1]}'{sheets}."
            ) from None
        ((grid, area),) = found
        # The first block of a print that was cut short can look like a whole matrix.
        output = takewhile(lambda row: not is_command(row.at(0)), grid.rows[area.top - 1 :])
        require_whole(Grid(list(output), None))
        self.book.say_which(grid)
        spec = _within(cut_out(with_names(grid), area), self.read)
        if is_alone:
            refuse_a_part(grid, spec.labels)
        if outside := [(x.number, k) for x in grid.rows for k in x.filled() if not area.holds((x.number, k))]:
            note(
                f"The matrix is in {area}. What stands around it is set aside: "
                f"{listing(list(map(address, outside)), 6)}."
            )
        return spec

    def _likeliest(self, found: list[tuple[Grid, Area]]) -> list[tuple[Grid, Area]]:
        """Less those titled as p-values or counts, and those in another measure than is wanted."""
        if len(found) > _MOST_TO_COMPARE:
            return found
        kept, in_the_measure = [], []
        for grid, area in found:
            part = cut_out(grid, area)
            corner = grid.rows[area.top - 1].at(area.left)
            if not any(map(_COMPANION.fullmatch, [corner, *(text for text, _ in part.titles[-1:])])):
                kept.append((grid, area))
                if self.wanted in Naming((corner, ""), part.sheet_title).named:
                    in_the_measure.append((grid, area))
        return in_the_measure or kept or found


def _found(grids: list[Grid]) -> list[tuple[Grid, Area]]:
    with warnings.catch_warnings(action="ignore"):
        return [(grid, area) for grid in grids for area in matrices_in(with_names(without_stars(grid)))]


def _listed(found: list[tuple[Grid, Area]]) -> str:
    return listing(
        [f"{area} of the sheet {grid.sheet!r}" if grid.sheet else f"{area}" for grid, area in found]
    )


def _within(part: Grid, read: Reader) -> Spec:
    part = with_names(part)
    with warnings.catch_warnings(action="ignore"):
        found = matrices_in(without_stars(part))
    if len(found) == 1:
        part, titles = without_statistics(part, found[0])
        for title in titles:
            note(f"The column {title!r} is set aside.")
    return read(part)


def _if_it_works(attempt: Callable[[], Spec]) -> Spec:
    """The notices of a reading that fails would mislead."""
    with warnings.catch_warnings(record=True, action="always") as said:
        spec = attempt()
    for notice in said:
        warnings.warn(notice.message, stacklevel=2)
    return spec
