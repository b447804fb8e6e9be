"""From uniforms to scenarios, through the quantile functions of given margins."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np
import pandas as pd

from signature._base.arrays import Floats
from signature._base.labels import Labels, listing
from signature.errors import InvalidInputError, TiesWarning


def is_discrete(margin: Any) -> bool:
    from scipy.stats import rv_discrete

    if isinstance(getattr(margin, "dist", margin), rv_discrete):
        return True
    # Scipy's newer distributions all have a pmf, and only the discrete ones put mass on their median.
    return hasattr(margin, "pmf") and hasattr(margin, "icdf") and bool(margin.pmf(margin.icdf(0.5)) > 0)


def has_atoms(margin: Any) -> bool:
    """A MixedMargin has them in the share `weight`."""
    return is_discrete(margin) or (hasattr(margin, "pmf") and getattr(margin, "weight", 0) > 0)


def quantiles(margin: Any, name: object, levels: Floats) -> Any:
    quantile = getattr(margin, "ppf", None) or getattr(margin, "icdf", None)
    try:
        # At exactly 0 or 1 most quantile functions leave the support.
        values = np.asarray(quantile(np.clip(levels, 2.0**-1022, 1 - 2.0**-53)))  # type: ignore[misc]
    except (TypeError, ValueError) as error:
        raise InvalidInputError(
            f"The margin of {name!r} is {margin!r}. Give a scipy distribution with its parameters, "
            "such as scipy.stats.gamma(2)."
        ) from error
    if values.shape != levels.shape or pd.isna(values).any():
        raise InvalidInputError(
            f"The margin of {name!r} has no quantiles. Check that each parameter is one valid number."
        )
    return values


def with_margins(labels: Labels, uniforms: Floats, margins: list[Any]) -> pd.DataFrame:
    columns = [quantiles(*column) for column in zip(margins, labels.names, uniforms.T, strict=True)]
    if len(labels) > 1 and (
        discrete := [x for x, margin in zip(labels.names, margins, strict=True) if has_atoms(margin)]
    ):
        warnings.warn(
            f"The margins of {listing(discrete)} are discrete. Their ties change Kendall's tau, so the "
            "scenarios do not have the copula's taus. JointTable.from_copula gives those that they have.",
            TiesWarning,
            stacklevel=3,
        )
    return pd.DataFrame(dict(enumerate(columns))).set_axis(
        pd.Index(labels.names, tupleize_cols=False), axis=1
    )
