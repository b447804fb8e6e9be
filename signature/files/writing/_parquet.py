"""Scenarios as parquet, batch by batch."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterator
from itertools import chain
from typing import Any, BinaryIO

import pandas as pd

from signature.errors import InvalidInputError
from signature.files.writing._polars import batches_of, by_level, holds_numbers, polars_can_run
from signature.simulation._scenarios import ScenarioStream

_CELLS_IN_A_GROUP = 1 << 21


def write_parquet(scenarios: ScenarioStream | pd.DataFrame, stream: BinaryIO) -> None:
    if not polars_can_run():
        raise InvalidInputError(
            "Parquet cannot be written in a process that was forked after polars had run. Use CSV, or start "
            "processes with 'spawn'."
        )
    from polars.io.plugins import register_io_source

    batches = iter(batches_of(scenarios))
    names, first = _names(head := next(batches)), _in_polars(head)
    failures: list[BaseException] = []

    def source(*_: Any) -> Iterator[Any]:
        # Older versions of polars would turn an error into one of their own.
        try:
            for batch in chain([first], map(_in_polars, batches)):
                _require_same_types(names, first, batch)
                yield batch
        except (Exception, KeyboardInterrupt) as error:
            failures.append(error)

    rows = register_io_source(source, schema=first.schema)
    rows.select(map(_finished, first.columns, head.dtypes, names)).sink_parquet(
        stream,
        # Random digits do not compress, so the quickest usual method serves.
        compression="snappy",
        row_group_size=max(_CELLS_IN_A_GROUP // first.width, 1),
        metadata={"signature": json.dumps({str(k): x for k, x in scenarios.attrs.items()}, default=str)},
        engine="streaming",
    )
    if failures:
        raise failures[0]


def _names(batch: pd.DataFrame) -> list[str]:
    names = Counter(map(str, batch.columns))
    if not names:
        raise InvalidInputError("These scenarios have no columns, and parquet needs one. Keep a variable.")
    if repeated := [name for name, count in names.items() if count > 1]:
        raise InvalidInputError(f"Two columns would be called {repeated[0]!r} in parquet. Rename one.")
    return list(names)


def _in_polars(batch: pd.DataFrame) -> Any:
    """Columns go by number, since polars would take some labels for patterns."""
    import polars as pl

    return pl.DataFrame({str(k): _column(column) for k, (_, column) in enumerate(batch.items())})


def _finished(number: str, kind: Any, name: str) -> Any:
    """Text levels get their order here, as older versions of polars lose it in a source."""
    import polars as pl

    levels = kind.categories.tolist() if isinstance(kind, pd.CategoricalDtype) else []
    is_text = levels and all(isinstance(level, str) for level in levels)
    return (pl.col(number).cast(pl.Enum(levels)) if is_text else pl.col(number)).alias(name)


def _column(column: pd.Series[Any]) -> Any:
    import polars as pl

    if holds_numbers(column.dtype) or column.dtype == bool:
        return pl.Series(column.to_numpy())
    if not isinstance(column.dtype, pd.CategoricalDtype):
        return _cells(column.astype(object).where(column.notna(), None).tolist(), column.name)
    return by_level(_cells(column.cat.categories.tolist(), column.name), column)


def _cells(cells: list[Any], label: Any) -> Any:
    import polars as pl

    kinds = {type(cell) for cell in cells if cell is not None}
    if kinds == {int, float}:
        return pl.Series(cells, dtype=pl.Float64)
    if len(kinds) <= 1 and (series := pl.Series(cells)).dtype != pl.Object:
        return series
    raise InvalidInputError(f"The values of {label!r} are not of one type that parquet holds. Use CSV.")


def _require_same_types(names: list[str], first: Any, batch: Any) -> None:
    for name, before, now in zip(names, first.dtypes, batch.dtypes, strict=True):
        if now != before:
            raise InvalidInputError(
                f"The values of {name!r} change from {before} to {now}, and a column in parquet has one "
                "type. Give them one, or use CSV."
            )
