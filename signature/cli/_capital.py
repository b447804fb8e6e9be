"""The command `capital`."""

from __future__ import annotations

import argparse
from typing import Any

from signature.cli._advice import second_file
from signature.cli._options import Option, limits, matrix_options, numbers_by_label, spec_of
from signature.errors import InvalidInputError
from signature.files.reading.margins._distributions import read_amounts
from signature.risk._capital import capital

SUMMARY = "Compute the standard formula's capital, and its range over the blanks."
EXAMPLE = "capital repaired.xlsx --charge 100 80 60 40 90 50"


def add_options(option: Option) -> None:
    matrix_options(option, ())
    option("--charge", nargs="+", metavar="[LABEL=]C", help="the capital that each risk needs alone")
    option("--charges", metavar="FILE", help="the same, as rows of a label and a number")


def answer(options: argparse.Namespace) -> Any:
    if bool(options.charge) == bool(options.charges):
        raise InvalidInputError("Give the charges with either --charge or --charges.")
    if options.charge:
        charges = numbers_by_label(options.charge, "--charge")
    else:
        with second_file():
            charges = read_amounts(options.charges, options.encoding)
    return capital(spec_of(options), charges, **limits(options))
