"""What the entries of a matrix mean. A measure is one record here, listed in `MEASURES`."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any, TypeAlias

import numpy as np

from signature._base.arguments import NOISE, as_float, is_number, one_of
from signature._base.arrays import Floats, Numbers
from signature._base.labels import Labels, one_for_each
from signature.copulas._copula import Copula, ExtremalMixture
from signature.copulas._events import EventLaw
from signature.copulas.diagonal._implicit import ImplicitMixture
from signature.copulas.elliptical._elliptical import EllipticalCopula
from signature.copulas.elliptical._gaussian_mixture import GaussianMixtureCopula
from signature.copulas.elliptical._links import ARCSINE, HALF_ARCSINE, IDENTITY, Link
from signature.copulas.elliptical._spherical import SphericalMixture
from signature.copulas.extreme_value._max_linear import MaxLinearCopula
from signature.errors import InvalidInputError
from signature.extremal._subsets import Subsets

Law: TypeAlias = Copula | EventLaw
_RAREST = 1e-9
ALWAYS_SPEARMAN = 9
"""Up to this size every semidefinite matrix is a Spearman matrix (Devroye and Letac 2015)."""


class Geometry(Enum):
    """The set of attainable matrices. `signature.measures` has the solvers for each."""

    CUT_POLYTOPE = auto()
    """That of Kendall's tau, which the measure must equal on extremal mixtures and elliptical copulas."""
    ELLIPTOPE = auto()
    """The semidefinite matrices, each of which is the measure's matrix for some Gaussian copula."""
    SPHERES = auto()
    """That of Spearman's rho: the elliptope up to nine variables, and a part of it beyond."""
    EVENTS = auto()
    """The joint probabilities of pairs of events, which are a slice of the cut polytope on d + 1 signs."""


class Sees(Enum):
    """What a measure sees of a margin, and so how margins change it."""

    VALUES = auto()
    """Any margin but the normal changes it."""
    RANKS = auto()
    """Only ties change it."""
    SIDES = auto()
    """Only an atom at the median changes it. No copula is corrected for that."""
    COPULA = auto()
    """It is a property of the copula, with no agreed meaning under ties."""


@dataclass(frozen=True)
class Measure:
    """All that the package knows about a measure of dependence. No other code asks which one it has."""

    name: str
    title: str
    meaning: str
    """Its line in the command line's help."""
    pattern: str
    """A regular expression for the names by which files call it, in lower case."""
    geometry: Geometry
    matrix: Callable[[Any], Floats | None]
    """Its matrix under a law. None for a law of which it is not known exactly."""
    link: Link | None = None
    """From a Gaussian copula's correlation, with normal margins. None where that does not determine it."""
    sees: Sees = Sees.COPULA
    scores: Callable[[Numbers], Floats] | None = None
    """From a column of a sample to the scores whose correlation is the measure, if it has any."""
    draws: int = 0
    """If it is a mean product of two signs, the number of independent draws that those compare."""
    witness: type | None = None
    """A kind of law that is made for this measure, and is read in it when nothing else is said."""
    least: float = -1.0
    """The low end of its scale. The high end is 1."""
    is_tau: bool = False
    """Kendall's tau is the default, the unit of the solvers, and alone in having entries beyond pairs."""
    takes_probabilities: bool = False
    """Whether the variables are events, whose probabilities stand in for margins."""
    probabilities: tuple[float, ...] = ()

    @property
    def symbol(self) -> str:
        """As in tau(a, b)."""
        return "tau" if self.is_tau else self.name

    @property
    def tied_symbol(self) -> str:
        """The symbol where margins have ties."""
        return "tau-b" if self.is_tau else self.name

    @property
    def plural(self) -> str:
        """As in "the taus of a, b and c"."""
        return "taus" if self.is_tau else "values"

    @property
    def axis(self) -> str:
        """The label of an axis in a picture."""
        return "Kendall's \u03c4" if self.is_tau else self.title[0].upper() + self.title[1:]

    def shown(self) -> str:
        """Such as " as Pearson correlations", after a verdict. The default goes without saying."""
        return "" if self.is_tau else f" as {self.title}"

    @property
    def elliptical_title(self) -> str:
        """The copulas that its elliptical family holds."""
        return "Gaussian" if self.depends_on_df else "Gaussian or t"

    @property
    def has_a_gaussian(self) -> bool:
        """Whether a Gaussian or t copula can be fitted to it, directly or through the events' margins."""
        return self.link is not None or self.takes_probabilities

    @property
    def depends_on_df(self) -> bool:
        """Whether a t copula has other values than the Gaussian copula with the same correlations."""
        return self.link not in (None, ARCSINE)

    @property
    def assumes_normal_margins(self) -> bool:
        """Whether a witness has its values with normal margins only, so that others may not allow them."""
        return self.sees is Sees.VALUES and not self.takes_probabilities

    @property
    def has_sample_matrix(self) -> bool:
        return self.is_tau or self.scores is not None

    @property
    def has_capital_bounds(self) -> bool:
        """Whether its value is known exactly for a table of scenarios with given margins."""
        return self.assumes_normal_margins or self.sees is Sees.RANKS

    @property
    def is_tau_on_signs(self) -> bool:
        """Whether sign vectors decide it, as they decide Kendall's tau."""
        return self.geometry is Geometry.CUT_POLYTOPE

    def semidefinite_suffices(self, d: int) -> bool:
        """Whether a matrix of this size is attainable exactly when it is semidefinite."""
        return self.geometry is Geometry.ELLIPTOPE or (
            self.geometry is Geometry.SPHERES and d <= ALWAYS_SPEARMAN
        )

    def matrix_of(self, law: Law) -> Floats:
        return np.full((law.d, law.d), np.nan) if (found := self.matrix(law)) is None else found

    def values(self, law: Law, subsets: Subsets) -> Floats:
        if self.is_tau and isinstance(law, Copula):
            return np.asarray(law._agreements(subsets), dtype=float)
        return np.asarray(self.matrix_of(law)[subsets.first, subsets.second])

    def defect(self, law: Law) -> float:
        """By how much a law can differ from what it reports, or its relative miss on a probability."""
        if isinstance(law, EventLaw):
            if len(given := np.array(self.probabilities)) != law.d or abs(law.weights.sum() - 1) > NOISE:
                return math.inf
            rare = law.weights @ law._negating(given > 0.5)
            return float(np.abs(rare / np.minimum(given, 1 - given) - 1).max())
        if self.is_tau_on_signs:
            return law._defect()
        gaussian = law._gaussian if isinstance(law, SphericalMixture) else law
        return gaussian._negativity if isinstance(gaussian, EllipticalCopula) else 0.0


def _kendall(law: Law) -> Floats | None:
    return np.asarray(law._kendall(), dtype=float) if isinstance(law, Copula) else None


def _pearson(law: Law) -> Floats | None:
    """With normal margins, or t margins of the same degrees of freedom if those have a variance."""
    return law.correlation if isinstance(law, EllipticalCopula) and (law.df or 3) > 2 else None


def _spearman(law: Law) -> Floats | None:
    if isinstance(law, EllipticalCopula) and law.df is None:
        return HALF_ARCSINE.from_correlation(law.correlation)
    if isinstance(law, SphericalMixture):
        return law._spearman()
    if isinstance(law, GaussianMixtureCopula):
        return law._matrix(SPEARMAN.draws)
    return _kendall(law) if isinstance(law, ExtremalMixture | ImplicitMixture) else None


def _blomqvist(law: Law) -> Floats | None:
    if isinstance(law, GaussianMixtureCopula):
        return law._matrix(BLOMQVIST.draws)
    return _kendall(law) if isinstance(law, ExtremalMixture | ImplicitMixture | EllipticalCopula) else None


def _binary(law: Law) -> Floats | None:
    return law._correlations() if isinstance(law, EventLaw) else None


def _tail(law: Law) -> Floats | None:
    return law._tail() if isinstance(law, MaxLinearCopula) else None


def _values(column: Numbers) -> Floats:
    return column.astype(float)


def _mid_ranks(column: Numbers) -> Floats:
    from scipy.stats import rankdata

    return np.asarray(rankdata(column), float)


def _sides(column: Numbers) -> Floats:
    return np.asarray(np.sign(_mid_ranks(column) - (len(column) + 1) / 2))


KENDALL = Measure(
    "kendall",
    "Kendall's tau",
    meaning="Kendall's tau",
    pattern=r"kendall|(?<![^\W_])(?:taus?|\u03c4)(?![^\W_])|^kappa$",
    geometry=Geometry.CUT_POLYTOPE,
    matrix=_kendall,
    link=ARCSINE,
    sees=Sees.RANKS,
    draws=2,
    is_tau=True,
)
PEARSON = Measure(
    "pearson",
    "Pearson correlations",
    meaning="ordinary correlation, as in CORREL or a standard formula",
    pattern=r"pearson|linear[ _]correlation|product[- _]moment",
    geometry=Geometry.ELLIPTOPE,
    matrix=_pearson,
    link=IDENTITY,
    sees=Sees.VALUES,
    scores=_values,
)
SPEARMAN = Measure(
    "spearman",
    "Spearman's rho",
    meaning="the correlation of ranks",
    pattern=r"spearman|^(?:rho|r|\u03c1)_?s$",
    geometry=Geometry.SPHERES,
    matrix=_spearman,
    link=HALF_ARCSINE,
    sees=Sees.RANKS,
    scores=_mid_ranks,
    draws=3,
    witness=SphericalMixture,
)
BLOMQVIST = Measure(
    "blomqvist",
    "Blomqvist's beta",
    meaning="agreement in being above the median",
    pattern=r"blomqvist|medial[ _]correlation",
    geometry=Geometry.CUT_POLYTOPE,
    matrix=_blomqvist,
    link=ARCSINE,
    sees=Sees.SIDES,
    scores=_sides,
    draws=1,
)
BINARY = Measure(
    "binary",
    "correlations of binary events",
    meaning="the correlation of yes/no events",
    pattern=r"^binary$|(?:binary|default|event)[ _]correlation",
    geometry=Geometry.EVENTS,
    matrix=_binary,
    sees=Sees.VALUES,
    scores=_values,
    witness=EventLaw,
    takes_probabilities=True,
)
TAIL = Measure(
    "tail",
    "tail-dependence coefficients",
    meaning="the chance that one is extreme if the other is",
    pattern=r"^tail$|tail[- _](?:dependence|coefficient)",
    geometry=Geometry.EVENTS,
    matrix=_tail,
    witness=MaxLinearCopula,
    least=0.0,
)
MEASURES = {measure.name: measure for measure in (KENDALL, PEARSON, SPEARMAN, BLOMQVIST, BINARY, TAIL)}


def measure_named(name: Any, argument: str = "measure") -> Measure:
    one_of(name, argument, tuple(MEASURES))
    return MEASURES[name]


def natural_measure(law: Any) -> Measure:
    """The measure that a law was made for, with its probabilities; for most copulas, Kendall's tau."""
    measure = next((x for x in MEASURES.values() if x.witness and isinstance(law, x.witness)), KENDALL)
    if measure.takes_probabilities:
        return measure_for(law._labels, measure.name, law.probabilities)
    return measure


def measure_for(labels: Labels, name: str | None, probabilities: Any) -> Measure:
    """A measure with the probabilities that it needs: one for all, a list, or a dict or Series by label."""
    measure = KENDALL if name is None else measure_named(name)
    if not measure.takes_probabilities:
        if probabilities is not None:
            raise InvalidInputError("probabilities go with measure='binary'. State that, or leave them out.")
        return measure
    if probabilities is None:
        raise InvalidInputError(
            f"measure={measure.name!r} needs the probability of each event. Give them with probabilities=."
        )
    given = one_for_each(labels, probabilities, "probabilities")
    for label, value in zip(labels.names, given, strict=True):
        if not is_number(value) or not _RAREST <= as_float(value) <= 1 - _RAREST:
            raise InvalidInputError(
                f"The probability of {label!r} is {value!r}. Give a number between 0 and 1, at least "
                f"{_RAREST:g} from each: an event that is certain or impossible has no correlation."
            )
    return replace(measure, probabilities=tuple(map(as_float, given)))
