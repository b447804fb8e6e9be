"""What range is open to each blank?"""

from __future__ import annotations

import warnings
from collections.abc import Hashable, Iterable
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from signature._base.arguments import NOISE, number_between, one_of, within_limit
from signature._base.arrays import Floats
from signature._base.budget import Budget
from signature._base.display import Tabular, counted
from signature._base.labels import Entry, Subset, entry_name
from signature._base.limits import USUAL_TIME_LIMIT, with_work
from signature.copulas.elliptical._links import IDENTITY
from signature.errors import InvalidInputError, UndecidedError
from signature.extremal._order import MAX_SUBSETS
from signature.extremal._subsets import Subsets, agreement_to_kappa, agreement_to_tau
from signature.questions._asking import asking, family_for, witness_if_found
from signature.questions._result import SpecResult
from signature.solvers.drivers._carrying import carry_over
from signature.solvers.drivers._ends import SENSES, Ends
from signature.solvers.families._family import Family
from signature.spec._spec import Spec, as_spec
from signature.spec.certificates._family_inequalities import labelled_inequality
from signature.spec.certificates._inequality import Inequality
from signature.spec.certificates._tolerance import SHARP
from signature.spec.certificates._witness import Witness

_ENDS = ("lower", "upper")


class Ranges:
    """A low and a high end for each entry: the proven ones of a `Bounds`, or its attained ones."""

    _whole: Bounds
    _inner: bool

    def __init__(self, whole: Bounds) -> None:
        self._whole, self._inner = whole, True

    def __repr__(self) -> str:
        return f"Ranges(attained ends of {counted(len(self._whole.entries), 'entry', 'entries')})"

    @property
    def lower(self) -> pd.DataFrame:
        """The low end of every pair. A given number stands as it is."""
        return self._frame(0)

    @property
    def upper(self) -> pd.DataFrame:
        """The high end of every pair."""
        return self._frame(1)

    def range(self, *labels: Hashable) -> tuple[float, float]:
        """The (low, high) of an entry, in its measure. One that was not among the `entries` is solved now."""
        low, high = (agreement_to_tau(end, len(labels)) for end in self._range(labels))
        return low, high

    def tau(self, *labels: Hashable) -> tuple[float, float]:
        """`range`, for Kendall's tau."""
        self._whole.spec._require_kendall("tau()", "Use range().")
        return self.range(*labels)

    def kappa(self, *labels: Hashable) -> tuple[float, float]:
        """The same as `tau`, as a concordance probability."""
        self._whole.spec._require_kendall("kappa()", "Use range().")
        low, high = map(agreement_to_kappa, self._range(labels))
        return low, high

    def _range(self, labels: Entry) -> tuple[float, float]:
        spec = self._whole.spec
        given = spec._range(labels)
        if given[0] == given[1]:
            return given
        ends, goal = self._whole._locate(labels)
        low, high = self._values(ends)[:, goal].tolist()
        return low, high

    def _values(self, ends: Ends) -> Floats:
        # Rounding can leave an attained end a hair outside the proven one.
        values = ends.inner if self._inner else np.maximum(ends.outer, ends.inner)
        signed = np.where(np.isinf(values), np.nan, np.clip(values, -1, 1)) * np.array(SENSES)[:, None]
        # An end that is a short decimal but for rounding errors becomes that decimal.
        short = np.round(signed, 9)
        return np.asarray(np.sort(np.where(np.abs(short - signed) < 1e-13, short, signed), axis=0) + 0.0)

    def _frame(self, side: int) -> pd.DataFrame:
        box = self._whole.spec._problem
        matrix = box.subsets.matrix(np.where(box.exact, box.low, np.nan), np.nan, 1)
        for ends in self._whole._all_pairs:
            known = ends.goals.matrix(self._values(ends)[side], np.nan)
            matrix = np.where(np.isnan(matrix), known, matrix)
        return self._whole.spec._frame(matrix)


@dataclass(frozen=True, eq=False, repr=False)
class Bounds(SpecResult, Ranges, Tabular):
    """The answer of `bounds`. Its `lower`, `upper`, `tau` and `kappa` always enclose the true range.

    Each range holds for one entry with the others left open: the ends cannot all be taken at once.

    Attributes
    ----------
    spec : Spec
    method : str
    family : str
    """

    spec: Spec
    method: str
    family: str
    _ends: Ends
    _time_limit: float | None
    _inner = False

    @property
    def entries(self) -> list[Entry]:
        """The entries that were asked for."""
        return [self.spec._labels.entry(subset) for subset in self._ends.goals.members]

    @property
    def status(self) -> str:
        """Either "attainable", or "undecided" if the search stopped before a copula was found."""
        return "undecided" if self._ends.witness is None else "attainable"

    @property
    def sharp(self) -> bool:
        """Whether each end of the `entries` is proven attained, to 1e-7 (elliptical: in the correlation)."""
        ends = self._ends
        if ends.witness is None:
            return False
        linear = (self._scope.link or IDENTITY).to_correlation
        return bool((linear(ends.outer) - linear(ends.inner) <= SHARP).all())

    @property
    def absolute_gap(self) -> float:
        """The most by which a proven end lies from its attained one. NaN without a copula."""
        table = self.table
        gaps = [table[end] - table[f"attained_{end}"] for end in _ENDS]
        return float(np.abs(gaps).max(initial=0))

    @property
    def attained(self) -> Ranges:
        """Inner ends, each reached by a copula. NaN if no copula with the given values was found."""
        return Ranges(self)

    @property
    def table(self) -> pd.DataFrame:
        """One row for each of the `entries`, in the spec's measure: proven ends, then attained ones."""
        agreements = np.vstack([self._values(self._ends), self.attained._values(self._ends)])
        for size, (goals, _) in self._ends.goals.by_size.items():
            agreements[:, goals] = agreement_to_tau(agreements[:, goals], size)
        names = [*_ENDS, *(f"attained_{end}" for end in _ENDS)]
        return pd.DataFrame({"entry": self.entries, **dict(zip(names, agreements, strict=True))})

    def copula(self, *labels: Hashable, end: str) -> Any:
        """A copula that has the given values and attains the "lower" or "upper" inner end of an entry."""
        one_of(end, "end", _ENDS)
        ends, goal = self._locate(labels)
        if ends.witness is None:
            error = UndecidedError("No copula with the given values was found. Raise time_limit.")
            raise with_work(error, self.work, self.timed_out)
        return ends.witnesses[_ENDS.index(end), goal].labelled(self.spec._labels)

    def inequality(self, *labels: Hashable, end: str) -> Inequality:
        """The inequality which, with the given values, proves the "lower" or "upper" end of an entry."""
        one_of(end, "end", _ENDS)
        ends, goal = self._locate(labels)
        return labelled_inequality(self.spec, ends.proof(_ENDS.index(end), goal))

    def verify(self) -> bool:
        """Re-check without a solver the inequality behind each proven end, and each inner end's copula."""
        ends, scope = self._ends, self._scope
        if not (self._family and self._family.tighten) or not ends.box.equals(self.spec._problem):
            return False
        witnesses = {id(x): x for x in [ends.witness, *ends.witnesses.flat] if x is not None}
        if not all(scope.contains(witness, self.spec) for witness in witnesses.values()):
            return False
        means = {key: witness.means(ends.goals) for key, witness in witnesses.items()}
        for (side, sense), (goal, subset) in product(enumerate(SENSES), enumerate(ends.goals.members)):
            witness = ends.witnesses[side, goal]
            reached = -np.inf if witness is None else sense * means[id(witness)][goal]
            proven = scope.confines(ends.proof(side, goal), self.spec, subset, sense, ends.outer[side, goal])
            if not proven or reached < ends.inner[side, goal] - NOISE:
                return False
        return True

    @property
    def _whole(self) -> Bounds:  # type: ignore[override]
        return self

    @cached_property
    def _all_pairs(self) -> list[Ends]:
        """The pairs that were asked for, and quick ends for the others."""
        others = [pair for pair in open_pairs(self.spec) if pair not in self._ends.goals.rows]
        if not others:
            return [self._ends]
        return [
            self._ends,
            family_for(self.family, self.spec).start(
                self.spec._problem, Subsets(self.spec.d, others), self._ends.witness
            ),
        ]

    def _locate(self, labels: Entry) -> tuple[Ends, int]:
        subset = self.spec._labels.subset(labels)
        if subset in self._ends.goals.rows:
            return self._ends, self._ends.goals.rows[subset]
        found = bounds(self.spec, [labels], family=self.family, **self._later_limits(self._time_limit))
        if found.timed_out and not self.timed_out:
            warnings.warn(
                f"A limit stopped the search for {entry_name(labels)}, so its range may be too wide. "
                "Name it in entries, and raise time_limit.",
                stacklevel=2,
            )
        return found._ends, 0

    def _options(self) -> dict[str, Any]:
        return super()._options() | {"Absolute gap": self._ends.enough or None}

    def _headline(self) -> str:
        entries = counted(len(self._ends.goals), "entry", "entries") + self.spec._measure.shown()
        if self._ends.witness is None:
            return f"Undecided. No copula was found; if there is one, these ends hold for {entries}."
        if not len(self._ends.goals):
            return f"Attainable{self.spec._measure.shown()}. No entry is open."
        margins = " Given margins may narrow them." if self.spec._measure.assumes_normal_margins else ""
        if self.sharp:
            return f"Sharp ranges for {entries}. Each holds with the other entries left open.{margins}"
        return (
            f"Ranges for {entries}, not proven sharp. Each true end lies between the proven one and the "
            f"attained one, which are at most {self.absolute_gap:.3g} apart."
        )

    def _table(self) -> pd.DataFrame:
        return self.table.iloc[:, : 3 if self.sharp else 5]


def bounds(
    spec: Any,
    entries: Iterable[Entry] | None = None,
    *,
    family: str = "any",
    absolute_gap: float | None = None,
    gap: float = 0.0,
    time_limit: float | None = USUAL_TIME_LIMIT,
    work_limit: int | None = None,
    measure: str | None = None,
    probabilities: Any = None,
    progress: bool | None = None,
) -> Bounds:
    """Find the least and the greatest value that each open entry can take.

    Each end is a linear programme in the weights of the sign vectors, solved by column generation.

    Parameters
    ----------
    spec : square array, DataFrame, Spec or Signature
    entries : list of tuples of labels, optional
        Subsets of any size. By default, every pair that is not given as one number.
    family : {"any", "elliptical"}
        With "elliptical", the ranges that Gaussian and t copulas allow. Pairs only.
    absolute_gap : float, optional
        Stop once every proven end is this close to an attained one. By default 0.
    gap : float
        Another name for `absolute_gap`.
    time_limit : float or None
        Seconds, after which the result holds proven outer ends and attained inner ends.
    work_limit : int, optional
        The same limit in work, which repeats exactly: see `work` on the result. Given alone, it lifts
        the default time limit.
    measure : {"kendall", "pearson", "spearman", "blomqvist", "binary", "tail"}, optional
        What the entries of a bare matrix are. By default Kendall's tau.
    probabilities : number, list, or dict or Series by label
        For "binary": the probability of each event.
    progress : bool, optional
        By default a long search shows progress on a terminal or in a notebook.

    Returns
    -------
    Bounds

    Raises
    ------
    UnattainableError
        If no distribution has the given values.

    See Also
    --------
    complete : Chooses one value for each blank.
    polytope : What several blanks can be together.

    References
    ----------
    Neslehova, McNeil and Smith (2020), Kendall's tau matrices and attainability of concordance signatures.

    Examples
    --------
    >>> ranges = bounds(Spec.from_tau({("a", "b"): 0.75, ("b", "c"): 0.5}))
    >>> ranges.tau("a", "c"), ranges.kappa("a", "b", "c"), ranges.sharp
    ((0.25, 0.75), (0.625, 0.75), True)
    """
    if absolute_gap is None:
        absolute_gap = number_between(gap, "gap", 0, 2)
    elif gap:
        raise InvalidInputError("gap is another name for absolute_gap. Give one of them.")
    absolute_gap = number_between(absolute_gap, "absolute_gap", 0, 2)
    with asking("bounds", time_limit, progress, work_limit) as budget:
        spec = as_spec(spec, measure, probabilities)
        goals = Subsets(spec.d, open_pairs(spec) if entries is None else spec._labels.subsets(entries))
        within = family_for(family, spec, bounded=True)
        if (within.pairs_only or not spec._measure.is_tau) and not goals.pairs_only:
            larger = entry_name(spec._labels.entry(max(goals.members, key=len)))
            scope = f"family={family!r}" if spec._measure.is_tau else f"measure={spec.measure!r}"
            raise InvalidInputError(
                f"{scope} bounds pairs only. Leave out {larger} and other larger entries."
            )
        found = first_bounds(spec, within, goals, witness_if_found(spec, budget, within), absolute_gap)
        return without_search(narrowed(found, budget), time_limit)._after(budget)


def first_bounds(spec: Spec, family: Family, goals: Subsets, witness: Witness | None, gap: float) -> Bounds:
    """The ends that need no search."""
    ends = family.start(spec._problem, goals, witness)
    ends.enough = gap
    return Bounds(spec, "", family.name, ends, None)


def carried_over(found: Bounds, earlier: Bounds | None, budget: Budget) -> None:
    """Take from the ranges of a similar matrix whatever still holds. Both must be about pairs."""
    if earlier is not None and len({(x.spec.d, x.spec.measure, x.family) for x in (found, earlier)}) == 1:
        carry_over(found._ends, earlier._ends, budget)


def narrowed(found: Bounds, budget: Budget) -> Bounds:
    """Go on with the search for the ends, in rounds. `found` shares its ends with the result."""
    family, method = family_for(found.family, found.spec), found.method
    for turn in budget.rounds(growth=4):
        method = family.tighten(found._ends, turn) if family.tighten else method
        if found._ends.done:
            break
    return replace(found, method=method)


def without_search(found: Bounds, time_limit: float | None = None) -> Bounds:
    """The answer alone. What the strategies keep in order to resume is large, and cannot be pickled."""
    return replace(found, _ends=copy(found._ends), _time_limit=time_limit)


def open_pairs(spec: Spec) -> list[Subset]:
    first, second = np.nonzero(np.triu(spec._open_pairs()))
    within_limit(len(first), MAX_SUBSETS, "The number of open pairs", "Name the ones you need in entries.")
    return list(zip(first.tolist(), second.tolist(), strict=True))
