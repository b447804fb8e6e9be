"""Is this Kendall's tau matrix attainable? Check, bound, complete and repair it, with evidence."""

from signature import plot, risk
from signature.copulas._checkerboard_mixture import CheckerboardMixture
from signature.copulas._elliptical import EllipticalCopula, rho_to_tau, tau_to_rho
from signature.copulas._families import (
    ComonotoneCopula,
    CountermonotoneCopula,
    FGMCopula,
    FrechetCopula,
    IndependenceCopula,
)
from signature.copulas._families_archimedean import ClaytonCopula, FrankCopula, GumbelCopula
from signature.copulas._families_elliptical import GaussianCopula, StudentCopula
from signature.discrete._adaptation import AdaptedCopula, adapt
from signature.discrete._carley import CarleyCopula
from signature.discrete._checkerboard import CheckerboardCopula
from signature.discrete._concepts_result import Counterexample, Dependence, Event
from signature.discrete._fit import Fit, fit
from signature.discrete._joint import JointDistribution
from signature.discrete._mixed_margin import MixedMargin
from signature.discrete._table import Extremes, JointTable
from signature.discrete._transform import distributional_transform, empirical_copula
from signature.empirical._estimate import Estimate, estimate
from signature.empirical._matrices import kendall_matrix, spearman_matrix, tied_share
from signature.empirical._pair_signs import orthant_indices, pair_signs
from signature.errors import (
    InvalidInputError,
    LimitError,
    ReadingWarning,
    SignatureError,
    SolverError,
    TiesWarning,
    UnattainableError,
    UndecidedError,
)
from signature.extremal._copula import Copula
from signature.extremal._equiconcordant import EquiconcordantMixture, b_matrix
from signature.extremal._mixture import ExtremalMixture
from signature.extremal._order import (
    a_matrix,
    all_subsets,
    cut_vertices,
    even_subsets,
    extremal_correlations,
    sign_vectors,
)
from signature.extremal._signature import Signature
from signature.extremal._table import extremal_table
from signature.extremal._transforms import (
    even_to_full,
    even_to_weights,
    full_to_even,
    full_to_weights,
    kappa_to_tau,
    tau_to_kappa,
    weights_to_even,
    weights_to_full,
)
from signature.files._data import read_data
from signature.files._document import load
from signature.files._matrix import read_spec
from signature.files._save import save
from signature.questions._bounds import Bounds, Ranges, bounds
from signature.questions._check import Verdict, check
from signature.questions._complete import Completion, complete
from signature.questions._model import Model, model
from signature.questions._nearest import Repair, nearest
from signature.questions._polytope import Polytope, cut_facets, polytope
from signature.questions._region import Region
from signature.questions._skeleton import SkeletonBounds, SkeletonVerdict, check_skeleton, skeleton_bounds
from signature.spec._family_inequalities import EllipticalInequality, StrictInequality
from signature.spec._inequality import Inequality
from signature.spec._skeleton import Skeleton
from signature.spec._skeleton_inequality import SkeletonInequality
from signature.spec._spec import Spec

__version__ = "0.1.0"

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
    "Counterexample",
    "CountermonotoneCopula",
    "Dependence",
    "EllipticalCopula",
    "EllipticalInequality",
    "EquiconcordantMixture",
    "Estimate",
    "Event",
    "ExtremalMixture",
    "Extremes",
    "FGMCopula",
    "Fit",
    "FrankCopula",
    "FrechetCopula",
    "GaussianCopula",
    "GumbelCopula",
    "IndependenceCopula",
    "Inequality",
    "InvalidInputError",
    "JointDistribution",
    "JointTable",
    "LimitError",
    "MixedMargin",
    "Model",
    "Polytope",
    "Ranges",
    "ReadingWarning",
    "Region",
    "Repair",
    "Signature",
    "SignatureError",
    "Skeleton",
    "SkeletonBounds",
    "SkeletonInequality",
    "SkeletonVerdict",
    "SolverError",
    "Spec",
    "StrictInequality",
    "StudentCopula",
    "TiesWarning",
    "UnattainableError",
    "UndecidedError",
    "Verdict",
    "a_matrix",
    "adapt",
    "all_subsets",
    "b_matrix",
    "bounds",
    "check",
    "check_skeleton",
    "complete",
    "cut_facets",
    "cut_vertices",
    "distributional_transform",
    "empirical_copula",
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
    "model",
    "nearest",
    "orthant_indices",
    "pair_signs",
    "plot",
    "polytope",
    "read_data",
    "read_spec",
    "rho_to_tau",
    "risk",
    "save",
    "sign_vectors",
    "skeleton_bounds",
    "spearman_matrix",
    "tau_to_kappa",
    "tau_to_rho",
    "tied_share",
    "weights_to_even",
    "weights_to_full",
]
