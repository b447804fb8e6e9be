"""A feasibility pump (Fischetti, Glover and Lodi 2005), which rounds a repair so that it stays attainable.

It keeps an unrounded point, and rounds that to the grid. Each halfspace that the rounded point violates
pushes the unrounded one inwards, so the entries that were nearest to rounding the other way move first.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from typing import cast

import numpy as np

from signature._base.arrays import Floats
from signature._base.budget import Budget
from signature.copulas.elliptical._links import IDENTITY
from signature.solvers.repairs._candidates import Candidates
from signature.solvers.settings import LARGE, TINY
from signature.spec.certificates._choices import Choices
from signature.spec.certificates._tolerance import TOLERANCE
from signature.spec.certificates._witness import Witness

# Where few changes are wanted, an entry that still stands as given yields this much more slowly.
_RELUCTANCE = 0.03
_ROUNDS_BEFORE_SHRINKING, _MOST_ROUNDS = 40, 400
# A large matrix that lies this share of the way from the boundary to the centre is quickly decided.
# A very large one needs twice that.
_ROOMY, _VERY_LARGE = 0.04, 100
_LENGTHS = [1.3**k for k in range(-12, 90)]
_BLENDS = (0.5, 0.25, 0.12, 0.06)


def round_inwards(
    candidates: Candidates, start: Floats, centre: Floats, budget: Budget, reached: float = math.inf
) -> float:
    """Offer grid points near `start`, in a search for the least depth from which the pump succeeds.

    The depth is the share by which the point is shrunk towards the centre.
    The nearer the boundary a point lies, the longer its decision takes, so large problems start deeper. The
    least depth that was `reached` is returned, and a later call can go on from it.
    """
    step = cast(float, candidates.choices.step)
    depths = [0.0, *(min(step * 2.0**k, 1) for k in range(-2, 2 - int(math.log2(step))))]
    large = candidates.choices.subsets.d > LARGE
    failed, succeeded = -1, bisect_left(depths, reached)
    roomy = bisect_left(depths, _ROOMY)

    def below(rung: int) -> int:
        return max(rung - 2, roomy if large and rung > roomy else 0)

    first = roomy + (candidates.choices.subsets.d > _VERY_LARGE) if large else 0
    rung = below(succeeded) if reached < math.inf else first
    while failed + 1 < succeeded and not budget.expired:
        margin = min(depths[rung], _ROOMY / 2) * large
        share = 0.75 if large and failed < 0 else 0.4
        if _pump(candidates, start, centre, depths[rung], margin, budget.share(share)):
            succeeded, rung = rung, max(below(rung), failed + 1)
        else:
            failed, rung = rung, min(rung + 2, succeeded - 1)
    return depths[succeeded] if succeeded < len(depths) else math.inf


def round_safely(candidates: Candidates, start: Floats, centre: Floats, budget: Budget) -> None:
    """A quick, coarse answer: round ever weaker blends with the centre, while the family confirms them."""
    for share in _BLENDS:
        point = candidates.choices.nearest(start + share * (centre - start))
        decision, _ = candidates.decide(point, point, budget.share(1 / 3), "any")
        if not isinstance(decision.evidence, Witness) or budget.expired:
            return


def rounding_work(choices: Choices) -> float:
    """Of one call of `Choices.nearest`."""
    return (120 + len(choices.low) / 10) * (1 if choices.coordinates.link == IDENTITY else 3)


def _pump(
    candidates: Candidates, start: Floats, centre: Floats, depth: float, margin: float, budget: Budget
) -> bool:
    """Whether a point was confirmed, from a start that is moved up to `depth` of the way to the centre.

    The point must pass the quick tests even when it is stretched away from the centre by the margin.
    """
    choices = candidates.choices
    step, sparse = cast(float, choices.step), candidates.norm.is_sparse
    typical = np.median(choices.scales[choices.scales > 0]) if choices.scales.any() else 1.0
    ease = (choices.least < choices.most) / np.clip(choices.scales / typical, 0.3, 10) ** (2 - sparse)

    def pace_at(point: Floats) -> Floats:
        stands = (choices.scales > 0) & (np.abs(choices.changes(point)) <= TOLERANCE)
        return np.asarray(ease * np.where(sparse & stands, _RELUCTANCE, 1))

    if sparse:
        margin = 0.0  # The unchanged entries keep the point near the boundary, so no margin can be had.
    elif margin:
        # Where most changes are far below a step, moving every entry would cost more than the repair.
        depth *= min(1, max(float(np.sqrt(np.mean(choices.changes(start) ** 2))) / step, 2 * depth))
    unrounded = start + depth * np.minimum(pace_at(start) + depth * ease, 1) * (centre - start)
    rounding = rounding_work(choices)
    for turn in range(1, min(_MOST_ROUNDS, 8 * len(start))):
        point = choices.nearest(unrounded)
        pace = pace_at(point)
        if budget.spend(2 * rounding) or not pace.any():
            break
        stretched = np.clip(point + margin * (point - centre) * (pace > 0), -1, 1) if margin else point
        if not (rows := candidates.separate(stretched, stretched, budget)):
            decision, row = candidates.decide(point, point, budget)
            if row is None:
                return isinstance(decision.evidence, Witness)
            rows, stretched = [row], point
        # To break a cycle, every entry moves a little towards the centre.
        if turn % _ROUNDS_BEFORE_SHRINKING == 0:
            unrounded += min(step, 1) / 10 * np.minimum(pace, 1) * (centre - unrounded)
        push, needed = np.zeros(len(point)), 0.0
        for row in rows:
            size = row.miss(stretched, stretched) / max(float(row.coefficients**2 @ pace[row.places]), TINY)
            if pace[row.places].any():
                push[row.places] += size * row.coefficients
                needed += size * row.miss(stretched, stretched)
        budget.spend(40 * len(rows) + 9 * rounding)
        goal = float(push @ point) + needed
        if not needed or (moved := _pushed(choices, unrounded, pace, push, goal)) is None:
            break
        unrounded = moved
    return False


def _pushed(choices: Choices, start: Floats, pace: Floats, push: Floats, goal: float) -> Floats | None:
    """The shortest move after which the rounded point reaches a goal along the push. None if none does."""
    step = cast(float, choices.step)

    def moved(length: float) -> Floats:
        return np.clip(start + length * pace * push, choices.least - step, choices.most + step)

    place = bisect_left(_LENGTHS, goal, key=lambda length: float(push @ choices.nearest(moved(length))))
    return moved(_LENGTHS[place]) if place < len(_LENGTHS) else None
