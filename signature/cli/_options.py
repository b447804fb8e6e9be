"""The options that several commands share."""

from __future__ import annotations

import argparse
import secrets
import sys
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

from signature._base.limits import USUAL_TIME_LIMIT, time_limit_beside
from signature.cli._advice import in_options, keep_as_written
from signature.errors import InvalidInputError
from signature.files.reading._cell_text import numbers_in
from signature.files.reading.matrices._matrix import read_spec
from signature.files.reading.matrices._values import DASHES
from signature.solvers.families import FAMILIES
from signature.solvers.settings import LARGE
from signature.spec._measure import MEASURES
from signature.spec._spec import Spec

EPILOG = (
    "Exit status: 0 done or attainable, 1 unattainable, 2 bad input, 3 undecided,\n"
    "4 done, with a copula that misses an entry by more than 0.1."
)
ENTRIES = {"nargs": "+", "action": "append", "metavar": "LABEL"}
STEP = {"type": float, "metavar": "X", "help": "make each new entry a multiple of this, such as 0.01 or 0.25"}
_MEANINGS = {
    "--family": {
        "auto": "Gaussian where that fits, else a mixture with ordinary tails, else the nearest Gaussian"
    },
    "--method": {
        "auto": "closest with a prior, else max_entropy where it can be had",
        "max_entropy": "assume nothing more than was given",
        "max_determinant": "the same among Gaussian copulas",
        "min_concordance": "as little moving together as can be",
        "max_concordance": "as much as can be",
        "closest": "stay near --prior",
    },
    "--design": {
        "random": "independent draws",
        "sobol": "even in all variables together",
        "latin_hypercube": "even in each variable",
        "lhs": "short for latin_hypercube",
    },
    "--statistic": {"var": "the value at risk", "es": "the expected shortfall"},
    "--variant": {
        "a": "ties count as 0; always attainable",
        "b": "rescaled for ties, as in pandas; also tau_b",
        "gamma": "tied pairs are left out",
    },
    "--nan-policy": {
        "raise": "stop",
        "omit": "leave out each row with a gap",
        "pairwise": "use the rows that two columns share",
    },
    "--dash": {"unknown": "a blank", "zero": "0, as in accounts"},
}
Option: TypeAlias = Callable[..., Any]
"""The `add_argument` of a command's parser."""


def choice(
    option: Option,
    flag: str,
    names: Sequence[str] | Mapping[str, str],
    what: str,
    default: str | None = None,
    **more: Any,
) -> None:
    """An option whose help says what each choice means. A mapping brings its own meanings."""
    meanings = names if isinstance(names, Mapping) else _MEANINGS[flag]
    lines = [f"{name}: {meanings[name]}{' (default)' if name == default else ''}" for name in names]
    text = "\n".join([what, *lines]).replace("%", "%%")
    option(flag, choices=tuple(names), default=default, metavar="NAME", help=text, **more)


def reading_options(option: Option) -> None:
    option("--sheet", metavar="NAME", help="the sheet of a workbook (default: the first that fits)")
    option("--cells", metavar="RANGE", help="the part of the sheet to read, such as B3:K12")
    choice(option, "--dash", DASHES, "what a lone dash means (default: unknown, with a notice)")
    option("--encoding", metavar="NAME", help="for text that is neither Unicode nor in Latin letters")


def measure_options(option: Option) -> None:
    choice(
        option,
        "--measure",
        {name: measure.meaning for name, measure in MEASURES.items()},
        "what the numbers are (default: what the file names, else kendall)",
    )
    option(
        "--probabilities",
        nargs="+",
        metavar="[LABEL=]P",
        help="for --measure binary: one for all events, or one for each",
    )


def file_options(option: Option, holds: str) -> None:
    option("file", metavar="FILE", help=f"{holds} (text or a workbook; - is standard input)")
    reading_options(option)
    option("--json", action="store_true", help="print the result and its evidence as JSON")
    option(
        "-o",
        "--output",
        metavar="PATH",
        help="write the result as .csv, .tsv, .xlsx or .json; rows also as .parquet",
    )
    option("--plot", metavar="PATH", help="draw the result as .png, .svg or .pdf")


def matrix_options(option: Option, families: Sequence[str] | None = None) -> None:
    """By default, the command offers every family."""
    file_options(option, "a matrix, or a list of entries; a blank is unknown")
    measure_options(option)
    if names := tuple(FAMILIES if families is None else families):
        meanings = _MEANINGS["--family"] | {name: family.meaning for name, family in FAMILIES.items()}
        choice(option, "--family", {name: meanings[name] for name in names}, "which copulas count", names[0])
    option(
        "--time-limit",
        type=_seconds,
        default=USUAL_TIME_LIMIT,
        metavar="SECONDS",
        help=f"when to stop searching, or none (default: {USUAL_TIME_LIMIT}; none with --work-limit)",
    )
    option(
        "--work-limit",
        type=int,
        metavar="WORK",
        help="the same in work, of which a second has about a million; it repeats a stopped run exactly",
    )


def _seconds(text: str) -> float | None:
    try:
        return None if text.casefold() == "none" else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"give a number of seconds or none, not {text!r}") from None


def limits(options: argparse.Namespace) -> dict[str, Any]:
    """The keywords of a question. The default time limit gives way to a work limit."""
    time_limit = time_limit_beside(options.time_limit, options.work_limit)
    return {"time_limit": time_limit, "work_limit": options.work_limit}


def seed_of(options: argparse.Namespace) -> int:
    """Without --seed one is drawn, so that every run can be repeated."""
    if options.seed is None:
        options.seed = options.drawn_seed = secrets.randbelow(10**9)
    return int(options.seed)


def spec_of(options: argparse.Namespace) -> Spec:
    given = options.probabilities and numbers_by_label(options.probabilities, "--probabilities")
    spec = read_spec(
        options.file,
        options.sheet,
        cells=options.cells,
        dash=options.dash,
        measure=options.measure,
        probabilities=given,
        encoding=options.encoding,
    )
    keep_as_written(spec.labels)
    return spec


def gap_for(spec: Spec, options: argparse.Namespace, usual: float) -> float:
    """A small problem is solved to the end."""
    if options.gap is not None:
        return float(options.gap)
    return usual if spec.d > LARGE else 0.0


def numbers_by_label(texts: Sequence[str], option: str) -> Any:
    """One number for all, a list, or a dict from words such as fire=0.1."""
    parts = [text.rpartition("=") for text in texts]
    if any("," in number for *_, number in parts) and option == "--charge":
        raise InvalidInputError(f"A comma in {option} can be read in two ways. Write numbers as 1234.5.")
    numbers = [numbers_in(number) for *_, number in parts]
    for text, found, (_, named, _) in zip(texts, numbers, parts, strict=True):
        if len(found) != 1 or named != parts[0][1]:
            raise InvalidInputError(
                f"Cannot read {text!r} in {option}. Give numbers alone, or each as LABEL=NUMBER."
            )
    values = [number for (number,) in numbers]
    if not parts[0][1]:
        return values if len(values) > 1 else values[0]
    if len(by_label := dict(zip((label for label, *_ in parts), values, strict=True))) < len(values):
        raise InvalidInputError(f"A label comes twice in {option}. Give each once.")
    return by_label


def tell(text: str) -> None:
    print(f"signature: {in_options(text)}", file=sys.stderr)
