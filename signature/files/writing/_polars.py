"""Scenarios as polars holds them, for its writers."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from signature.simulation._scenarios import ScenarioStream

# The text of more values would take fresh pages of memory each time, and each column has a fixed cost.
_CELLS_AT_ONCE, _LEAST_ROWS = 1 << 18, 512
_first_user: list[int] = []


def polars_can_run() -> bool:
    """Its threads do not survive a fork, and a child would wait for them for ever."""
    if not _first_user:
        _first_user.append(os.getpid())
    return _first_user[0] == os.getpid()


def batches_of(scenarios: ScenarioStream | pd.DataFrame) -> Iterable[pd.DataFrame]:
    """There is at least one, even of no rows."""
    for batch in [scenarios] if isinstance(scenarios, pd.DataFrame) else scenarios:
        # Pandas would copy the `attrs` for each column that is taken.
        batch = batch.copy(deep=False)
        batch.attrs = {}
        rows = max(_CELLS_AT_ONCE // max(batch.shape[1], 1), _LEAST_ROWS)
        for start in range(0, max(len(batch), 1), rows):
            yield batch.iloc[start : start + rows]


def holds_numbers(kind: Any) -> bool:
    return isinstance(kind, np.dtype) and kind.kind in "iuf" and kind.itemsize <= 8 and kind.isnative


def by_level(levels: Any, column: pd.Series[Any]) -> Any:
    """A categorical column as a polars Series, given one of its levels. A missing value becomes null."""
    import polars as pl

    codes = pl.Series(column.cat.codes.to_numpy(np.int64))
    return levels.gather(codes.set(codes < 0, None))
