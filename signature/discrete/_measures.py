"""Measures of concordance of two discrete variables, in O(rs) for an r x s table. Exact on Fractions."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from signature._base.arrays import Numbers
from signature.discrete._cells import Cells, narrowed

TAU_VARIANTS = ("a", "b", "gamma", "sharp", "vl")
RHO_VARIANTS = ("raw", "grade", "sharp")
_SAME_EDGE = 1e-14


def concordant_and_discordant(cells: Cells, other: Cells | None = None) -> tuple[Any, Any]:
    """The chances that draws from two tables with the same margins are concordant, and discordant."""
    (i, j), source = cells.codes, other or cells
    rows, columns = source.edges
    lower_left, upper_left = source.below(i, j), rows[i] - source.below(i, j + 1)
    if other is None:
        return 2 * (cells.masses @ lower_left), 2 * (cells.masses @ upper_left)
    lower_right = columns[j] - source.below(i + 1, j)
    upper_right = 1 - rows[i + 1] - columns[j + 1] + source.below(i + 1, j + 1)
    return cells.masses @ (lower_left + upper_right), cells.masses @ (upper_left + lower_right)


def tau(cells: Cells, variant: str = "a") -> Any:
    if variant == "vl":
        excess, lowest, highest = vl_terms(cells)
        return excess and excess / abs(highest if excess > 0 else lowest)
    concordant, discordant = concordant_and_discordant(cells)
    net = concordant - discordant
    if variant == "b":
        return _over_root(net, math.prod(_spread(margin, 2) for margin in cells.margins))
    if variant == "gamma":
        return net / (concordant + discordant)
    return net / abs(tau(frechet(cells, 1 if net > 0 else -1))) if variant == "sharp" else net


def rho(cells: Cells, variant: str = "raw") -> Any:
    first, second = (edges[:-1] + edges[1:] - 1 for edges in cells.edges)
    raw = 3 * ((cells.masses * first[cells.codes[0]]) @ second[cells.codes[1]])
    if variant == "grade":
        return _over_root(raw, math.prod(_spread(margin, 3) for margin in cells.margins))
    return raw / abs(rho(frechet(cells, 1 if raw > 0 else -1))) if variant == "sharp" else raw


def _spread(margin: Numbers, power: int) -> Any:
    """1 - sum(p^power), in a form that keeps its precision when one level has nearly all the mass."""
    zero = margin[:1] * 0
    others = np.concatenate([zero, np.cumsum(margin)[:-1]]) + np.concatenate(
        [np.cumsum(margin[::-1])[-2::-1], zero]
    )
    return (margin * others * (1 + margin * (power - 2))).sum()


def _over_root(value: Any, square: Any) -> float:
    return math.copysign(math.sqrt(min(value * value / square, 1)), value)


def vl_terms(cells: Cells) -> list[Any]:
    """E H, E H- and E H+, less E F E G. Each is a mean over the table itself."""
    (i, j), (rows, columns) = cells.codes, cells.edges
    u, v = rows[i + 1], columns[j + 1]
    terms = cells.below(i + 1, j + 1), np.maximum(u + v - 1, 0), np.minimum(u, v)
    return [cells.masses @ term - (cells.masses @ u) * (cells.masses @ v) for term in terms]


def frechet(cells: Cells, sense: int) -> Cells:
    """The comonotone (sense 1) or countermonotone (-1) table with the same margins."""
    rows, columns = cells.edges[0], cells.edges[1] if sense > 0 else 1 - cells.edges[1][::-1]
    edges = np.unique(np.concatenate([rows, columns]))
    masses = np.diff(edges)
    i, j = (
        np.minimum(np.searchsorted(own, edges[:-1], "right"), len(own) - 1) - 1 for own in (rows, columns)
    )
    if not cells.exact:
        # Edges that differ by rounding leave a sliver, which is no cell. A level as thin as that stays.
        kept = masses > _SAME_EDGE
        i, j, masses = i[kept], j[kept], masses[kept]
        ordered = cells.margins[0], cells.margins[1][::sense]
        for axis, (own, facing) in enumerate([(rows, columns), (columns, rows)]):
            lost = np.setdiff1d(np.arange(len(own) - 1), (i, j)[axis])
            met = np.minimum(np.searchsorted(facing, own[lost], "right"), len(facing) - 1) - 1
            i, j = np.append(i, (lost, met)[axis]), np.append(j, (met, lost)[axis])
            masses = np.append(masses, ordered[axis][lost])
    return Cells.of(narrowed(np.array([i, j if sense > 0 else cells.shape[1] - 1 - j])), masses)


def checkerboard_cdf(cells: Cells, u: Numbers, v: Numbers) -> Numbers:
    """Bilinear interpolation of the distribution function."""
    places, shares = [], []
    for edges, margin, points in zip(cells.edges, cells.margins, (u, v), strict=True):
        places.append(place := np.searchsorted(edges[1:-1], points, "right"))
        shares.append(np.clip((points - edges[place]) / margin[place], 0, 1))
    (i, j), (a, b) = places, shares
    corners = [(1 - a) * (1 - b), (1 - a) * b, a * (1 - b), a * b]
    return sum(share * cells.below(i + k // 2, j + k % 2) for k, share in enumerate(corners))  # type: ignore[return-value]


def gini(cells: Cells) -> Any:
    """4 times the integrals of the checkerboard copula along both diagonals, less 2."""
    total, (rows, columns) = -2, cells.edges
    for rising in True, False:
        # The copula is quadratic between the edges, where Simpson's rule is exact.
        edges = np.unique(np.concatenate([rows, columns if rising else 1 - columns]))
        ends, middles = (
            checkerboard_cdf(cells, u, u if rising else 1 - u) for u in (edges, (edges[:-1] + edges[1:]) / 2)
        )
        total += 4 * (np.diff(edges) @ (ends[:-1] + 4 * middles + ends[1:])) / 6
    return total


def blomqvist(cells: Cells) -> Any:
    half = cells.edges[0][-1:] / 2
    return 4 * checkerboard_cdf(cells, half, half)[0] - 1
