"""The command `sample`."""

from __future__ import annotations

import argparse
from typing import Any

from signature._base.arguments import whole_number
from signature.cli._margins import margins_of, simulation_options
from signature.cli._options import Option, matrix_options, seed_of, spec_of, tell
from signature.copulas._copula import Copula
from signature.copulas.elliptical._elliptical import EllipticalCopula
from signature.copulas.margins._margins import warn_of_ties
from signature.errors import InvalidInputError
from signature.files._source import naming, read_bytes
from signature.files.storage._document import document_of, load
from signature.files.storage._signatures import measure_in
from signature.questions._asking import asking
from signature.simulation._choosing import scenario_families, setup_for
from signature.simulation._matching import require_matchable
from signature.simulation._scenarios import ScenarioStream, checked_margins, reported, stream_of
from signature.simulation._setup import Setup
from signature.solvers.families._any import ANY
from signature.spec._measure import measure_named
from signature.spec._spec import Spec

SUMMARY = "Draw scenarios that have this matrix, or from a saved copula."
EXAMPLE = "sample repaired.xlsx -n 100000 --margins margins.csv --seed 1 -o scenarios.csv"


def add_options(option: Option) -> None:
    matrix_options(option, scenario_families())
    simulation_options(option, 1000)
    option("--df", type=float, help="use a t copula with these degrees of freedom")
    option(
        "--match",
        action="store_true",
        help="reorder each column so that the rows themselves meet the matrix; values and strata stay",
    )


def answer(options: argparse.Namespace) -> Any:
    if (copula := _saved_copula(options)) is not None:
        drawn = _from_copula(copula, options)
    else:
        spec = spec_of(options)
        margins = margins_of(options, spec._labels)
        n, margins = whole_number(options.n, "n", least=0), checked_margins(spec._labels, margins)
        if options.match:
            require_matchable(spec, n)
        with asking("scenarios", options.time_limit, None, options.work_limit) as budget:
            setup = setup_for(spec, margins, options.family, options.df, budget)
            drawn = reported(stream_of(setup, n, options.design, seed_of(options)), options.match, budget)
    # The summary holds all that a warning about the copula would, and is shown exactly once.
    if options.output is None or options.json:
        tell(drawn.attrs["summary"])
    return drawn


def _saved_copula(options: argparse.Namespace) -> Copula | None:
    """The copula of a saved result is set aside if it is singular, or if margins would change its matrix."""
    if not options.file.lower().endswith(".json") or options.family not in ("auto", ANY.name):
        return None
    if not isinstance(copula := load(options.file), Copula):
        return None
    with naming(options.file):
        document = document_of(read_bytes(options.file))
        measure = measure_named(measure_in(document)["measure"])
    proof = copula._is_singular or measure.assumes_normal_margins
    return None if proof and "kind" not in document and options.family == "auto" else copula


def _from_copula(copula: Copula, options: argparse.Namespace) -> ScenarioStream:
    if options.match:
        raise InvalidInputError(
            "This file gives a copula, and --match needs a matrix. Give the matrix as .csv or .xlsx, or "
            "leave out --match."
        )
    if options.df is not None:
        if not isinstance(copula, EllipticalCopula):
            raise InvalidInputError(
                "The saved copula is not elliptical, so it takes no degrees of freedom. Leave out --df."
            )
        copula = copula.with_df(options.df)
    margins = checked_margins(copula._labels, margins_of(options, copula._labels))
    warn_of_ties(copula._labels, margins)
    setup = Setup(copula, Spec.from_tau({}, labels=copula.labels), margins, 0.0)
    return stream_of(setup, whole_number(options.n, "n", least=0), options.design, seed_of(options))
