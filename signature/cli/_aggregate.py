"""The command `aggregate`."""

from __future__ import annotations

import argparse
from typing import Any

from signature.cli._margins import margins_of, simulation_options
from signature.cli._options import Option, matrix_options, spec_of
from signature.errors import InvalidInputError
from signature.risk._aggregate import aggregate

SUMMARY = "Simulate the VaR and expected shortfall of the sum."
EXAMPLE = "aggregate repaired.xlsx --margins margins.csv -p 0.995 --seed 1"


def add_options(option: Option) -> None:
    matrix_options(option, ())
    simulation_options(option, 200_000)
    option("-p", type=float, default=0.995, help="the level of the VaR (default: 0.995)")


def answer(options: argparse.Namespace) -> Any:
    spec = spec_of(options)
    if (margins := margins_of(options, spec._labels))[0] is None and spec.measure != "binary":
        raise InvalidInputError(
            "The losses need margins. Give --margins FILE, --losses FILE, or --margin norm."
        )
    return aggregate(
        spec,
        margins,
        options.p,
        n=options.n,
        design=options.design,
        rng=options.seed,
        time_limit=options.time_limit,
    )
