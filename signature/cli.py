"""The command line."""

from __future__ import annotations

import argparse
import io
import os
import sys
import traceback
from collections.abc import Callable, Sequence
from typing import Any

from signature import __version__
from signature.empirical._matrices import KENDALL_VARIANTS
from signature.empirical._ranks import NAN_POLICIES
from signature.empirical._summary import log_returns, summarise
from signature.errors import InvalidInputError, SignatureError, UnattainableError
from signature.files._atomic import require_writable
from signature.files._data import read_observations
from signature.files._matrix import naming, read_spec, read_table
from signature.files._reports import as_json, report
from signature.files._save import require_known_suffix, save
from signature.questions._asking import TOLERANCE
from signature.questions._bounds import bounds
from signature.questions._check import check
from signature.questions._complete import METHODS, complete
from signature.questions._nearest import nearest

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
        return _run(options)
    except UnattainableError as error:
        return _fail(options, "unattainable", str(error), inequality=report(error.inequality))
    except InvalidInputError as error:
        return _fail(options, "invalid", str(error))
    except SignatureError as error:
        return _fail(options, "undecided", str(error))
    except KeyboardInterrupt:
        return _INTERRUPTED
    except Exception as error:
        # Python's own status for a crash is 1, which here would read as "unattainable".
        traceback.print_exc()
        return _fail(options, "undecided", f"Internal error: {error!r}. Please report it.")


def _run(options: argparse.Namespace) -> int:
    if options.output is not None:
        require_known_suffix(options.output)
        require_writable(options.output, *(getattr(options, name, None) for name in _INPUTS))
    result = options.answer(options)
    if options.output is not None:
        save(result, options.output)
    _print(as_json(report(result)) if options.json else f"{result!r}\n")
    return _EXIT_STATUS.get(getattr(result, "status", ""), 0)


def _fail(options: argparse.Namespace, status: str, reason: str, **evidence: Any) -> int:
    if options.json:
        _print(as_json({"status": status, "reason": reason, **evidence}))
    if status == "invalid":
        print(f"signature: {reason}", file=sys.stderr)
    elif not options.json:
        _print(f"{status.capitalize()}. {reason}\n")
    return _EXIT_STATUS[status]


def _print(text: str) -> None:
    try:
        sys.stdout.write(text)
        sys.stdout.flush()
    except BrokenPipeError:  # The reader has seen enough, and the exit status still holds.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _check(options: argparse.Namespace) -> Any:
    return check(read_spec(options.file), tol=options.tol, time_limit=options.time_limit)


def _bounds(options: argparse.Namespace) -> Any:
    return bounds(read_spec(options.file), options.entry, time_limit=options.time_limit)


def _complete(options: argparse.Namespace) -> Any:
    spec, prior = read_spec(options.file), options.prior and read_spec(options.prior)
    return complete(spec, options.method, prior=prior, order=options.order, time_limit=options.time_limit)


def _nearest(options: argparse.Namespace) -> Any:
    if options.fixed and options.fix:
        raise InvalidInputError("Both --fixed and --fix are given. Use one of them.")
    spec, weights, fixed = read_spec(options.file), _table(options.weights), _table(options.fixed)
    return nearest(spec, weights, options.fix or fixed, time_limit=options.time_limit)


def _estimate(options: argparse.Namespace) -> Any:
    with naming(options.file):
        observations = read_observations(options.file, options.columns)
    for note in observations.notes:
        print(f"signature: {note}", file=sys.stderr)
    return summarise(
        log_returns(observations.frame) if options.log_returns else observations.frame,
        variant=options.variant,
        nan_policy=options.nan_policy,
        order=options.order,
        level=options.intervals,
        pairs=options.pairs,
        seed=options.seed,
    )


def _table(path: str | None) -> Any:
    if path is None:
        return None
    with naming(path):
        return read_table(path)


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
        holds = (
            "one row for each observation" if answer is _estimate else "a Kendall matrix; a blank is unknown"
        )
        sub.add_argument("file", metavar="FILE", help=holds)
        sub.add_argument("--json", action="store_true", help="print the result and its evidence as JSON")
        sub.add_argument("-o", "--output", metavar="PATH", help="write the result to a .csv or .json file")
        if answer is not _estimate:
            sub.add_argument("--time-limit", type=float, default=60, metavar="SECONDS", help="default: 60")
        return sub.add_argument

    entries = {"nargs": "+", "action": "append", "metavar": "LABEL"}

    option = command("check", _check, "Is there a distribution with this matrix?")
    option("--tol", type=float, default=TOLERANCE, help="how closely each tau must be met (default: 1e-9)")

    option = command("bounds", _bounds, "What range is open to each blank?")
    option("--entry", **entries, help="a subset to bound; repeat for more (default: every open pair)")

    option = command("complete", _complete, "Fill in the blanks.")
    option("--method", choices=METHODS, default="auto")
    option("--prior", metavar="FILE", help="a matrix to stay close to")
    option("--order", type=int, help="the size of the largest subsets in the two concordance norms")

    option = command("nearest", _nearest, "Make the smallest repair.")
    option("--weights", metavar="FILE", help="a matrix of how much each entry is trusted")
    option("--fixed", metavar="FILE", help="a matrix with 1 for each entry that must not change")
    option("--fix", **entries, help="one entry that must not change; repeat for more")

    option = command("estimate", _estimate, "Compute the Kendall matrix of a sample.")
    option("--columns", nargs="+", metavar="LABEL", help="use only these columns")
    option("--log-returns", action="store_true", help="the columns are prices, oldest first")
    option(
        "--variant", choices=KENDALL_VARIANTS, default="a", help="only a, the default, is always attainable"
    )
    option("--nan-policy", choices=NAN_POLICIES, default="raise", help="what to do about missing values")
    option("--order", type=int, help="also estimate the subsets of up to this size")
    option(
        "--intervals",
        type=float,
        metavar="LEVEL",
        help="give confidence intervals, which --output writes as ranges",
    )
    option("--pairs", type=int, metavar="N", help="count a random sample of N pairs of rows")
    option("--seed", type=int, help="draws that sample")
    return parser
