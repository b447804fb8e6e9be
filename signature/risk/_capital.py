"""The standard formula's capital, and how much of it hangs on the entries that nobody gave."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from signature._base.arguments import as_float, is_number
from signature._base.arrays import Floats
from signature._base.budget import Budget
from signature._base.display import Tabular, counted
from signature._base.labels import one_for_each
from signature._base.limits import USUAL_TIME_LIMIT
from signature.errors import InvalidInputError
from signature.extremal._subsets import Subsets
from signature.questions._asking import asking, best_of_rounds, family_for, matrix_within, witness_for
from signature.questions._bounds import open_pairs
from signature.questions._result import SpecResult
from signature.solvers.families._family import Pushing
from signature.spec._measure import Law
from signature.spec._spec import Spec, as_spec
from signature.spec.certificates._choices import with_blanks
from signature.spec.certificates._claims import linear_ceiling
from signature.spec.certificates._halfspace import Halfspace
from signature.spec.certificates._tolerance import SHARP_IN_CORRELATIONS, TOLERANCE
from signature.spec.certificates._witness import Witness

_SENSES = (-1, 1)


@dataclass(frozen=True, eq=False, repr=False)
class Capital(SpecResult, Tabular):
    """The answer of `capital`.

    Attributes
    ----------
    lower, upper : float
        The least and the greatest capital found, each that of an attainable matrix. They are equal where
        every entry is given.
    charges : Series
    spec : Spec
    """

    lower: float
    upper: float
    charges: pd.Series[float]
    spec: Spec
    _laws: tuple[Law, ...]
    _proofs: tuple[Halfspace | None, ...]
    family: str = "any"

    @property
    def lower_matrix(self) -> pd.DataFrame:
        """An attainable matrix that gives `lower`."""
        return self.spec._frame(matrix_within(self.spec, self._laws[0]))

    @property
    def upper_matrix(self) -> pd.DataFrame:
        """An attainable matrix that gives `upper`."""
        return self.spec._frame(matrix_within(self.spec, self._laws[1]))

    @property
    def proven(self) -> tuple[float, float]:
        """No attainable matrix gives a capital outside these ends."""
        c = np.asarray(self.charges, np.float64)
        low, high = (
            math.sqrt(max(float(c @ c) + sense * _ceiling(self.spec, c, sense, proof), 0))
            for sense, proof in zip(_SENSES, self._proofs, strict=True)
        )
        return min(low, self.lower), max(high, self.upper)

    @property
    def sharp(self) -> bool:
        """Whether `lower` and `upper` are proven to be the true ends, to about five digits."""
        (low, high), size = self.proven, float(self.charges.abs().sum()) ** 2
        return max(self.lower**2 - low**2, high**2 - self.upper**2) <= SHARP_IN_CORRELATIONS * size

    def verify(self) -> bool:
        """Re-check without a solver the copula behind each end, its capital, and the inequalities."""
        scope, c = self._scope, np.asarray(self.charges, np.float64)
        return (
            all(scope.attains(law, self.spec) for law in self._laws)
            and all(x is None or (x.domain in scope.domains and x.holds()) for x in self._proofs)
            and np.allclose(
                [self.lower, self.upper], [_formula(c, self.spec, law) for law in self._laws], TOLERANCE, 0
            )
        )

    def _headline(self) -> str:
        total, blanks = float(self.charges.abs().sum()), int(self.spec._open_pairs().sum()) // 2
        measure = f"The charges add up to {total:,.6g}. The matrix is read as {self.spec._measure.title}."
        if not blanks:
            return f"Capital {self.lower:,.6g}. {measure}"
        ends = "" if self.sharp else " The true ends lie within {:,.6g} and {:,.6g}.".format(*self.proven)
        return (
            f"Capital from {self.lower:,.6g} to {self.upper:,.6g}. The {counted(blanks, 'open pair')} can "
            "move it "
            f"by {self.upper - self.lower:,.6g}.{ends} {measure}"
        )

    def _table(self) -> pd.DataFrame:
        return self.table

    @property
    def table(self) -> pd.DataFrame:
        """The value of each open pair at the two ends."""
        pairs, names = open_pairs(self.spec), self.spec._labels
        least, most = (matrix_within(self.spec, law) for law in self._laws)
        columns = {"at lower": [least[pair] for pair in pairs], "at upper": [most[pair] for pair in pairs]}
        return pd.DataFrame({"entry": pd.Series(list(map(names.entry, pairs)), dtype=object), **columns})


def capital(
    spec: Any,
    charges: Any,
    *,
    time_limit: float | None = USUAL_TIME_LIMIT,
    work_limit: int | None = None,
    measure: str | None = None,
    probabilities: Any = None,
    progress: bool | None = None,
) -> Capital:
    """The standard formula's ``sqrt(c' R c)``, and its range where R has blanks or ranges.

    R is the matrix as it stands, whatever its measure. The measure decides which matrices are attainable.
    The formula is exact for normal risks and Pearson correlations.

    Parameters
    ----------
    spec : square array, DataFrame or Spec
    charges : list, or dict or Series by label
        The capital c that each risk needs alone.
    time_limit, work_limit, measure, probabilities, progress
        As in `check`.

    Returns
    -------
    Capital

    Raises
    ------
    UnattainableError
        If no distribution has the given values.

    See Also
    --------
    aggregate : Capital by simulation, from margins.

    Examples
    --------
    >>> spec = sg.Spec.from_matrix([[1, 0.5, None], [0.5, 1, 0.5], [None, 0.5, 1]], measure="pearson")
    >>> found = capital(spec, [100, 100, 100])
    >>> round(found.lower, 2), round(found.upper, 2)
    (200.0, 264.58)
    """
    spec = as_spec(spec, measure, probabilities)
    if not spec._pairs_only:
        raise InvalidInputError(
            "The formula takes a matrix, and this spec has larger entries. Leave them out."
        )
    c = _checked(spec, charges)
    with asking("capital", time_limit, progress, work_limit) as budget:
        family = family_for("any", spec)
        witness = best_of_rounds(budget, lambda turn: witness_for(spec, turn, family))
        ends = [_End(spec, c, sense, witness) for sense in _SENSES]
        for turn in budget.rounds(growth=4):
            unfinished = [end for end in ends if not end.finished]
            for k, end in enumerate(unfinished):
                cuts = turn.cuts
                end.push(own := turn.share(1 / (len(unfinished) - k)))
                end.finished = end.finished or not (own.expired or turn.cuts > cuts)
        laws, proofs = tuple(end.law for end in ends), tuple(end.proof for end in ends)
        lower, upper = (_formula(c, spec, law) for law in laws)
        charges = pd.Series(c, spec.lower.index, name="charge")
        return Capital(lower, upper, charges, spec, laws, proofs)._after(budget)


class _End:
    """The best copula and the best proof that any round has found for one end of the range."""

    def __init__(self, spec: Spec, charges: Floats, sense: int, witness: Witness) -> None:
        self._spec, self._charges, self._sense, self._witness = spec, charges, sense, witness
        self._goals = Subsets(spec.d, open_pairs(spec))
        self._gains = sense * charges[self._goals.first] * charges[self._goals.second]
        self.proof: Halfspace | None = None
        self.finished = not self._gains.any()

    @property
    def law(self) -> Law:
        return self._witness.labelled(self._spec._labels)

    def push(self, budget: Budget) -> None:
        spec, gains = self._spec, self._gains / np.abs(self._gains).max()
        if (farthest := family_for("any", spec).farthest) is None:
            return
        witness, proof = farthest(Pushing(spec._problem, self._goals, gains, self._witness), budget)
        self._witness = max(witness, self._witness, key=lambda own: float(gains @ own.means(self._goals)))
        self.proof = min(proof, self.proof, key=partial(_ceiling, spec, self._charges, self._sense))


def _ceiling(spec: Spec, charges: Floats, sense: int, proof: Halfspace | None) -> float:
    """The most that the terms off the diagonal can add to c' R c, or for sense -1 take from it."""
    ends = with_blanks(spec._problem, spec._measure.least)
    return linear_ceiling(2 * sense * charges[ends.subsets.first] * charges[ends.subsets.second], ends, proof)


def _checked(spec: Spec, charges: Any) -> Floats:
    given = one_for_each(spec._labels, charges, "charges")
    for name, charge in zip(spec.labels, given, strict=True):
        if not is_number(charge) or not math.isfinite(as_float(charge)):
            raise InvalidInputError(f"The charge of {name!r} is {charge!r}. Give a finite number.")
    return np.array(list(map(as_float, given)))


def _formula(charges: Floats, spec: Spec, law: Law) -> float:
    return math.sqrt(max(float(charges @ matrix_within(spec, law) @ charges), 0))
