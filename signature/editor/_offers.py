"""Repairs and a completion, each as the cells that it would change. Locked cells never change."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from signature._base.budget import SECOND
from signature._base.display import counted
from signature.editor._answers import range_given_the_rest
from signature.editor._sheet import Pair, Sheet
from signature.editor._words import pair_of
from signature.errors import UnattainableError, UndecidedError
from signature.questions._complete import complete
from signature.questions._nearest import nearest
from signature.spec.certificates._culprit import Culprit
from signature.spec.certificates._norms import FEWEST, SQUARES

_STEP, _MOST_TO_NAME = 0.01, 2
_WORK_FOR_EACH_ENTRY, _LEAST_WORK = SECOND // 100, 2 * SECOND


class Offer(NamedTuple):
    title: str
    summary: str
    values: dict[Pair, float]
    """Empty where the summary says why there is nothing to offer."""


def repairs(sheet: Sheet, culprit: Culprit | None) -> Iterator[Offer]:
    """Each makes the whole attainable."""
    seen: list[dict[Pair, float]] = []
    try:
        for offer in _repairs(sheet, culprit):
            if offer.values not in seen:
                seen.append(offer.values)
                yield offer
    except UnattainableError:
        yield Offer("No repair", "The locked cells leave none in steps of 0.01. Unlock one of them.", {})


def _repairs(sheet: Sheet, culprit: Culprit | None) -> Iterator[Offer]:
    spec, pair = sheet.spec, culprit and pair_of(*culprit.subset)
    if pair and pair not in sheet.locked and (open_ := range_given_the_rest(sheet, pair)) and open_[2]:
        value = min(max(sheet.cells[pair][0], float(open_[0])), float(open_[1]))
        yield Offer("One entry", _summary(sheet, {pair: value}, 0), {pair: value})
    fixed = [sheet.entry(own) for own in sorted(sheet.locked) if own in sheet.cells]
    for norm, title in (FEWEST, "Fewest entries"), (SQUARES, "Smallest moves"):
        try:
            repair = nearest(
                spec,
                fixed=fixed,
                objective=norm.name,
                step=_STEP,
                work_limit=_work_for(sheet),
                progress=False,
            )
        except UndecidedError:
            yield Offer(
                title, "A short search found no such repair. The command nearest searches longer.", {}
            )
            continue
        changes = repair.changes
        values = {
            pair_of(*spec._labels.subset(x)): y
            for x, y in zip(changes["entry"], changes["repaired"], strict=True)
        }
        summary = _summary(sheet, values, changes["change"].abs().max())
        is_least = repair.optimal or (norm.is_count and repair.lower_bound == repair.distance)
        yield Offer(title, summary if is_least else f"{summary} Not proven to be the least.", values)


def _summary(sheet: Sheet, values: dict[Pair, float], largest: float) -> str:
    if len(values) > _MOST_TO_NAME:
        return f"{len(values):,} entries move, by at most {largest:.2g}."
    return f"Set {'; '.join(f'{sheet.name(pair)} to {value:z.9g}' for pair, value in values.items())}."


def completion(sheet: Sheet) -> Iterator[Offer]:
    if not (pairs := [pair for pair in sheet.open_pairs if pair not in sheet.locked]):
        return
    title = "Complete"
    try:
        matrix = complete(
            sheet.spec, step=_STEP, work_limit=_work_for(sheet), progress=False
        ).matrix.to_numpy()
    except (UndecidedError, UnattainableError):
        yield Offer(title, "A short search found no values in steps of 0.01. Try the command complete.", {})
        return
    summary = f"Fill {counted(len(pairs), 'cell')} with the most neutral values."
    yield Offer(title, summary, {pair: float(matrix[pair]) for pair in pairs})


def _work_for(sheet: Sheet) -> int:
    return max(_LEAST_WORK, _WORK_FOR_EACH_ENTRY * sheet.d * (sheet.d - 1) // 2)
