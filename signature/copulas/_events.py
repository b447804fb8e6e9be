"""The joint law of yes/no events."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from signature._base.arguments import generator
from signature._base.arrays import Flags, Floats, Integers, Seed, read_only, row_blocks
from signature._base.display import counted
from signature._base.labels import Entry, Labels
from signature._base.remembered import remembering
from signature.copulas._copula import sample_size


class EventLaw:
    """A joint distribution of yes/no events, such as defaults or claims. Its draws are 0 and 1.

    Attributes
    ----------
    outcomes : ndarray
        One row for each combination of events that can occur. Past 60 events those may be too many, and the
        rows then hold floats: once a row is drawn, each event occurs on its own with the chance in that row.
    weights : ndarray
        The probability of each row.
    """

    def __init__(self, labels: Labels, outcomes: Flags, weights: Floats) -> None:
        self._labels, used = labels, weights > 0
        self.outcomes, self.weights = read_only(outcomes[used]), read_only(weights[used])

    @property
    def labels(self) -> Entry:
        """The names of the events."""
        return self._labels.names

    @property
    def d(self) -> int:
        """The number of events."""
        return len(self._labels)

    @property
    def probabilities(self) -> pd.Series[float]:
        """The probability of each event."""
        return pd.Series(self.weights @ self.outcomes, pd.Index(self.labels, tupleize_cols=False))

    def __repr__(self) -> str:
        return f"EventLaw({counted(self.d, 'event')}, {counted(len(self.weights), 'outcome')})"

    def correlation_matrix(self) -> pd.DataFrame:
        """The correlation of the indicators of every pair."""
        return remembering(self._labels.frame(self._correlations()), "binary", self.probabilities.tolist())

    def sample(self, n: int, *, rng: Seed = None) -> Integers:
        """Draw n outcomes, as an n x d array of 0 and 1 whose columns follow `labels`."""
        rows = generator(rng).choice(len(self.weights), sample_size(n, self.d), p=self.weights)
        return self.outcomes[rows].astype(np.int64)

    def scenarios(self, n: int, *, rng: Seed = None) -> pd.DataFrame:
        """The same as `sample`, with labels."""
        return pd.DataFrame(self.sample(n, rng=rng), columns=pd.Index(self.labels, tupleize_cols=False))

    def _correlations(self) -> Floats:
        # Counting the rarer side of each event keeps the precision of a probability near 1.
        common = self.weights @ self.outcomes > 0.5
        sides = self._negating(common)
        joint = joint_chances(sides, self.weights)
        rare = joint.diagonal() if sides.dtype == bool else self.weights @ sides
        deviations = np.where(common, -1, 1) * np.sqrt(np.maximum(rare * (1 - rare), 1e-300))
        matrix = np.clip((joint - np.outer(rare, rare)) / deviations / deviations[:, None], -1, 1)
        np.fill_diagonal(matrix, 1)
        return np.asarray((matrix + matrix.T) / 2)

    def _negating(self, events: Flags) -> Any:
        """The outcomes, with some events replaced by their opposites."""
        return self.outcomes ^ events

    def _margin(self, positions: list[int], labels: Iterable[Hashable]) -> EventLaw:
        return EventLaw(Labels(labels), self.outcomes[:, positions], self.weights)


def joint_chances(outcomes: Flags, weights: Floats) -> Floats:
    """The total weight of the rows in which both of each pair occur."""
    matrix = np.zeros((outcomes.shape[1],) * 2)
    for block in row_blocks(len(weights), max(outcomes.shape[1], 1024)):
        rows = outcomes[block].astype(float)
        matrix += rows.T @ (rows * weights[block, None])
    return np.asarray((matrix + matrix.T) / 2)
