"""Scenarios as rows of a file, batch by batch."""

from __future__ import annotations

import io
import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from signature._base.arguments import within_limit
from signature._base.threads import made_ahead
from signature.files.writing._delimited import as_delimited
from signature.files.writing._polars import batches_of, by_level, holds_numbers, polars_can_run
from signature.simulation._scenarios import ScenarioStream

# Fewer values are written before polars has loaded.
_LEAST_CELLS_FOR_POLARS = 1 << 17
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
    n, d = _shape(scenarios)
    within_limit(n, _MOST_ROWS, "The number of scenarios in a workbook or in JSON", "Use CSV.")
    within_limit(n * d, _MOST_CELLS, "The number of values in a workbook or in JSON", "Use CSV.")
    return scenarios if isinstance(scenarios, pd.DataFrame) else scenarios._whole()


def rows_of(frame: pd.DataFrame) -> list[list[Any]]:
    """Each cell keeps the type of its column."""
    return list(map(list, zip(*(column.tolist() for _, column in frame.items()), strict=True)))


def delimited_parts(scenarios: ScenarioStream | pd.DataFrame, delimiter: str = ",") -> Iterator[str]:
    return (part.decode() for part in delimited_bytes(scenarios, delimiter))


def delimited_bytes(scenarios: ScenarioStream | pd.DataFrame, delimiter: str) -> Iterator[bytes]:
    """The header, and then the rows in parts. Each number has the fewest digits that give it back."""
    return made_ahead(_delimited_bytes(scenarios, delimiter), 2)


def _delimited_bytes(scenarios: ScenarioStream | pd.DataFrame, delimiter: str) -> Iterator[bytes]:
    quickly = math.prod(_shape(scenarios)) >= _LEAST_CELLS_FOR_POLARS and polars_can_run()
    for number, batch in enumerate(batches_of(scenarios)):
        if not number:
            yield as_delimited([list(batch.columns)], delimiter).encode()
        if quickly and all(holds_numbers(x) or isinstance(x, pd.CategoricalDtype) for x in batch.dtypes):
            yield _by_polars(batch, delimiter)
        else:
            yield as_delimited(rows_of(batch), delimiter).encode()


def _by_polars(batch: pd.DataFrame, delimiter: str) -> bytes:
    import polars as pl

    def cells(column: pd.Series[Any]) -> Any:
        if holds_numbers(column.dtype):
            values = column.to_numpy(float if column.dtype.kind == "f" else None)
            return pl.Series(values, nan_to_null=True)
        # Levels are quoted and made inert as labels are.
        texts = [as_delimited([[level]], delimiter)[:-1] for level in column.cat.categories.tolist()]
        return by_level(pl.Series(texts, dtype=pl.String), column)

    table = pl.DataFrame({str(k): cells(column) for k, (_, column) in enumerate(batch.items())})
    table.write_csv(
        text := io.BytesIO(), include_header=False, separator=delimiter, null_value="nan", quote_style="never"
    )
    return text.getvalue()


def _shape(scenarios: ScenarioStream | pd.DataFrame) -> tuple[int, int]:
    return scenarios.shape if isinstance(scenarios, pd.DataFrame) else (scenarios.n, scenarios.copula.d)
