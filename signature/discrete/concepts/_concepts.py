"""The names of the dependence concepts, and which search decides each."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np

from signature._base.arguments import number_between
from signature.discrete._cells import Cells
from signature.discrete._reading import Contents
from signature.discrete.concepts import _grid as grid
from signature.discrete.concepts._ratio import likelihood_ratio
from signature.discrete.concepts._result import Dependence, Question
from signature.discrete.concepts._sets import association, one_against_rest
from signature.discrete.concepts._weights import Failure, Weights
from signature.errors import InvalidInputError

_FAMILIES = [
    ("PQD", "NQD", "lower orthant"),
    ("LTD", "LTI", "left tail"),
    ("RTI", "RTD", "right tail"),
    ("SI", "SD", "stochastic"),
    ("PLRD", "NLRD", "ratio"),
    ("comonotone", "countermonotone", "chain"),
    ("strongly comonotone", "strongly countermonotone", "strict chain"),
    ("POD", "NOD", "orthant"),
    ("PLOD", "NLOD", "lower orthant"),
    ("PUOD", "NUOD", "upper orthant"),
    ("WPA", "WNA", "weak"),
    ("PRD", "NRD", "regression"),
    ("PA", "NA", "association"),
]
_CONCEPTS = {
    name: (kind, sign) for *names, kind in _FAMILIES for name, sign in zip(names, (1, -1), strict=True)
}
_ALIASES = {"TP2": "PLRD", "PLR": "PLRD", "RR2": "NLRD", "NLR": "NLRD", "associated": "PA"}
_CONDITIONS = {"left tail": "<=", "right tail": ">=", "stochastic": "=="}
_HALVES = {"orthant": ("<=", ">="), "lower orthant": ("<=",), "upper orthant": (">=",)}
_LEAST_TOLERANCE = 1e-14


def satisfies(contents: Contents, name: str, given: Hashable | None, tol: float) -> Dependence:
    name = _canonical(name)
    (kind, sign), labels, d = _CONCEPTS[name], contents.labels.names, contents.cells.d
    if d != 2 and (kind in _CONDITIONS or kind == "ratio" or name.endswith(("QD", "countermonotone"))):
        raise InvalidInputError(
            f"{name} needs two variables, and this table has {d}. Take margin(a, b), or ask for a concept "
            "of any dimension, such as POD, NOD, PRD or NRD."
        )
    if given is not None and kind not in _CONDITIONS:
        raise InvalidInputError(f"{name} has no direction. Leave out given={given!r}.")
    axis = 0 if given is None else contents.labels.position(given)
    weights = Weights.of(contents.cells, contents.n, number_between(tol, "tol", _LEAST_TOLERANCE, 1))
    failure = _search(weights, contents.cells, kind, sign, axis)
    if kind in _CONDITIONS:
        name = f"{name}({labels[1 - axis]} | {labels[axis]})"
    return _answer(
        name, Question(kind, sign, axis, labels, contents.support, [weights]), failure, weights.tol
    )


def less_concordant(contents: Contents, other: Contents, tol: float) -> Dependence:
    """For tables whose margins agree to within rounding."""
    tol, labels = number_between(tol, "tol", _LEAST_TOLERANCE, 1), contents.labels.names
    lower, upper = tables = [Weights.of(own.cells, own.n, tol) for own in (contents, other)]
    gaps = [
        np.abs(
            lower.margin(k).astype(object) * upper.total - upper.margin(k).astype(object) * lower.total
        ).sum()
        for k in range(len(labels))
    ]
    if lower.tol or upper.tol:
        # What the margins differ by is no evidence about dependence.
        tol += sum(gaps) / (lower.total * upper.total)
    elif any(gaps):
        name = next(name for name, gap in zip(labels, gaps, strict=True) if gap)
        raise InvalidInputError(
            f"The tables differ in the margin of {name!r}. Give tables with equal margins."
        )
    else:
        tol = 0.0
    question = Question("order", 1, 0, labels, contents.support, tables)
    return _answer("The concordance order", question, grid.order(lower, upper, tol), tol)


def _search(weights: Weights, cells: Cells, kind: str, sign: int, given: int) -> Failure | None:
    if kind in _HALVES:
        return grid.orthants(weights, sign, _HALVES[kind])
    if kind in _CONDITIONS:
        return grid.conditionals(weights, sign, _CONDITIONS[kind], given)
    if kind == "ratio":
        return likelihood_ratio(weights, sign, cells)
    if kind.endswith("chain"):
        return grid.chain(weights, sign, kind == "strict chain")
    if kind == "association":
        return association(weights, sign)
    return one_against_rest(weights, sign, kind == "regression")


def _answer(name: str, question: Question, failure: Failure | None, tol: float) -> Dependence:
    return Dependence(name, question.counterexample(failure) if failure else None, tol, _question=question)


def _canonical(name: object) -> str:
    def key(text: str) -> str:
        letters = "".join(filter(str.isalnum, text.lower())).replace("monotonic", "monotone")
        return letters.replace("weaklyco", "co")

    known = {key(own): own for own in _CONCEPTS} | {key(alias): own for alias, own in _ALIASES.items()}
    if not isinstance(name, str) or key(name) not in known:
        names = ", ".join(map(repr, [*_CONCEPTS, *_ALIASES]))
        raise InvalidInputError(f"There is no dependence concept {name!r}. Choose one of {names}.")
    return known[key(name)]
