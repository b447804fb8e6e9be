"""The command `aggregate`."""

from __future__ import annotations

import argparse
import os
from typing import Any

from signature.cli._margins import margins_of, simulation_options
from signature.cli._options import Option, choice, limits, matrix_options, seed_of, spec_of
from signature.errors import InvalidInputError
from signature.files.writing._atomic import require_writable
from signature.files.writing._save import save, suffix_of
from signature.risk._aggregate import aggregate
from signature.risk._sensitivity import USUAL_STEP
from signature.risk.extremes._bounds import STATISTICS

SUMMARY = "Simulate the VaR and expected shortfall of the sum."
EXAMPLE = "aggregate repaired.xlsx --margins margins.csv -p 0.995 --seed 1 --bounds"


def add_options(option: Option) -> None:
    matrix_options(option, ())
    simulation_options(option, 200_000)
    figure_options(option, "--bounds and --sensitivity are")
    option(
        "--sensitivity",
        action="store_true",
        help="also rank the entries by how far each moves the figure; --plot then draws a tornado",
    )
    option(
        "--step",
        type=float,
        metavar="X",
        help=f"how far --sensitivity moves an entry (default: {USUAL_STEP})",
    )
    option(
        "--bounds", action="store_true", help="also find the least and the greatest figure under all copulas"
    )
    option(
        "--witnesses",
        nargs=2,
        metavar=("LOWER", "UPPER"),
        help="save the copulas that attain the bounds as .json files, for `signature sample`",
    )


def figure_options(option: Option, users: str) -> None:
    option("-p", type=float, default=0.995, help="the level of the VaR (default: 0.995)")
    option("--df", type=float, metavar="X", help="use the t copula with these degrees of freedom")
    choice(option, "--statistic", tuple(STATISTICS), f"the figure that {users} about (default: var)")


def answer(options: argparse.Namespace) -> Any:
    if options.witnesses and not options.bounds:
        raise InvalidInputError("The witnesses are those of the bounds. Add --bounds.")
    if options.statistic and not (options.bounds or options.sensitivity):
        raise InvalidInputError("--statistic has no effect alone. Add --bounds or --sensitivity.")
    if options.step is not None and not options.sensitivity:
        raise InvalidInputError("The step is that of the sensitivity. Add --sensitivity.")
    _require_free(options.witnesses or [], options)
    spec = spec_of(options)
    if (margins := margins_of(options, spec._labels))[0] is None and not spec._measure.takes_probabilities:
        raise InvalidInputError(
            "The losses need margins. Give --margins FILE, --losses FILE, or --margin norm."
        )
    found = aggregate(
        spec,
        margins,
        options.p,
        n=options.n,
        bounds=(options.statistic or "var") if options.bounds else None,
        sensitivity=(options.statistic or "var") if options.sensitivity else None,
        step=USUAL_STEP if options.step is None else options.step,
        df=options.df,
        design=options.design,
        rng=seed_of(options),
        **limits(options),
    )
    if found.bounds is not None and options.witnesses:
        for copula, path in zip(found.bounds.copulas, options.witnesses, strict=True):
            save(copula, path)
    return found


def _require_free(paths: list[str], options: argparse.Namespace) -> None:
    for path in paths:
        suffix_of(path, (".json",))
        require_writable(path, options.file, options.margins, options.losses)
    outputs = [os.path.realpath(path) for path in [*paths, options.output] if path]
    if len(set(outputs)) < len(outputs):
        raise InvalidInputError("Two of the outputs have the same path. Give each its own.")
