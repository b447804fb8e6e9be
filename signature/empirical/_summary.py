"""What the command line reports about a sample."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from signature._base.display import Displayed, counted
from signature._base.labels import entry_name
from signature.empirical._correlations import CorrelationEstimate
from signature.empirical._estimate import Estimate, estimate
from signature.empirical._matrices import kendall_of_ranks, tied_share_of_ranks
from signature.empirical._pairs import Workers
from signature.empirical._ranks import ranked
from signature.errors import InvalidInputError
from signature.spec._spec import Spec


@dataclass(frozen=True, eq=False, repr=False)
class Summary(Displayed):
    matrix: pd.DataFrame
    variant: str
    rows: int
    omitted: int
    tied_share: pd.Series
    estimate: Estimate | None
    """None for the matrices that no signature stands behind."""
    intervals: Spec | None
    level: float | None = None

    def _headline(self) -> str:
        name = "Gamma" if self.variant == "gamma" else f"Tau-{self.variant}"
        notes = [f"{name} of {counted(len(self.matrix), 'variable')}, from {self.rows:,} rows."]
        if self.estimate is None:
            notes.append("This kind of matrix can be unattainable: check it.")
        elif self.estimate._pairs.sampled:
            notes.append(f"Based on {self.estimate.pairs:,} sampled pairs.")
        if self.omitted:
            notes.append(f"{counted(self.omitted, 'row')} with gaps left out.")
        return " ".join(notes)

    def _table(self) -> pd.DataFrame:
        if self.intervals is not None and self.estimate is not None:
            entries = self.intervals.entries
            rows = [(entry, self.estimate.tau(*entry), *self.intervals.tau(*entry)) for entry in entries]
            return pd.DataFrame(rows, columns=["entry", "tau", "lower", "upper"])
        if not self.tied_share.any():
            return self.matrix
        return pd.concat([self.matrix, self.tied_share.to_frame("(tied share)").T])


@dataclass(frozen=True, eq=False, repr=False)
class CorrelationSummary(Displayed):
    estimate: CorrelationEstimate
    intervals: Spec | None
    level: float | None

    def _headline(self) -> str:
        return self.estimate._headline()

    def _table(self) -> pd.DataFrame:
        if self.intervals is None:
            return self.estimate.matrix
        entries, box = self.intervals.entries, self.intervals._problem
        values = self.intervals._values_in(self.estimate.matrix.to_numpy())
        return pd.DataFrame(
            {"entry": entries, self.estimate.measure: values, "lower": box.low, "upper": box.high}
        )


def summarise(
    data: pd.DataFrame,
    *,
    variant: str,
    nan_policy: str,
    order: int | None,
    level: float | None,
    pairs: int | None,
    seed: int | None,
) -> Summary:
    if variant == "a" and nan_policy != "pairwise":
        found = estimate(data, nan_policy, order=2 if order is None else order, pairs=pairs, rng=seed)
        intervals = None if level is None else found.confidence_intervals(level)
        matrix = found.kendall_matrix()
        return Summary(matrix, variant, found.n, found.omitted, found.tied_share, found, intervals, level)
    if any(option is not None for option in (order, level, pairs, seed)):
        raise InvalidInputError(
            "An order, intervals and sampled pairs need variant 'a' and whole rows. Leave them out."
        )
    labels, ranks, omitted = ranked(data, nan_policy, pairwise=True)
    matrix = kendall_of_ranks(labels, ranks, variant, Workers())
    return Summary(matrix, variant, ranks.n, omitted, tied_share_of_ranks(labels, ranks), None, None)


def log_returns(prices: pd.DataFrame) -> pd.DataFrame:
    values = prices.to_numpy(float)
    for row, column in np.argwhere((values <= 0) | np.isinf(values))[:1]:
        raise InvalidInputError(
            f"The price {entry_name([prices.columns[column], f'observation {row + 1}'])} is "
            f"{values[row, column]}. Log-returns need positive prices."
        )
    return pd.DataFrame(np.diff(np.log(values), axis=0), columns=prices.columns)
