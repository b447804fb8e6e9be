"""What every answer offers."""

from __future__ import annotations

from abc import abstractmethod

from signature._base.display import Displayed
from signature.solvers.families import FAMILIES
from signature.spec.certificates._claims import Scope


class Result(Displayed):
    """An answer with its evidence. It has a short display, and `save` writes it as JSON."""

    @abstractmethod
    def verify(self) -> bool:
        """Re-check the whole claim, by the code in `spec.certificates` and with no solver."""


def scope_of(family: str) -> Scope:
    """Nothing counts as evidence in a family that does not exist."""
    return FAMILIES[family].scope if family in FAMILIES else Scope((), ())
