"""The command `convert`."""

from __future__ import annotations

import argparse
from typing import Any

from signature.cli._options import Option, choice, file_options, measure_options, spec_of, tell
from signature.errors import InvalidInputError
from signature.measures._convert import convert
from signature.spec._measure import MEASURES

SUMMARY = "Turn a matrix into another measure, assuming a Gaussian copula."
EXAMPLE = "convert opinions.xlsx --measure spearman --to kendall -o taus.xlsx"


def add_options(option: Option) -> None:
    def with_an_output(flag: str, *names: str, **more: Any) -> None:
        option(flag, *names, **more, **({"required": True} if "--output" in names else {}))

    file_options(with_an_output, "a matrix, or a list of entries; blanks and ranges are kept")
    measure_options(option)
    linked = {name: measure.meaning for name, measure in MEASURES.items() if measure.link}
    choice(option, "--to", linked, "the measure to write", required=True)


def answer(options: argparse.Namespace) -> Any:
    spec, target = spec_of(options), MEASURES[options.to]
    if not spec._knows_measure:
        raise InvalidInputError(
            f"{options.file} does not name its measure. Say what it holds with --measure."
        )
    if spec._measure.link is None:
        raise InvalidInputError(
            f"No conversion links {spec._measure.title} to {target.title}. Ask for new values."
        )
    converted = convert(spec, target=target.name)
    tell(
        f"Converting {spec._measure.title} to {target.title} assumes a Gaussian copula. Other copulas link "
        "the two differently, so check the result."
    )
    return converted
