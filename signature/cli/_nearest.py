"""The command `nearest`."""

from __future__ import annotations

import argparse
from typing import Any

from signature.cli._advice import second_file
from signature.cli._aggregate import figure_options
from signature.cli._margins import margins_of, simulation_options
from signature.cli._options import (
    ENTRIES,
    STEP,
    Option,
    choice,
    gap_for,
    limits,
    matrix_options,
    seed_of,
    spec_of,
)
from signature.errors import InvalidInputError
from signature.files.reading.binary._companions import WEIGHTS_SHEET
from signature.files.reading.matrices._matrix import read_table
from signature.questions._nearest import nearest
from signature.risk._figure import Figure
from signature.risk._repair_effect import RepairWithEffect, repair_effect
from signature.risk._sensitivity import checked_study, sensitivity
from signature.spec._spec import Spec
from signature.spec.certificates._norms import NORMS, SQUARES

SUMMARY = "Make the smallest repair."
EXAMPLE = "nearest opinions.xlsx --objective fewest --step 0.25 -o repaired.xlsx"


def add_options(option: Option) -> None:
    matrix_options(option)
    meanings = {name: norm.meaning for name, norm in NORMS.items()}
    choice(option, "--objective", meanings, "what to keep small", SQUARES.name)
    option(
        "--relative-gap",
        "--gap",
        dest="gap",
        type=float,
        metavar="SHARE",
        help="stop once no repair can be better by this share (default: 0.01; 0 up to 24 variables)",
    )
    option("--step", **STEP)
    option(
        "--weights", metavar="FILE", help="a matrix of how much each entry is trusted, or a pool's workbook"
    )
    option("--fixed", metavar="FILE", help="a matrix with 1 for each entry that must not change")
    option(
        "--min-eigenvalue",
        type=float,
        default=0.0,
        metavar="X",
        help="keep the correlation matrix this far from singular",
    )
    option("--fix", **ENTRIES, help="one entry that must not change; repeat for more")

    def without_design(flag: str, *names: str, **more: Any) -> None:
        if flag != "--design":
            option(flag, *names, **more)

    simulation_options(without_design, 200_000)
    figure_options(option, "the margins are")
    option(
        "--sensitivity",
        action="store_true",
        help="weight each entry by how far it moves the figure; margins alone show it before and after",
    )


def answer(options: argparse.Namespace) -> Any:
    if options.fixed and options.fix:
        raise InvalidInputError("Both --fixed and --fix are given. Use one of them.")
    spec = spec_of(options)
    with second_file():
        weights = options.weights and read_table(options.weights, options.encoding, WEIGHTS_SHEET)
        fixed = options.fixed and read_table(options.fixed, options.encoding)
    figure = _figure_of(options, spec)
    if figure and options.sensitivity:
        weights = sensitivity(spec, **figure)
    repair = nearest(
        spec,
        weights,
        options.fix or fixed,
        options.family,
        objective=options.objective,
        step=options.step,
        relative_gap=gap_for(spec, options, 0.01),
        min_eigenvalue=options.min_eigenvalue,
        time_limit=options.time_limit,
        work_limit=getattr(options, "work_limit", None),
    )
    if not figure:
        return repair
    return RepairWithEffect.of(
        repair, repair_effect(repair, **figure), weights if options.sensitivity else None
    )


def _figure_of(options: argparse.Namespace, spec: Spec) -> dict[str, Any]:
    """The keywords that state the figure, or none if nobody asked for one."""
    if options.sensitivity and options.weights:
        raise InvalidInputError("Both --weights and --sensitivity give weights. Use one of them.")
    if not any(getattr(options, name, None) for name in ("margin", "margins", "losses")):
        if not (options.sensitivity or options.statistic or options.df is not None):
            return {}
        if not spec._measure.takes_probabilities:
            raise InvalidInputError("The figure needs margins. Give --margins FILE, or --margin norm.")
    figure = {
        "margins": margins_of(options, spec._labels),
        "statistic": options.statistic or "var",
        **{name: getattr(options, name) for name in ("p", "n", "df")},
    }
    # A faulty figure should fail before the search for a repair.
    checked_study(Figure.of(spec, **figure))
    return figure | {"rng": seed_of(options)} | limits(options)
