"""What the questions need to know about a family of copulas."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from signature._base.clock import Clock
from signature.solvers.drivers._check import Decision, Form
from signature.solvers.drivers._complete import Filled
from signature.solvers.drivers._ends import Ends
from signature.solvers.drivers._nearest import Closest
from signature.spec._box import Box
from signature.spec.certificates._claims import Scope
from signature.spec.certificates._objective import Objective
from signature.spec.certificates._witness import Witness


class Repairing(NamedTuple):
    """The given values, the part of them that has weight, and what is known when a repair starts."""

    box: Box
    objective: Objective
    decision: Decision
    feasible: Witness
    """A member of the family that meets the hard rows."""


class Completing(NamedTuple):
    box: Box
    method: str
    target: Box | None
    member: Callable[[], Witness]
    """Finds a member of the family in the box, or raises the reason why there is none."""


@dataclass(frozen=True)
class Family:
    name: str
    scope: Scope
    decide: Callable[[Box, float, Clock, Form], Decision]
    closest: Callable[[Repairing, Clock], Closest]
    complete: Callable[[Completing, Clock], Filled]
    tighten: Callable[[Ends, Clock], str] | None = None
    """None if the family offers no ranges."""
    neutral: Callable[[Box, Witness, Clock], Witness] = lambda _box, witness, _clock: witness
    """A member with the same values in a box, whose blanks are not extreme."""
    pairs_only: bool = True
    refused_methods: tuple[str, ...] = ()
    """The methods of completion that it lacks."""
    if_only_outside: str = ""
    """What to say when a decision holds a copula from outside the family."""
