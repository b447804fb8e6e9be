"""The command `estimate`."""

from __future__ import annotations

import argparse
from typing import Any

from signature.cli._advice import keep_as_written
from signature.cli._options import Option, choice, file_options, seed_of
from signature.empirical._correlations import ESTIMATED, correlations_of, refuse_tau_options
from signature.empirical._matrices import KENDALL_VARIANTS
from signature.empirical._ranks import NAN_POLICIES
from signature.empirical._summary import CorrelationSummary, log_returns, summarise
from signature.files.reading._data import read_data

SUMMARY = "Compute the Kendall, Spearman or Pearson matrix of a sample."
EXAMPLE = "estimate prices.csv --log-returns -o taus.xlsx"


def add_options(option: Option) -> None:
    file_options(option, "one row for each observation")
    option("--columns", nargs="+", metavar="LABEL", help="use only these columns")
    option("--header", action=argparse.BooleanOptionalAction, help="whether the first row holds labels")
    option(
        "--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark, where 1,234 leaves it open"
    )
    option("--log-returns", action="store_true", help="the columns are prices, in order of time")
    meanings = {name: measure.meaning for name, measure in ESTIMATED.items()}
    choice(option, "--measure", meanings, "what to estimate", "kendall")
    choice(
        option,
        "--variant",
        KENDALL_VARIANTS,
        "how tau treats ties (default: a)",
        type=lambda name: name.removeprefix("tau_"),
    )
    choice(option, "--nan-policy", NAN_POLICIES, "what to do about missing values", "raise")
    option("--order", type=int, help="for tau: also estimate the subsets of up to this size")
    option(
        "--intervals", type=float, metavar="LEVEL", help="give confidence intervals; --output writes ranges"
    )
    option("--pairs", type=int, metavar="N", help="for tau: count a random sample of N pairs of rows")
    option("--seed", type=int, help="draws that sample (default: a new one, which is printed)")


def answer(options: argparse.Namespace) -> Any:
    if not (measure := ESTIMATED[options.measure]).is_tau:
        refuse_tau_options(
            measure, {f"--{x}": getattr(options, x) for x in ("variant", "order", "pairs", "seed")}
        )
    reading = {
        name: getattr(options, name)
        for name in ("sheet", "columns", "header", "decimal", "cells", "dash", "encoding")
    }
    data = read_data(options.file, **reading)
    keep_as_written(data.columns)
    data = log_returns(data) if options.log_returns else data
    if not measure.is_tau:
        found, level = correlations_of(data, measure, options.nan_policy, None), options.intervals
        return CorrelationSummary(found, None if level is None else found.confidence_intervals(level), level)
    return summarise(
        data,
        variant=options.variant or "a",
        nan_policy=options.nan_policy,
        order=options.order,
        level=options.intervals,
        pairs=options.pairs,
        seed=options.seed if options.pairs is None else seed_of(options),
    )
