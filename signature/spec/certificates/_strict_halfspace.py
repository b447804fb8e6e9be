"""Halfspaces that hold for copulas with a density, and not for every distribution."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass

from signature._base.arguments import NOISE
from signature.spec._box import Box
from signature.spec.certificates._halfspace import Halfspace
from signature.spec.certificates._tolerance import TOLERANCE

DENSITIES = "sign vectors, each with some weight"


@dataclass(frozen=True)
class StrictHalfspace(Halfspace):
    """One that a copula with a density meets with room to spare, as it gives every sign vector weight."""

    @property
    def domain(self) -> Hashable:
        return DENSITIES

    def holds(self) -> bool:
        return self._follows() or Halfspace(**vars(self)).holds()

    def excludes(self, box: Box, tol: float) -> bool:
        on_its_face = any(self.terms.values()) and super().excludes(box, -NOISE)
        return on_its_face and tol <= TOLERANCE
