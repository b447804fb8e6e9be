"""Checking what a result says. Evidence may come from anywhere: nothing about it is taken on trust."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from signature._base.arguments import NOISE
from signature._base.arrays import Floats
from signature._base.labels import Subset
from signature.copulas._copula import Copula, ExtremalMixture
from signature.spec._box import Box
from signature.spec._spec import Spec
from signature.spec.certificates._family_halfspaces import SineHalfspace
from signature.spec.certificates._family_inequalities import EllipticalInequality
from signature.spec.certificates._halfspace import Halfspace
from signature.spec.certificates._inequality import Inequality
from signature.spec.certificates._objective import Objective
from signature.spec.certificates._optimality import LeastDistance
from signature.spec.certificates._tolerance import RESUMMED, TOLERANCE
from signature.spec.certificates._witness import Atoms, Witness, reproduces


@dataclass(frozen=True)
class Scope:
    """The evidence that counts within a family of copulas."""

    copulas: type[Copula] | tuple[()]
    inequalities: tuple[type[Inequality], ...] = (Inequality,)
    metric: str = "tau"
    """The units in which its repairs are the closest, and its ranges sharp."""

    def attains(self, copula: Copula | None, spec: Spec, tol: float = TOLERANCE) -> bool:
        """Whether a copula belongs here, has the labels of a spec in order, and meets its entries."""
        return (
            isinstance(copula, self.copulas)
            and copula.labels == spec.labels
            and reproduces(copula, spec._box, tol)
        )

    def contains(self, witness: Witness, box: Box) -> bool:
        """`attains` without labels. An end may be a rounding error further out than its starting point."""
        if isinstance(witness, Atoms):
            weights = witness.weights
            mixes = (
                (np.abs(witness.signs) == 1).all()
                and weights.min() >= 0
                and abs(weights.sum() - 1) <= TOLERANCE
            )
            fits = mixes and issubclass(ExtremalMixture, self.copulas) and witness.signs.shape[1] == box.d
            return bool(fits) and box.miss(witness.means(box.subsets)) <= 2 * TOLERANCE
        copula = witness.copula
        return (
            isinstance(copula, self.copulas) and copula.d == box.d and reproduces(copula, box, 2 * TOLERANCE)
        )

    def admits(self, inequality: Inequality | None, spec: Spec) -> bool:
        """Whether an inequality is of a kind that holds here, and about the variables of a spec."""
        return (
            inequality is not None
            and type(inequality) in self.inequalities
            and all(label in spec._labels for entry in inequality.terms for label in entry)
        )

    def refutes(self, inequality: Inequality | None, spec: Spec, tol: float) -> bool:
        return inequality is not None and self.admits(inequality, spec) and inequality._refutes(spec, tol)

    def floor(self, inequality: Inequality | None, spec: Spec, objective: Objective) -> float:
        """What an inequality proves about a distance. NaN, which equals nothing, if it does not hold here."""
        if inequality is None:
            return 0.0
        if not (self.admits(inequality, spec) and inequality.verify()):
            return math.nan
        return objective.floor_by(inequality._halfspace(spec._labels)[0])

    def confines(self, halfspace: Halfspace, spec: Spec, subset: Subset, sense: int, end: float) -> bool:
        """Whether a halfspace keeps sense * agreement from passing an end."""
        in_scope = EllipticalInequality in self.inequalities or not isinstance(halfspace, SineHalfspace)
        return in_scope and halfspace.limit(spec._box, subset, sense) <= end + NOISE and halfspace.holds()


def agree(stated: float, found: float, objective: Objective) -> bool:
    """Whether two distances differ by no more than the tolerance on each entry explains."""
    return abs(stated - found) <= TOLERANCE * (1 + float(np.linalg.norm(objective.scales[~objective.hard])))


def is_repair_of(given: Box, repaired: Box, means: Floats) -> bool:
    """Whether each entry stands as given, or has become the number that a copula has."""
    if (given.d, given.subsets.members) != (repaired.d, repaired.subsets.members):
        return False
    kept = (repaired.low == given.low) & (repaired.high == given.high)
    return bool((kept | repaired.exact).all()) and repaired.miss(means) <= TOLERANCE + RESUMMED


def is_optimal(
    objective: Objective, spec: Spec, proof: Inequality | None, means: Floats, distance: float
) -> bool:
    """Whether a valid inequality proves a repair closest. An elliptical one does so in the correlations."""
    halfspace = _unlabelled(proof, spec)
    if isinstance(halfspace, SineHalfspace) and LeastDistance(objective, halfspace).reached(means):
        return True
    return objective.proves_closest(distance, objective.floor_by(halfspace))


def distance_ends(spec: Spec, inequality: Inequality | None, closest: Witness | None) -> tuple[float, float]:
    """The floor that a valid inequality gives, and the distance of a mixture or of independence."""
    objective, subsets = Objective.plain(spec._box), spec._box.subsets
    farthest = objective.distance(subsets.independent)
    if closest is not None and closest.d == spec.d:
        farthest = min(farthest, objective.distance(closest.means(subsets)))
    return min(objective.floor_by(_unlabelled(inequality, spec)), farthest), farthest


def _unlabelled(inequality: Inequality | None, spec: Spec) -> Halfspace | None:
    return None if inequality is None else inequality._halfspace(spec._labels)[0]
