"""What depends on the values of a table's levels, beyond their order."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from signature._base.arguments import is_number
from signature._base.arrays import Integers, Numbers, plain, row_blocks
from signature._base.from_polars import from_polars
from signature._base.labels import listing
from signature.discrete._reading import Contents
from signature.errors import InvalidInputError


def table_cdf(table: Contents, x: Any) -> Any:
    cells, names, x = table.cells, list(table.labels.names), from_polars(x)
    points = np.array(x[names] if isinstance(x, pd.DataFrame) and set(x) == set(names) else x, object)
    if points.shape[-1:] != (cells.d,):
        raise InvalidInputError(f"x has shape {points.shape}. Give one value for each of {listing(names)}.")
    columns = zip(points.reshape(-1, cells.d).T, table.values, table.used, names, strict=True)
    reached = np.array(
        [np.searchsorted(used, _levels_up_to(own, levels, name)) for own, levels, used, name in columns]
    )
    if cells.d == 2:
        values = cells.below(*reached)
    else:
        values = np.full(reached.shape[1], cells.masses[0] * 0)
        for block in row_blocks(len(values), cells.codes.size):
            values[block] = (cells.codes[:, None] < reached[:, block, None]).all(axis=0) @ cells.masses
    values = np.minimum(values, 1)
    return plain(values[0]) if points.ndim == 1 else values.reshape(points.shape[:-1])


def _levels_up_to(points: Numbers, levels: Numbers, name: Hashable) -> Integers:
    if _are_numbers(levels) and _are_numbers(points) and (np.diff(levels.astype(float)) > 0).all():
        found = np.searchsorted(levels.astype(float), points.astype(float), "right")
        unknown = np.isnan(points.astype(float))
    else:
        found = pd.Index(levels).get_indexer(pd.Index(points.tolist())) + 1
        unknown = found == 0
    for value in points[unknown][:1]:
        raise InvalidInputError(
            f"{value!r} is no value of {name!r}. Its levels are {listing(levels.tolist())}."
        )
    return found


def table_pearson(table: Contents) -> float:
    cells, scores = table.cells.floats(), []
    for name, values, codes in zip(table.labels.names, table.support, cells.codes, strict=True):
        if not _are_numbers(values) or not np.isfinite(values.astype(float)).all():
            raise InvalidInputError(
                f"The levels of {name!r} are not all finite numbers. Give the table values=."
            )
        if len(values) == 1:
            raise InvalidInputError(
                f"Variable {name!r} is constant, so it has no correlation. Use tau or rho."
            )
        centred = (own := values.astype(float)[codes]) - cells.masses @ own
        centred /= np.abs(centred).max()
        scores.append(centred / np.sqrt(cells.masses @ centred**2))
    return float(cells.masses @ (scores[0] * scores[1]))


def _are_numbers(values: Numbers) -> bool:
    return values.dtype.kind in "biuf" or (
        values.dtype == object and all(is_number(x) or isinstance(x, bool) for x in values)
    )
