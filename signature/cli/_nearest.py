"""The command `nearest`."""

from __future__ import annotations

import argparse
from typing import Any

from signature.cli._options import ENTRIES, STEP, Option, choice, gap_for, matrix_options, spec_of
from signature.errors import InvalidInputError
from signature.files.reading.matrices._matrix import read_table
from signature.questions._nearest import nearest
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
    option("--weights", metavar="FILE", help="a matrix of how much each entry is trusted")
    option("--fixed", metavar="FILE", help="a matrix with 1 for each entry that must not change")
    option(
        "--min-eigenvalue",
        type=float,
        default=0.0,
        metavar="X",
        help="keep the correlation matrix this far from singular",
    )
    option("--fix", **ENTRIES, help="one entry that must not change; repeat for more")


def answer(options: argparse.Namespace) -> Any:
    if options.fixed and options.fix:
        raise InvalidInputError("Both --fixed and --fix are given. Use one of them.")
    spec = spec_of(options)
    weights, fixed = (
        path and read_table(path, options.encoding) for path in (options.weights, options.fixed)
    )
    return nearest(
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
