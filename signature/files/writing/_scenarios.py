"""Scenarios as rows of a file, batch by batch."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import pandas as pd

from signature._base.arguments import within_limit
from signature.files.writing._delimited import as_delimited
from signature.simulation._scenarios import ScenarioStream

_ROWS_AT_ONCE = 10_000
_MOST_ROWS, _MOST_CELLS = (1 << 20) - 1, 1 << 25


def holds_scenarios(item: Any) -> bool:
    """A square frame is a matrix, unless it was drawn here and is not labelled like one."""
    if not isinstance(item, pd.DataFrame):
        return isinstance(item, ScenarioStream)
    return item.shape[0] != item.shape[1] or (
        "copula" in item.attrs and not (item.to_numpy().diagonal() == 1).all()
    )


def whole(scenarios: ScenarioStream | pd.DataFrame) -> pd.DataFrame:
    """For the formats that are built in memory."""
    n, d = scenarios.shape if isinstance(scenarios, pd.DataFrame) else (scenarios.n, scenarios.copula.d)
    within_limit(n, _MOST_ROWS, "The number of scenarios in a workbook or in JSON", "Use CSV.")
    within_limit(n * d, _MOST_CELLS, "The number of values in a workbook or in JSON", "Use CSV.")
    return scenarios if isinstance(scenarios, pd.DataFrame) else pd.concat(scenarios)


def rows_of(frame: pd.DataFrame) -> list[list[Any]]:
    """Each cell keeps the type of its column."""
    return list(map(list, zip(*(column.tolist() for _, column in frame.items()), strict=True)))


def delimited_parts(scenarios: ScenarioStream | pd.DataFrame, delimiter: str = ",") -> Iterator[str]:
    batches: Iterable[pd.DataFrame] = [scenarios] if isinstance(scenarios, pd.DataFrame) else scenarios
    for number, batch in enumerate(batches):
        if not number:
            yield as_delimited([list(batch.columns)], delimiter)
        plain = all(kind.kind in "iuf" for kind in batch.dtypes)
        for start in range(0, len(batch), _ROWS_AT_ONCE):
            rows = zip(
                *(column.tolist() for _, column in batch.iloc[start : start + _ROWS_AT_ONCE].items()),
                strict=True,
            )
            line = delimiter.join(["%r"] * batch.shape[1]) + "\n"
            yield "".join([line % row for row in rows]) if plain else as_delimited(rows, delimiter)
