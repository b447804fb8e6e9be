# The public names. __init__.py reads this list, and loads each on first use.

from . import errors, plot, risk
from .copulas._copula import Copula, ExtremalMixture, Signature
from .copulas._events import EventLaw
from .copulas.archimedean._families import ClaytonCopula, FrankCopula, GumbelCopula
from .copulas.diagonal._checkerboard_mixture import CheckerboardMixture
from .copulas.diagonal._equiconcordant import EquiconcordantMixture
from .copulas.elliptical._correlation import rho_to_tau, tau_to_rho
from .copulas.elliptical._elliptical import EllipticalCopula
from .copulas.elliptical._families import GaussianCopula, StudentCopula
from .copulas.elliptical._gaussian_mixture import GaussianMixtureCopula
from .copulas.elliptical._spherical import SphericalMixture
from .copulas.extreme_value._max_linear import MaxLinearCopula
from .copulas.margins._given_margins import EmpiricalMargin
from .copulas.margins._stated import Margin
from .copulas.margins._stating import margin
from .copulas.parametric._families import ComonotoneCopula, CountermonotoneCopula, FGMCopula, FrechetCopula
from .copulas.parametric._family import IndependenceCopula
from .discrete._carley import CarleyCopula
from .discrete._checkerboard import CheckerboardCopula
from .discrete._mixed_margin import MixedMargin
from .discrete._table import Extremes, JointTable
from .discrete._transform import distributional_transform, empirical_copula
from .discrete.concepts._result import Counterexample, Dependence, Event
from .discrete.fitting._fit import Fit
from .discrete.joint._adaptation import AdaptedCopula, adapt
from .discrete.joint._convex import CopulaMixture
from .discrete.joint._distribution import JointDistribution
from .editor._edit import edit
from .empirical._correlations import CorrelationEstimate
from .empirical._estimate import Estimate, estimate
from .empirical._matrices import kendall_matrix, spearman_matrix, tied_share
from .empirical._pair_signs import orthant_indices, pair_signs
from .errors import (
    InvalidInputError,
    LimitError,
    ModelWarning,
    NoGridPointError,
    OutOfReachError,
    ReadingWarning,
    SignatureError,
    SolverError,
    TiesWarning,
    UnattainableError,
    UndecidedError,
)
from .extremal._equiconcordant import b_matrix
from .extremal._order import (
    a_matrix,
    all_subsets,
    cut_vertices,
    even_subsets,
    extremal_correlations,
    sign_vectors,
)
from .extremal._table import extremal_table
from .extremal._transforms import (
    even_to_full,
    even_to_weights,
    full_to_even,
    full_to_weights,
    kappa_to_tau,
    tau_to_kappa,
    weights_to_even,
    weights_to_full,
)
from .files.reading._data import read_data
from .files.reading.matrices._matrix import read_spec
from .files.storage._document import load
from .files.writing._save import save
from .measures._convert import convert
from .questions._bounds import Bounds, Ranges, bounds
from .questions._check import Verdict, check
from .questions._complete import Completion, complete
from .questions._diagnose import Diagnosis, diagnose
from .questions._fit import MatrixFit, fit
from .questions._model import Model, model
from .questions._nearest import nearest
from .questions._polytope import Polytope, cut_facets, polytope
from .questions._pool import Pool, pool
from .questions._region import Region
from .questions._repair import Repair
from .questions._skeleton import SkeletonBounds, SkeletonVerdict, check_skeleton, skeleton_bounds
from .questions._stack import attainable
from .simulation._reorder import reorder
from .simulation._scenarios import ScenarioStream, scenarios
from .spec._skeleton import Skeleton
from .spec._spec import Spec
from .spec.certificates._family_inequalities import EllipticalInequality, StrictInequality
from .spec.certificates._inequality import Inequality
from .spec.certificates._skeleton_inequality import SkeletonInequality

__version__: str

__all__ = [
    "AdaptedCopula",
    "Bounds",
    "CarleyCopula",
    "CheckerboardCopula",
    "CheckerboardMixture",
    "ClaytonCopula",
    "ComonotoneCopula",
    "Completion",
    "Copula",
    "CopulaMixture",
    "CorrelationEstimate",
    "Counterexample",
    "CountermonotoneCopula",
    "Dependence",
    "Diagnosis",
    "EllipticalCopula",
    "EllipticalInequality",
    "EmpiricalMargin",
    "EquiconcordantMixture",
    "Estimate",
    "Event",
    "EventLaw",
    "ExtremalMixture",
    "Extremes",
    "FGMCopula",
    "Fit",
    "FrankCopula",
    "FrechetCopula",
    "GaussianCopula",
    "GaussianMixtureCopula",
    "GumbelCopula",
    "IndependenceCopula",
    "Inequality",
    "InvalidInputError",
    "JointDistribution",
    "JointTable",
    "LimitError",
    "Margin",
    "MatrixFit",
    "MaxLinearCopula",
    "MixedMargin",
    "Model",
    "ModelWarning",
    "NoGridPointError",
    "OutOfReachError",
    "Polytope",
    "Pool",
    "Ranges",
    "ReadingWarning",
    "Region",
    "Repair",
    "ScenarioStream",
    "Signature",
    "SignatureError",
    "Skeleton",
    "SkeletonBounds",
    "SkeletonInequality",
    "SkeletonVerdict",
    "SolverError",
    "Spec",
    "SphericalMixture",
    "StrictInequality",
    "StudentCopula",
    "TiesWarning",
    "UnattainableError",
    "UndecidedError",
    "Verdict",
    "a_matrix",
    "adapt",
    "all_subsets",
    "attainable",
    "b_matrix",
    "bounds",
    "check",
    "check_skeleton",
    "complete",
    "convert",
    "cut_facets",
    "cut_vertices",
    "diagnose",
    "distributional_transform",
    "edit",
    "empirical_copula",
    "errors",
    "estimate",
    "even_subsets",
    "even_to_full",
    "even_to_weights",
    "extremal_correlations",
    "extremal_table",
    "fit",
    "full_to_even",
    "full_to_weights",
    "kappa_to_tau",
    "kendall_matrix",
    "load",
    "margin",
    "model",
    "nearest",
    "orthant_indices",
    "pair_signs",
    "plot",
    "polytope",
    "pool",
    "read_data",
    "read_spec",
    "reorder",
    "rho_to_tau",
    "risk",
    "save",
    "scenarios",
    "sign_vectors",
    "skeleton_bounds",
    "spearman_matrix",
    "tau_to_kappa",
    "tau_to_rho",
    "tied_share",
    "weights_to_even",
    "weights_to_full",
]
