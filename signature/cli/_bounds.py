"""The command `bounds`."""

from __future__ import annotations

import argparse
from typing import Any

from signature.cli._options import ENTRIES, Option, matrix_options, spec_of
from signature.questions._bounds import bounds
from signature.solvers.families import BOUNDED_FAMILIES

SUMMARY = "What range is open to each blank?"


def add_options(option: Option) -> None:
    matrix_options(option, BOUNDED_FAMILIES)
    option("--entry", **ENTRIES, help="a subset to bound; repeat for more (default: every open pair)")


def answer(options: argparse.Namespace) -> Any:
    return bounds(spec_of(options), options.entry, family=options.family, time_limit=options.time_limit)
