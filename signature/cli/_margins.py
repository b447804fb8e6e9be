"""The options that give margins, and the echo that shows how they were read."""

from __future__ import annotations

import argparse
import math
import shlex
from typing import Any

import numpy as np

from signature._base.display import amount
from signature._base.labels import Labels, listing
from signature.cli._advice import second_file
from signature.cli._options import Option, choice, tell
from signature.copulas.margins._given_margins import TableMargin
from signature.copulas.margins._margins import margins_for
from signature.copulas.margins._stated import Margin
from signature.errors import InvalidInputError
from signature.files.reading._data import read_data
from signature.files.reading.margins._distributions import read_margins
from signature.files.reading.margins._margin_text import labelled_margin
from signature.simulation._designs import DESIGNS
from signature.simulation._scenarios import checked_margins


def simulation_options(option: Option, n: int) -> None:
    option(
        "--margin",
        action="append",
        metavar="[LABEL=]DIST",
        help=(
            "such as 'cost=pert(min=10, mode=20, max=60)', 'lognormal(mean=100, sd=20)', "
            "'normal(p10=40, p90=60, min=0)', 'event(probability=0.1, size=500)', 'constant(5)', or a "
            "distribution of scipy.stats; without a label, for all the rest"
        ),
    )
    option(
        "--margins",
        metavar="FILE",
        help=(
            "rows of a label and such a distribution; or columns such as Risk, Distribution, Min, Most "
            "likely, Max, Mean, SD, P10, P90 and Probability; or rows of a label, a level and its probability"
        ),
    )
    option("--losses", metavar="FILE", help="simulated losses, with a column for each variable")
    option("-n", type=int, default=n, help=f"how many scenarios (default: {n:,})")
    choice(option, "--design", DESIGNS, "how to spread the draws", "random")
    option("--seed", type=int, help="fixes the draws (default: a new one, which is printed)")


def margins_of(options: argparse.Namespace, labels: Labels) -> list[Any]:
    """One for each variable, checked but as stated, so that a saved file can record the words."""
    given = list(map(labelled_margin, options.margin or []))
    if options.margins:
        with second_file():
            given += read_margins(options.margins, options.encoding)
    if options.losses:
        with second_file():
            losses = read_data(options.losses, encoding=options.encoding)
        given += zip(losses.columns, margins_for(Labels(losses.columns), losses), strict=True)
    if not given:
        return [None] * len(labels)
    placed: dict[int | None, Any] = {}
    for label, margin in given:
        if placed.setdefault(None if label is None else labels.position(label), margin) is not margin:
            raise InvalidInputError(f"There is a second margin for {label or 'the rest'}. Keep one.")
    if None not in placed and (missing := [x for k, x in enumerate(labels.names) if k not in placed]):
        example = shlex.quote(f"{missing[0]}=pert(10,20,60)")
        raise InvalidInputError(
            f"There is no margin for {listing(missing)}. With your own figures, give each its own, as in "
            f"--margin {example}, or one for all the rest, as in --margin 'lognormal(100,20)'."
        )
    stated = [placed.get(k, placed.get(None)) for k in range(len(labels))]
    chosen = checked_margins(labels, stated)
    for margin, as_stated in {id(x): (x, own) for x, own in zip(chosen, stated, strict=True)}.values():
        names = [x for x, own in zip(labels.names, chosen, strict=True) if own is margin]
        tell(f"{listing(names)}: {_echo(margin, repr(as_stated) if isinstance(as_stated, Margin) else '')}")
    return stated


def _echo(margin: Any, words: str) -> str:
    if isinstance(margin, TableMargin) and not margin._rises:
        return f"levels {listing(margin.values.tolist())}, from low to high."
    shown = Margin(words, margin)
    low, high = shown.support()
    if low == high:
        return f"constant at {amount(low, 6)}."
    mean, deviation = (amount(x, 6) if math.isfinite(x) else "none" for x in (shown.mean(), shown.sd()))
    spread = f"range {amount(low, 6)} to {amount(high, 6)}"
    if math.isinf(high - low):
        low, high = shown.ppf(np.array([0.1, 0.9]))
        # A rare event is 0 at both.
        spread = f"P10 {amount(low)} to P90 {amount(high)}"
        spread += f", P99.5 {amount(shown.ppf(0.995))}" if low == high else ""
    return f"mean {mean}, standard deviation {deviation}, {spread}{f', from {words}' if words else ''}."
