"""The command `sample`."""

from __future__ import annotations

import argparse
from typing import Any

from signature.cli._options import Option, matrix_options, spec_of, tell
from signature.copulas._copula import Copula, ExtremalMixture
from signature.copulas._elliptical import EllipticalCopula
from signature.copulas._events import EventLaw
from signature.copulas._implicit import ImplicitMixture
from signature.errors import InvalidInputError
from signature.files.reading._distributions import margins_from_text
from signature.files.storage._document import load
from signature.files.writing._reports import Scenarios
from signature.questions._complete import complete

SUMMARY = "Draw scenarios that have this matrix, or from a saved copula."


def add_options(option: Option) -> None:
    matrix_options(option)
    option("-n", type=int, default=1000, help="how many (default: 1000)")
    option("--seed", type=int, help="makes the draws repeatable")
    option("--df", type=float, help="use a t copula with these degrees of freedom")
    option(
        "--margin", action="append", metavar="[LABEL=]DIST", help="such as 'fire=gamma(2)'; repeat for more"
    )


def answer(options: argparse.Namespace) -> Any:
    copula = (
        load(options.file) if options.file.lower().endswith(".json") and options.family == "any" else None
    )
    if not isinstance(copula, Copula):
        family = "elliptical" if options.df is not None and options.family == "any" else options.family
        copula = complete(spec_of(options), family=family, time_limit=options.time_limit).copula
    if options.df is not None:
        if not isinstance(copula, EllipticalCopula):
            raise InvalidInputError(
                "--df needs an elliptical copula. Leave it out, or use --family elliptical."
            )
        copula = copula.with_df(options.df)
    if isinstance(copula, EventLaw):
        return Scenarios(copula.scenarios(options.n, rng=options.seed))
    margins = options.margin and margins_from_text(options.margin, copula.labels)
    scenarios = Scenarios(copula.scenarios(options.n, margins, rng=options.seed))
    if isinstance(copula, ExtremalMixture | ImplicitMixture):
        tell("This copula is singular: its draws lie on diagonals. For a density, use --family checkerboard.")
    return scenarios
