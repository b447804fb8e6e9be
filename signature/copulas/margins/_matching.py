"""The member of a family that has some stated figures: its mean, sd, mode, ends or percentiles.

Each figure is linear in the location and the scale. So only a shape ever needs a search.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from signature._base.arrays import Floats
from signature.copulas.margins._words import level_of
from signature.errors import InvalidInputError

Figures: TypeAlias = dict[str, float]

_SPREADS = np.geomspace(1e-5, 30, 400)
_NONE_FITS = "No distribution of this family has these figures. Check them, or choose another family."


def require(condition: Any, message: str) -> None:
    if not condition:
        raise InvalidInputError(message)


def first_root(gap: Callable[[Any], Any], grid: Floats) -> float:
    """The first point along a grid at which a function is 0. The function takes arrays."""
    from scipy.optimize import brentq

    with np.errstate(all="ignore"):
        gaps = gap(grid)
        grid, gaps = grid[np.isfinite(gaps)], gaps[np.isfinite(gaps)]
        signs = np.where(np.abs(gaps) < 1e-14, 0, np.sign(gaps))
        for k in np.flatnonzero(signs[:-1] * signs[1:] <= 0)[:1]:
            if not (signs[k] and signs[k + 1]):
                return float(grid[k + 1] if signs[k] else grid[k])
            return float(brentq(gap, grid[k], grid[k + 1], xtol=1e-300, rtol=1e-14))
    raise InvalidInputError(_NONE_FITS)


def figure(law: Any, name: str) -> Any:
    if name in ("mean", "sd"):
        return law.mean() if name == "mean" else law.std()
    return law.ppf({"min": 0, "max": 1}.get(name, level_of(name)))


def located(family: Any, shapes: tuple[float, ...], figures: Figures, mode: float = math.nan) -> Any:
    """From two figures, once the shapes are known. `mode` is that of the standard member."""
    standard = family(*shapes)
    (first, x), (second, y) = sorted(figures.items(), key=lambda item: item[0] == "sd")
    u, v = (mode if name == "mode" else float(figure(standard, name)) for name in (first, second))
    require(math.isfinite(u + v), "With so heavy a tail there is no such mean or sd. Give two percentiles.")
    require(second == "sd" or abs(u - v) > 1e-12, f"{first} and {second} leave the spread open. Add the sd.")
    scale = y / v if second == "sd" else (y - x) / (v - u)
    require(scale > 0, _NONE_FITS)
    return family(*shapes, loc=x - scale * u, scale=scale)


def scaled(
    family: Any,
    shape_for: Callable[[Any], Any],
    figures: Figures,
    spread_for_cv: Callable[[float], float] | None = None,
    *,
    is_power: bool = True,
) -> Any:
    """From two figures of a positive variable, whose ratio fixes the spread. Of two fits, the narrower.

    With `is_power`, the member with spread s is the s-th power of that with spread 1.
    """
    for name, value in figures.items():
        require(value > 0, f"{name} must be above 0, as every value of this family is.")
    (first, x), (second, y) = sorted(figures.items())

    def log_ratio(spread: Any) -> Any:
        law = family(shape_for(spread))
        return np.log(figure(law, second) / figure(law, first))

    if spread_for_cv and (first, second) == ("mean", "sd"):
        spread = spread_for_cv(y / x)
    elif is_power and level_of(first) and level_of(second):
        spread = math.log(y / x) / log_ratio(1.0)
    else:
        # A moment grows without bound as the spread nears 1/2 or 1, so the grid crowds there.
        near = 1 - np.geomspace(1e-9, 0.03, 30)
        grid = np.sort(np.concatenate([_SPREADS, near / 2, near]))
        spread = first_root(lambda own: log_ratio(own) - math.log(y / x), grid)
    shape = shape_for(spread)
    return family(shape, scale=x / figure(family(shape), first))


def peaked(family: Any, shapes_for: Callable[[Any], tuple[Any, ...]], figures: Figures) -> Any:
    """From three figures of a bounded variable. Its shapes follow from the place of its mode, from 0 to 1."""
    (first, x), (second, y), (third, z) = sorted(figures.items(), key=lambda item: item[1])

    def gap(mode: Any) -> Any:
        law = family(*shapes_for(mode))
        u, v, w = (mode if name == "mode" else figure(law, name) for name in (first, second, third))
        return np.where(w > u, (v - u) / (w - u) - (y - x) / (z - x), np.nan)

    if set(figures) == {"min", "mode", "max"}:
        low, width = figures["min"], figures["max"] - figures["min"]
        return family(*shapes_for((figures["mode"] - low) / width), loc=low, scale=width)
    mode = first_root(gap, np.linspace(0, 1, 201))
    return located(family, shapes_for(mode), {first: x, third: z}, mode)


def beta_shapes(figures: Figures) -> tuple[float, float]:
    """From two figures of a variable from 0 to 1."""
    from scipy import special, stats

    if set(figures) == {"mean", "sd"}:
        mean = figures["mean"]
        total = mean * (1 - mean) / figures["sd"] ** 2 - 1
        require(total > 0, "No distribution from min to max has so large an sd with this mean. Lower it.")
        return mean * total, (1 - mean) * total
    (first, x), (second, y) = sorted(figures.items())

    def other(alpha: Any) -> Any:
        return alpha * (1 - x) / x if first == "mean" else special.btdtrib(alpha, level_of(first), x)

    alpha = first_root(
        lambda own: figure(stats.beta(own, other(own)), second) - y, np.geomspace(1e7, 1e-2, 90)
    )
    return alpha, float(other(alpha))
