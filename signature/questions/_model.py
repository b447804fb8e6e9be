"""The attainable set as cvxpy objects, for objectives of one's own."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np

from signature._base.arguments import NOISE, number_between, within_limit
from signature._base.arrays import Signs, read_only
from signature._base.display import Displayed, counted
from signature._base.labels import Entry, entry_name
from signature.copulas._copula import ExtremalMixture
from signature.errors import InvalidInputError, SolverError
from signature.extremal._order import signs_at
from signature.extremal._subsets import Subsets, agreement_to_kappa, agreement_to_tau
from signature.spec._spec import Spec, as_tau_spec
from signature.spec.certificates._witness import means_of

_MOST_VARIABLES = 14
_MOST_COEFFICIENTS = 1 << 22


class Model(Displayed):
    """The answer of `model`: expressions in one cvxpy variable, and the constraints on it.

    Attributes
    ----------
    weights : cvxpy.Variable
        The 2^(d-1) weights of the extremal copulas, declared non-negative.
    signs : ndarray
        The sign vector of each weight, in the order of `sign_vectors`.
    constraints : list of cvxpy constraints
        The weights sum to 1; then, if there are any, the given numbers, the low ends and the high ends.
    spec : Spec
    """

    def __init__(self, spec: Spec) -> None:
        import cvxpy

        self.spec, box = spec, spec._problem
        self.signs: Signs = read_only(signs_at(np.arange(1 << (spec.d - 1)), spec.d))
        self.weights: Any = cvxpy.Variable(len(self.signs), nonneg=True, name="weights")
        self.constraints: list[Any] = [cvxpy.sum(self.weights) == 1]
        rows, exact = box.subsets.agreements(self.signs).T.astype(float), box.exact
        if exact.any():
            self.constraints.append(rows[exact] @ self.weights == box.low[exact])
        if not exact.all():
            ranged = rows[~exact] @ self.weights
            self.constraints += [ranged >= box.low[~exact], ranged <= box.high[~exact]]

    @property
    def labels(self) -> Entry:
        """The names of the variables."""
        return self.spec.labels

    def tau(self, *labels: Hashable) -> Any:
        """Kendall's tau of two or more variables, as a linear expression."""
        return agreement_to_tau(self._agreement(labels), len(labels)) @ self.weights

    def kappa(self, *labels: Hashable) -> Any:
        """The concordance probability of two or more variables, as a linear expression."""
        return agreement_to_kappa(self._agreement(labels)) @ self.weights

    def kendall_matrix(self) -> Any:
        """The d x d Kendall matrix as a linear expression, with rows and columns in the order of `labels`."""
        d, signs = self.spec.d, self.signs.T.astype(float)
        return ((signs[:, None] * signs).reshape(d * d, -1) @ self.weights).reshape((d, d), order="C")

    def copula(self, *, tol: float = 1e-6) -> ExtremalMixture:
        """The mixture at the solution of the last problem that was solved with these weights.

        Negative weights are cut to 0 and the sum is scaled to 1. That correction, and the mixture's miss on
        each given tau (2 kappa - 1 for a larger subset), must stay within `tol`, or SolverError is raised.
        Constraints that you added are not checked again.
        """
        tol = number_between(tol, "tol", NOISE, 0.5)
        if self.weights.value is None:
            raise InvalidInputError(
                "The weights have no value. Solve a cvxpy.Problem with this model's constraints; "
                "if it is infeasible, check(spec) tells whether the given values are the cause."
            )
        remedy = "Include the model's constraints in the problem, use a more accurate solver, or raise tol."
        values = np.asarray(self.weights.value, dtype=float)
        weights = np.maximum(values, 0)
        if not max(abs(values.sum() - 1), -values.min()) <= tol:
            raise SolverError(
                f"The weights sum to {values.sum():.9g}; the least is {values.min():.3g}. {remedy}"
            )
        mixture = ExtremalMixture.from_weights(weights / weights.sum(), labels=self.labels)
        misses = np.abs(self.spec._excess(means_of(mixture, self.spec._problem)))
        if misses.max(initial=0) > tol:
            entry = entry_name(self.spec.entries[misses.argmax()])
            raise SolverError(f"The solution misses the entry {entry} by {misses.max():.3g}. {remedy}")
        return mixture

    def _agreement(self, labels: Entry) -> Any:
        subsets = Subsets(self.spec.d, [self.spec._labels.subset(labels)])
        return subsets.agreements(self.signs)[:, 0].astype(float)

    def _headline(self) -> str:
        given = counted(self.spec._given, "given entry", "given entries")
        return f"Model of {counted(self.spec.d, 'variable')}. It has {len(self.signs):,} weights and {given}."


def model(spec: Any) -> Model:
    """State the distributions that have the given values as cvxpy objects, to optimise over them.

    The variable is the vector ``w >= 0`` of weights on the sign vectors, with sum 1. Every kappa is a row of
    ``A_d w``, so any convex function of taus and kappas gives a convex problem. Nothing is solved here:
    an unattainable spec gives constraints that are infeasible.

    Parameters
    ----------
    spec : square array, DataFrame, Spec or Signature
        At most 14 variables, and at most 2^22 for the number of entries times the 2^(d-1) weights.

    Returns
    -------
    Model

    See Also
    --------
    bounds : The extremes of single entries, at any size.
    polytope : The same set by its vertices.

    References
    ----------
    Neslehova, McNeil and Smith (2020), Kendall's tau matrices and attainability of concordance signatures.

    Examples
    --------
    >>> import cvxpy as cp
    >>> m = model(Spec.from_tau({("a", "b"): 0.75, ("b", "c"): 0.5}))
    >>> _ = cp.Problem(cp.Minimize(m.tau("a", "c")), m.constraints).solve()
    >>> round(m.copula().tau("a", "c"), 6)
    0.25
    """
    spec = as_tau_spec(spec)
    spec._require_kendall("model")
    remedy = "It has a weight for every sign vector; check, bounds, complete and nearest do without."
    within_limit(spec.d, _MOST_VARIABLES, "The number of variables in a model", remedy)
    what = "The number of entries times the number of weights in a model"
    within_limit(spec._given << (spec.d - 1), _MOST_COEFFICIENTS, what, "Give fewer entries or variables.")
    return Model(spec)
