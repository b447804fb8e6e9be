"""Concepts that cumulative sums or one pass over the cells decide. Sign 1 is positive dependence."""

from __future__ import annotations

from functools import reduce

import numpy as np

from signature._base.arrays import Numbers
from signature.discrete.concepts._weights import Failure, Region, Weights, worst


def orthants(weights: Weights, sign: int, relations: tuple[str, ...] = ("<=", ">=")) -> Failure | None:
    """Compare each orthant's probability with the product of its margins."""
    d = weights.cells.d
    table = weights.grid(d)
    # For two variables, the upper orthants differ from independence by the same amounts as the lower.
    for relation in relations[:1] if d == 2 else relations:
        joint = weights.widened(_cumulated(table, relation), d) * weights.unit ** (d - 1)
        margins = [weights.widened(_cumulated(weights.margin(k), relation), d) for k in range(d)]
        if point := worst(sign * (reduce(np.multiply.outer, margins) - joint), weights.tol):
            return Failure("product", [Region.on(k, relation, level) for k, level in enumerate(point)])
    return None


def order(lower: Weights, upper: Weights, tol: float) -> Failure | None:
    """An orthant to which `lower` gives more mass than `upper`."""
    d = lower.cells.d
    tables = lower.grid(2), upper.grid(2)
    for relation in ("<=",) if d == 2 else ("<=", ">="):
        first, second = (_cumulated(table, relation) for table in tables)
        if tol:
            excess = first / lower.total - second / upper.total
        else:
            kind = np.int64 if lower.total * upper.total < 2**62 else object
            excess = first.astype(kind) * upper.total - second.astype(kind) * lower.total
        if point := worst(excess, tol):
            return Failure("order", [Region(tuple(range(d)), relation, [point])])
    return None


def conditionals(weights: Weights, sign: int, relation: str, given: int) -> Failure | None:
    """Follow the second variable's distribution, given that the first is <=, >= or == each of its levels."""
    table = weights.grid(2).T if given else weights.grid(2)
    tail = ">=" if relation == ">=" else "<="
    if relation != "==":
        table = _cumulated(table, relation, (0,))
    sizes = weights.widened(table.sum(axis=1, keepdims=True), 2)
    # Signed so that each column of parts / sizes must not rise.
    parts = weights.widened(_cumulated(table, tail, (1,)), 2) * (sign if tail == "<=" else -sign)
    if weights.tol:
        # Neighbours are not enough: a row too light to judge could hide a rise across it.
        ceilings = (parts + weights.tol) / sizes
        point = worst(((parts - weights.tol) / sizes)[1:] - np.minimum.accumulate(ceilings)[:-1], 0)
    else:
        point = worst(parts[1:] * sizes[:-1] - parts[:-1] * sizes[1:], 0)
    if point is None:
        return None
    row, column = point
    earlier = int(ceilings[: row + 1, column].argmin()) if weights.tol else row
    conditions = [Region.on(given, relation, level) for level in (earlier, row + 1)]
    return Failure("conditional", [Region.on(1 - given, tail, column), *conditions])


def chain(weights: Weights, sign: int, strong: bool) -> Failure | None:
    """Two cells that keep the support from being a chain. Neighbours in sorted order are enough."""
    codes = weights.cells.codes[
        :, weights.cells.masses > weights.tol * weights.total if weights.tol else slice(None)
    ]
    if sign < 0:
        codes = codes[:, np.lexsort((-codes[1], codes[0]))]
    steps = np.diff(codes, axis=1)
    steps[1:] *= sign
    for k in np.flatnonzero((steps < int(strong)).any(axis=0))[:1]:
        axes = tuple(range(weights.cells.d))
        return Failure("pair", [Region(axes, "==", [codes[:, cell].tolist()]) for cell in (k, k + 1)])
    return None


def is_independent(weights: Weights) -> bool:
    cells = weights.cells
    if np.prod(cells.shape, dtype=object) != len(cells.masses):
        return False
    margins = [weights.widened(weights.margin(k), cells.d) for k in range(cells.d)]
    joint = weights.widened(cells.masses, cells.d) * weights.unit ** (cells.d - 1)
    gaps = np.abs(joint - reduce(np.multiply, (m[row] for m, row in zip(margins, cells.codes, strict=True))))
    return bool(gaps.sum() <= weights.tol / 2 if weights.tol else not gaps.any())


def _cumulated(table: Numbers, relation: str, axes: tuple[int, ...] | None = None) -> Numbers:
    for axis in axes or range(table.ndim):
        table = table.cumsum(axis) if relation == "<=" else np.flip(np.flip(table, axis).cumsum(axis), axis)
    return table
