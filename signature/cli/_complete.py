"""The command `complete`."""

from __future__ import annotations

import argparse
from typing import Any

from signature.cli._advice import second_file
from signature.cli._options import STEP, Option, choice, limits, matrix_options, spec_of
from signature.files.reading.matrices._matrix import read_spec
from signature.questions._complete import METHODS, complete

SUMMARY = "Fill in the blanks."
EXAMPLE = "complete opinions.xlsx --step 0.05 -o completed.xlsx"


def add_options(option: Option) -> None:
    matrix_options(option)
    choice(option, "--method", METHODS, "how to choose among the completions", "auto")
    option("--step", **STEP)
    option("--prior", metavar="FILE", help="a matrix to stay close to")
    option("--order", type=int, help="the size of the largest subsets in the two concordance norms")


def answer(options: argparse.Namespace) -> Any:
    spec = spec_of(options)
    with second_file():
        prior = options.prior and read_spec(options.prior, encoding=options.encoding)
    return complete(
        spec,
        options.method,
        options.family,
        prior,
        order=options.order,
        step=options.step,
        **limits(options),
    )
