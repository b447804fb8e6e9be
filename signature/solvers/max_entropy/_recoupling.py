"""Witnesses that meet a cycle inequality with equality, made from one witness well inside the box.

Every sign vector of that witness keeps its weight, and all its signs but those of a few variables on the
cycle. These are drawn anew given the rest, with the most entropy, among the patterns on which the inequality
is tight. Only the entries that touch those variables have to be fitted, so each end is a small problem.
"""

from __future__ import annotations

from functools import cached_property, partial

import numpy as np

from signature._base.arrays import Flags, Floats, Integers, Signs
from signature._base.budget import Budget
from signature._base.labels import Subset
from signature.extremal._subsets import Subsets
from signature.solvers._work import product, sweeps
from signature.solvers.max_entropy._newton import damped_inverse, match_means
from signature.spec._box import Box
from signature.spec.certificates._halfspace import Halfspace
from signature.spec.certificates._tolerance import TOLERANCE
from signature.spec.certificates._witness import Atoms, Witness

_MOST_CELLS = 2**24
_MOST_STEPS = 25
_DRAWS_FOR_A_ROW, _LEAST_DRAWS = 3, 40


class _Choices:
    """Cases of fixed weight. Each chooses among options, at odds that are exponential in the agreements."""

    def __init__(self, agreements: Floats, weights: Floats, budget: Budget, multipliers: Floats) -> None:
        """The axes of `agreements` are the option, the case and the row."""
        self._agreements, self._weights, self._budget = agreements, weights, budget
        scores = agreements @ multipliers
        odds = np.exp(scores - (top := scores.max(axis=0)))
        self._chances = odds / (total := odds.sum(axis=0))
        self.log_partition = float(weights @ (top + np.log(total)))
        self.joint = self._chances * weights
        budget.spend(20 + sweeps(0.5, agreements.size) + sweeps(10, scores.size))

    @cached_property
    def means(self) -> Floats:
        return np.asarray(self.joint.ravel() @ self._agreements.reshape(self.joint.size, -1))

    @cached_property
    def _covariance(self) -> Floats:
        rows = self._agreements.shape[2]
        centred = self._agreements - np.einsum("oc,ocr->cr", self._chances, self._agreements)
        centred *= np.sqrt(self.joint)[:, :, None]
        flat = centred.reshape(-1, rows)
        self._budget.spend(sweeps(2, flat.size) + product(rows, len(flat), rows))
        return np.asarray(flat.T @ flat)

    def solve(self, vector: Floats, free: Flags, damping: Floats) -> Floats:
        return damped_inverse(self._covariance, free, damping)(vector)


def _fitted(box: Box, options: Signs, weights: Floats, budget: Budget) -> tuple[Atoms | None, Floats]:
    """The axes of `options` are the option, the case and the variable. Also returns the multipliers."""
    signs = options.reshape(-1, box.d)
    agreements = np.ascontiguousarray(box.subsets.agreements(signs), float).reshape(*options.shape[:2], -1)
    tilt = partial(_Choices, agreements, weights, budget)
    # Entropy is not negative, so a dual below zero shows that these options cannot meet the box.
    fit = match_means(tilt, box, budget, tol=TOLERANCE / 10, least_entropy=-TOLERANCE, most_steps=_MOST_STEPS)
    met = box.miss(fit.state.means) <= TOLERANCE / 4
    return Atoms.of(signs, fit.state.joint.ravel()) if met else None, fit.multipliers


def evenly_listed(box: Box, witness: Witness, budget: Budget) -> Atoms | None:
    """Draws from a witness, with weights as even as the box allows. None if they cannot meet it."""
    count = _DRAWS_FOR_A_ROW * len(box) + _LEAST_DRAWS
    if isinstance(witness, Atoms) and len(witness.signs) <= count:
        return witness
    return _fitted(box, witness.draw(count, np.random.default_rng(0))[:, None], np.ones(1), budget)[0]


def recoupled(
    box: Box, inside: Atoms, pair: Subset, value: float, cycle: Halfspace | None, most: int, budget: Budget
) -> Atoms | None:
    """A mixture in the box that gives a pair this value, at which the cycle is tight.

    None if none is found by drawing at most so many variables anew.
    """
    variables = np.array(pair if cycle is None else cycle.variables)
    # Negating a whole vector changes no agreement, so one variable of the cycle may keep its sign.
    anchors = np.setdiff1d(variables, pair)[:1]
    signs = inside.signs * inside.signs[:, anchors] if len(anchors) else inside.signs
    redrawn, first, second = np.setdiff1d(variables, anchors), box.subsets.first, box.subsets.second
    goal = Box(Subsets(box.d, [pair]), np.array([value]), np.array([value]))
    while len(redrawn) <= most and not budget.spend(500):
        touching = np.isin(first, redrawn) | np.isin(second, redrawn)
        touching &= (first != pair[0]) | (second != pair[1])
        if len(signs) * max(box.d, int(touching.sum())) << len(redrawn) > _MOST_CELLS:
            break
        patterns = _tight_patterns(box.d, redrawn, cycle)
        options = np.repeat(signs[None], len(patterns), axis=0)
        options[:, :, redrawn] = patterns[:, None, redrawn]
        part = box.take(np.flatnonzero(touching)).joined(goal)
        found, multipliers = _fitted(part, options, inside.weights, budget)
        # After a failure, the kept variable whose entries resist most is drawn anew too.
        resistance = part.subsets.load(np.abs(multipliers))
        resistance[redrawn] = resistance[anchors] = 0
        if found is not None or not resistance.any():
            return found
        redrawn = np.append(redrawn, resistance.argmax())
    return None


def _tight_patterns(d: int, variables: Integers, cycle: Halfspace | None) -> Signs:
    """The vectors that are +1 outside these variables, and meet the inequality with equality."""
    patterns = np.ones((1 << len(variables), d), np.int8)
    patterns[:, variables] = 1 - 2 * (np.arange(len(patterns))[:, None] >> np.arange(len(variables)) & 1)
    if cycle is None:
        return patterns
    sums = Subsets(d, cycle.terms).agreements(patterns) @ np.array(list(cycle.terms.values()))
    return np.asarray(patterns[sums == cycle.bound])
