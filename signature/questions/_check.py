"""Is there a distribution with these values?"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, Literal

import pandas as pd

from signature._base.arguments import NOISE, number_between
from signature._base.budget import SECOND, Budget
from signature._base.deferred import Deferred, deferring
from signature._base.display import Displayed, counted
from signature._base.labels import listing
from signature._base.limits import USUAL_TIME_LIMIT, with_work
from signature._base.threads import one_blas_thread
from signature.copulas.elliptical._elliptical import EllipticalCopula
from signature.copulas.elliptical._links import IDENTITY
from signature.errors import UndecidedError
from signature.measures import families_of
from signature.measures._spearman import SPHERES
from signature.questions._asking import (
    asking,
    best_decision,
    decision_on,
    family_for,
    matrix_within,
    may_be_misread,
    news_from_outside,
    other_readings,
    readable,
)
from signature.questions._clash import culprit_in
from signature.questions._conflicts import survey
from signature.questions._result import SpecResult
from signature.solvers.families._any import ANY
from signature.solvers.families._elliptical import ELLIPTICAL
from signature.solvers.families._family import Family
from signature.solvers.settings import MOST_FOR_BEAMS
from signature.spec._measure import Law
from signature.spec._spec import Spec, as_spec
from signature.spec.certificates._claims import agree, distance_ends
from signature.spec.certificates._culprit import Culprit
from signature.spec.certificates._family_inequalities import labelled_inequality
from signature.spec.certificates._halfspace import Halfspace
from signature.spec.certificates._inequality import MOST_VALUES_IN_A_SENTENCE, Inequality
from signature.spec.certificates._objective import Objective
from signature.spec.certificates._strict_halfspace import StrictHalfspace
from signature.spec.certificates._tolerance import TOLERANCE
from signature.spec.certificates._variance_halfspace import VarianceHalfspace
from signature.spec.certificates._witness import Witness, means_of

_MOST_TERMS_TO_TABULATE = 100_000
_MOST_ROWS = 55
_WORK_FOR_ELLIPTICAL = SECOND
_WORK_TO_COUNT, _MOST_TO_COUNT = 0.3 * SECOND, 20


@deferring("copula", "inequality", "distance")
@dataclass(frozen=True, eq=False, repr=False)
class Verdict(SpecResult):
    """The answer of `check`. It is true when attainable and false when not; if undecided, ``bool`` raises.

    The repr shows what the search found. `reason` and `inequality` go on to look for a shorter conflict.

    Attributes
    ----------
    status : {"attainable", "unattainable", "undecided"}
    copula : Copula or None
        When attainable: a copula that has the given values. For "binary" it is an `EventLaw`.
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
    copula: Law | None
    inequality: Inequality | None
    distance: tuple[float, float]
    method: str
    spec: Spec
    tol: float
    family: str = "any"
    _preamble: str = ""
    _closest: Witness | None = None
    """The mixture behind the upper end of `distance`, where independence is not the closer."""
    _found: Halfspace | None = None
    """The conflict as the search found it, before it is made readable."""
    _rows_shown = _MOST_ROWS

    def __bool__(self) -> bool:
        if self.status == "undecided":
            error = UndecidedError(f"{self.reason} Look at .status, or raise time_limit.")
            raise with_work(error, self.work, self.timed_out)
        return self.status == "attainable"

    @property
    def reason(self) -> str:
        """The evidence in words, with the user's labels. It may take some seconds of further search."""
        return self._reason(None)

    def _reason(self, brief: str | None) -> str:
        if self.inequality is not None:
            return (
                self._preamble + self.inequality._explained(self.spec, brief, self._culprit) + self._context
            )
        if self.copula is not None:
            return self._elliptical_note + self._about_the_copula()
        if self.method == SPHERES and not self.spec._measure.semidefinite_suffices(self.spec.d):
            return (
                "The matrix is semidefinite, which past nine variables is not enough, and no copula with "
                "these values was found. nearest gives one that comes close."
            )
        return (
            "The search found neither a copula nor a proof that none exists. The nearest attainable "
            f"values lie at a distance from {self.distance[0]:.3g} to {self.distance[1]:.3g}."
        )

    def verify(self) -> bool:
        """Re-check the evidence without a solver. An undecided verdict has none."""
        scope, spec, objective = self._scope, self.spec, Objective.plain(self.spec._problem)
        if self.status == "attainable" and self.copula is not None and self.inequality is None:
            if not scope.attains(self.copula, spec, self.tol):
                return False
            ends = 0.0, objective.distance(means_of(self.copula, spec._problem, spec._measure))
        elif self.status == "unattainable" and self.inequality is not None and self.copula is None:
            if not scope.refutes(self.inequality, spec, self.tol):
                return False
            ends = distance_ends(spec, self.inequality, self._closest)
        else:
            return False
        return all(agree(stated, end, objective) for stated, end in zip(self.distance, ends, strict=True))

    @property
    def matrix(self) -> pd.DataFrame | None:
        """When attainable: the whole matrix of the copula, in the spec's measure."""
        return None if self.copula is None else self.spec._frame(matrix_within(self.spec, self.copula))

    @property
    def conflict(self) -> pd.DataFrame:
        """The entries of the inequality, each with its coefficient and the given value that suits it best."""
        return _terms_of(self.inequality, self.spec)

    @cached_property
    def _culprit(self) -> Culprit | None:
        return None if self.inequality is None else culprit_in(self.inequality, self.spec, self._family)

    def _about_the_copula(self) -> str:
        sentence = f"{self.copula!r} has these values, to within {self.tol:g}."
        if self.spec._measure.assumes_normal_margins:
            return f"{sentence} Its margins are normal; other margins may not allow them."
        return sentence

    @property
    def _elliptical(self) -> Family | None:
        """The family that a practitioner asks about after a yes, where the question arises."""
        return families_of(self.spec).get(ELLIPTICAL.name) if self.spec._pairs_only else None

    @cached_property
    def _elliptical_note(self) -> str:
        if self._elliptical is None:
            return ""
        kind, evidence = self.spec._measure.elliptical_title, None
        if not isinstance(self.copula, EllipticalCopula):
            with one_blas_thread():
                budget = Budget(_WORK_FOR_ELLIPTICAL)
                evidence = decision_on(self.spec, self._elliptical, self.tol, budget).evidence
        if isinstance(evidence, Witness) or isinstance(self.copula, EllipticalCopula):
            return f"A {kind} copula fits. "
        if evidence is None:
            return f"Whether a {kind} copula fits takes a longer search, in the elliptical family. "
        return f"No {kind} copula fits, but another does. "

    @cached_property
    def _context(self) -> str:
        """Whether the conflict is the only one, and whether the values were misread."""
        family, more = self._family, ""
        if self.spec.d <= MOST_FOR_BEAMS and family is not None and family.tighten is not None:
            with one_blas_thread():
                found = survey(self.spec._problem, family, None, Budget(_WORK_TO_COUNT), _MOST_TO_COUNT)
            if found.found > 1:
                many = (
                    f"{found.found:,} conflicts among three variables"
                    if found.triples
                    else "several conflicts"
                )
                more = f" It is not alone: there are {many}, which diagnose ranks."
        return more + other_readings(self.spec, family)

    @cached_property
    def _as_found(self) -> Inequality | None:
        """The conflict that the repr shows, unless it is too long for that."""
        if self._found is None or len(self._found.terms) > _MOST_ROWS:
            return None
        return labelled_inequality(self.spec, self._found)

    def _options(self) -> dict[str, Any]:
        return super()._options() | {"Tolerance": self.tol}

    def _title(self) -> str:
        about_all_copulas = self._found is not None and _is_about_all_copulas(self._found)
        title = self._family.title if self._family and not about_all_copulas else ""
        return self.status.capitalize() + self.spec._measure.shown() + (title and f" in the {title} family")

    def _headline(self) -> str:
        return f"{self._title()}. {self._at_a_glance()}"

    def _at_a_glance(self) -> str:
        """As much of `reason` as is known without another search."""
        if self._found is not None:
            return self._preamble + self._about_the_conflict(self._found)
        if self.copula is None or self._elliptical is None or isinstance(self.copula, EllipticalCopula):
            return self.reason
        kind = self.spec._measure.elliptical_title
        return f"{self._about_the_copula()} See .reason for whether a {kind} copula fits."

    def _about_the_conflict(self, found: Halfspace) -> str:
        if self._as_found is None:
            names = listing(self.spec._labels.entry(tuple(found.variables)))
            text = f"The entries for {names} conflict, by an inequality in {len(found.terms):,} of them."
        else:
            text = self._as_found._explained(self.spec, _where_the_terms_are(self._as_found))
        if len(found.variables) > 3:
            text += " See .reason for the shortest conflict that can be found."
        if may_be_misread(self.spec, self._family):
            text += "\nThe values were read as Kendall's tau. If they are other correlations, give measure=."
        return text

    def _footnote(self) -> str:
        return (
            f"Given: {counted(self.spec._given, 'entry', 'entries')}. Blank: "
            f"{counted(self.spec._blanks, 'pair')}."
        )

    def _table(self) -> pd.DataFrame | None:
        return _tabulated(self._as_found, self.spec)

    def _in_full(self) -> Displayed:
        return _InFull(self)


class _InFull(Displayed):
    """A verdict with its readable conflict and all its notes."""

    _rows_shown = _MOST_ROWS

    def __init__(self, verdict: Verdict) -> None:
        self._verdict, self.work, self.timed_out = verdict, verdict.work, verdict.timed_out
        self._text = f"{verdict._title()}. {verdict._reason(_where_the_terms_are(verdict.inequality))}"

    def _headline(self) -> str:
        return self._text

    def _table(self) -> pd.DataFrame | None:
        return _tabulated(self._verdict.inequality, self._verdict.spec)

    def _footnote(self) -> str:
        return self._verdict._footnote()


def _is_about_all_copulas(halfspace: Halfspace) -> bool:
    if isinstance(halfspace, VarianceHalfspace):
        return halfspace.link == IDENTITY
    return not isinstance(halfspace, StrictHalfspace)


def _terms_of(inequality: Inequality | None, spec: Spec) -> pd.DataFrame:
    terms = {} if inequality is None else inequality.terms
    given = [spec.range(*entry)[c > 0] for entry, c in terms.items()]
    entries = pd.Series(list(terms), dtype=object)
    return pd.DataFrame({"entry": entries, "coefficient": list(terms.values()), "given": given})


def _where_the_terms_are(inequality: Inequality | None) -> str | None:
    """None if the sentence holds them, as it does for a short inequality."""
    count = 0 if inequality is None else len(inequality.terms)
    return " in the table" if MOST_VALUES_IN_A_SENTENCE < count <= _MOST_TERMS_TO_TABULATE else None


def _tabulated(inequality: Inequality | None, spec: Spec) -> pd.DataFrame | None:
    if inequality is None or _where_the_terms_are(inequality) is None:
        return None
    table, unit = _terms_of(inequality, spec), inequality._unit
    return table if unit == 1 else table.assign(coefficient=table["coefficient"] / unit)


def check(
    spec: Any,
    tol: float = TOLERANCE,
    time_limit: float | None = USUAL_TIME_LIMIT,
    *,
    work_limit: int | None = None,
    family: str = "any",
    measure: str | None = None,
    probabilities: Any = None,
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
        In every family, a yes is a copula that comes this close, and a no proves that none does.
    time_limit : float or None
        Seconds, after which the verdict is "undecided".
    work_limit : int, optional
        The same limit in work, which repeats exactly: see `work` on the result. Given alone, it lifts
        the default time limit.
    family : {"any", "elliptical", "checkerboard", "mixture"}
        Restrict the copula to the Gaussian and t copulas, to checkerboards, which have a density, or to
        mixtures of Gaussians. Pairs only.
    measure : {"kendall", "pearson", "spearman", "blomqvist", "binary", "tail"}, optional
        What the entries of a bare matrix are. By default Kendall's tau.
    probabilities : number, list, or dict or Series by label
        For "binary": the probability of each event.
    progress : bool, optional
        By default a long search shows progress on a terminal or in a notebook.

    Returns
    -------
    Verdict

    See Also
    --------
    diagnose : Ranks all the conflicts.
    nearest : Repairs them.
    attainable : Checks a stack of small matrices.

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
    with asking("check", time_limit, progress, work_limit) as budget:
        return verdict_on(as_spec(spec, measure, probabilities), budget, family, tol)._after(budget)


def verdict_on(spec: Spec, budget: Budget, family: str, tol: float = TOLERANCE) -> Verdict:
    """`check` as one step of another question, whose budget it spends."""
    within = family_for(family, spec)
    decision = best_decision(spec, within, tol, budget)
    evidence, rest = (
        decision.evidence,
        (decision.method, spec, tol, family, news_from_outside(within, decision)),
    )
    if isinstance(evidence, Witness):
        copula: Any = Deferred(lambda: evidence.labelled(spec._labels))
        miss: Any = Deferred(
            lambda: (0.0, Objective.plain(spec._problem).distance(evidence.means(spec._subsets)))
        )
        return Verdict("attainable", copula, None, miss, *rest)
    closest = decision.closest if within is ANY else None
    if evidence is None:
        return Verdict("undecided", None, None, distance_ends(spec, None, closest), *rest, closest)
    # Making a conflict readable often takes longer than finding it.
    inequality = cache(lambda: readable(spec, within, evidence, tol))
    later: Any = Deferred(inequality), Deferred(lambda: distance_ends(spec, inequality(), closest))
    return Verdict("unattainable", None, later[0], later[1], *rest, closest, evidence)
