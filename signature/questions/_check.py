"""Is there a distribution with these values?"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from signature._base.arguments import NOISE, number_between
from signature._base.display import Displayed
from signature.copulas._copula import Copula
from signature.errors import UndecidedError
from signature.questions._asking import (
    TOLERANCE,
    asking,
    decision_on,
    only_outside_the_family,
    readable,
    reproduces,
    require_family,
)
from signature.spec._spec import Spec, as_spec
from signature.spec.certificates._inequality import MOST_VALUES_IN_A_SENTENCE, Inequality
from signature.spec.certificates._objective import Objective
from signature.spec.certificates._witness import Witness


@dataclass(frozen=True, eq=False, repr=False)
class Verdict(Displayed):
    """The answer of `check`. It is true when attainable and false when not; if undecided, ``bool`` raises.

    Attributes
    ----------
    status : {"attainable", "unattainable", "undecided"}
    copula : Copula or None
        When attainable: a copula that has the given values.
    inequality : Inequality or None
        When unattainable: holds for every distribution, and fails for the given values.
    distance : (float, float)
        Proven ends for the distance that `nearest` minimises.
    method : str
        What decided the question.
    spec : Spec
    tol : float
    family : str
        The copulas that the verdict is about.
    """

    status: Literal["attainable", "unattainable", "undecided"]
    copula: Copula | None
    inequality: Inequality | None
    distance: tuple[float, float]
    method: str
    spec: Spec
    tol: float
    family: str = "any"
    _preamble: str = ""

    def __bool__(self) -> bool:
        if self.status == "undecided":
            raise UndecidedError(f"{self.reason} Look at .status, or raise time_limit.")
        return self.status == "attainable"

    @property
    def reason(self) -> str:
        """The evidence in words, with the user's labels."""
        if self.inequality is not None:
            return self._preamble + self.inequality.explain(self.spec)
        if self.copula is not None:
            return f"{self.copula!r} has these values, to within {self.tol:g}."
        return (
            "The search found neither a copula nor a proof that none exists. The nearest attainable "
            f"values lie at a distance from {self.distance[0]:.3g} to {self.distance[1]:.3g}."
        )

    def verify(self) -> bool:
        """Re-check the evidence without a solver. An undecided verdict has none."""
        if self.status == "attainable":
            return self.copula is not None and reproduces(self.copula, self.spec._box, self.tol)
        if self.status == "unattainable" and self.inequality is not None:
            return self.inequality._refutes(self.spec, self.tol)
        return False

    @property
    def conflict(self) -> pd.DataFrame:
        """The entries of the inequality, each with its coefficient and the given tau that suits it best."""
        terms = {} if self.inequality is None else self.inequality.terms
        given = [self.spec.tau(*entry)[c > 0] for entry, c in terms.items()]
        entries = pd.Series(list(terms), dtype=object)
        return pd.DataFrame({"entry": entries, "coefficient": list(terms.values()), "given": given})

    def _headline(self) -> str:
        scope = (
            ""
            if self.family == "any" or type(self.inequality) is Inequality
            else f" in the {self.family} family"
        )
        return f"{self.status.capitalize()}{scope}. {self.reason}"

    def _table(self) -> pd.DataFrame | None:
        # A short inequality has its values in the sentence.
        return self.conflict if len(self.conflict) > MOST_VALUES_IN_A_SENTENCE else None


def check(
    spec: Any,
    tol: float = TOLERANCE,
    time_limit: float | None = 60,
    *,
    family: str = "any",
    progress: bool | None = None,
) -> Verdict:
    """Decide whether any distribution has these Kendall's taus or concordance probabilities.

    They are attainable exactly when some weights ``w >= 0`` with sum 1 on the sign vectors ``s`` give
    ``tau_ij = sum(w s_i s_j)``, and likewise for larger subsets.

    Parameters
    ----------
    spec : square array, DataFrame, Spec or Signature
        In a matrix, NaN is unknown.
    tol : float
        How closely a copula must reproduce each tau (2 kappa - 1 for a larger subset). At least 1e-12.
    time_limit : float or None
        Seconds, after which the verdict is "undecided".
    family : {"any", "elliptical", "checkerboard"}
        Restrict the copula to the Gaussian and t copulas, or to those with a density. Pairs only.
    progress : bool, optional
        By default a long search shows progress on a terminal or in a notebook.

    Returns
    -------
    Verdict

    References
    ----------
    Neslehova, McNeil and Smith (2020), Kendall's tau matrices and attainability of concordance signatures.

    Examples
    --------
    >>> verdict = check([[1, -0.5, -0.5], [-0.5, 1, -0.5], [-0.5, -0.5, 1]])
    >>> verdict.status, verdict.inequality, verdict.verify()
    ('unattainable', Inequality(tau(0, 1) + tau(0, 2) + tau(1, 2) >= -1), True)
    """
    tol = number_between(tol, "tol", NOISE, 1)
    with asking("check", time_limit, progress) as clock:
        spec = as_spec(spec)
        require_family(family, spec)
        decision, objective = decision_on(spec, tol, clock, family=family), Objective.plain(spec._box)
        evidence, subsets = decision.evidence, spec._box.subsets
        rest = decision.method, spec, tol, family, only_outside_the_family(decision)
        if isinstance(evidence, Witness):
            distance = 0.0, objective.distance(evidence.means(subsets))
            return Verdict("attainable", evidence.labelled(spec._labels), None, distance, *rest)
        farthest = objective.distance(subsets.independent)
        if decision.closest is not None and family == "any":
            farthest = min(farthest, objective.distance(decision.closest.means(subsets)))
        if evidence is None:
            return Verdict("undecided", None, None, (0.0, farthest), *rest)
        distance = min(objective.floor_by(evidence), farthest), farthest
        return Verdict("unattainable", None, readable(spec, evidence, tol, clock), distance, *rest)
