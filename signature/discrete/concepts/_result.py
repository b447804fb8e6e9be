"""The answer to a question about dependence, and the counterexample behind a "no"."""

from __future__ import annotations

import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from signature._base.arrays import Flags
from signature._base.display import Displayed
from signature._base.labels import Entry, entry_name
from signature.discrete.concepts._weights import Failure, Region, Shape, Weights

_COMPARE = {"<=": operator.le, ">=": operator.ge, "==": operator.eq}
_MOST_POINTS = 6


@dataclass(frozen=True)
class Event:
    """The variables `labels` are "<=", ">=" or "==" at least one of `points`, coordinate by coordinate."""

    labels: Entry
    relation: str
    points: tuple[tuple[Any, ...], ...]

    def __str__(self) -> str:
        words = [str(x[0]) if len(x) == 1 else entry_name(x) for x in (self.labels, *self.points)]
        if len(self.labels) == 1 and not isinstance(self.labels[0], str):
            words[0] = f"X{words[0]}"
        elif not any(isinstance(label, str) for label in self.labels):
            words[0] = entry_name(f"X{label}" for label in self.labels)
        if len(self.points) > _MOST_POINTS:
            words[_MOST_POINTS + 1 :] = [f"{len(self.points) - _MOST_POINTS} more"]
        points = words[1] if len(words) == 2 else f"one of {{{', '.join(words[1:])}}}"
        return f"{words[0]} {self.relation.replace('==', '=')} {points}"


@dataclass(frozen=True, repr=False)
class Counterexample:
    """An inequality that a concept needs and the table breaks.

    Attributes
    ----------
    form : str
        What the two sides are, for events A, B, ... "product": P(A, B, ...) and P(A) P(B) ...
        "conditional": P(A | B) and P(A | C). "cross": P(A) P(B) and P(C) P(D). "pair": P(A) P(B) and 0.
        "order": P(A) in this table and in the other.
    events : tuple of Event
    left, right : Fraction or float
    relation : {"<=", ">="}
        What should hold between the sides.
    """

    form: Shape
    events: tuple[Event, ...]
    left: Any
    relation: str
    right: Any

    def __repr__(self) -> str:
        e = [str(event) for event in self.events]
        each = [f"P({event})" for event in e]
        if self.form == "product":
            left, right = f"P({' and '.join(e)})", " ".join(each)
        elif self.form == "conditional":
            left, right = (f"P({e[0]} | {condition})" for condition in e[1:])
        elif self.form == "order":
            left, right = each[0], "the other table's"
        else:
            left, right = " ".join(each[:2]), " ".join(each[2:])
        sides = self.left, self.right
        digits = next((k for k in range(4, 17) if len({f"{float(x):.{k}g}" for x in sides}) == 2), 17)
        a, b = (
            str(x) if isinstance(x, Fraction) and x.denominator < 10**6 else f"{float(x):.{digits}g}"
            for x in sides
        )
        return f"{left} = {a} is {'below' if self.relation == '>=' else 'above'} {right and right + ' = '}{b}"


@dataclass(frozen=True, eq=False)
class Question:
    """What was asked, of which tables."""

    kind: str
    sign: int
    given: int
    labels: Entry
    support: Sequence[Any]
    """For each variable, the values of its levels."""
    tables: Sequence[Weights]

    def counterexample(self, failure: Failure) -> Counterexample:
        events = tuple(
            Event(
                tuple(self.labels[k] for k in axes),
                relation,
                tuple(
                    tuple(self._values(k)[level] for k, level in zip(axes, c, strict=True)) for c in corners
                ),
            )
            for axes, relation, corners in failure.regions
        )
        left, right = (float(x) if any(t.tol for t in self.tables) else x for x in self.sides(failure))
        return Counterexample(failure.form, events, left, self.relation(failure), right)

    def failure(self, found: Counterexample) -> Failure:
        regions = []
        for event in found.events:
            axes = tuple(map(self.labels.index, event.labels))
            corners = [[self._values(k).index(x) for k, x in zip(axes, p, strict=True)] for p in event.points]
            regions.append(Region(axes, event.relation, corners))
        return Failure(found.form, regions)

    def relation(self, failure: Failure) -> str:
        if failure.form in ("pair", "order"):
            return "<="
        return ">=" if (self.sign > 0) != (self.kind == "right tail") else "<="

    def sides(self, failure: Failure) -> tuple[Fraction, Fraction]:
        """Both sides, by adding up the cells in each event."""
        table = self.tables[0]
        inside = [_inside(table, region) for region in failure.regions]
        each = [_probability(table, cells) for cells in inside]
        if failure.form == "product":
            return _probability(table, np.logical_and.reduce(inside)), math.prod(each, start=Fraction(1))
        if failure.form == "conditional":
            first, second = (_probability(table, inside[0] & inside[k]) / each[k] for k in (1, 2))
            return first, second
        if failure.form == "order":
            return each[0], _probability(self.tables[1], _inside(self.tables[1], failure.regions[0]))
        return each[0] * each[1], each[2] * each[3] if failure.form == "cross" else Fraction(0)

    def demands(self, failure: Failure) -> bool:
        """Whether the definition of the concept includes this inequality."""
        form, regions = failure
        kind, relations = self.kind, [region.relation for region in regions]
        axes = [axis for region in regions for axis in region.axes]
        apart, points = len(set(axes)) == len(axes), [region.corners[0] for region in regions]
        single = [len(region.axes) == 1 for region in regions]
        if form == "product" and kind.endswith("orthant"):
            halves = {"lower orthant": [{"<="}], "upper orthant": [{">="}], "orthant": [{"<="}, {">="}]}
            return apart and all(single) and set(relations) in halves[kind]
        if form == "product" and relations == ["<=", "<="]:
            return (
                (apart or self.sign > 0)
                if kind == "association"
                else kind == "weak" and apart and any(single)
            )
        if any(len(region.corners) > 1 for region in regions[form == "conditional" :]):
            return False
        if form == "conditional":
            event, first, second = regions
            wanted = {"left tail": ["<="] * 3, "right tail": [">="] * 3}
            wanted["stochastic"] = wanted["regression"] = ["<=", "==", "=="]
            return (
                relations == wanted.get(kind)
                and first.axes == second.axes == ((first.axes[0] if kind == "regression" else self.given),)
                and first.axes[0] not in event.axes
                and points[1][0] < points[2][0]
            )
        if form == "order":
            return kind == "order" and relations in (["<="], [">="])
        if set(relations) != {"=="} or any(r.axes != tuple(range(len(self.labels))) for r in regions):
            return False
        if form == "cross":
            (x1, y1), (x2, y2) = points[:2]
            return (
                kind == "ratio"
                and x1 < x2
                and y1 < y2
                and list(map(tuple, points[2:])) == [(x1, y2), (x2, y1)]
            )
        steps = np.sign(np.subtract(points[0], points[1]))
        steps[1:] *= self.sign
        return form == "pair" and np.ptp(steps) >= {"chain": 2, "strict chain": 1}.get(kind, 3)

    def _values(self, axis: int) -> list[Any]:
        values = self.support[axis]
        # The Python value of a NumPy time can be a bare count of nanoseconds.
        return list(values if values.dtype.kind in "mM" else values.tolist())


@dataclass(frozen=True, eq=False, repr=False)
class Dependence(Displayed):
    """Whether a table has a dependence property. It is true or false, and equal to True or False.

    Attributes
    ----------
    concept : str
    counterexample : Counterexample or None
        Where the property fails, in the table's labels and values.
    tolerance : float
        0 when the answer is exact.

    Examples
    --------
    >>> answer = sg.JointTable([[1, 2], [2, 1]], labels=["x", "y"]).satisfies("PQD")
    >>> answer
    PQD fails. P(x <= 0 and y <= 0) = 1/6 is below P(x <= 0) P(y <= 0) = 1/4.
    >>> bool(answer), answer.counterexample.left, answer.verify()
    (False, Fraction(1, 6), True)
    """

    concept: str
    counterexample: Counterexample | None
    tolerance: float
    _question: Question = field(kw_only=True)

    @property
    def holds(self) -> bool:
        """The answer as a plain bool."""
        return self.counterexample is None

    def __bool__(self) -> bool:
        return self.holds

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Dependence | bool | np.bool_):
            return self.holds == bool(other)
        return NotImplemented

    def __hash__(self) -> int:
        return hash(self.holds)

    def verify(self) -> bool:
        """Whether the counterexample breaks the definition, by fresh sums. True for a "yes"."""
        found, question = self.counterexample, self._question
        if found is None:
            return True
        try:
            failure = question.failure(found)
            if not question.demands(failure):
                return False
            left, right = question.sides(failure)
        except (ValueError, IndexError, KeyError, ZeroDivisionError):
            return False
        stated = (float(left), float(right)) if self.tolerance else (left, right)
        return (
            (found.left, found.right) == stated
            and found.relation == question.relation(failure)
            and not _COMPARE[found.relation](left, right)
        )

    def _headline(self) -> str:
        if self.counterexample is not None:
            return f"{self.concept} fails. {self.counterexample}."
        return f"{self.concept} holds" + (f", to within {self.tolerance:.2g}." if self.tolerance else ".")


def _inside(table: Weights, region: Region) -> Flags:
    codes, compare = table.cells.codes[list(region.axes)], _COMPARE[region.relation]
    inside = np.zeros(codes.shape[1], bool)
    for corner in region.corners:
        inside |= compare(codes, np.array(corner)[:, None]).all(axis=0)
    return inside


def _probability(table: Weights, cells: Flags) -> Fraction:
    return Fraction(int(table.cells.masses[cells].sum()), table.total)
