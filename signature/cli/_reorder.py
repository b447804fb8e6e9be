"""The command `reorder`."""

from __future__ import annotations

import argparse
import csv
import warnings
from typing import Any

from signature.cli._advice import second_file
from signature.cli._options import Option, limits, matrix_options, seed_of, spec_of, tell
from signature.errors import InvalidInputError
from signature.files._columns_to_reorder import read_columns
from signature.simulation._choosing import scenario_families
from signature.simulation._reorder import reorder
from signature.simulation._reordered import Reordered

SUMMARY = "Rearrange the values in each column of a file, so that its rows have this matrix."
EXAMPLE = "reorder runs.csv matrix.xlsx --levels 'rating=low,medium,high' --seed 1 -o reordered.csv"


def add_options(option: Option) -> None:
    def with_matrix(*names: str, **details: Any) -> None:
        option(*names, **details | ({"metavar": "MATRIX"} if names == ("file",) else {}))

    option(
        "data",
        metavar="DATA",
        help="a column for each variable; others, such as ids and dates, are left out of the result",
    )
    matrix_options(with_matrix, scenario_families())
    option(
        "--levels",
        action="append",
        metavar="LABEL=LOW,...,HIGH",
        help="the order of a column of text; repeat it for each such column",
    )
    option("--data-sheet", metavar="NAME", help="the sheet of DATA; --sheet, --cells and --dash are MATRIX's")
    option("--header", action=argparse.BooleanOptionalAction, help="whether DATA's first row holds labels")
    option(
        "--decimal", choices=(".", ","), metavar="MARK", help="DATA's decimal mark, where 1,234 is unclear"
    )
    option("--df", type=float, help="start from a t copula with these degrees of freedom")
    option("--seed", type=int, help="fixes the result (default: a new one, which is printed)")


def answer(options: argparse.Namespace) -> Any:
    if options.output is None and not options.json:
        raise InvalidInputError("The reordered rows need a file. Name one, as in -o reordered.csv.")
    spec = spec_of(options)
    with second_file(sheet="--data-sheet", header="--header", decimal="--decimal"):
        data, left_out = read_columns(
            options.data,
            spec.labels,
            _levels(options.levels or []),
            sheet=options.data_sheet,
            header=options.header,
            decimal=options.decimal,
            encoding=options.encoding,
        )
    with warnings.catch_warnings():
        # The summary is shown anyway.
        warnings.filterwarnings("ignore", "The sample .*Iman-Conover")
        frame = reorder(data, spec, seed_of(options), family=options.family, df=options.df, **limits(options))
    result = Reordered(frame, left_out)
    if options.json:
        tell(result._headline())
    return result


def _levels(texts: list[str]) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for text in texts:
        name, _, listed = (part.strip() for part in text.partition("="))
        levels = [level.strip() for level in next(csv.reader([listed], skipinitialspace=True), [])]
        if not (name and levels and all(levels)) or len(set(levels)) < len(levels) or name in found:
            raise InvalidInputError(
                f"Cannot use {text!r} in --levels. Give each column once, and each of its levels once, from "
                "low to high, as in --levels 'rating=low,medium,high'."
            )
        found[name] = levels
    return found
