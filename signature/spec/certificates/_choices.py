"""The values that each entry of a repair may take, in coordinates where the inequalities are linear."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, cached_property

import numpy as np

from signature._base.arguments import NOISE
from signature._base.arrays import Flags, Floats
from signature.copulas.elliptical._links import IDENTITY, Link
from signature.extremal._subsets import Subsets
from signature.spec._box import Box
from signature.spec.certificates._norms import Norm
from signature.spec.certificates._objective import Objective
from signature.spec.certificates._tolerance import SHARP


@dataclass(frozen=True)
class Coordinates:
    """A value's correlation under a link, times a stretch."""

    link: Link = IDENTITY
    stretch: float = 1.0

    def of(self, values: Floats) -> Floats:
        """Past the ends of the scale, where an estimate may lie, they go on rising."""
        inside = np.clip(values, -1, 1)
        return (self.link.to_correlation(inside) + (values - inside)) * self.stretch

    def value(self, coordinates: Floats) -> Floats:
        return self.link.from_correlation(np.clip(coordinates / self.stretch, -1, 1))

    @property
    def steepest(self) -> float:
        return float(self.slope(np.zeros(1))[0])

    def slope(self, values: Floats) -> Floats:
        return self.link.slope(values) * self.stretch

    def with_slope(self, slopes: Floats) -> Floats:
        """The coordinates from 0 upwards at which the slope is nearest to these."""
        return self.of(np.interp(slopes / self.stretch, *_slope_table(self.link)))


@cache
def _slope_table(link: Link) -> tuple[Floats, Floats]:
    values = np.linspace(1, 0, 1 << 14)
    return link.slope(values), values


def with_blanks(box: Box, lowest: float) -> Box:
    """The rows of a box, and then each blank pair with the whole scale."""
    blanks = Subsets.of_pairs(
        box.d, np.array(np.nonzero(np.triu(np.isnan(box.subsets.matrix(box.low, np.nan)))))
    )
    return box.joined(Box(blanks, np.full(len(blanks), lowest), np.ones(len(blanks))))


@cache
def as_fraction(step: float) -> Fraction:
    """The short fraction that a step stands for."""
    short = Fraction(step).limit_denominator(10**6)
    return short if float(short) == step else Fraction(repr(step))


def on_grid(values: Floats, step: float) -> Floats:
    """The nearest multiples of a step, each the float that its decimal is read as."""
    exact = as_fraction(step)
    return np.asarray(np.rint(values / step) * float(exact.numerator) / float(exact.denominator) + 0.0)


@dataclass(frozen=True, eq=False)
class Choices:
    """A row costs nothing from `low` to `high`, and must lie from `least` to `most`.

    With a step it must also be a multiple of that, unless it `may_stay` at its one given number.
    """

    subsets: Subsets
    low: Floats
    high: Floats
    least: Floats
    most: Floats
    scales: Floats
    counts: Floats
    """What a change of each row counts for where the changes are counted."""
    may_stay: Flags
    step: float | None
    coordinates: Coordinates
    metric: Coordinates
    """The size of a change is that in `metric.value`: the measure itself, or else the coordinates."""

    def within_radius(self, radius: float) -> Choices:
        """Those whose weighted change is less than this."""
        margin = SHARP / 2 * min(1, self.scales.max())
        reach = np.where(self.scales > 0, (radius - margin) / np.maximum(self.scales, 1e-300), np.inf)
        return self.within_reach(reach)

    def within_reach(self, reach: Floats | float) -> Choices:
        """Those whose changes have at most these sizes."""
        least, most = self._measured(self.low) - reach, self._measured(self.high) + reach
        if not self._is_plain:
            least, most = (self.metric.of(np.clip(end, -1, 1)) for end in (least, most))
        return replace(self, least=np.maximum(self.least, least), most=np.minimum(self.most, most))

    @property
    def is_bent(self) -> bool:
        """Whether the size of a change is not linear in the coordinates."""
        return self.metric.link != IDENTITY

    @property
    def weightless(self) -> Flags:
        """The rows that may leave their given range at no cost. A fixed range is not one of them."""
        return np.asarray((self.scales == 0) & ((self.least < self.low) | (self.most > self.high)))

    def freeing(self, free: Flags) -> tuple[Floats, Floats]:
        """The ends of each row, if only some may change."""
        return np.where(free, self.least, self.low), np.where(free, self.most, self.high)

    def changes(self, point: Floats) -> Floats:
        return np.asarray(point - np.clip(point, self.low, self.high))

    def sizes(self, point: Floats, start: Floats | None = None) -> Floats:
        """How far each row lies from its given range, or from a start, in the metric."""
        start = np.clip(point, self.low, self.high) if start is None else start
        return np.asarray(np.abs(self._measured(point) - self._measured(start)))

    def cost(self, point: Floats, norm: Norm) -> float:
        """What a programme minimises. For squares it is their sum, without the root."""
        return norm.cost_of(norm.distance(self.sizes(point), self.scales, self.counts))

    @cached_property
    def changes_in_whole_steps(self) -> bool:
        """Whether the size of every change that has a cost is a multiple of the step."""
        if self.step is None or self.metric != self.coordinates:
            return False
        ends = self.coordinates.value(np.array([self.low, self.high])[:, self.scales > 0])
        return bool((np.abs(ends - on_grid(ends, self.step)) <= NOISE * self.step).all())

    def at_most(self, point: Floats) -> Floats:
        """The greatest allowed value up to each coordinate, or minus infinity."""
        return self._snapped(point, -1)

    def at_least(self, point: Floats) -> Floats:
        return self._snapped(point, 1)

    def nearest(self, point: Floats) -> Floats:
        point = np.clip(point, *self.limits)
        below, above = self.at_most(point), self.at_least(point)
        return np.where(point - below <= above - point, below, above)

    def values(self, point: Floats, given: Box) -> Floats:
        """An allowed point in the measure's own units. The box has the first rows as they were given."""
        values = self.coordinates.value(point)
        values = values if self.step is None else on_grid(values, self.step)
        stays = (self.may_stay & (np.abs(point - self.low) <= NOISE))[: len(given)]
        values[: len(given)][stays] = given.low[stays]
        return values

    @cached_property
    def limits(self) -> tuple[Floats, Floats]:
        return self.at_least(self.least), self.at_most(self.most)

    def _measured(self, point: Floats) -> Floats:
        return point if self._is_plain else self.metric.value(point)

    @cached_property
    def _is_plain(self) -> bool:
        return self.metric == Coordinates()

    def _snapped(self, point: Floats, side: int) -> Floats:
        if self.step is None:
            return point
        near = on_grid(self.coordinates.value(point), self.step)
        found = np.full(len(point), side * np.inf)
        for values in on_grid(near + side * self.step, self.step), near:
            own = self.coordinates.of(np.clip(values, -1, 1))
            found = np.where((side * own >= side * point) & (np.abs(values) <= 1), own, found)
        stays = self.may_stay & (side * self.low >= side * point) & (side * self.low < side * found)
        return np.where(stays, self.low, found)


def _with_ends_on_grid(box: Box, step: float) -> Box:
    """A range that stops short of a multiple of the step only by a rounding error includes it."""
    ends = np.array([box.low, box.high])
    near = on_grid(ends, step)
    return Box(box.subsets, *np.where(~box.exact & (np.abs(near - ends) <= NOISE), near, ends))


def choices_for(
    box: Box, objective: Objective, lowest: float, step: float | None, coordinates: Coordinates
) -> Choices:
    """The rows of a box that an objective leaves out may move freely. `lowest` ends the measure's scale.

    With a step, each blank is a row too, after those of the box.
    """
    rows = np.array([box.subsets.rows[subset] for subset in objective.box.subsets.members], np.int64)
    box = box if step is None else with_blanks(_with_ends_on_grid(box, step), lowest)
    scales, hard = np.zeros(len(box)), np.zeros(len(box), bool)
    scales[rows], hard[rows] = np.where(objective.hard, 0, objective.scales), objective.hard
    ends = box.low, box.high, np.where(hard, box.low, lowest), np.where(hard, box.high, 1)
    low, high, least, most = map(coordinates.of, ends)
    counts = scales / box.subsets.tau_per_agreement
    metric = Coordinates() if objective.kind.follows_the_link else coordinates
    return Choices(box.subsets, low, high, least, most, scales, counts, box.exact, step, coordinates, metric)
