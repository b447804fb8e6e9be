"""The measure in which a matrix is read: the one that the call states, or else the one that it remembers."""

from __future__ import annotations

from typing import Any

from signature._base.arrays import Numbers
from signature._base.labels import Labels
from signature._base.remembered import remembered, tell, warn_if_other
from signature.spec._measure import MEASURES, measure_named


def measure_to_read(
    table: Any, labels: Labels, cells: Numbers, measure: str | None, probabilities: Any
) -> tuple[str | None, Any]:
    """The name of the measure, which is None where nobody knows it, and the probabilities."""
    found = remembered(table, labels, cells)
    if found is None or found.measure not in MEASURES:
        return measure, probabilities
    own = MEASURES[found.measure]
    if own.takes_probabilities and probabilities is None and measure in (None, own.name) and not found.lost:
        chances = found.probabilities
    else:
        chances = probabilities
    if measure is not None:
        warn_if_other(found, measure_named(measure).name)
        if chances is not probabilities and found.doubt:
            tell(f"The probabilities are those that the frame remembers, but {found.doubt}. Give them.")
        return measure, chances
    if own.is_tau:
        # Tau is the default in any case, so losing it only withdraws the claim.
        return None if found.lost else own.name, probabilities
    remedy = f"Say what it holds, as in Spec.from_matrix(frame, measure={own.name!r})."
    if found.lost or (own.takes_probabilities and chances is None):
        reason = found.doubt if found.lost else "the probabilities of its variables are not known"
        tell(
            f"This frame held {own.title}, but {reason}. Its measure is now unknown: a question reads it as "
            f"Kendall's tau, and a file makes no claim. {remedy}"
        )
        return None, probabilities
    if found.doubt:
        tell(f"This frame is taken as {own.title}, which it remembers, but {found.doubt}. {remedy}")
    return own.name, chances
