"""Named arrays as sheets, with their labels from the lists of names beside them."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

from signature._base.labels import listing
from signature.errors import InvalidInputError
from signature.files._source import note
from signature.files.reading._grid import Grid
from signature.files.reading.binary._array_cells import grid_of_array, grid_of_columns, texts_of

_OF_ROWS, _OF_COLUMNS = re.compile("row|index|date|obs", re.I), re.compile("col|label|name|var", re.I)


class Variables:
    def __init__(self, arrays: Mapping[str, Any], unreadable: Sequence[str] = ()) -> None:
        self._arrays = arrays
        self._lists = {name: texts_of(x).ravel().tolist() for name, x in arrays.items() if _holds_names(x)}
        self.names = [name for name in arrays if name not in self._lists]
        # A count or a vector that was saved beside a table is not what the user means.
        ranks = {name: _rank(arrays[name]) for name in self.names}
        best = max(ranks.values(), default=0)
        self.visible = [name for name in self.names if ranks[name] == best]
        if unreadable:
            what = f"What is no plain array cannot be read: {_quoted(unreadable)}."
            remedy = "In MATLAB, convert a table with table2array and strings with cellstr."
            if not self.names:
                raise InvalidInputError(f"{what} {remedy}")
            note(f"{what} It is set aside. {remedy}")
        if not self.names:
            raise InvalidInputError("The file holds no array of numbers. Save the table in it.")

    def grid(self, name: str) -> Grid:
        array, called = self._arrays[name], f"The array {name!r}" if name else "The array"
        if not array.size:
            return Grid([], None, name)
        if array.ndim > 2 or (array.dtype.names and array.ndim > 1):
            raise InvalidInputError(f"{called} has the shape {array.shape}. Save one table of it.")
        if others := [x for x in self.names if x not in self.visible and name in self.visible]:
            note(f"{called} is read, and not {_quoted(others)}. Name another with sheet= (--sheet).")
        if fields := array.dtype.names:
            if wide := [field for field in fields if array.dtype[field].shape]:
                raise InvalidInputError(f"The field {wide[0]!r} holds arrays. Give each column a field.")
            return grid_of_columns(fields, [array[field].ravel() for field in fields], name)
        if array.dtype.kind in "US":
            return grid_of_array(array, name)
        if array.ndim < 2 or (len(array) == 1 and not self._lists_of(array.size)):
            array = array.reshape(-1, 1)
        return grid_of_array(array, name, *self._labels(name, *array.shape))

    def _lists_of(self, length: int) -> list[str]:
        return [name for name, texts in self._lists.items() if len(texts) == length]

    def _labels(self, name: str, height: int, width: int) -> tuple[list[str], list[str]]:
        """Those along the top, and those down the side of a square."""
        fitting = self._lists_of(width)
        of_rows = [x for x in fitting if _OF_ROWS.search(x)]
        chosen = [x for x in fitting if x not in of_rows] or fitting
        chosen = [x for x in chosen if name in re.split(r"[_.]", x)] or chosen
        chosen = [x for x in chosen if x.rpartition(".")[0] == name.rpartition(".")[0]] or chosen
        chosen = [x for x in chosen if _OF_COLUMNS.search(x)] or chosen
        if len({tuple(self._lists[x]) for x in chosen}) > 1:
            raise InvalidInputError(
                f"Each of {_quoted(chosen)} could hold the labels of {name!r}. Call the right one "
                f"'{name}_labels', or save it alone with the array."
            )
        if not chosen:
            if misfits := [x for x, texts in self._lists.items() if len(texts) > 1]:
                note(f"{name!r} is read without labels: {_quoted(misfits)} should have {width} names.")
            return [], []
        top = self._lists[chosen[0]]
        if len(fitting) > 1:
            note(f"The labels of {name!r} are taken from {chosen[0]!r}.")
        sides = [self._lists[x] for x in of_rows if sorted(self._lists[x]) == sorted(top)]
        return top, [*sides, top][0] if height == width else []


def _holds_names(array: Any) -> bool:
    return array.dtype.kind in "US" and sum(length > 1 for length in array.shape) <= 1


def _rank(array: Any) -> int:
    """3 for a table, 2 for more dimensions, 1 for a vector, and 0 for a number or nothing."""
    dimensions = sum(length > 1 for length in array.shape) + bool(array.dtype.names) if array.size else 0
    return {0: 0, 1: 1, 2: 3}.get(dimensions, 2)


def _quoted(names: Sequence[str]) -> str:
    return listing([repr(name) for name in names], 6)
