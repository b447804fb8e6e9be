"""A sample reduced to what concordance depends on: the order within each column."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from signature._base.arguments import one_of, within_limit
from signature._base.arrays import Flags, Integers, Numbers
from signature._base.labels import Labels, listing
from signature._base.levels import looks_like_a_crosstab
from signature._base.threads import map_blocks
from signature.empirical._columns import Column, are_whole, columns_of
from signature.empirical._weights import RowWeights, checked_row_weights
from signature.errors import InvalidInputError, ReadingWarning

MISSING = -1
NAN_POLICIES = ("raise", "omit", "pairwise")
_MOST_ROWS = (1 << 31) - 1
_WORTH_THREADS = 20_000


@dataclass(frozen=True, eq=False)
class Ranks:
    """One row for each variable. Equal values share a rank, and the ranks run 0, 1, 2, ... without gaps."""

    values: NDArray[np.int16 | np.int32]

    @staticmethod
    def of(columns: Sequence[Numbers]) -> Ranks:
        return Ranks._of_columns([Column(column, np.ones(len(column), bool)) for column in columns])

    @staticmethod
    def _of_columns(columns: Sequence[Column]) -> Ranks:
        n = len(columns[0].present)
        within_limit(n, _MOST_ROWS, "The number of rows", "Use a sample of them.")
        values = np.full((len(columns), n), MISSING, np.int32)

        def rank(k: int) -> None:
            column = np.ascontiguousarray(columns[k].values)
            order = np.argsort(column)
            ordered, ranks = column[order], np.zeros(len(column), np.int32)
            ranks[order[1:]] = np.cumsum(ordered[1:] != ordered[:-1], dtype=np.int32)
            values[k, columns[k].present] = ranks

        list((map_blocks if n > _WORTH_THREADS else map)(rank, range(len(columns))))
        # Narrow integers compare twice as fast.
        return Ranks(values.astype(np.int16) if values.max(initial=0) < 1 << 15 else values)

    @property
    def d(self) -> int:
        return len(self.values)

    @property
    def n(self) -> int:
        return int(self.values.shape[1])

    @cached_property
    def rows_present(self) -> Integers:
        return np.asarray((self.values != MISSING).sum(axis=1))

    @cached_property
    def tied_pairs(self) -> Integers:
        return np.array(
            [pairs_among(np.bincount(row[row != MISSING])).sum() for row in self.values], np.int64
        )

    @property
    def has_ties(self) -> Flags:
        return np.asarray(self.tied_pairs > 0)

    @property
    def is_complete(self) -> bool:
        return bool((self.rows_present == self.n).all())


def pairs_among(count: Any) -> Any:
    return count * (count - 1) // 2


def ranked(
    data: Any, nan_policy: str, *, pairwise: bool = False, least: int = 2
) -> tuple[Labels, Ranks, int]:
    """The labels and ranks of a sample, and the number of rows that were left out."""
    if not pairwise and isinstance(nan_policy, str) and nan_policy == "pairwise":
        raise InvalidInputError(
            "nan_policy='pairwise' gives no signature, as each pair would rest on other rows. "
            "Use 'omit', or kendall_matrix."
        )
    one_of(nan_policy, "nan_policy", NAN_POLICIES[: 2 + pairwise])
    labels, columns = columns_of(data)
    if looks_like_a_crosstab(data):
        warnings.warn(
            "Each row is taken as one observation. If this is a crosstab, wrap it in JointTable.",
            ReadingWarning,
            stacklevel=3,
        )
    whole = are_whole(columns)
    omitted = 0 if nan_policy == "pairwise" else int((~whole).sum())
    if omitted and nan_policy == "raise":
        gaps = [
            f"{name!r} ({missing:,})"
            for name, column in zip(labels.names, columns, strict=True)
            if (missing := int((~column.present).sum()))
        ]
        raise InvalidInputError(
            f"Values are missing in {listing(gaps)}. Use nan_policy='omit' to leave out those {omitted:,} "
            + (
                "rows, or nan_policy='pairwise' to use what each pair of columns has."
                if pairwise
                else "rows."
            )
        )
    if len(whole) - omitted < least:
        raise InvalidInputError(
            f"The data has {len(whole) - omitted} {'complete ' if omitted else ''}rows. Give at least 2."
        )
    if omitted:
        return labels, Ranks.of([column.values[whole[column.present]] for column in columns]), omitted
    return labels, Ranks._of_columns(columns), 0


@dataclass(frozen=True, eq=False)
class Sample:
    labels: Labels
    ranks: Ranks
    omitted: int
    weights: RowWeights | None = None
    rows: Integers | None = None
    """With weights, the row of the data behind each."""


def sample_of(data: Any, nan_policy: str, weights: Any, *, pairwise: bool = False) -> Sample:
    """Rows of weight 0 are left out. With `pairwise`, which is for matrices, a JointTable will do too."""
    if pairwise and hasattr(data, "_contents"):
        if weights is not None:
            raise InvalidInputError("A JointTable has its own weights. Leave weights out.")
        cells = data._cells.floats()
        return Sample(data._labels, Ranks(cells.codes), 0, RowWeights(cells.masses, "distribution"))
    labels, ranks, omitted = ranked(data, nan_policy, pairwise=pairwise, least=2 - (weights is not None))
    if weights is None:
        return Sample(labels, ranks, omitted)
    given, rows = checked_row_weights(weights, ranks.n + omitted, data), np.arange(ranks.n)
    if omitted:
        rows = np.flatnonzero(are_whole(columns_of(data)[1]))
    kept = np.flatnonzero(given[rows] > 0)
    chosen = RowWeights.of(given[rows[kept]])
    if chosen.observations < 2:
        raise InvalidInputError("Fewer than 2 observations have a weight. Give more rows a positive one.")
    if chosen.kind == "counts" and chosen.given.max() == 1:
        final = None
    elif chosen.kind == "counts":
        # With one repeat written out, the ranks show that every column has ties.
        kept = np.append(kept, kept[most := chosen.given.argmax()])
        final = RowWeights.of(np.append(chosen.given - (np.arange(len(chosen.given)) == most), 1))
    else:
        final = chosen
    columns = [Column(x[x != MISSING], x != MISSING) for x in ranks.values[:, kept]]
    return Sample(labels, Ranks._of_columns(columns), omitted, final, rows[kept])
