"""The coefficients of a dense inequality, of which there can be millions."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from signature._base.arrays import Floats, read_only
from signature._base.labels import Labels


class PairTerms(Mapping[Any, int]):
    """A read-only dict from pairs to whole numbers, held as a symmetric matrix with a zero diagonal."""

    def __init__(self, matrix: Floats, labels: Labels | None = None) -> None:
        self.matrix, self.labels = read_only(matrix), labels

    def __getitem__(self, pair: Any) -> int:
        if self.labels is not None and all(label in self.labels for label in pair):
            pair = tuple(map(self.labels.position, pair))
        elif self.labels is not None:
            raise KeyError(pair)
        if len(pair) != 2 or pair[0] >= pair[1] or not self.matrix[pair]:
            raise KeyError(pair)
        return int(self.matrix[pair])

    def __iter__(self) -> Iterator[Any]:
        names = range(len(self.matrix)) if self.labels is None else self.labels.names
        for i, row in enumerate(self.matrix):
            yield from ((names[i], names[i + 1 + j]) for j in np.flatnonzero(row[i + 1 :]).tolist())

    def __len__(self) -> int:
        return int(np.count_nonzero(self.matrix)) // 2

    @cached_property
    def variables(self) -> list[int]:
        return np.flatnonzero(self.matrix.any(axis=0)).tolist()

    @cached_property
    def total(self) -> float:
        """The sum of the sizes of the terms."""
        return float(np.abs(self.matrix).sum()) / 2
