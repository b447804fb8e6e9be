"""What the questions say about a sheet, as messages for the page. The quickest come first."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from signature._base.budget import SECOND
from signature._base.clock import watching
from signature._base.display import counted
from signature._base.labels import listing
from signature.copulas.elliptical._spherical import SphericalMixture
from signature.editor._sheet import Pair, Sheet
from signature.editor._words import odds_for, pair_of, range_in_words
from signature.errors import UnattainableError
from signature.extremal._subsets import Subsets
from signature.questions._asking import asking, family_for
from signature.questions._bounds import Bounds, bounds, carried_over, first_bounds, narrowed
from signature.questions._check import Verdict, check
from signature.questions._clash import culprit_in
from signature.simulation._scenarios import scenarios
from signature.solvers.settings import SMALL
from signature.spec._measure import measure_for
from signature.spec._spec import Spec
from signature.spec.certificates._culprit import Culprit
from signature.spec.certificates._witness import witness_of

Message: TypeAlias = dict[str, Any]
Tell: TypeAlias = Callable[[Message], None]

_WORK_TO_DECIDE, _WORK_FOR_ONE_RANGE, _WORK_FOR_ALL_RANGES = 30 * SECOND, 6 * SECOND, 120 * SECOND
# Ranges are shown to two decimals.
_GAP = 0.001
_SECONDS_BETWEEN_REPORTS = 0.6
_POINTS = 500
# Past this many variables, Spearman's ends are only approached.
_MOST_ON_SPHERES = 9


def tell_verdict(sheet: Sheet, edited: Pair | None, tell: Tell) -> tuple[Verdict, Culprit | None]:
    """A conflict is put in terms of the cell that was last edited, if that is in it."""
    spec = sheet.spec
    verdict, culprit = check(spec, work_limit=_WORK_TO_DECIDE, progress=False), None
    message: Message = {"type": "verdict", "status": verdict.status, "cells": [], "sentence": ""}
    counts = f"{counted(spec._given, 'entry', 'entries')} given, {spec._blanks:,} blank."
    if verdict.status == "attainable":
        margins = ", though given margins may not allow them" if sheet.measure.assumes_normal_margins else ""
        tell(message | {"sentence": f"Some distribution has all these values{margins}. {counts}"})
    elif verdict.status == "undecided":
        tell(message | {"sentence": "The search found no proof either way. The values lie at the very edge."})
    else:
        tell(message)
        assert verdict.inequality is not None
        cells = [spec._labels.subset(entry) for entry in verdict.inequality.terms]
        culprit = culprit_in(verdict.inequality, spec, verdict._family, edited)
        sentence = f"The values for {listing(verdict.inequality.variables)} cannot all hold."
        if culprit is not None:
            given = "Given the others among them" if len(cells) > 1 else "With these probabilities"
            sentence += (
                f" {given}, the value for {sheet.name(pair_of(*culprit.subset))} {culprit.demand(spec)}"
            )
        tell(
            message | {"cells": cells, "sentence": sentence, "first": culprit.subset if culprit else cells[0]}
        )
    return verdict, culprit


@dataclass
class Memory:
    """The latest ranges, finished or not, from which those after the next edit start."""

    ranges: Bounds | None = None


def tell_ranges(
    sheet: Sheet, verdict: Verdict, memory: Memory, tell: Tell, meanwhile: Callable[[], None]
) -> None:
    """`bounds`, with reports as it goes. `meanwhile` runs once: in a pause, or else at the end."""
    spec, family = sheet.spec, family_for("any", sheet.spec)
    assert verdict.copula is not None
    goals, witness = Subsets(spec.d, sheet.open_pairs), witness_of(verdict.copula, spec._measure)
    found, reports, last = first_bounds(spec, family, goals, witness, _gap_for(sheet)), 0, time.monotonic()

    def report() -> None:
        nonlocal reports, last
        if time.monotonic() - last > _SECONDS_BETWEEN_REPORTS:
            reports, last = reports + 1, float("inf")
            tell({"type": "ranges", "cells": _ranges(found), "final": False})
            if reports == 2:
                meanwhile()
            last = time.monotonic()

    if len(goals):
        with asking("bounds", None, False, _WORK_FOR_ALL_RANGES) as budget, watching(report):
            carried_over(found, memory.ranges, budget)
            memory.ranges = found
            narrowed(found, budget)
    tell({"type": "ranges", "cells": _ranges(found), "final": True})
    if reports < 2:
        meanwhile()


def _gap_for(sheet: Sheet) -> float:
    """Among few variables the last digits are cheap, and with them an end of 0.75 does not show as 0.74."""
    return (
        _GAP if sheet.d > (_MOST_ON_SPHERES if sheet.measure.witness is SphericalMixture else SMALL) else 0.0
    )


def _ranges(found: Bounds) -> list[list[Any]]:
    """For each pair: its two ends as text, and whether they are sharp. Other ends enclose the true range."""
    outer, inner = found._values(found._ends).T, found.attained._values(found._ends).T
    sharp = np.asarray(np.abs(outer - inner).max(axis=1, initial=0) <= 2 * _GAP)
    return [
        [*pair, *range_in_words((low, high), inwards=is_sharp), is_sharp]
        for pair, (low, high), is_sharp in zip(
            found._ends.goals.members,
            np.where(sharp[:, None], inner, outer).tolist(),
            sharp.tolist(),
            strict=True,
        )
    ]


def range_given_the_rest(sheet: Sheet, pair: Pair) -> list[Any] | None:
    """As in `_ranges`. None if the other entries conflict."""
    rest = sheet.spec._without(pair) if pair in sheet.cells else sheet.spec
    try:
        found = bounds(
            rest,
            [sheet.entry(pair)],
            absolute_gap=_gap_for(sheet),
            work_limit=_WORK_FOR_ONE_RANGE,
            progress=False,
        )
    except UnattainableError:
        return None
    return _ranges(found)[0][2:]


def tell_about_a_cell(sheet: Sheet, row: int, column: int, tell: Tell) -> None:
    pair, odds = pair_of(row, column), odds_for(sheet, row, column)
    message: Message = {"type": "cell", "row": row, "column": column, "question": odds.sentence}
    if (ends := sheet.cells.get(pair)) is not None:
        message |= {"words": odds.in_words(ends), "chance": odds.as_percentages(ends)}
        message |= _scatter(sheet, row, column, (ends[0] + ends[1]) / 2)
    tell(message)
    message["range"] = found = range_given_the_rest(sheet, pair)
    if ends is None and found is not None:
        low, high = map(float, found[:2])
        message |= {"words": odds.in_words((low, high))} | _scatter(
            sheet, row, column, round((low + high) / 2, 2)
        )
    tell(message)


def _scatter(sheet: Sheet, row: int, column: int, value: float) -> Message:
    """Simulated years of the pair alone, from -1 to 1. One seed makes the points move with the value."""
    from scipy.special import ndtri

    chances = [sheet.cells[k, k][0] for k in (row, column)] if sheet.measure.takes_probabilities else None
    pair = Spec.from_tau({(0, 1): value})
    pair._measure = measure_for(pair._labels, sheet.measure.name, chances)
    try:
        points = scenarios(pair, _POINTS, rng=0, progress=False).to_numpy(float)
    except UnattainableError:
        return {}
    if chances is not None:
        points = points - 0.5 + np.random.default_rng(0).normal(0, 0.13, points.shape)
    else:
        points = (ndtri(points) if points.min() > 0 else points) / 3.3
    return {"points": points.clip(-1, 1).round(3).tolist(), "drawn_at": f"{value:z.4g}"}
