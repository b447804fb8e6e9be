"""The adaptation of a copula to given margins."""

from __future__ import annotations

import inspect
import itertools
import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from signature._base.arguments import whole_number, within_limit
from signature._base.arrays import Floats, Numbers, within_scale
from signature._base.labels import Labels
from signature.copulas._copula import Copula
from signature.copulas._foreign import copula_cdf
from signature.discrete import _measures
from signature.discrete._checkerboard import CheckerboardCopula
from signature.discrete._from_copula import checked_tail, named_margins
from signature.discrete._jumps import Jumps
from signature.discrete.joint._grid import Grid
from signature.errors import InvalidInputError
from signature.extremal._order import cut_vertices, require_full_size
from signature.extremal._subsets import Subsets, kappa_to_agreement

_MOST_TABLE_CELLS = 1 << 22
_MOST_INTERPOLATED = 16
_BATCHES, _PAIRS_IN_BATCH = 16, 1 << 16


def adapt(
    copula: Any,
    margins: Any,
    *,
    labels: Iterable[Hashable] | None = None,
    resolution: int = 512,
    tail_mass: float = 1e-12,
) -> CheckerboardCopula | AdaptedCopula:
    """The standard extension copula of ``C(F_1(x_1), ..., F_d(x_d))``, in any dimension.

    It equals C on the ranges of the margins, and is linear across each of their jumps. Its tau and rho are
    those of the distribution, which C's own are not when there are ties.

    Parameters
    ----------
    copula, margins, labels, resolution, tail_mass
        As in `JointDistribution`, for any number of variables.

    Returns
    -------
    CheckerboardCopula or AdaptedCopula
        The first if all margins are discrete and their table has at most 2^22 cells.

    See Also
    --------
    JointDistribution : The measures of two variables with these margins.
    JointTable.from_copula : The table, for discrete margins.

    References
    ----------
    Slavenko (2024), Copula based models for multivariate data, Definition 31.

    Examples
    --------
    >>> adapted = adapt(sg.ExtremalMixture([[1, 1]], [1]), [[0.5, 0.5], None])
    >>> adapted.cdf([0.25, 0.25]), round(adapted.tau(), 9), round(adapted.rho(), 9)
    (0.125, 0.5, 0.75)
    """
    return AdaptedCopula._of(copula, margins, labels, resolution, tail_mass)._simplest()


@dataclass(frozen=True)
class BaseCopula:
    """Some of the variables of a copula from any package."""

    copula: Any
    width: int
    positions: list[int]

    def cdf(self, points: Floats) -> Floats:
        padded = np.ones((len(points), self.width))
        padded[:, self.positions] = points
        return copula_cdf(self.copula, padded)

    def tails(self) -> tuple[float, float]:
        if not isinstance(self.copula, Copula):
            raise InvalidInputError(
                "Tail dependence is a limit, which a cdf alone does not give. Use a copula of this library."
            )
        return self.copula.tail_dependence(*self.copula._labels.entry(self.positions))

    def sample(self, n: int, rng: np.random.Generator) -> Floats:
        draw = getattr(self.copula, "sample", None) or getattr(self.copula, "rvs", None)
        if draw is None:
            raise InvalidInputError("This copula cannot draw. Give it a method sample(n, rng=).")
        try:
            keyword = next(x for x in ("rng", "random_state") if x in inspect.signature(draw).parameters)
            options: dict[str, Any] = {keyword: rng}
        except (StopIteration, ValueError):
            # pyvinecopulib takes a list of integers.
            options = {"seeds": rng.integers(1 << 31, size=4).tolist()}
        try:
            return np.asarray(draw(n, **options), float).reshape(n, self.width)[:, self.positions]
        except TypeError as error:
            raise InvalidInputError(f"The copula's method must be sample(n, rng=): {error}") from error


class AdaptedCopula(Copula):
    """A copula made linear across the jumps of given margins. Get one from `adapt`.

    The cdf and samples are exact. Tau, rho and the kappas of up to three variables have the accuracy that
    `JointDistribution` states. Kappas of more variables are estimated from a fixed sample, with a standard
    error of at most 0.0005, so they need a copula that can draw.
    """

    def __init__(self, labels: Labels, base: BaseCopula, margins: list[Jumps], resolution: int) -> None:
        self._labels, self._base, self._margins, self._resolution = labels, base, margins, resolution

    @staticmethod
    def _of(
        copula: Any, margins: Any, labels: Iterable[Hashable] | None, resolution: int, tail_mass: float
    ) -> AdaptedCopula:
        resolution, tail_mass = whole_number(resolution, "resolution", least=4), checked_tail(tail_mass)
        names, margins = named_margins(copula, margins, labels)
        chosen = zip(margins, names.names, strict=True)
        base = BaseCopula(copula, len(names), list(range(len(names))))
        # A faulty copula should fail here, not at the first measure.
        base.cdf(np.full((1, len(names)), 0.5))
        return AdaptedCopula(names, base, [Jumps.of(*pair, tail_mass) for pair in chosen], resolution)

    def __repr__(self) -> str:
        tied = sum(not margin.continuous for margin in self._margins)
        return f"AdaptedCopula({self.d} variables, {tied} with atoms)"

    def _rho(self) -> Any:
        return self._grid.limit(_measures.rho)

    def _gini(self) -> Any:
        return self._grid.limit(_measures.gini)

    def _tails(self) -> tuple[Any, Any]:
        """Across a jump at that end, the copula falls off as t^2."""
        lower, upper = (
            0 if any(x.tied[end] for x in self._margins) else self._base.tails()[end] for end in (0, -1)
        )
        return lower, upper

    @cached_property
    def _grid(self) -> Grid:
        return Grid(self._base, self._margins, self._resolution)

    @property
    def _discrete(self) -> bool:
        return all(margin.discrete for margin in self._margins)

    @property
    def _unchanged(self) -> Copula | None:
        """The copula itself, where it is one of this library's and no margin has an atom."""
        copula = self._base.copula
        if isinstance(copula, Copula) and all(margin.continuous for margin in self._margins):
            return copula._margin(self._base.positions, self.labels)
        return None

    def _simplest(self) -> CheckerboardCopula | AdaptedCopula:
        if self._discrete and math.prod(len(x.tied) for x in self._margins) <= _MOST_TABLE_CELLS:
            return CheckerboardCopula(self._labels, self._grid.tables[0])
        return self

    def _cdf(self, points: Floats) -> Floats:
        sides = [margin.around(u) for margin, u in zip(self._margins, points.T, strict=True)]
        low, high = np.transpose(sides, (1, 2, 0))
        shares = np.divide(points - low, high - low, out=np.ones_like(points), where=high > low)
        choices = [(True, False) if inside else (True,) for inside in (shares < 1).any(axis=0)]
        what = "The number of margins with atoms in a cdf"
        within_limit(sum(len(x) - 1 for x in choices), _MOST_INTERPOLATED, what, "Take a margin, or sample.")
        values = np.zeros(len(points))
        for corner in itertools.product(*choices):
            weights = np.where(corner, shares, 1 - shares).prod(axis=1)
            if len(rows := np.flatnonzero(weights)):
                values[rows] += weights[rows] * self._base.cdf(np.where(corner, high[rows], low[rows]))
        return values

    def _sample(self, n: int, rng: np.random.Generator) -> Floats:
        points = self._base.sample(n, rng)
        for k, margin in enumerate(self._margins):
            low, high = margin.around(points[:, k])
            points[:, k] = low + rng.random(n) * (high - low)
        return points

    def _agreements(self, subsets: Subsets) -> Numbers:
        return np.array([self._part(list(subset))._agreement for subset in subsets.members])

    @cached_property
    def _agreement(self) -> float:
        if (own := self._unchanged) is not None:
            return float(kappa_to_agreement(own.kappa(*own.labels)))
        if self.d == 2:
            return float(within_scale(self._grid.limit(_measures.tau)))
        return float(kappa_to_agreement(self._all_weights()[0]))

    def _kendall(self) -> Numbers:
        matrix = np.eye(self.d)
        for i, j in itertools.combinations(range(self.d), 2):
            matrix[i, j] = matrix[j, i] = self._part([i, j])._agreement
        return matrix

    def _all_weights(self) -> Numbers:
        if (own := self._unchanged) is not None:
            return own._all_weights()
        if self.d <= 3:
            # Up to three variables, the products of pairs of signs and 1 are an orthogonal basis.
            taus = self._kendall()[np.triu_indices(self.d, 1)]
            weights = 1 + cut_vertices(self.d) @ taus if self.d > 1 else np.ones(1)
        elif (table := self._simplest()) is not self:
            return table._all_weights()
        else:
            weights = self._sampled_counts()
        return np.asarray(np.maximum(weights, 0) / np.maximum(weights, 0).sum())

    def _sampled_counts(self) -> Numbers:
        """How often each sign vector occurs. In four dimensions a fine grid is out of reach."""
        require_full_size(self.d)
        rng, codes = np.random.default_rng(0), []
        for _ in range(_BATCHES):
            rose = self._sample(_PAIRS_IN_BATCH, rng) > self._sample(_PAIRS_IN_BATCH, rng)
            codes.append((rose[:, 1:] != rose[:, :1]) @ (1 << np.arange(self.d - 1)[::-1]))
        return np.bincount(np.concatenate(codes), minlength=1 << (self.d - 1))

    def _part(self, positions: list[int]) -> AdaptedCopula:
        whole = positions == list(range(self.d))
        return self if whole else self._margin(positions, self._labels.entry(positions))

    def _margin(self, positions: list[int], labels: Iterable[Hashable]) -> AdaptedCopula:
        base = replace(self._base, positions=[self._base.positions[k] for k in positions])
        return AdaptedCopula(Labels(labels), base, [self._margins[k] for k in positions], self._resolution)
