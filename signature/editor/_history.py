"""The sheets of one editor in their order, for undo and redo, and so that two tabs cannot cross."""

from __future__ import annotations

from collections import deque
from typing import NamedTuple

from signature.editor._sheet import Pair, Sheet
from signature.errors import InvalidInputError

_MOST_TO_UNDO = 500


class _Change(NamedTuple):
    revision: int
    tab: str
    cells: frozenset[Pair] | None
    """None if the variables or the measure changed, which bears on every cell."""


class History:
    def __init__(self, sheet: Sheet) -> None:
        self.sheet, self.revision = sheet, 0
        self.earlier, self.later = deque[Sheet](maxlen=_MOST_TO_UNDO), deque[Sheet]()
        self.edited: Pair | None = None
        """The cell of the last change, if that was to one cell."""
        self._changes = deque[_Change](maxlen=_MOST_TO_UNDO)

    def push(self, sheet: Sheet, tab: str, seen: int) -> None:
        """`seen` is the revision that the tab showed when its user began this change."""
        if sheet == self.sheet:
            return
        own = _differences(self.sheet, sheet)
        for change in (x for x in self._changes if x.revision > seen and x.tab != tab):
            if own is None or change.cells is None or own & change.cells:
                what = (
                    "the matrix"
                    if own is None or change.cells is None
                    else self.sheet.name(min(own & change.cells))
                )
                raise InvalidInputError(
                    f"Another tab changed {what} meanwhile. Look, and then enter yours again."
                )
        self.earlier.append(self.sheet)
        self.later.clear()
        self._move(sheet, tab)

    def has_news_for(self, tab: str, seen: int) -> bool:
        return any(change.revision > seen and change.tab != tab for change in self._changes)

    def undo(self, tab: str) -> None:
        if self.earlier:
            self.later.append(self.sheet)
            self._move(self.earlier.pop(), tab)

    def redo(self, tab: str) -> None:
        if self.later:
            self.earlier.append(self.sheet)
            self._move(self.later.pop(), tab)

    def _move(self, sheet: Sheet, tab: str) -> None:
        cells, self.revision = _differences(self.sheet, sheet), self.revision + 1
        self._changes.append(_Change(self.revision, tab, cells))
        self.sheet, self.edited = sheet, min(cells) if cells and len(cells) == 1 else None


def _differences(old: Sheet, new: Sheet) -> frozenset[Pair] | None:
    if (old.labels, old.measure_name) != (new.labels, new.measure_name):
        return None
    return frozenset(pair for pair, _ in old.cells.items() ^ new.cells.items()) | (old.locked ^ new.locked)
