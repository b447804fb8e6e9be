"""Margins as people have them, and from uniforms to scenarios through their quantile functions."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype

from signature._base.arguments import as_float, is_number
from signature._base.arrays import Floats
from signature._base.labels import Labels, listing, one_for_each
from signature._base.levels import is_alphabetical, level_order
from signature.copulas.margins._derived import NewStyle, Occurrence, constant
from signature.copulas.margins._given_margins import EmpiricalMargin, QuantileMargin, TableMargin
from signature.copulas.margins._stated import Margin
from signature.errors import InvalidInputError, ModelWarning, ReadingWarning, TiesWarning
from signature.extremal._transforms import SUM_TOLERANCE

# A longer list is a sample, unless it sums to 1.
_MOST_LISTED_LEVELS = 100
# Ties that are rarer than this change no rank correlation that anyone can see.
NOTICEABLE_TIES = 1e-4


def margins_for(labels: Labels, margins: Any) -> list[Any]:
    """One margin for each variable. The columns of a frame or a long array are simulated values."""
    if isinstance(margins, pd.DataFrame) or hasattr(margins, "get_columns"):
        margins = {name: _naming(name, EmpiricalMargin, margins[name]) for name in margins.columns}
    elif (
        isinstance(margins, np.ndarray)
        and margins.ndim == 2
        and margins.shape[1] == len(labels) < len(margins)
    ):
        margins = [_naming(name, EmpiricalMargin, x) for name, x in zip(labels.names, margins.T, strict=True)]
    chosen, known = one_for_each(labels, margins, "margins"), dict[int, Any]()
    # Numbers alone may be meant as the probabilities of one margin.
    takes_numbers = not all(map(is_number, chosen))
    for name, margin in zip(labels.names, chosen, strict=True):
        if id(margin) not in known:
            is_amount = takes_numbers and is_number(margin) and np.isfinite(as_float(margin))
            known[id(margin)] = constant(as_float(margin)) if is_amount else as_margin(margin, name)
    return [known[id(margin)] for margin in chosen]


def as_margin(given: Any, name: Hashable, *, counts: bool = False) -> Any:
    """Something with a quantile function.

    With `counts`, a list of whole numbers counts the levels 0, 1, 2, ... That and a list of probabilities are
    then left for the reader of tables.
    """
    if isinstance(given, Margin):
        return given._law
    if _is_of_scipy_class(given, "TransformedDistribution"):
        return NewStyle(given)
    if (place := _place_without_scale(given)) is not None:
        return constant(place)
    if given is None or hasattr(given, "ppf") or hasattr(given, "icdf") or is_number(given):
        return given
    if hasattr(given, "_contents") and given.d == 1:
        return TableMargin(given._support[0], given._cells.floats().margins[0])
    if callable(given):
        return _naming(name, _from_function, given)
    if isinstance(given, pd.DataFrame) and given.shape[1] == 2:
        given = pd.Series(given.iloc[:, 1].to_numpy(), given.iloc[:, 0], name="given")
    if isinstance(given, Mapping):
        given = pd.Series(list(given.values()), pd.Index(list(given), tupleize_cols=False), name="given")
    if hasattr(given, "cdf") or isinstance(given, str) or not np.iterable(given):
        return given
    return _naming(name, lambda x: _from_numbers(x, name, counts), given)


def _is_of_scipy_class(margin: Any, name: str) -> bool:
    """The base classes of scipy's newer distributions are private."""
    return any(kind.__name__ == name for kind in type(margin).__mro__)


def _place_without_scale(margin: Any) -> float | None:
    """Scipy has no quantiles for norm(5, 0), which can only mean the constant 5."""
    if not _is_of_scipy_class(margin, "rv_continuous_frozen"):
        return None
    named = dict(zip(("loc", "scale"), margin.args[margin.dist.numargs :], strict=False)) | margin.kwds
    place, scale = named.get("loc", 0), named.get("scale", 1)
    return float(place) if is_number(place) and is_number(scale) and scale == 0 else None


def _naming(name: Hashable, build: Callable[[Any], Any], given: Any) -> Any:
    try:
        return build(given)
    except InvalidInputError as error:
        raise InvalidInputError(f"In the margin of {name!r}: {error}") from None


def _from_function(function: Any) -> QuantileMargin:
    margin = QuantileMargin(function)
    try:
        rises = (np.diff(margin.ppf(np.arange(1, 200) / 200).astype(float)) >= 0).all()
    except (TypeError, ValueError, AttributeError):
        rises = False
    if not rises:
        raise InvalidInputError(
            "A quantile function takes levels from 0 to 1, and gives numbers that never fall."
        )
    return margin


def _from_numbers(given: Any, name: Hashable, counts: bool) -> Any:
    try:
        numbers = np.array(given, float)
    except (TypeError, ValueError):
        return given
    if numbers.ndim != 1 or not len(numbers):
        return given
    short, amounts = len(numbers) <= _MOST_LISTED_LEVELS, bool(((numbers >= 0) & (numbers < np.inf)).all())
    whole, sums_to_one = (
        amounts and not (numbers % 1).any(),
        amounts and abs(numbers.sum() - 1) <= SUM_TOLERANCE,
    )
    if isinstance(given, pd.Series) and not given.index.equals(pd.RangeIndex(len(given))):
        is_table = given.name in ("count", "proportion", "given") or (
            not is_numeric_dtype(given.index) and short
        )
        if sums_to_one or is_table or (whole and counts and short):
            return _from_levels(given, name, (sums_to_one or whole) and bool(numbers.any()))
    shares = short and not (numbers > 1).any() and not whole
    if counts and (sums_to_one or whole or shares):
        if whole and not short and not sums_to_one:
            advice = "If they are observed values, give EmpiricalMargin(values)."
            warnings.warn(
                f"The margin of {name!r} is read as counts of 0, 1, 2, ... {advice}",
                ReadingWarning,
                stacklevel=6,
            )
        return given
    if sums_to_one and (short or not whole):
        return TableMargin(np.arange(len(numbers)), numbers)
    if short and (whole or (shares and amounts)):
        raise InvalidInputError(
            "These numbers do not sum to 1, and may be counts or values. Give probabilities, a dict from "
            "levels to counts, or EmpiricalMargin(values)."
        )
    return EmpiricalMargin(given)


def _from_levels(table: pd.Series[Any], name: Hashable, adds_up: bool) -> TableMargin:
    if not adds_up:
        raise InvalidInputError(
            f"The probabilities sum to {table.sum():g}. Give whole counts, or shares with sum 1."
        )
    if table.index.hasnans or not table.index.is_unique:
        raise InvalidInputError("A level is missing or comes twice. Name each once.")
    by_machine = table.name in ("count", "proportion") or (
        table.name != "given" and is_alphabetical(table.index)
    )
    order = level_order(table.index, name, by_machine=by_machine)
    return TableMargin(
        np.asarray(pd.Index(table.index.tolist(), tupleize_cols=False))[order], table.to_numpy(float)[order]
    )


def is_discrete(margin: Any) -> bool:
    from scipy.stats import rv_discrete

    if isinstance(margin := margin._law if isinstance(margin, Margin) else margin, TableMargin):
        return True
    if _is_of_scipy_class(margin, "ContinuousDistribution") or _is_of_scipy_class(margin, "Mixture"):
        return False
    if isinstance(getattr(margin, "dist", margin), rv_discrete):
        return True
    # Scipy's newer distributions all have a pmf, and only the discrete ones put mass on their median.
    return hasattr(margin, "pmf") and hasattr(margin, "icdf") and bool(margin.pmf(margin.icdf(0.5)) > 0)


def has_atoms(margin: Any) -> bool:
    """A MixedMargin has them in the share `weight`. Simulated values have them only where they repeat."""
    if isinstance(margin := margin._law if isinstance(margin, Margin) else margin, Occurrence):
        return True
    if isinstance(margin, EmpiricalMargin):
        chances = margin.probabilities
        return bool(chances @ chances - chances.min() > NOTICEABLE_TIES or len(chances) < _MOST_LISTED_LEVELS)
    if isinstance(margin, QuantileMargin):
        return bool((np.diff(margin.ppf(np.arange(1, 200) / 200)) == 0).any())
    return is_discrete(margin) or (hasattr(margin, "pmf") and getattr(margin, "weight", 0) > 0)


def is_constant(margin: Any) -> bool:
    """For a margin that has been through `checked_margin`."""
    return isinstance(margin, TableMargin) and len(margin.values) == 1


def checked_margin(margin: Any, name: Hashable) -> Any:
    """The margin, if it has quantiles. A constant comes back in one form, however it was spelt."""
    quartiles = quantiles(margin, name, np.array([0.25, 0.75]))
    if quartiles[0] != quartiles[1] or is_constant(margin):
        return margin
    least, most = quantiles(margin, name, np.array([1e-15, 1 - 1e-15]))
    return TableMargin(quartiles[:1], np.ones(1)) if least == most else margin


def quantiles(margin: Any, name: object, levels: Floats) -> Any:
    if margin is None:
        return levels
    quantile = getattr(margin, "ppf", None) or getattr(margin, "icdf", None)
    try:
        # At exactly 0 or 1 most quantile functions leave the support.
        values = np.asarray(quantile(np.clip(levels, 2.0**-1022, 1 - 2.0**-53)))  # type: ignore[misc]
    except (TypeError, ValueError) as error:
        raise InvalidInputError(
            f"The margin of {name!r} is {margin!r}. Give a scipy distribution with its parameters, "
            "such as scipy.stats.gamma(2); one from signature.margin; simulated values; a quantile function; "
            "or a dict from levels to probabilities."
        ) from error
    if values.shape != levels.shape or pd.isna(values).any():
        raise InvalidInputError(
            f"The margin of {name!r} has no quantiles. Check that each parameter is one valid number."
        )
    return values


def warn_of_constants(names: list[Hashable]) -> None:
    subject = "is constant, so its" if len(names) == 1 else "are constant, so their"
    warnings.warn(
        f"{listing([repr(name) for name in names])} {subject} correlations mean nothing and are set aside.",
        ModelWarning,
        stacklevel=4,
    )


def warn_of_ties(labels: Labels, margins: list[Any]) -> None:
    named = list(zip(labels.names, margins, strict=True))
    discrete = [x for x, margin in named if has_atoms(margin) and not is_constant(margin)]
    if len(labels) > 1 and (constants := [x for x, margin in named if is_constant(margin)]):
        warn_of_constants(constants)
    if len(labels) > 1 and discrete:
        warnings.warn(
            f"The margins of {listing(discrete)} are discrete. Their ties change Kendall's tau, so the "
            "scenarios do not have the copula's taus. scenarios(matrix, n, margins) allows for them.",
            TiesWarning,
            stacklevel=3,
        )
