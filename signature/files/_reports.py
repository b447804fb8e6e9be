"""The results of the questions as plain data, ready for JSON."""

from __future__ import annotations

import json
from functools import singledispatch
from typing import Any

import numpy as np
import pandas as pd

from signature.empirical._summary import Summary
from signature.errors import InvalidInputError
from signature.extremal._mixture import ExtremalMixture
from signature.questions._bounds import Bounds
from signature.questions._check import Verdict
from signature.questions._complete import Completion
from signature.questions._nearest import Repair
from signature.spec._inequality import Inequality


def as_json(data: dict[str, Any]) -> str:
    """One field on each line, which keeps both long and short documents readable."""
    fields = (f"  {json.dumps(k)}: {json.dumps(v, allow_nan=False, default=str)}" for k, v in data.items())
    return "{\n" + ",\n".join(fields) + "\n}\n"


@singledispatch
def report(result: Any) -> Any:
    if result is None:
        return None
    raise InvalidInputError(f"A {type(result).__name__} cannot be saved.")


@report.register
def _frame(frame: pd.DataFrame) -> Any:
    values = frame.to_numpy(float)
    return np.where(np.isnan(values), None, values).tolist()  # type: ignore[call-overload]


@report.register
def _mixture(copula: ExtremalMixture) -> Any:
    return {"kind": "extremal_mixture", "signs": copula.signs.tolist(), "weights": copula.weights.tolist()}


@report.register
def _inequality(inequality: Inequality) -> Any:
    terms = [{"entry": entry, "coefficient": c} for entry, c in inequality.terms.items()]
    return {"terms": terms, "bound": inequality.bound}


@report.register
def _verdict(verdict: Verdict) -> Any:
    return {
        "status": verdict.status,
        "reason": verdict.reason,
        "method": verdict.method,
        "tol": verdict.tol,
        "distance": verdict.distance,
        "labels": verdict.spec.labels,
        "inequality": report(verdict.inequality),
        "copula": report(verdict.copula),
    }


@report.register
def _bounds(bounds: Bounds) -> Any:
    return {
        "status": bounds.status,
        "sharp": bounds.sharp,
        "method": bounds.method,
        "labels": bounds.spec.labels,
        "entries": _rows(bounds.table),
        "lower": report(bounds.lower),
        "upper": report(bounds.upper),
    }


@report.register
def _completion(completion: Completion) -> Any:
    return {
        "status": "completed",
        "method": completion.method,
        "optimal": completion.optimal,
        "order": completion.order,
        "labels": completion.spec.labels,
        "matrix": report(completion.matrix),
        "copula": report(completion.copula),
    }


@report.register
def _repair(repair: Repair) -> Any:
    return {
        "status": "repaired",
        "distance": repair.distance,
        "lower_bound": repair.lower_bound,
        "optimal": repair.optimal,
        "method": repair.method,
        "labels": repair.spec.labels,
        "matrix": report(repair.matrix),
        "changes": _rows(repair.changes),
        "copula": report(repair.copula),
        "inequality": report(repair.inequality),
    }


@report.register
def _summary(summary: Summary) -> Any:
    found, intervals = summary.estimate, summary.intervals
    entries = []
    for entry in [] if found is None else found.entries:
        assert found is not None
        ends = {} if intervals is None else dict(zip(("lower", "upper"), intervals.tau(*entry), strict=True))
        entries.append({"entry": entry, "tau": found.tau(*entry), "kappa": found.kappa(*entry), **ends})
    return {
        "status": "estimated",
        "variant": summary.variant,
        "rows": summary.rows,
        "omitted": summary.omitted,
        "labels": list(summary.matrix.columns),
        "tied_share": summary.tied_share.tolist(),
        "matrix": report(summary.matrix),
        "entries": entries,
    }


def _rows(table: pd.DataFrame) -> Any:
    return table.astype(object).where(table.notna(), None).to_dict("records")
