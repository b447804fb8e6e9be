"""The command line."""

from __future__ import annotations

import argparse
import io
import os
import re
import sys
import traceback
import warnings
from collections.abc import Callable, Sequence
from typing import Any

from signature import __version__
from signature.copulas._elliptical import EllipticalCopula
from signature.empirical._matrices import KENDALL_VARIANTS
from signature.empirical._ranks import NAN_POLICIES
from signature.empirical._summary import log_returns, summarise
from signature.errors import InvalidInputError, ReadingWarning, SignatureError, TiesWarning, UnattainableError
from signature.extremal._copula import Copula
from signature.extremal._mixture import ExtremalMixture
from signature.extremal._unlisted import UnlistedMixture
from signature.files._atomic import require_writable
from signature.files._data import read_data
from signature.files._distributions import margins_from_text
from signature.files._document import as_document, load
from signature.files._matrix import read_spec, read_table
from signature.files._reports import Scenarios, report
from signature.files._save import as_delimited, save, suffix_of
from signature.files._sheets import first_sheet
from signature.questions._asking import FAMILIES, TOLERANCE
from signature.questions._bounds import bounds
from signature.questions._check import check
from signature.questions._complete import METHODS, complete
from signature.questions._nearest import nearest
from signature.spec._spec import Spec

_EXIT_STATUS = {"unattainable": 1, "invalid": 2, "undecided": 3}
_INTERRUPTED = 130
_EPILOG = "Exit status: 0 done or attainable, 1 unattainable, 2 bad input, 3 undecided."
_INPUTS = ("file", "prior", "weights", "fixed")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    options = _parser().parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _note(str(message))
            warnings.simplefilter("always", ReadingWarning)
            warnings.simplefilter("always", TiesWarning)
            return _run(options)
    except UnattainableError as error:
        return _fail(options, "unattainable", str(error), inequality=report(error.inequality))
    except InvalidInputError as error:
        # The same remedy, as it is spelt here.
        return _fail(
            options, "invalid", re.sub(r"\b(nan_policy|family|method)='(\w+)'", _as_option, str(error))
        )
    except SignatureError as error:
        return _fail(options, "undecided", str(error))
    except KeyboardInterrupt:
        return _INTERRUPTED
    except Exception as error:
        # Python's own status for a crash is 1, which here would read as "unattainable".
        traceback.print_exc()
        return _fail(options, "undecided", f"Internal error: {error!r}. Please report it.")


def _as_option(keyword: re.Match[str]) -> str:
    return f"--{keyword[1].replace('_', '-')} {keyword[2]}"


def _run(options: argparse.Namespace) -> int:
    inputs = [getattr(options, name, None) for name in _INPUTS]
    if options.output is not None:
        suffix_of(options.output)
        require_writable(options.output, *inputs)
    if options.plot is not None:
        from signature.plot._natural import PICTURE_SUFFIXES, save_picture

        suffix_of(options.plot, PICTURE_SUFFIXES)
        require_writable(options.plot, *inputs)
        if options.output is not None and os.path.realpath(options.plot) == os.path.realpath(options.output):
            raise InvalidInputError(f"Cannot write {options.plot}: it is the output. Choose another path.")
    result = options.answer(options)
    if options.output is not None:
        save(result, options.output)
    if options.plot is not None:
        save_picture(result, options.plot)
    if options.json:
        _print(as_document(report(result)))
    elif isinstance(result, Scenarios) and options.output is None:
        _print(as_delimited(first_sheet(result)))
    else:
        _print(f"{result!r}\n")
    return _EXIT_STATUS.get(getattr(result, "status", ""), 0)


def _fail(options: argparse.Namespace, status: str, reason: str, **evidence: Any) -> int:
    if options.json:
        _print(as_document({"status": status, "reason": reason, **evidence}))
    if status == "invalid":
        _note(reason)
    elif not options.json:
        _print(f"{status.capitalize()}. {reason}\n")
    return _EXIT_STATUS[status]


def _print(text: str) -> None:
    try:
        sys.stdout.write(text)
        sys.stdout.flush()
    except BrokenPipeError:  # The reader has seen enough, and the exit status still holds.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _note(text: str) -> None:
    print(f"signature: {text}", file=sys.stderr)


def _spec(options: argparse.Namespace) -> Spec:
    return read_spec(options.file, options.sheet, encoding=options.encoding)


def _check(options: argparse.Namespace) -> Any:
    return check(_spec(options), options.tol, options.time_limit, family=options.family)


def _bounds(options: argparse.Namespace) -> Any:
    return bounds(_spec(options), options.entry, family=options.family, time_limit=options.time_limit)


def _complete(options: argparse.Namespace) -> Any:
    spec, prior = _spec(options), options.prior and read_spec(options.prior, encoding=options.encoding)
    return complete(
        spec, options.method, options.family, prior, order=options.order, time_limit=options.time_limit
    )


def _nearest(options: argparse.Namespace) -> Any:
    if options.fixed and options.fix:
        raise InvalidInputError("Both --fixed and --fix are given. Use one of them.")
    spec = _spec(options)
    weights, fixed = (
        path and read_table(path, options.encoding) for path in (options.weights, options.fixed)
    )
    return nearest(spec, weights, options.fix or fixed, options.family, time_limit=options.time_limit)


def _estimate(options: argparse.Namespace) -> Any:
    reading = {name: getattr(options, name) for name in ("sheet", "columns", "header", "decimal", "encoding")}
    data = read_data(options.file, **reading)
    return summarise(
        log_returns(data) if options.log_returns else data,
        variant=options.variant,
        nan_policy=options.nan_policy,
        order=options.order,
        level=options.intervals,
        pairs=options.pairs,
        seed=options.seed,
    )


def _sample(options: argparse.Namespace) -> Any:
    copula = (
        load(options.file) if options.file.lower().endswith(".json") and options.family == "any" else None
    )
    if not isinstance(copula, Copula):
        family = "elliptical" if options.df is not None and options.family == "any" else options.family
        copula = complete(_spec(options), family=family, time_limit=options.time_limit).copula
    if options.df is not None:
        if not isinstance(copula, EllipticalCopula):
            raise InvalidInputError(
                "--df needs an elliptical copula. Leave it out, or use --family elliptical."
            )
        copula = copula.with_df(options.df)
    margins = options.margin and margins_from_text(options.margin, copula.labels)
    scenarios = Scenarios(copula.scenarios(options.n, margins, rng=options.seed))
    if isinstance(copula, ExtremalMixture | UnlistedMixture):
        _note(
            "This copula is singular: its draws lie on diagonals. For a density, use --family checkerboard."
        )
    return scenarios


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="signature",
        description="Check, bound, complete and repair Kendall's tau matrices.",
        epilog=_EPILOG,
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, answer: Callable[[argparse.Namespace], Any], summary: str) -> Callable[..., Any]:
        sub = commands.add_parser(name, help=summary, description=summary, epilog=_EPILOG)
        sub.set_defaults(answer=answer)
        option = sub.add_argument
        holds = (
            "one row for each observation" if answer is _estimate else "a Kendall matrix; a blank is unknown"
        )
        option("file", metavar="FILE", help=f"{holds} (CSV, TSV or xlsx)")
        option("--sheet", metavar="NAME", help="the sheet of a workbook (default: the first)")
        option("--encoding", metavar="NAME", help="for text that is neither Unicode nor Windows-1252")
        option("--json", action="store_true", help="print the result and its evidence as JSON")
        option("-o", "--output", metavar="PATH", help="write the result as .csv, .tsv, .xlsx or .json")
        option("--plot", metavar="PATH", help="draw the result as .png, .svg or .pdf")
        if answer is not _estimate:
            option(
                "--family",
                choices=FAMILIES[: 2 if answer is _bounds else 3],
                default="any",
                help="of the copula",
            )
            option("--time-limit", type=float, default=60, metavar="SECONDS", help="default: 60")
        return option

    entries = {"nargs": "+", "action": "append", "metavar": "LABEL"}

    option = command("check", _check, "Is there a distribution with this matrix?")
    option("--tol", type=float, default=TOLERANCE, help="how closely each tau must be met (default: 1e-9)")

    option = command("bounds", _bounds, "What range is open to each blank?")
    option("--entry", **entries, help="a subset to bound; repeat for more (default: every open pair)")

    option = command("complete", _complete, "Fill in the blanks.")
    option("--method", choices=METHODS, default="auto", help="what to optimise")
    option("--prior", metavar="FILE", help="a matrix to stay close to")
    option("--order", type=int, help="the size of the largest subsets in the two concordance norms")

    option = command("nearest", _nearest, "Make the smallest repair.")
    option("--weights", metavar="FILE", help="a matrix of how much each entry is trusted")
    option("--fixed", metavar="FILE", help="a matrix with 1 for each entry that must not change")
    option("--fix", **entries, help="one entry that must not change; repeat for more")

    option = command("estimate", _estimate, "Compute the Kendall matrix of a sample.")
    option("--columns", nargs="+", metavar="LABEL", help="use only these columns")
    option("--header", action=argparse.BooleanOptionalAction, help="whether the first row holds labels")
    option(
        "--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark, where 1,234 leaves it open"
    )
    option("--log-returns", action="store_true", help="the columns are prices, in order of time")
    option(
        "--variant", choices=KENDALL_VARIANTS, default="a", help="only a, the default, is always attainable"
    )
    option("--nan-policy", choices=NAN_POLICIES, default="raise", help="what to do about missing values")
    option("--order", type=int, help="also estimate the subsets of up to this size")
    option(
        "--intervals", type=float, metavar="LEVEL", help="give confidence intervals; --output writes ranges"
    )
    option("--pairs", type=int, metavar="N", help="count a random sample of N pairs of rows")
    option("--seed", type=int, help="draws that sample")

    option = command("sample", _sample, "Draw scenarios that have this matrix, or from a saved copula.")
    option("-n", type=int, default=1000, help="how many (default: 1000)")
    option("--seed", type=int, help="makes the draws repeatable")
    option("--df", type=float, help="use a t copula with these degrees of freedom")
    option(
        "--margin", action="append", metavar="[LABEL=]DIST", help="such as 'fire=gamma(2)'; repeat for more"
    )
    return parser
