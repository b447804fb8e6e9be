"""The path from one Gaussian to a mixture that meets a box, and where on it to stop.

The weight of the regularisation, here called the penalty, falls in stages. So the miss of the box falls, and
the tail gap rises: the distance from the tails of Gaussian pairs that `copulas._tail_gap` defines. A stage
ends when its loss settles, and the budget can only cut the path short.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from signature._base.arrays import Floats
from signature._base.budget import Budget
from signature.copulas._tail_gap import tail_gap
from signature.copulas.elliptical._correlation import spectrum, unit_root
from signature.copulas.elliptical._gaussian_mixture import GaussianMixtureCopula
from signature.solvers.gaussian_mixture._problem import Aim, Mixture, Parts, Problem
from signature.spec.certificates._tolerance import TOLERANCE

# A mixture serves as a default if it misses by no more than the first, with a tail gap within the second.
NOTICEABLE_MISS, ORDINARY_GAP = 0.005, 0.2
# No expert gives an entry more finely than this. A fit that cannot be exact stops at this miss, before its
# tails depart from those of a Gaussian copula.
CLOSE_ENOUGH = 9e-4
# The method of multipliers approaches its tolerance from outside, so it aims at this share of it.
_AIM = 0.8
_FIRST_PENALTY, _FALL = 1e-2, 0.3
# The relative length of each stage. Low penalties are ill-conditioned, and haste there spoils the tails.
_ORDINARY_STAGES, _CLOSEST_STAGES = (1,) * 8, (1,) * 3 + (2,) * 11
_WARM_STAGE = 3
# The gap seldom falls along the path, and it rises about as fast as the miss falls. So a fit will not become
# ordinary once its gap is past the first of these, or its gap times its miss is past the second.
_HOPELESS_GAP, _HOPELESS_PRODUCT = 0.3, 5 * NOTICEABLE_MISS * ORDINARY_GAP
# A closer fit may add so much to the tail gap. The first is about that of a t copula with 4 degrees of
# freedom.
_GAP_FOR_A_CLOSER_DEFAULT, _GAP_FOR_THE_LAST_DIGITS = 0.02, 0.15

# The numbers of components, by the number of independent draws that define the measure: two for Kendall's
# tau, three for Spearman's rho. The fit takes the most that is affordable in the first table, and the number
# in the second if that fails.
_COUNTS = {1: (4, 6, 8, 10), 2: (4, 6, 8, 10), 3: (2, 3, 4, 6)}
_MORE = {1: 48, 2: 16, 3: 8}
# The sizes of a step and of a stage, as `Problem.cells` counts them.
_CELLS_OF_A_STEP, _MOST_CELLS_OF_A_STEP, _CELLS_OF_A_STAGE = 1 << 21, 1 << 22, 1 << 28
_MOST_STEPS, _FINISHING_STEPS, _FINISHING_ROUNDS = 400, 300, 20


@dataclass(frozen=True, eq=False)
class _Fit:
    problem: Problem
    x: Floats

    @cached_property
    def miss(self) -> float:
        return self.problem.miss(self.x)

    @cached_property
    def copula(self) -> GaussianMixtureCopula:
        return Mixture(self.x, self.problem.d).copula()

    @cached_property
    def gap(self) -> float:
        return tail_gap(self.copula).size


def ordinary_mixture(problem: Problem, budget: Budget, seed: int = 0) -> GaussianMixtureCopula:
    """The first fit on the path within `NOTICEABLE_MISS`, or a closer one that hardly widens the tail gap.

    The path is left once it is hopeless, so the caller must check both the miss and the tail gap.
    """
    best, count = _single(problem), _count(problem)
    if best.miss <= TOLERANCE or problem.cells(count) > _MOST_CELLS_OF_A_STEP:
        return best.copula
    return _first_ordinary(
        best, _path(problem, _noisy(problem, count, seed), _ORDINARY_STAGES, budget), budget
    )


def refitted(copula: GaussianMixtureCopula, problem: Problem, budget: Budget) -> GaussianMixtureCopula:
    """`ordinary_mixture`, from the fit to a box close by. It skips the stages that only find the shape."""
    start = _Fit(problem, Parts.of(copula).flat())
    return _first_ordinary(start, _path(problem, start.x, _ORDINARY_STAGES, budget, _WARM_STAGE), budget)


def _first_ordinary(best: _Fit, path: Iterator[_Fit], budget: Budget) -> GaussianMixtureCopula:
    for best in path:
        if (
            best.miss <= NOTICEABLE_MISS
            or best.gap > _HOPELESS_GAP
            or best.gap * best.miss > _HOPELESS_PRODUCT
        ):
            break
    if best.miss > NOTICEABLE_MISS or best.gap > ORDINARY_GAP:
        return best.copula
    allowed = min(best.gap + _GAP_FOR_A_CLOSER_DEFAULT, ORDINARY_GAP)
    while best.miss > CLOSE_ENOUGH and (fit := next(path, None)) is not None and fit.gap <= allowed:
        best = min(best, fit, key=lambda fit: fit.miss)
    if best.miss <= CLOSE_ENOUGH:
        exact = _finished(best, TOLERANCE / 4, budget)
        best = exact if exact.miss <= TOLERANCE and exact.gap <= allowed else best
    return best.copula


def closest_mixture(
    problem: Problem, tol: float, budget: Budget, enough: float = 0.0
) -> GaussianMixtureCopula:
    """A fit within `tol`, else the first on the path that is within `enough`, else the closest.

    Given `enough`, a fit within `tol` is passed over if its last digits widen the tail gap by much.
    """
    best, count, more = _single(problem), _count(problem), _MORE[problem.draws]
    problem = replace(problem, conditional=problem.cells(count) <= _MOST_CELLS_OF_A_STEP)
    for own in [count, more] if problem.cells(more) <= _MOST_CELLS_OF_A_STEP else [count]:
        if best.miss <= tol:
            break
        for fit in _path(problem, _noisy(problem, own, 0), _CLOSEST_STAGES, budget):
            best = min(best, fit, key=lambda fit: fit.miss)
            if fit.miss <= CLOSE_ENOUGH and (exact := _finished(fit, tol, budget)).miss <= tol:
                # On the boundary, the last digits can cost all likeness to a Gaussian.
                plain = not enough or exact.gap <= fit.gap + _GAP_FOR_THE_LAST_DIGITS
                return (exact if plain else best).copula
            if best.miss <= enough:
                return best.copula
    return best.copula


def _noisy(problem: Problem, count: int, seed: int) -> Floats:
    """A start with so many noisy copies of the anchor."""
    rng, d = np.random.default_rng(seed), problem.d
    vectors = unit_root(*spectrum(problem.anchor)) + rng.normal(0, 0.5 / d**0.5, (count, d, d))
    return Parts(np.zeros(count), rng.normal(0, 0.2, (count, d)), vectors).flat()


def _path(
    problem: Problem, x: Floats, stages: tuple[int, ...], budget: Budget, first: int = 0
) -> Iterator[_Fit]:
    """The fit after each stage of the method of multipliers."""
    count, multipliers, goal = len(Mixture(x, problem.d).weights), np.zeros_like(problem.low), NOTICEABLE_MISS
    for stage, length in enumerate(stages[first:], first):
        penalty, steps = _FIRST_PENALTY * _FALL**stage, length * _steps(problem, count)
        aim = Aim(penalty, _AIM * goal, penalty * multipliers)
        fit = _Fit(problem, x := problem.minimised(x, aim, steps, budget))
        if budget.expired:
            # A stage that was cut short is dropped, so a longer limit chooses among more of the same fits.
            return
        budget.report(f"misses by {fit.miss:.2g}")
        yield fit
        multipliers = problem.excess(problem.matrix(x) + aim.shift, aim.slack) / penalty
        if fit.miss <= goal:
            goal = CLOSE_ENOUGH if fit.miss > CLOSE_ENOUGH else 0.0


def _finished(fit: _Fit, tol: float, budget: Budget) -> _Fit:
    """Without the penalty, for as long as each round halves the miss."""
    for _ in range(_FINISHING_ROUNDS):
        if fit.miss <= tol or budget.expired:
            break
        before, fit = fit, _Fit(fit.problem, fit.problem.minimised(fit.x, Aim(0.0), _FINISHING_STEPS, budget))
        if fit.miss > before.miss / 2:
            break
    return fit


def _single(problem: Problem) -> _Fit:
    return _Fit(
        problem, Parts(np.zeros(1), np.zeros((1, problem.d)), unit_root(*spectrum(problem.anchor))).flat()
    )


def _count(problem: Problem) -> int:
    counts = _COUNTS[problem.draws]
    return max((k for k in counts if problem.cells(k) <= _CELLS_OF_A_STEP), default=counts[0])


def _steps(problem: Problem, count: int) -> int:
    return min(_CELLS_OF_A_STAGE // problem.cells(count), _MOST_STEPS)
