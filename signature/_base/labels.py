"""The user's names for variables, and their positions."""

from __future__ import annotations

import difflib
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from signature._base.arrays import Numbers
from signature._base.from_polars import by_label_from_polars, counts_from_polars
from signature.errors import InvalidInputError

Subset: TypeAlias = tuple[int, ...]
"""Positions of variables, in increasing order."""
Entry: TypeAlias = tuple[Hashable, ...]
"""Labels of variables."""


class Labels:
    """Distinct labels in a fixed order."""

    def __init__(self, labels: Iterable[Hashable]) -> None:
        if isinstance(labels, str | set | frozenset) or not np.iterable(labels):
            raise InvalidInputError(f"labels must be a list with one name for each variable, not {labels!r}.")
        self.names: Entry = tuple(labels if isinstance(labels, range) else map(_plain, labels))
        # A label is looked up by its text, because a CSV round trip turns the label 7 into "7".
        self._positions: dict[str, int] = {}
        # It is also looked up by its value, because 7 and 7.0 are one key in a dict of results.
        self._by_value: dict[Hashable, int] = {}
        if isinstance(labels, range):
            self._by_value = dict(zip(labels, range(len(labels)), strict=True))
            self._positions = dict(zip(map(str, labels), range(len(labels)), strict=True))
            return
        for position, name in enumerate(self.names):
            if not pd.api.types.is_hashable(name) or _is_missing(name):
                raise InvalidInputError(f"Variable {position + 1} has the label {name!r}. Give it a name.")
            first = min(
                self._positions.setdefault(str(name), position), self._by_value.setdefault(name, position)
            )
            if first != position:
                raise InvalidInputError(
                    f"The label {name!r} is used twice, for variables {first + 1} and {position + 1}. "
                    "Give each variable its own label."
                )

    @classmethod
    def of(cls, labels: Iterable[Hashable] | None, d: int) -> Labels:
        """These labels, or 0 ... d-1, for exactly d variables."""
        result = cls(range(d) if labels is None else labels)
        if len(result) != d:
            raise InvalidInputError(f"There are {d} variables and {len(result)} labels. Give one for each.")
        return result

    def __len__(self) -> int:
        return len(self.names)

    def __contains__(self, label: object) -> bool:
        return self._find(label) is not None

    def _find(self, label: object) -> int | None:
        position = self._positions.get(str(label))
        return self._by_value.get(label) if position is None and pd.api.types.is_hashable(label) else position

    def position(self, label: Hashable) -> int:
        if (position := self._find(label)) is not None:
            return position
        close = difflib.get_close_matches(str(label), self._positions, n=1)
        hint = f"Did you mean {close[0]!r}?" if close else f"The labels are {listing(self.names)}."
        raise InvalidInputError(f"There is no variable {label!r}. {hint}")

    def positions(self, entry: Any) -> list[int]:
        """Positions of distinct labels, in the order given."""
        if isinstance(entry, str) or not np.iterable(entry):
            raise InvalidInputError(f"{entry!r} is not a group of variables. Write a tuple of labels.")
        entry = tuple(entry)
        try:
            positions = [self.position(label) for label in entry]
        except InvalidInputError as error:
            raise InvalidInputError(f"In {entry_name(entry)}: {error}") from None
        if len(set(positions)) < len(positions):
            raise InvalidInputError(f"{entry_name(entry)} repeats a variable. Name each one once.")
        return positions

    def subset(self, entry: Any, *, least: int = 2) -> Subset:
        positions = self.positions(entry)
        if len(positions) < least:
            raise InvalidInputError(
                f"{entry_name(self.entry(positions))} has too few variables. Name at least {least}."
            )
        return tuple(sorted(positions))

    def pair(self, labels: Entry) -> list[int]:
        """The positions of two labels. Where there are just two variables, they need not be named."""
        if len(positions := self.positions(labels or self.names)) != 2:
            raise InvalidInputError(f"This needs two variables, not {len(positions)}. Name the two.")
        return positions

    def subsets(self, entries: Iterable[Entry]) -> list[Subset]:
        """The distinct subsets in a list of entries."""
        if isinstance(entries, str) or not isinstance(entries, Iterable):
            raise InvalidInputError(f"The entries must be a list of tuples of labels, not {entries!r}.")
        return list(dict.fromkeys(map(self.subset, entries)))

    def entry(self, positions: Iterable[int]) -> Entry:
        return tuple(self.names[position] for position in positions)

    def frame(self, matrix: Numbers) -> pd.DataFrame:
        """A copy of a square matrix with these labels on both axes."""
        index = pd.Index(self.names, tupleize_cols=False)
        return pd.DataFrame(matrix, index=index, columns=index.copy(), copy=True)


def _plain(label: Any) -> Any:
    # The Python value of a NumPy time can be a bare count of nanoseconds.
    is_time = isinstance(label, np.datetime64 | np.timedelta64)
    return label.item() if isinstance(label, np.generic) and not is_time else label


def _is_missing(label: Any) -> bool:
    return pd.api.types.is_scalar(label) and bool(pd.isna(label))


def entry_name(entry: Iterable[Hashable]) -> str:
    return f"({', '.join(map(str, entry))})"


def listing(items: Sequence[object], most: int = 12) -> str:
    """'A, B and C', cut short when long."""
    words = [str(item) for item in items[:most]]
    if len(items) > most:
        words.append(f"{len(items) - most} more")
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def one_for_each(labels: Labels, given: Any, name: str) -> list[Any]:
    """One item for each variable, from one for all, a list, or a dict or Series by label."""
    return list(map(counts_from_polars, _placed(labels, by_label_from_polars(given, name), name)))


def _placed(labels: Labels, given: Any, name: str) -> list[Any]:
    numbered = isinstance(given, pd.Series) and isinstance(given.index, pd.RangeIndex) and 0 not in labels
    if isinstance(given, Mapping | pd.Series) and not numbered:
        try:
            placed = dict(
                zip(labels.positions(given.keys()), (item for _, item in given.items()), strict=True)
            )
        except InvalidInputError as error:
            raise InvalidInputError(f"In {name}: {str(error).partition('): ')[2] or error}") from None
        if missing := [label for k, label in enumerate(labels.names) if k not in placed]:
            raise InvalidInputError(f"{name} has nothing for {listing(missing)}. Give one for each variable.")
        return [placed[k] for k in range(len(labels))]
    if isinstance(given, np.ndarray | pd.Series):
        given = given.tolist()
    if not isinstance(given, Sequence) or isinstance(given, str):
        return [given] * len(labels)
    if len(given) != len(labels):
        raise InvalidInputError(
            f"There are {len(labels)} variables and {len(given)} {name}. Give one for each."
        )
    return list(given)
