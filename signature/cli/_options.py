"""The options that several commands share."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from signature.files.reading._matrix import read_spec
from signature.solvers.families import FAMILIES
from signature.spec._spec import Spec

EPILOG = "Exit status: 0 done or attainable, 1 unattainable, 2 bad input, 3 undecided."
ENTRIES = {"nargs": "+", "action": "append", "metavar": "LABEL"}
Option: TypeAlias = Callable[..., Any]
"""The `add_argument` of a command's parser."""


def file_options(option: Option, holds: str) -> None:
    option("file", metavar="FILE", help=f"{holds} (CSV, TSV or xlsx)")
    option("--sheet", metavar="NAME", help="the sheet of a workbook (default: the first)")
    option("--encoding", metavar="NAME", help="for text that is neither Unicode nor Windows-1252")
    option("--json", action="store_true", help="print the result and its evidence as JSON")
    option("-o", "--output", metavar="PATH", help="write the result as .csv, .tsv, .xlsx or .json")
    option("--plot", metavar="PATH", help="draw the result as .png, .svg or .pdf")


def matrix_options(option: Option, families: Sequence[str] = tuple(FAMILIES)) -> None:
    file_options(option, "a Kendall matrix; a blank is unknown")
    option("--family", choices=families, default="any", help="of the copula")
    option("--time-limit", type=float, default=60, metavar="SECONDS", help="default: 60")


def spec_of(options: argparse.Namespace) -> Spec:
    return read_spec(options.file, options.sheet, encoding=options.encoding)


def tell(text: str) -> None:
    print(f"signature: {text}", file=sys.stderr)
