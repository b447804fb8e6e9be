"""What is known: a number or a range for some of the taus and concordance probabilities."""

from __future__ import annotations

import copy
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from signature._base.arguments import NOISE, whole_number, within_limit
from signature._base.arrays import Flags, Floats, Integers, read_only
from signature._base.display import counted
from signature._base.labels import Entry, Labels, Subset, entry_name
from signature._base.matrices import (
    cell_range,
    labelled_table,
    require_unit_diagonal,
    require_variable_count,
    symmetric_ranges,
)
from signature._base.remembered import Remembered, remembering, warn_if_other
from signature.copulas._copula import Signature
from signature.errors import InvalidInputError
from signature.extremal._signature import subsets_to_order
from signature.extremal._subsets import (
    Subsets,
    agreement_to_kappa,
    agreement_to_tau,
    kappa_to_agreement,
    tau_to_agreement,
)
from signature.extremal._transforms import kappa_to_tau
from signature.spec._box import Box
from signature.spec._frame_measure import measure_to_read
from signature.spec._measure import KENDALL, MEASURES, Law, Measure, measure_for, measure_named

# The coefficient of a tau of k variables in an inequality is about 2^k, and must fit a float.
_LARGEST_ENTRY = 500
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
    _problem: Box
    """The values without labels, as the solvers and certificates take them. Other code asks the Spec."""
    _hint: Law | None
    """A copula that is likely to have these values. It is checked before it is used."""
    _measure: Measure = KENDALL
    _stated: bool = True
    """False where nobody said what a matrix is. It is then Kendall's tau, unless it remembered a measure."""
    _remembered = False
    """Whether the measure is one that a frame remembered. A call may overrule that, with a warning."""
    _from_ties = False
    """Whether the taus are those of a sample with many ties."""
    _overshoot = ""
    """A sentence that names the values outside the scale, if there are any. Only `nearest` takes those."""
    _origins: tuple[str, ...] = ()
    """The files that this was read from, which no result may replace."""

    def __init__(self) -> None:
        raise TypeError("Build a Spec with from_matrix, from_tau or from_kappa.")

    @staticmethod
    def _of(labels: Labels, box: Box, hint: Law | None = None, measure: Measure = KENDALL) -> Spec:
        spec = object.__new__(Spec)
        spec._labels, spec._hint = labels, hint
        # Adding zero turns -0 into 0.
        spec._problem, spec._measure = box.mapped(lambda ends: read_only(ends + 0.0)), measure
        return spec

    def _with(self, box: Box, hint: Law | None = None) -> Spec:
        """Other values of the same variables, in the same measure."""
        spec = Spec._of(self._labels, box, hint, self._measure)
        spec._stated, spec._remembered, spec._origins = self._stated, self._remembered, self._origins
        return spec

    @property
    def _knows_measure(self) -> bool:
        return self._stated or self._remembered

    def _frame(self, matrix: Floats) -> pd.DataFrame:
        """A labelled copy of a matrix that was worked out in this measure, which it remembers."""
        return remembering(self._labels.frame(matrix), self.measure, self._measure.probabilities)

    def _given_frame(self, ends: Floats) -> pd.DataFrame:
        """The given values claim no measure that nobody claimed for them."""
        matrix = self._subsets.matrix(ends, np.nan, 1)
        return self._frame(matrix) if self._knows_measure else self._labels.frame(matrix)

    # What the rest of the package may ask. An array of values has one for each of `_subsets`, in that order.

    @property
    def _subsets(self) -> Subsets:
        """The entries that have a number or a range, by position."""
        return self._problem.subsets

    @property
    def _given(self) -> int:
        """The number of entries that have a number or a range."""
        return len(self._problem)

    @property
    def _blanks(self) -> int:
        """The number of pairs that have neither."""
        return self.d * (self.d - 1) // 2 - len(self._subsets.pair_rows)

    @property
    def _pairs_only(self) -> bool:
        """Whether no entry has more than two variables."""
        return self._subsets.pairs_only

    @property
    def _is_full_matrix(self) -> bool:
        """Whether there is one number for every pair, and nothing else."""
        return self._problem.is_full_matrix

    def _pairs(self) -> Spec:
        """Without the entries of more than two variables."""
        return self._with(self._problem.take(np.flatnonzero(self._subsets.sizes == 2)))

    def _without(self, subset: Subset) -> Spec:
        """With one of the given entries left blank."""
        return self._with(self._problem.take(np.delete(np.arange(self._given), self._subsets.rows[subset])))

    def _among(self, variables: Integers) -> Spec:
        """The entries within some of the variables, which are listed in increasing order."""
        chances, labels = self._measure.probabilities, Labels(self._labels.entry(tuple(variables.tolist())))
        measure = replace(self._measure, probabilities=chances and tuple(chances[k] for k in variables))
        return Spec._of(labels, self._problem.within(variables)[1], measure=measure)

    def _open_pairs(self) -> Flags:
        """A matrix that marks the blanks and the ranges."""
        return self._problem.open_pairs()

    def _ends(self) -> tuple[Floats, Floats]:
        """The low and the high end of every pair, as matrices. A blank runs from -1 to 1."""
        return self._problem.ends()

    def _values_of(self, law: Law) -> Floats:
        """The values that a law has, in this measure. They are NaN if they are not known exactly."""
        return self._measure.values(law, self._subsets)

    def _values_in(self, matrix: Floats) -> Floats:
        """The values that a matrix has, for a spec of pairs."""
        return np.asarray(matrix[self._subsets.first, self._subsets.second])

    def _excess(self, values: Floats) -> Floats:
        """How far each value lies above (positive) or below (negative) what is given."""
        return self._problem.excess(values)

    def _miss(self, values: Floats) -> float:
        """The most by which one of the values lies outside what is given."""
        return self._problem.miss(values)

    def _miss_of(self, law: Law) -> float:
        return self._miss(self._values_of(law))

    @staticmethod
    def from_matrix(
        matrix: Any,
        *,
        labels: Iterable[Hashable] | None = None,
        measure: str | None = None,
        probabilities: Any = None,
    ) -> Spec:
        """Read a matrix of Kendall's taus, or of another measure.

        Parameters
        ----------
        matrix : square array, nested list or DataFrame
            A cell is a number, a ``(low, high)`` pair, or NaN or None for unknown. A blank whose mirror
            cell is filled takes that value. Rows of a DataFrame are matched to its columns by label.
            A polars frame may name its rows in a further column.
        labels : sequence, optional
            Names of the variables; by default those of the DataFrame, else 0 ... d-1.
        measure : {"kendall", "pearson", "spearman", "blomqvist", "binary", "tail"}, optional
            What the entries are. By default what a frame from this library remembers, else Kendall's tau.
        probabilities : number, list, or dict or Series by label
            For "binary": the probability of each event.
        """
        names, cells = labelled_table(matrix, labels)
        name, probabilities = measure_to_read(matrix, names, cells, measure, probabilities)
        own = measure_for(names, name, probabilities)
        low, high = symmetric_ranges(names, cells, own.symbol, own.least)
        require_unit_diagonal(names, low, high, own.symbol)
        pairs = Subsets.of_pairs(len(names), np.array(np.nonzero(np.triu(~np.isnan(low), 1))))
        spec = Spec._of(
            names, Box(pairs, *(ends[pairs.first, pairs.second] for ends in (low, high))), measure=own
        )
        spec._stated, spec._remembered = measure is not None, measure is None and name is not None
        return spec

    @staticmethod
    def from_tau(
        values: Mapping[Any, Any],
        labels: Iterable[Hashable] | None = None,
        *,
        measure: str = "kendall",
        probabilities: Any = None,
    ) -> Spec:
        """Give Kendall's tau for subsets of any size, or another measure for some pairs.

        Parameters
        ----------
        values : dict
            From a tuple of labels to a number or a ``(low, high)`` pair.
        labels : sequence, optional
            All the variables. By default those that occur: in increasing order if they are whole
            numbers, else in order of appearance.
        measure, probabilities
            As in `from_matrix`.
        """
        spec = _from_entries(values, labels, measure_named(measure).symbol, measure_named(measure).least)
        return _measured(spec, measure_for(spec._labels, measure, probabilities))

    @staticmethod
    def from_kappa(values: Mapping[Any, Any], labels: Iterable[Hashable] | None = None) -> Spec:
        """Give concordance probabilities for subsets of any size, odd ones too. See `from_tau`."""
        return _from_entries(values, labels, "kappa")

    @staticmethod
    def from_signature(signature: Signature, *, order: int | None = None) -> Spec:
        """The entries of a signature, or only those of up to `order` variables."""
        if not isinstance(signature, Signature):
            raise InvalidInputError(f"from_signature takes a Signature, not {type(signature).__name__}.")
        if order is not None and signature.is_full:
            subsets = subsets_to_order(signature.d, order)
        else:
            subsets = signature._definition()[0]
            if order is not None:
                subsets = subsets.take(np.flatnonzero(subsets.sizes <= whole_number(order, "order", least=2)))
        values = signature._agreements(subsets).astype(float)
        for row in np.flatnonzero(np.abs(values) > 1)[:1]:
            raise InvalidInputError(
                f"kappa{entry_name(signature._labels.entry(subsets.members[row]))} is "
                f"{agreement_to_kappa(values[row]):.10g}, outside [0, 1]. Correct the negative weights."
            )
        spec = Spec._of(signature._labels, Box(subsets, values, values), signature._witness)
        spec._from_ties = getattr(signature, "_has_many_ties", False)
        return spec

    def merge(self, *others: Any) -> Spec:
        """Everything that this spec and some others say, on all their variables, matched by label.

        Each of the others is a Spec, a Signature, a labelled matrix, or a dict as for `from_tau`. Where
        two give the same subset, it keeps what both allow; if that is nothing, the error names it.

        Examples
        --------
        >>> spec = Spec.from_tau({("a", "b"): (0.1, 0.5)}).merge({("b", "a"): (0.3, 0.9), ("b", "c"): 0})
        >>> spec.labels, spec.tau("a", "b")
        (('a', 'b', 'c'), (0.3, 0.5))
        """
        specs = [as_spec(self), *map(self._alike, others)]
        names: dict[str, Hashable] = {}
        for name in (name for spec in specs for name in spec.labels):
            names.setdefault(str(name), name)
        require_variable_count(len(names))
        labels = Labels(names.values())
        ranges: _Ranges = {}
        for spec in specs:
            for subset, (low, high) in spec._ranges_among(labels).items():
                old_low, old_high = ranges.get(subset, (-1.0, 1.0))
                if max(low, old_low) > min(high, old_high) + NOISE:
                    old, new = (_in_words(ends, len(subset)) for ends in [(old_low, old_high), (low, high)])
                    raise InvalidInputError(
                        f"{self._measure.symbol}{entry_name(labels.entry(subset))} is given as {old} and as "
                        f"{new}. Keep one, or give a range that covers both."
                    )
                ranges[subset] = min(max(low, old_low), old_high), max(min(high, old_high), old_low)
        measure = measure_for(labels, self.measure, _merged_probabilities(specs))
        merged = Spec._of(labels, box_of(len(labels), ranges), measure=measure)
        merged._from_ties = any(spec._from_ties for spec in specs)
        merged._remembered = self._remembered
        merged._stated, merged._origins = self._stated, sum((spec._origins for spec in specs), ())
        return merged

    def _alike(self, other: Any) -> Spec:
        """A dict, a matrix or another spec, in the measure of this one. It may lack probabilities."""
        if isinstance(other, Mapping):
            other = _from_entries(other, None, self._measure.symbol, self._measure.least)
        elif (other := as_spec(other))._stated and other.measure != self.measure:
            raise InvalidInputError(
                f"These values are {other._measure.title}, and the others {self._measure.title}. "
                "Bring them into one measure first, as convert does."
            )
        _warn_if_overruled(other, self.measure)
        return other if other.measure == self.measure else _measured(other, MEASURES[self.measure])

    def _ranges_among(self, labels: Labels) -> _Ranges:
        """These entries in the numbering of other labels."""
        ends = zip(self._problem.low.tolist(), self._problem.high.tolist(), strict=True)
        return dict(zip(map(labels.subset, self.entries), ends, strict=True))

    @property
    def labels(self) -> Entry:
        """The names of the variables."""
        return self._labels.names

    @property
    def d(self) -> int:
        """The number of variables."""
        return len(self._labels)

    @property
    def measure(self) -> str:
        """What the entries are: "kendall", "pearson", "spearman", "blomqvist", "binary" or "tail"."""
        return self._measure.name

    @property
    def probabilities(self) -> pd.Series[float] | None:
        """For "binary", the probability of each event."""
        given = self._measure.probabilities
        return (
            pd.Series(given, pd.Index(self.labels, tupleize_cols=False), name="probability")
            if given
            else None
        )

    @property
    def entries(self) -> list[Entry]:
        """The subsets that have a number or a range."""
        return [self._labels.entry(subset) for subset in self._subsets.members]

    @property
    def lower(self) -> pd.DataFrame:
        """The low end given for each pair; NaN where nothing is given."""
        return self._given_frame(self._problem.low)

    @property
    def upper(self) -> pd.DataFrame:
        """The high end given for each pair; NaN where nothing is given."""
        return self._given_frame(self._problem.high)

    def range(self, *labels: Hashable) -> tuple[float, float]:
        """The (low, high) given for a subset, in this spec's measure; the whole scale if none was."""
        low, high = self._range(labels)
        return agreement_to_tau(low, len(labels)), agreement_to_tau(high, len(labels))

    def tau(self, *labels: Hashable) -> tuple[float, float]:
        """`range`, for a spec of Kendall's taus."""
        self._require_kendall("tau()", "Use range().")
        return self.range(*labels)

    def kappa(self, *labels: Hashable) -> tuple[float, float]:
        """The same as `tau`, as a concordance probability."""
        self._require_kendall("kappa()", "Use range().")
        low, high = self._range(labels)
        return agreement_to_kappa(low), agreement_to_kappa(high)

    def _range(self, labels: Entry) -> tuple[float, float]:
        row = self._subsets.rows.get(self._labels.subset(labels))
        if row is None:
            return self._measure.least, 1.0
        return float(self._problem.low[row]), float(self._problem.high[row])

    def _require_kendall(self, what: str, remedy: str = "Use check, bounds, complete or nearest.") -> None:
        if not self._measure.is_tau:
            raise InvalidInputError(
                f"{what} is about Kendall's tau, and these are {self._measure.title}. {remedy}"
            )

    def __repr__(self) -> str:
        numbers = int(self._problem.exact.sum())
        parts = (
            counted(numbers, "number"),
            counted(self._given - numbers, "range"),
            counted(self._blanks, "blank pair"),
        )
        return f"Spec({counted(self.d, 'variable')}{self._measure.shown()}: {', '.join(parts)})"


def as_spec(
    known: Any, measure: str | None = None, probabilities: Any = None, *, to_repair: bool = False
) -> Spec:
    """Whatever a question accepts as its first argument."""
    if not isinstance(known, Spec | Signature):
        return Spec.from_matrix(known, measure=measure, probabilities=probabilities)
    spec = known if isinstance(known, Spec) else Spec.from_signature(known)
    if spec._overshoot and not to_repair:
        raise InvalidInputError(f"{spec._overshoot} Correct it, or have nearest repair the matrix.")
    if measure is None and probabilities is None:
        return spec
    if probabilities is None and measure == spec.measure:
        probabilities = spec._measure.probabilities or None
    stated = _measured(spec, measure_for(spec._labels, measure or spec.measure, probabilities))
    if spec._stated and stated._measure != spec._measure:
        other = (
            "has other probabilities" if spec.measure == stated.measure else f"holds {spec._measure.title}"
        )
        raise InvalidInputError(
            f"This spec {other}, which contradicts measure={stated.measure!r} as given. Leave that out, or "
            "build the spec again; convert changes a measure."
        )
    _warn_if_overruled(spec, stated.measure)
    return stated


def as_tau_spec(known: Any) -> Spec:
    """For a question that is about Kendall's tau alone, which overrules what a frame remembers."""
    spec = as_spec(known)
    return as_spec(spec, KENDALL.name) if spec._remembered and not spec._measure.is_tau else spec


def _warn_if_overruled(spec: Spec, measure: str) -> None:
    if spec._remembered:
        warn_if_other(Remembered(spec.measure), measure)


def _measured(spec: Spec, measure: Measure) -> Spec:
    """The same numbers, as values of a measure."""
    box, name = spec._problem, spec._labels.entry
    if not (measure.is_tau or box.subsets.pairs_only):
        row = int((box.subsets.sizes > 2).argmax())
        raise InvalidInputError(
            f"{entry_name(name(box.subsets.members[row]))} has more than two variables, and {measure.title} "
            "are for pairs. Leave it out, or use measure='kendall'."
        )
    for row in np.flatnonzero(np.maximum(box.low, -1) < measure.least)[:1]:
        cell_range(box.low[row], measure.symbol + entry_name(name(box.subsets.members[row])), measure.least)
    stated = copy.copy(spec)
    stated._measure, stated._stated, stated._remembered = measure, True, False
    return stated


def _merged_probabilities(specs: list[Spec]) -> dict[str, float] | None:
    merged: dict[str, float] = {}
    for spec in specs:
        for label, value in zip(spec.labels, spec._measure.probabilities, strict=False):
            if merged.setdefault(str(label), value) != value:
                raise InvalidInputError(
                    f"The probability of {label!r} is given as {merged[str(label)]} and as {value}. Keep one."
                )
    return merged or None


def _in_words(ends: tuple[float, float], size: int) -> str:
    low, high = (agreement_to_tau(end, size) for end in ends)
    return f"{low:.10g}" if low == high else f"[{low:.10g}, {high:.10g}]"


def _from_entries(
    values: Mapping[Any, Any], labels: Iterable[Hashable] | None, unit: str, least: float = -1
) -> Spec:
    if not isinstance(values, Mapping):
        raise InvalidInputError(
            f"Spec.from_{'kappa' if unit == 'kappa' else 'tau'} takes a dict from tuples of labels to "
            f"values, not {type(values).__name__}."
        )
    names = _labels_for(values, labels)
    ranges: _Ranges = {}
    written: dict[Subset, Any] = {}
    for entry, cell in values.items():
        subset = names.subset(entry)
        where, size = unit + entry_name(entry), len(subset)
        within_limit(size, _LARGEST_ENTRY, "The number of variables in one entry", "Use smaller subsets.")
        if unit != "kappa":
            lowest = max(kappa_to_tau(0.0, size), least) if unit == "tau" else least
            ends = [tau_to_agreement(end, size) for end in cell_range(cell, where, lowest)]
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
