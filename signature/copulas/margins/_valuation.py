"""From a copula's draws to labelled scenarios."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from signature._base.labels import Labels
from signature.copulas.margins._given_margins import TableMargin
from signature.copulas.margins._margins import quantiles
from signature.copulas.margins._quantile_table import QUANTILES_IN_A_TABLE, QuantileTable
from signature.copulas.margins._scales import Draws, Scale

# With fewer values in all, the margins are done before a compiled kernel has loaded.
_LEAST_VALUES = 1 << 18
_LEAST_VALUES_OF_A_MARGIN = 2 * QUANTILES_IN_A_TABLE


class Valuation:
    """The margins of n scenarios, with a table for each that so many values repay."""

    def __init__(self, margins: list[Any], n: int) -> None:
        self.margins, self._n, firsts = margins, n, dict[int, int]()
        self._firsts = [firsts.setdefault(id(margin), k) for k, margin in enumerate(margins)]
        self._uses = Counter(self._firsts)
        self._tables: dict[tuple[int, Scale], QuantileTable | None] = {}

    def table(self, k: int, name: Hashable, scale: Scale) -> QuantileTable | None:
        n, first = self._n, self._firsts[k]
        if n * len(self.margins) < _LEAST_VALUES or n * self._uses[first] < _LEAST_VALUES_OF_A_MARGIN:
            return None
        if (first, scale) not in self._tables:
            self._tables[first, scale] = QuantileTable.of(self.margins[k], name, scale)
        return self._tables[first, scale]

    def frame(self, labels: Labels, batches: Iterable[Draws], rows: int) -> pd.DataFrame:
        """The scenarios of some batches, which have so many rows together."""
        block, parts, start = np.empty((len(labels), rows)), defaultdict(list), 0
        for scores, scale in batches:
            own = slice(start, start := start + len(scores))
            for k, (margin, name) in enumerate(zip(self.margins, labels.names, strict=True)):
                if (table := self.table(k, name, scale)) is None:
                    parts[k].append(quantiles(margin, name, scale.levels(scores[:, k])))
                else:
                    table.values(scores[:, k], block[k, own])
        others: dict[int, Any] = {}
        while parts:
            k, pieces = parts.popitem()
            if isinstance(margin := self.margins[k], TableMargin) and not margin._rises:
                others[k] = pd.Categorical(np.concatenate(pieces), margin.values, ordered=True)
            elif all(piece.dtype == float for piece in pieces):
                np.concatenate(pieces, out=block[k])
            else:
                others[k] = np.concatenate(pieces)
        frame = pd.DataFrame(dict(enumerate(block)) | others) if others else pd.DataFrame(block.T, copy=False)
        frame.columns = pd.Index(labels.names, tupleize_cols=False)
        return frame
