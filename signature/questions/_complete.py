"""What is the best way to fill in the blanks?"""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd

from signature._base.arguments import one_of
from signature._base.arrays import Floats
from signature._base.budget import Budget
from signature._base.display import counted
from signature._base.limits import USUAL_TIME_LIMIT
from signature.copulas._copula import Copula
from signature.copulas._tail_gap import REVERSED, tail_gap
from signature.errors import InvalidInputError, ModelWarning
from signature.extremal._signature import subsets_to_order
from signature.questions._asking import (
    asking,
    best_of_rounds,
    checked_step,
    family_for,
    filled_box,
    matrix_within,
    on_a_grid,
    rounding_advice,
    warn_if_tied,
    witness_for,
    witness_if_found,
)
from signature.questions._companions import prior_for
from signature.questions._result import SpecResult
from signature.solvers.families import FAMILIES
from signature.solvers.families._any import ANY
from signature.solvers.families._elliptical import ELLIPTICAL
from signature.solvers.families._family import Completing, Family
from signature.solvers.repairs._grid import completed_on_grid
from signature.solvers.repairs._repairer import too_near_the_edge
from signature.spec._box import Box
from signature.spec._measure import Law
from signature.spec._spec import Spec, as_spec
from signature.spec.certificates._claims import is_on_grid
from signature.spec.certificates._optimality import Optimality, Optimum
from signature.spec.certificates._tolerance import TOLERANCE
from signature.spec.certificates._witness import Witness, witness_of

METHODS = ("auto", "max_entropy", "max_determinant", "min_concordance", "max_concordance", "closest")
_MOST_VARIABLES_FOR_ALL_ORDERS = 11


@dataclass(frozen=True, eq=False, repr=False)
class Completion(SpecResult):
    """The answer of `complete`.

    Attributes
    ----------
    copula : Copula
        Has the given values, and fixes every other concordance. For "binary" it is an `EventLaw`.
    method : str
        The method that was used; never "auto".
    optimal : bool
        Whether that method's optimum was reached. The matrix is attainable either way.
    order : int or None
        For the two norm problems, the size of the largest subsets in the norm.
    spec : Spec
    family : str
    step : float or None
    miss : float
        0, unless a mixture of Gaussians only comes close: then the most by which it misses an entry.
    """

    copula: Law
    method: str
    optimal: bool
    order: int | None
    spec: Spec
    family: str = "any"
    _optimum: Optimum | None = None
    step: float | None = None
    _filled: Box | None = None
    miss: float = 0.0

    @property
    def matrix(self) -> pd.DataFrame:
        """The full matrix, in the spec's measure. Unless there is a `miss`, given numbers stand as given."""
        return self.spec._frame(self._matrix)

    def verify(self) -> bool:
        """Re-check without a solver the copula, its family, and the proof that it is optimal."""
        if not self._scope.attains(self.copula, self.spec, self.miss + TOLERANCE):
            return False
        if self.miss and (self.optimal or self._scope.attains(self.copula, self.spec, self.miss / 2)):
            return False
        if not is_on_grid(self._scope, self.copula, self.spec, self.spec._problem, self._filled, self.step):
            return False
        if self._optimum is None:
            return not self.optimal
        claim = self.method, self.order, self.family, self.spec._measure
        return self.optimal and self._optimum.supports(
            claim, witness_of(self.copula, self.spec._measure), self.spec._problem
        )

    @cached_property
    def _matrix(self) -> Floats:
        if self.miss:
            return self.spec._measure.matrix_of(self.copula)
        return matrix_within(
            self.spec if self._filled is None else self.spec._with(self._filled), self.copula
        )

    def _headline(self) -> str:
        filled = int(self.spec._open_pairs().sum()) // 2
        scope = "" if self.order is None else f" over subsets of up to {self.order} variables"
        how = f"{self.spec._measure.shown()} by {self.method}"
        caveat = "" if self.optimal else ", not proven optimal"
        caveat = caveat if self.step is None else f", in multiples of {self.step:g}"
        if self.miss:
            return f"Approximated{how}. It misses the given values by up to {self.miss:.2g}."
        return f"Completed{how}{scope}{caveat}. {counted(filled, 'pair')} filled in."

    def _options(self) -> dict[str, Any]:
        return super()._options() | {"Method": self.method, "Order": self.order, "Step": self.step}

    def _footnote(self) -> str:
        return rounding_advice(self.step, self._matrix[self.spec._open_pairs()])

    def _table(self) -> pd.DataFrame:
        return self.matrix


def complete(
    spec: Any,
    method: str = "auto",
    family: str = "any",
    prior: Any = None,
    *,
    order: int | None = None,
    step: float | None = None,
    time_limit: float | None = USUAL_TIME_LIMIT,
    work_limit: int | None = None,
    measure: str | None = None,
    probabilities: Any = None,
    progress: bool | None = None,
) -> Completion:
    """Fill in every blank and range so that the whole is attainable.

    Parameters
    ----------
    spec : square array, DataFrame, Spec or Signature
    method : str
        "max_entropy"
            The weights with the greatest ``-sum(w log w)``. Unique, and assumes nothing that was not given.
        "max_determinant"
            The Gaussian copula whose correlation matrix has the greatest determinant.
        "min_concordance", "max_concordance"
            The least norm of ``kappa``, or of ``1 - kappa``, over the open subsets of even size.
        "closest"
            The least Euclidean distance to `prior`, in tau units.
        "auto"
            "closest" if there is a prior; else "max_entropy" where that can be computed exactly; else
            "max_determinant" if there is a Gaussian copula; else
            "nearby", the attainable completion closest to the matrix of taus with the greatest
            determinant. The result says which.
    family : {"any", "elliptical", "checkerboard", "mixture"}
        Restrict the copula to the Gaussian and t copulas, to checkerboards, which have a density, or to
        mixtures of Gaussians, which give a `ModelWarning` if a tail is reversed. Pairs only.
        Among elliptical copulas, maximum entropy is "max_determinant", and "closest" measures in
        correlations.
    prior : square array, DataFrame, Spec or Signature, optional
        Preferred values for open entries. It need not be attainable or complete.
    order : int, optional
        The size of the largest subsets in the two norms. By default all sizes up to 11 variables, and
        pairs alone past that.
    step : float, optional
        Move the filled entries to nearby multiples of this. The matrix is attainable as it is printed.
    time_limit : float or None
        Seconds, after which the result holds the best completion so far.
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
    Completion

    Raises
    ------
    UnattainableError
        If no distribution has the given values, or none with the rest on the grid (`NoGridPointError`).
    UndecidedError
        If no copula with the given values was found within the limit.

    See Also
    --------
    bounds : The range open to each blank.
    scenarios : Simulates from a matrix with blanks.

    References
    ----------
    Neslehova, McNeil and Smith (2020), Kendall's tau matrices and attainability of concordance signatures.

    Examples
    --------
    >>> completion = complete(Spec.from_tau({("a", "b"): 0.8, ("b", "c"): 0.5}))
    >>> completion.method, float(completion.matrix.loc["a", "c"])
    ('max_entropy', 0.4)
    """
    _check_options(method, family, prior, order)
    with asking("complete", time_limit, progress, work_limit) as budget:
        spec = as_spec(spec, measure, probabilities)
        family = ELLIPTICAL.name if method == "max_determinant" else family
        warn_if_tied(spec, family_for(family, spec).name)
        found = completion_of(spec, budget, family, method=method, prior=prior, order=order, step=step)
        if (
            family_for(family, spec).approximate
            and (gap := tail_gap(cast(Copula, found.copula))).size >= REVERSED
        ):
            advice = "For ordinary tails at the price of a miss, use nearest with family='elliptical'."
            warnings.warn(f"{found.copula!r} was fitted. {gap.in_words} {advice}", ModelWarning, stacklevel=2)
        return found._after(budget)


class _Attempt(NamedTuple):
    method: str
    witness: Witness
    proof: Optimality | None
    """That of the completion before any rounding to a step."""
    values: Floats | None
    """With a step, the number of every pair."""
    miss: float
    rank: tuple[Any, ...]


def completion_of(
    spec: Spec,
    budget: Budget,
    family: str = ANY.name,
    *,
    method: str = "auto",
    prior: Any = None,
    order: int | None = None,
    step: float | None = None,
) -> Completion:
    """`complete` as one step of another question, whose budget it spends. It gives no warnings."""
    within, step, target = family_for(family, spec), checked_step(step, spec), None
    if prior is not None:
        method, target = "closest", prior_for(spec, prior)
        family_for(family, spec._with(target))
    elif method.endswith("concordance"):
        spec._require_kendall(f"method={method!r}", "Use method='auto'.")
        order = order or (max(spec.d, 2) if spec.d <= _MOST_VARIABLES_FOR_ALL_ORDERS else 2)
        subsets = subsets_to_order(spec.d, order)
        corner = np.full(len(subsets), -1.0 if method == "min_concordance" else 1.0)
        target, order = Box(subsets, corner, corner), int(subsets.sizes.max(initial=2))
    source, members = family_for(ANY.name, spec) if within.approximate else within, list[Witness]()
    rounds = step is not None and not spec._is_full_matrix

    def member(turn: Budget) -> Witness:
        """Once found, it serves every later round."""
        members[:] = members or [witness_for(spec, turn, source)]
        return members[0]

    def attempt(turn: Budget) -> _Attempt:
        # An approximate family would fit unattainable values too, so a proof against them is sought first.
        if within.approximate and not members and (first := witness_if_found(spec, turn.share(0.3), source)):
            members.append(first)
        problem = Completing(spec._problem, method, target, lambda: member(turn))
        return _attempt(spec, within, problem, step, turn)

    best = best_of_rounds(budget, attempt, lambda x: x.proof is not None and not rounds, lambda x: x.rank)
    claim, proof = (best.method, order, family, spec._measure), None if rounds else best.proof
    return Completion(
        best.witness.labelled(spec._labels),
        best.method,
        proof is not None,
        order,
        spec,
        family,
        None if proof is None else Optimum(claim, spec._problem, proof),
        step,
        filled_box(spec, best.values, step),
        best.miss,
    )


def _attempt(spec: Spec, family: Family, problem: Completing, step: float | None, budget: Budget) -> _Attempt:
    box, target = problem.box, problem.target
    method, witness, proof = family.complete(problem, budget.share(1 if step is None else 0.5))
    values = None if step is None else box.low
    if step is not None and not spec._is_full_matrix:
        found = on_a_grid(completed_on_grid(family, box, witness, spec._measure.least, step, budget), step)
        witness, values = found.witness, found.values
    miss = box.miss(witness.means(box.subsets)) if family.approximate else 0.0
    if miss > TOLERANCE and step is not None:
        raise too_near_the_edge(family, step)
    miss = miss if miss > TOLERANCE else 0.0
    distance = 0.0 if target is None else float(np.linalg.norm(target.excess(witness.means(target.subsets))))
    # Among equals, the attempt that had the most work stands, unless a limit stopped it.
    rank = miss, proof is None, distance, budget.stopped, -budget.work
    return _Attempt(method, witness, proof, values, miss, rank)


def _check_options(method: str, family: str, prior: Any, order: int | None) -> None:
    one_of(method, "method", METHODS)
    one_of(family, "family", tuple(FAMILIES))
    if method in FAMILIES[family].refused_methods:
        raise InvalidInputError(f"method={method!r} does not go with family={family!r}. Use method='auto'.")
    if method == "closest" and prior is None:
        raise InvalidInputError("method='closest' needs a prior: the matrix to stay close to. Give prior=.")
    if prior is not None and method not in ("auto", "closest"):
        raise InvalidInputError(f"method={method!r} uses no prior. Leave it out, or use method='closest'.")
    if order is not None and not method.endswith("concordance"):
        raise InvalidInputError("order applies to 'min_concordance' and 'max_concordance'. Leave it out.")
    if order is not None:
        subsets_to_order(1, order)
