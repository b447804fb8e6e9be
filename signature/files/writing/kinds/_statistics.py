"""Estimates, fits, portfolios and the like."""

from __future__ import annotations

from dataclasses import fields, is_dataclass
from typing import TYPE_CHECKING, Any

from signature._base.display import Displayed
from signature.discrete.concepts._result import Dependence
from signature.discrete.fitting._fit import Fit
from signature.empirical._correlations import CorrelationEstimate
from signature.empirical._summary import CorrelationSummary, Summary
from signature.files.drawing import _studies
from signature.files.drawing._canvas import Target
from signature.files.drawing._intervals import intervals as draw_intervals
from signature.files.drawing._matrix import matrix
from signature.files.drawing._scatter import scatter
from signature.files.storage._stored import stored
from signature.files.writing._plain import frame_rows, plain, records
from signature.files.writing._scenarios import rows_of
from signature.files.writing._sheets import given_sheet
from signature.files.writing._workbook import Sheet
from signature.files.writing.kinds._kind import ResultKind
from signature.questions._fit import MatrixFit
from signature.risk._diversification import PenaltyCheck
from signature.risk._portfolio import Portfolio
from signature.simulation._reordered import Reordered
from signature.spec._measure import KENDALL
from signature.spec._spec import Spec

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _statistic(result: Displayed) -> dict[str, Any]:
    """What it says, its plain fields and its table."""
    if not is_dataclass(result):
        return stored(result)
    named = {f.name: getattr(result, f.name) for f in fields(result) if not f.name.startswith("_")}
    table = result._table()
    return {
        "reason": result._headline(),
        **{name: plain(value) for name, value in named.items()},
        "table": None if table is None else plain(table.reset_index().to_dict("records")),
    }


def _summary(summary: Summary) -> dict[str, Any]:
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
        "matrix": frame_rows(summary.matrix),
        "entries": entries,
        **(
            {}
            if intervals is None
            else {"lower": frame_rows(intervals.lower), "upper": frame_rows(intervals.upper)}
        ),
    }


def _correlation_summary(summary: CorrelationSummary) -> dict[str, Any]:
    found, intervals = summary.estimate, summary.intervals
    fields = {
        "status": "estimated",
        "measure": found.measure,
        "summary": found._headline(),
        "rows": found.n,
        "omitted": found.omitted,
        "labels": list(found.labels),
        "matrix": frame_rows(found.matrix),
        "rows_of_pairs": found.rows.to_numpy().tolist(),
    }
    if intervals is None:
        return fields
    ends = {"lower": frame_rows(intervals.lower), "upper": frame_rows(intervals.upper)}
    return fields | {"level": summary.level, "entries": records(summary._table()), **ends}


def _estimates_picture(summary: Summary | CorrelationSummary, values: Any, axis: str, ax: Target) -> Axes:
    title = summary._headline().partition(".")[0]
    if summary.level is not None:
        return draw_intervals(summary._table(), f"{title}, with {100 * summary.level:g}% intervals", axis, ax)
    drawn = matrix(values, ax=ax)
    drawn.set_title(title, fontsize="medium")
    return drawn


def _summary_sheet(summary: Summary) -> Sheet:
    return given_sheet(summary.intervals or Spec.from_matrix(summary.matrix), {})


def _reordered(result: Reordered) -> dict[str, Any]:
    labels, rows = list(result.frame.columns), rows_of(result.frame)
    return {"status": "reordered", "labels": labels, "about": plain(result.attrs), "scenarios": rows}


STATISTIC_KINDS: dict[type, ResultKind] = {
    Summary: ResultKind(
        _summary, lambda x, ax: _estimates_picture(x, x.matrix, KENDALL.axis, ax), _summary_sheet
    ),
    CorrelationSummary: ResultKind(
        _correlation_summary,
        lambda x, ax: _estimates_picture(x, x.estimate.spec, x.estimate._measure.axis, ax),
        lambda x: given_sheet(x.intervals or x.estimate, {}),
    ),
    CorrelationEstimate: ResultKind(
        lambda x: stored(x.spec), lambda x, ax: matrix(x.spec, ax=ax), lambda x: given_sheet(x, {})
    ),
    Reordered: ResultKind(
        _reordered,
        lambda x, ax: scatter(x.frame, len(x.frame), ax),
        lambda x: Sheet("scenarios", [list(x.frame.columns), *rows_of(x.frame)], frozen="A2", rounded=True),
    ),
    Fit: ResultKind(_statistic, _studies.likelihood),
    MatrixFit: ResultKind(_statistic, lambda x, ax: matrix(x.copula, ax=ax)),
    Portfolio: ResultKind(_statistic, _studies.holdings),
    PenaltyCheck: ResultKind(_statistic, _studies.penalty),
    Dependence: ResultKind(_statistic, _studies.dependence),
    Displayed: ResultKind(_statistic),
}
