"""What is known: a number or a range for some of the taus and concordance probabilities."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from signature._base.arguments import NOISE
from signature._base.arrays import read_only
from signature._base.labels import Entry, Labels, Subset, entry_name
from signature.errors import InvalidInputError
from signature.extremal._copula import Copula
from signature.extremal._signature import Signature
from signature.extremal._subsets import (
    Subsets,
    agreement_to_kappa,
    agreement_to_tau,
    kappa_to_agreement,
    tau_to_agreement,
)
from signature.extremal._transforms import kappa_to_tau
from signature.spec._box import Box
from signature.spec._cells import (
    cell_range,
    labelled_table,
    require_unit_diagonal,
    require_variable_count,
    symmetric_ranges,
)

_Ranges = dict[Subset, tuple[float, float]]


class Spec:
    """Known values, or ranges, for some subsets of the variables. Everything else is open.

    Build one with `from_matrix`, `from_tau`, `from_kappa` or `read_spec`. Building checks each entry on
    its own; `check` decides whether they are attainable together.

    Examples
    --------
    >>> spec = Spec.from_tau({("BTC", "ETH"): 0.278, ("BTC", "XRP"): (0.1, 0.3)})
    >>> spec.labels, spec.tau("XRP", "BTC")
    (('BTC', 'ETH', 'XRP'), (0.1, 0.3))
    """

    _labels: Labels
    _box: Box
    _hint: Copula | None
    """A copula that is likely to have these values. It is checked before it is used."""

    def __init__(self) -> None:
        raise TypeError("Build a Spec with from_matrix, from_tau or from_kappa.")

    @staticmethod
    def _of(labels: Labels, box: Box, hint: Copula | None = None) -> Spec:
        spec = object.__new__(Spec)
        spec._labels, spec._hint = labels, hint
        spec._box = Box(box.subsets, read_only(box.low), read_only(box.high))
        return spec

    @staticmethod
    def from_matrix(matrix: Any, *, labels: Iterable[Hashable] | None = None) -> Spec:
        """Read a Kendall matrix.

        Parameters
        ----------
        matrix : square array, nested list or DataFrame
            A cell is a number, a ``(low, high)`` pair, or NaN or None for unknown. A blank whose mirror
            cell is filled takes that value. Rows of a DataFrame are matched to its columns by label.
        labels : sequence, optional
            Names of the variables; by default those of the DataFrame, else 0 ... d-1.
        """
        names, cells = labelled_table(matrix, labels)
        low, high = symmetric_ranges(names, cells, "tau")
        require_unit_diagonal(names, low, high, "tau")
        first, second = np.nonzero(np.triu(~np.isnan(low), 1))
        pairs = Subsets(len(names), zip(first.tolist(), second.tolist(), strict=True))
        return Spec._of(names, Box(pairs, low[first, second], high[first, second]))

    @staticmethod
    def from_tau(values: Mapping[Any, Any], labels: Iterable[Hashable] | None = None) -> Spec:
        """Give Kendall's tau for subsets of any size.

        Parameters
        ----------
        values : dict
            From a tuple of labels to a number or a ``(low, high)`` pair.
        labels : sequence, optional
            All the variables. By default those that occur: in increasing order if they are whole
            numbers, else in order of appearance.
        """
        return _from_entries(values, labels, "tau")

    @staticmethod
    def from_kappa(values: Mapping[Any, Any], labels: Iterable[Hashable] | None = None) -> Spec:
        """Give concordance probabilities for subsets of any size, odd ones too. See `from_tau`."""
        return _from_entries(values, labels, "kappa")

    @property
    def labels(self) -> Entry:
        """The names of the variables."""
        return self._labels.names

    @property
    def d(self) -> int:
        """The number of variables."""
        return len(self._labels)

    @property
    def entries(self) -> list[Entry]:
        """The subsets that have a number or a range."""
        return [self._labels.entry(subset) for subset in self._box.subsets.members]

    @property
    def lower(self) -> pd.DataFrame:
        """The low end given for each pair; NaN where nothing is given."""
        return self._labels.frame(self._box.subsets.matrix(self._box.low, np.nan, 1))

    @property
    def upper(self) -> pd.DataFrame:
        """The high end given for each pair; NaN where nothing is given."""
        return self._labels.frame(self._box.subsets.matrix(self._box.high, np.nan, 1))

    def tau(self, *labels: Hashable) -> tuple[float, float]:
        """The (low, high) given for a subset; the whole scale if none was."""
        low, high = self._range(labels)
        return agreement_to_tau(low, len(labels)), agreement_to_tau(high, len(labels))

    def kappa(self, *labels: Hashable) -> tuple[float, float]:
        """The same as `tau`, as a concordance probability."""
        low, high = self._range(labels)
        return agreement_to_kappa(low), agreement_to_kappa(high)

    def _range(self, labels: Entry) -> tuple[float, float]:
        row = self._box.subsets.rows.get(self._labels.subset(labels))
        return (-1.0, 1.0) if row is None else (float(self._box.low[row]), float(self._box.high[row]))

    def __repr__(self) -> str:
        numbers = int(self._box.exact.sum())
        blanks = self.d * (self.d - 1) // 2 - len(self._box.subsets.pair_rows)
        return (
            f"Spec({self.d} variables: {numbers:,} numbers, {len(self._box) - numbers:,} ranges, "
            f"{blanks:,} blank pairs)"
        )


def as_spec(known: Any) -> Spec:
    """Whatever a question accepts as its first argument."""
    if isinstance(known, Spec):
        return known
    if isinstance(known, Signature):
        subsets, agreements = known._definition()
        values = agreements.astype(float)
        for row in np.flatnonzero(np.abs(values) > 1)[:1]:
            raise InvalidInputError(
                f"kappa{entry_name(known._labels.entry(subsets.members[row]))} is "
                f"{agreement_to_kappa(agreements[row])}, outside [0, 1]. Correct the negative weights."
            )
        return Spec._of(known._labels, Box(subsets, values, values), known._witness)
    return Spec.from_matrix(known)


def _from_entries(values: Mapping[Any, Any], labels: Iterable[Hashable] | None, unit: str) -> Spec:
    if not isinstance(values, Mapping):
        raise InvalidInputError(
            f"Spec.from_{unit} takes a dict from tuples of labels to values, not {type(values).__name__}."
        )
    names = _labels_for(values, labels)
    ranges: _Ranges = {}
    written: dict[Subset, Any] = {}
    for entry, cell in values.items():
        subset = names.subset(entry)
        where, size = unit + entry_name(entry), len(subset)
        if unit == "tau":
            ends = [tau_to_agreement(end, size) for end in cell_range(cell, where, kappa_to_tau(0.0, size))]
        else:
            ends = [kappa_to_agreement(end) for end in cell_range(cell, where, 0)]
        if np.isnan(ends[0]):
            continue
        low, high = ranges.setdefault(subset, (max(ends[0], -1.0), max(ends[1], -1.0)))
        earlier = written.setdefault(subset, entry)
        if abs(low - ends[0]) > NOISE or abs(high - ends[1]) > NOISE:
            raise InvalidInputError(
                f"{where} is {cell}, but {unit}{entry_name(earlier)} is {values[earlier]}. "
                "They are the same subset: keep one."
            )
    return Spec._of(names, box_of(len(names), ranges))


def box_of(d: int, ranges: _Ranges) -> Box:
    """The box of some ranges, in the order of a signature."""
    members = sorted(ranges, key=lambda subset: (len(subset), subset))
    low, high = np.array([ranges[subset] for subset in members], dtype=float).reshape(-1, 2).T
    return Box(Subsets(d, members), low.copy(), high.copy())


def _labels_for(values: Mapping[Any, Any], labels: Iterable[Hashable] | None) -> Labels:
    if labels is None:
        seen: dict[Any, None] = {}
        for key in values:
            if not isinstance(key, tuple | frozenset):
                raise InvalidInputError(f"{key!r} is not a group of variables. Write a tuple of labels.")
            # The order within a set of strings changes from one process to the next.
            seen.update(dict.fromkeys(key if isinstance(key, tuple) else sorted(key, key=str)))
        labels = sorted(seen) if all(isinstance(label, int | np.integer) for label in seen) else list(seen)
    elif isinstance(labels, range):
        require_variable_count(len(labels))
    names = Labels(labels)
    require_variable_count(len(names))
    return names
